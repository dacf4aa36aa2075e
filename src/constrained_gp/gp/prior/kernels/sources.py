"""A potential as a sum of smoothed point sources, each with its own width and prior sd."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.base import Expansion, spread
from constrained_gp.gp.prior.kernels.radial import Profile, RadialPairs
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.operators.matrix import Operator

_NEAR_CELLS = 2.4


@dataclass(frozen=True, eq=False, repr=False)
class Sources(Expansion):
    """g(x) = Σ wⱼ sdⱼ ℓⱼ² / √(|x − cⱼ|² + ℓⱼ²), with the wⱼ standard normal.

    Far from its centre a term is the potential of a magnetic pole. Its gradient peaks at 0.38 sdⱼ, whatever ℓⱼ.
    """

    centres: Floats
    """(m, D)"""
    widths: Floats
    sds: Floats
    name = "sources"

    @classmethod
    def around(cls, points: Floats) -> "Sources":
        """One even lattice, which serves until there are data to place the sources by."""
        width = spread(points)
        centres = lattice(points, width)
        return cls(centres, np.full(len(centres), width), np.full(len(centres), len(centres) ** -0.5))

    def __repr__(self) -> str:
        return f"<{len(self.sds)} sources>"

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        return []

    def features(self, operator: Operator, points: Floats, values: Values) -> Floats:
        separations = [(points[:, [i]] - self.centres[:, i]) / self.widths for i in range(points.shape[1])]
        pairs = RadialPairs(separations, np.ones(1), _inverse_multiquadric)
        result = np.zeros((len(points), *operator.shape, len(self.sds)))
        for i, p in np.ndindex(operator.shape):
            for orders, c in operator.rows[i][p].terms.items():
                scale = float(c) * self.sds * self.widths ** (1 - sum(orders))
                result[:, i, p] += scale * pairs.value(((orders, 1.0),))
        return result.reshape(len(points), operator.shape[0], operator.width * len(self.sds))

    def reach(self, points: Floats, values: Values) -> Floats:
        finest = np.full(len(points), np.median(self.widths))
        for width in np.unique(self.widths[self.widths < np.median(self.widths)])[::-1]:
            finest[KDTree(self.centres[self.widths == width]).query(points)[0] < width] = width
        return np.broadcast_to(4 * finest[:, None], points.shape)

    def steepness(self, points: Floats) -> Floats:
        """Roughly the prior variance of the field's slope, as a share of its largest value at any source."""
        everywhere, sums = np.vstack([self.centres, points]), []
        for items in chunks(len(everywhere), 500):
            base = 1 / (1 + cdist(everywhere[items], self.centres, "sqeuclidean") / self.widths**2)
            sums.append((base * base * base) @ (self.sds / self.widths) ** 2)
        at_sources, at_points = np.split(np.concatenate(sums), [len(self.centres)])
        return at_points / (at_sources.max() or 1.0)


def lattice(points: Floats, width: float) -> Floats:
    """The corners of the cells near the points. None lies in a plane of data, whose normal part it could not give."""
    origin = points.min(axis=0) - width / 2
    cells = np.unique(np.floor((points - origin) / width), axis=0)
    steps = np.array(list(itertools.product(range(-1, 3), repeat=points.shape[1])))
    sites = origin + width * np.unique((cells[:, None] + steps).reshape(-1, points.shape[1]), axis=0)
    return np.asarray(sites[KDTree(points).query(sites)[0] < _NEAR_CELLS * width])


def _inverse_multiquadric(s: Floats) -> Profile:
    """φ(s) = (1 + 2s)^−½."""
    inverse_square = 1 / (1 + 2 * s)
    root = np.sqrt(inverse_square)
    return lambda n: math.prod(range(-1, -2 * n, -2)) * root * inverse_square**n
