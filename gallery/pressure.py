"""The pressure in a flow, from 150 velocities and the Navier–Stokes equations. The viscosity is not known."""

import numpy as np
from show import compare, grid

from constrained_gp import ConstrainedGP

DECAY = 20 - np.sqrt(400 + 4 * np.pi**2)  # Kovasznay's flow behind a grid, at a viscosity of 0.025 m²/s


def flow(points):
    """u, v and p/ρ."""
    size, angle = np.exp(DECAY * points[:, 0]), 2 * np.pi * points[:, 1]
    return np.column_stack([1 - size * np.cos(angle), DECAY / (2 * np.pi) * size * np.sin(angle), -(size**2) / 2])


rng = np.random.default_rng(0)
X = rng.uniform([-0.5, -0.5], [1, 1.5], (150, 2))
Y = flow(X) + rng.normal(0, 0.02, (150, 3))
Y[:, 2] = np.nan  # nobody measured the pressure

lawful = ConstrainedGP("navier-stokes", per_axis=True, constant=True).fit(X, Y)
viscosity = lawful.hyperparameters_["viscosity"]
print(f"Viscosity: {viscosity:.4f} ± {lawful.symbol_sds_['viscosity']:.4f} m²/s")

# The usual way: smooth the velocity, differentiate it, and integrate the pressure gradient that this gives.
plain = ConstrainedGP(approach="diagonal", per_axis=True, constant=True).fit(X, Y[:, :2])
nodes = grid((-0.5, 1), (-0.5, 1.5), 14)
along_x, along_y, laplacian = (
    plain.predict(nodes, operator=[[each, 0], [0, each]]) for each in ("d1", "d2", "d1^2 + d2^2")
)
u, v = np.hsplit(plain.predict(nodes), 2)
gradient = ConstrainedGP("curl-free", per_axis=True).fit(nodes, viscosity * laplacian - u * along_x - v * along_y)

points = grid((-0.5, 1), (-0.5, 1.5))
pressures = flow(points)[:, 2], gradient.predict_potential(points)[:, 0], lawful.predict(points)[:, 2]
compare("pressure", points, *(p - p.mean() for p in pressures), X, ("x (m)", "y (m)", "p/ρ"), "J/kg")
