"""A flow around a cylinder, from 20 velocities and the knowledge that none passes through the wall."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP, Observations


def velocity(points):
    z = points[:, 0] + 1j * points[:, 1]
    w = np.where(np.abs(z) < 1, complex(np.nan, np.nan), 1 - 1 / z**2)
    return np.column_stack([w.real, -w.imag])


rng = np.random.default_rng(0)
X = rng.uniform(-3, 3, (100, 2))
X = X[np.linalg.norm(X, axis=1) > 1][:20]
Y = velocity(X) + rng.normal(0, 0.02, X.shape)

angle = np.linspace(0, 2 * np.pi, 30, endpoint=False)
normals = np.column_stack([np.cos(angle), np.sin(angle)])
wall = Observations(normals, np.zeros(30), weights=normals)  # on a unit circle, each point is its own normal

plain = ConstrainedGP(approach="diagonal", kernel="matern32", constant=True).fit(X, Y)
lawful = ConstrainedGP("divergence-free", kernel="matern52", constant=True).fit(X, Y, conditions=[wall])

points = grid((-3, 3), (-3, 3))
labels = "x (m)", "y (m)", "speed"
compare("wall", points, velocity(points), plain.predict(points), lawful.predict(points), X, labels, "m/s")
