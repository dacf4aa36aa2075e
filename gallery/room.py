"""The magnetic field above a floor with steel in it, from a walk in five lanes."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP

rng = np.random.default_rng(0)
DIPOLES = list(zip(rng.uniform([0, 0, -1.1], [5, 5, -0.8], (12, 3)), rng.normal(0, 4, (12, 3)), strict=True))


def field(points):
    total = np.tile([0.0, 16.0, -48.0], (len(points), 1))
    for place, moment in DIPOLES:
        apart = points - place
        distance = np.linalg.norm(apart, axis=1, keepdims=True)
        total += 3 * apart * (apart @ moment)[:, None] / distance**5 - moment / distance**3
    return total


X = np.array([[x, y, 0.0] for y in np.arange(0.5, 5) for x in np.linspace(0, 5, 30)])
Y = field(X) + rng.normal(0, 0.3, X.shape)

plain = ConstrainedGP(approach="diagonal", kernel="matern52", constant=True).fit(X, Y)
lawful = ConstrainedGP("curl-free", kernel="harmonic", constant=True).fit(X, Y)

points = np.pad(grid((0, 5), (0, 5)), [(0, 0), (0, 1)])  # at the sensor's height, z = 0
labels = "x (m)", "y (m)", "magnitude"
compare("room", points, field(points), plain.predict(points), lawful.predict(points), X, labels, "µT")
