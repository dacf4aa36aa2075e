"""Three vortices, from 40 noisy velocities."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP


def velocity(points):
    total = np.zeros_like(points)
    for centre, strength in [((1.1, 1.2), 2.0), ((2.9, 1.6), -2.0), ((1.8, 3.0), 1.5)]:
        dx, dy = (points - centre).T
        total += strength * np.exp(-(dx**2 + dy**2))[:, None] * np.column_stack([-dy, dx])
    return total


rng = np.random.default_rng(0)
X = rng.uniform(0, 4, (40, 2))
Y = velocity(X) + rng.normal(0, 0.02, X.shape)

plain = ConstrainedGP(approach="diagonal").fit(X, Y)
lawful = ConstrainedGP("divergence-free").fit(X, Y)

points = grid((0, 4), (0, 4))
labels = "x (m)", "y (m)", "speed"
compare("flow", points, velocity(points), plain.predict(points), lawful.predict(points), X, labels, "m/s")
