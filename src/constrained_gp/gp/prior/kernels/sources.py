"""A potential as a sum of smoothed point sources, each with its own width and prior sd."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.base import Expansion
from constrained_gp.gp.prior.kernels.radial import Profile, RadialPairs
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.operators.matrix import Operator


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
        return np.broadcast_to(2 * self.widths.min(), points.shape)


def _inverse_multiquadric(s: Floats) -> Profile:
    """φ(s) = (1 + 2s)^−½."""
    inverse_square = 1 / (1 + 2 * s)
    root = np.sqrt(inverse_square)
    return lambda n: math.prod(range(-1, -2 * n, -2)) * root * inverse_square**n
