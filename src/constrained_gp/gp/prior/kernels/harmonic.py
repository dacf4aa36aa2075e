"""The potential of random sources beyond a plane."""

import math
from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.base import LENGTH_STARTS, Kernel, Orders, Pairs, Terms, spread
from constrained_gp.gp.prior.kernels.radial import Profile, RadialPairs
from constrained_gp.gp.prior.parameters import Parameter, Values


def vertical(up: object) -> tuple[int, int]:
    """The axis and sign of a direction written as "z", "-y" and so on."""
    text = str(up).strip().lower().removeprefix("+")
    if text.removeprefix("-") not in ("x", "y", "z"):
        raise InputError(f"up is {up!r}. Give x, y, z, -x, -y or -z: the direction away from the sources.")
    return "xyz".index(text[-1]), -1 if text[0] == "-" else 1


class Harmonic(Kernel):
    """k = 1 / √(Δx² + Δy² + (z + z′ + 2d)²), for sources below the plane z = −d.

    Samples solve Laplace's equation above the plane, so their gradient is free of both curl and
    divergence. k is radial in the vector from the mirror image of x′ in the plane to x.
    """

    name = "harmonic"

    def __init__(self, up: str, points: Floats) -> None:
        if points.shape[1] != 3:
            raise InputError(
                f"The harmonic kernel needs points in 3 dimensions, and these have {points.shape[1]}. "
                "Choose another kernel."
            )
        self.axis, self.sign = vertical(up)
        self._lowest = float((self.sign * points[:, self.axis]).min())

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        # Searching over the clearance below the lowest point keeps the data above the plane, at any origin.
        return [Parameter("depth", np.array([spread(points)]), LENGTH_STARTS, (1e-3, 1e2), offset=-self._lowest)]

    def fold(self, left: Orders, right: Orders) -> tuple[Orders, int]:
        orders, sign = super().fold(left, right)
        return orders, sign * (-1) ** right[self.axis]

    def pairs(self, first: Floats, second: Floats, values: Values) -> Pairs:
        u = [first[..., i] - second[..., i] for i in range(3)]
        u[self.axis] = self.sign * (self._height(first, values) + self._height(second, values))
        pairs = _PairsWithDepth(u, np.ones(1), _inverse_distance)
        pairs.axis, pairs.rate = self.axis, 2 * self.sign * (values["depth"][0] + self._lowest)
        return pairs

    def reach(self, points: Floats, values: Values) -> Floats:
        return np.broadcast_to(self._height(points, values)[:, None], points.shape)

    def outside(self, points: Floats, values: Values) -> Mask:
        return self._height(points, values) <= 0

    def check_domain(self, points: Floats, values: Values) -> None:
        beyond = np.flatnonzero(self.outside(points, values))
        if len(beyond):
            plane = f"{'xyz'[self.axis]} = {-self.sign * values['depth'][0]:.4g}"
            raise InputError(
                f"The point {points[beyond[0]].tolist()} lies at or beyond the source plane {plane}, where the "
                "harmonic kernel does not hold. Stay on the data's side of it, or choose another kernel."
            )

    def _height(self, points: Floats, values: Values) -> Floats:
        return self.sign * points[..., self.axis] + values["depth"][0]


def _inverse_distance(s: Floats) -> Profile:
    """φ(s) = (2s)^−½."""
    inverse_square = 0.5 / s
    powers = [np.sqrt(inverse_square)]

    def derivative(n: int) -> Floats:
        while len(powers) <= n:
            powers.append(powers[-1] * inverse_square)
        return math.prod(range(-1, -2 * n, -2)) * powers[n]

    return derivative


class _PairsWithDepth(RadialPairs):
    axis: int
    rate: float
    """The derivative of u along `axis` in the log of the clearance."""

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        deeper = tuple(
            (tuple(g + (i == self.axis) for i, g in enumerate(orders)), self.rate * c) for orders, c in terms
        )
        return [float(np.vdot(weights, self.value(each))) for each in (terms, deeper)]
