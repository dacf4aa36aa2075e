"""The stationary kernels, each as the derivatives of its profile."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import logsumexp

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.base import Pairs, Terms
from constrained_gp.gp.prior.kernels.radial import Profile, Radial, RadialPairs, decay
from constrained_gp.gp.prior.parameters import Parameter, Values


class SquaredExponential(Radial):
    """φ(s) = exp(−s)."""

    name = "squared_exponential"

    def profile(self, s: Floats, values: Values) -> Profile:
        even = decay(s)
        return lambda n: -even if n % 2 else even

    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        return -squares / 2


class Matern(Radial):
    """φ = exp(−z) Q(z) with z = √(2ν) |u|, for ν = p + ½ and Q the usual polynomial of degree p."""

    def __init__(self, p: int, per_axis: bool = False) -> None:
        super().__init__(per_axis)
        self.name = f"matern{2 * p + 1}2"
        self._p = p

    def check_smoothness(self, order: int, point: Floats, values: Values) -> None:
        if order > self._p:
            smoother = f"matern{2 * order + 1}2 or smoother" if order <= 3 else "squared_exponential"
            raise InputError(
                f"The kernel {self.name} is too rough: derivatives of order {order} of the potential are "
                f"needed, and that takes a smoothness ν > {order}. Use {smoother}."
            )

    def profile(self, s: Floats, values: Values) -> Profile:
        # Beyond n = p, φ^(n) has a pole at z = 0. In every partial that exists it meets a power of u
        # that outweighs it, so keeping z off zero gives the right limit, and nothing cancels near it.
        z = np.maximum(np.sqrt((4 * self._p + 2) * s), 1e-20)
        damping = decay(z)
        return lambda n: damping * sum(c * z**power for power, c in _laurent(self._p, n).items())

    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        return -(self._p + (1 + dims) / 2) * np.log1p(squares / (2 * self._p + 1))


@cache
def _laurent(p: int, n: int) -> dict[int, float]:
    """exp(z) φ^(n) by powers of z, from d/ds = (2ν / z) d/dz, in integers until the last step."""
    powers = {k: math.comb(p, k) * math.factorial(2 * p - k) * 2**k for k in range(p + 1)}
    for _ in range(n):
        following: dict[int, int] = defaultdict(int)
        for k, c in powers.items():
            following[k - 2] += (2 * p + 1) * k * c
            following[k - 1] -= (2 * p + 1) * c
        powers = following
    return {k: c / math.factorial(2 * p) for k, c in powers.items() if c}


class RationalQuadratic(Radial):
    """φ(s) = (1 + s / α)^−α."""

    name = "rational_quadratic"

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        return [*super().parameters(points), Parameter("alpha", np.ones(1), (2.0,), (1e-2, 1e4))]

    def profile(self, s: Floats, values: Values) -> Profile:
        (alpha,) = values["alpha"]
        log_base = np.log1p(s / alpha)
        return lambda n: math.prod(-1 - k / alpha for k in range(n)) * decay((alpha + n) * log_base)

    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        """A mixture of squared exponentials, whose 1 / ℓ² has a gamma distribution."""
        (alpha,), steps = values["alpha"], np.linspace(-8, 8, 65)
        logs = steps / max(alpha, 1) ** 0.5
        return logsumexp(
            (alpha - dims / 2) * logs - alpha * np.exp(logs) - squares[:, None] / (2 * np.exp(logs)), axis=1
        )

    def pairs(self, first: Floats, second: Floats, values: Values) -> Pairs:
        u = self.separations(first, second, values)
        pairs = _PairsWithAlpha(u, values["length_scale"], lambda s: self.profile(s, values))
        (pairs.alpha,) = values["alpha"]
        return pairs


class _PairsWithAlpha(RadialPairs):
    alpha: float

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        alpha, s = self.alpha, self.s

        def slope(n: int) -> Floats:
            rising = sum(k / (alpha + k) for k in range(n))
            return self.profile(n) * ((alpha + n) * s / (alpha + s) - alpha * np.log1p(s / alpha) - rising)

        return [*super().contract(terms, weights), float(np.vdot(weights, self.combine(terms, slope)))]
