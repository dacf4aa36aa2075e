"""The frequencies along the free axes: a lattice that is finer near 0, scaled to the data's region."""

import itertools
import math

import numpy as np

from constrained_gp.arrays import Floats

_LATTICES = {1: (300, 6.0, 0.25, 4.0), 2: (900, 2.4, 0.3, 3.0), 3: (900, 2.0, 0.4, 2.0)}
"""By the number of axes: how many frequencies; the period of their spacing, in sides of the region; the share of that
spacing near 0; and the steps over which it grows to the whole."""

_STRETCH = np.array([1.0, 1.0317, 0.9713])
"""It keeps the lattice off the diagonals, where a law may be singular."""


def lattice(sides: Floats, share: float) -> tuple[Floats, Floats]:
    """Frequencies (M, axes) in one half-space, and the volume that each stands for. The lowest `share` are kept."""
    if not len(sides):
        return np.zeros((1, 0)), np.ones(1)
    count, period, finest, steps = _LATTICES[len(sides)]
    reach = int(1.5 * (count * (sides.max() / sides).prod()) ** (1 / len(sides))) + 2
    indices = np.array(list(itertools.product(range(reach), *[range(-reach, reach)] * (len(sides) - 1)))) + 0.5
    spacing = 2 * np.pi / (period * sides * _STRETCH[: len(sides)])
    frequencies = spacing * (indices - (1 - finest) * steps * np.tanh(indices / steps))
    volumes = (spacing * (1 - (1 - finest) * (1 - np.tanh(indices / steps) ** 2))).prod(axis=1)
    kept = np.argsort(np.linalg.norm(frequencies, axis=1), kind="stable")[: math.ceil(share * count)]
    return frequencies[kept], volumes[kept]
