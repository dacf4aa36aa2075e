"""Potentials that are sums of Gaussian bumps, which can be narrow in some places and wide in others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.base import Expansion
from constrained_gp.gp.prior.kernels.radial import decay
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.operators.matrix import Operator


@dataclass(frozen=True, eq=False)
class Bumps(Expansion):
    centres: Floats
    """(m, D)"""
    shares: Floats
    """(m,): each one's width, as a share of `length_scale`."""
    order: int = 0
    """That of G. A bump's height goes as this power of its width, so that all add as much to the field."""
    name = "bumps"

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        return [Parameter("length_scale", np.ptp(points, axis=0))]

    def reach(self, points: Floats, values: Values) -> Floats:
        return np.broadcast_to(values["length_scale"], points.shape)

    def features(self, operator: Operator, points: Floats, values: Values) -> Floats:
        """For constant coefficients. Each potential has weights of its own."""
        result = np.zeros((len(points), operator.shape[0], operator.width, len(self.centres)))
        widths = values["length_scale"][:, None] * self.shares
        apart = (points.T[:, :, None] - self.centres.T[:, None]) / widths[:, None]
        bell = decay(0.5 * np.einsum("knm,knm->nm", apart, apart)) * np.sqrt((widths**2).mean(axis=0)) ** self.order

        @cache
        def factor(axis: int, order: int) -> Floats:
            """What that derivative along one axis multiplies a bump by."""
            if order == 1:
                return apart[axis] * (-1 / widths[axis])
            before = (order - 1) / widths[axis] ** 2 * (factor(axis, order - 2) if order > 2 else 1.0)
            return factor(axis, 1) * factor(axis, order - 1) - before

        for row, column in np.ndindex(operator.shape):
            for orders, c in operator.rows[row][column].terms.items():
                factors = (factor(axis, order) for axis, order in enumerate(orders) if order)
                result[:, row, column] += math.prod(factors, start=float(c) * bell)
        return result.reshape(len(points), operator.shape[0], -1)
