"""Eddies off a coast, from two radars. Each sees only the speed along its beam, and less well with distance."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP, Observations


def current(points):
    x, y = points.T / 12
    return 20 * np.column_stack([np.sin(x) * np.cos(y) + 0.5, -np.cos(x) * np.sin(y)])


rng = np.random.default_rng(0)
X = rng.uniform([0, 5], [80, 70], (70, 2))
radar = np.where(X[:, :1] < 40, [15.0, 0.0], [65.0, 0.0])
distance = np.linalg.norm(X - radar, axis=1)
beam, sd = (X - radar) / distance[:, None], 0.5 + distance / 40
radials = Observations(X, (current(X) * beam).sum(axis=1) + rng.normal(0, sd), weights=beam, noise_sd=sd)

plain = ConstrainedGP("divergence-free", approach="diagonal", constant=True).fit(observations=[radials])
lawful = ConstrainedGP("divergence-free", constant=True).fit(observations=[radials])

points = grid((0, 80), (5, 70))
labels = "east (km)", "north (km)", "speed"
compare("currents", points, current(points), plain.predict(points), lawful.predict(points), X, labels, "cm/s")
