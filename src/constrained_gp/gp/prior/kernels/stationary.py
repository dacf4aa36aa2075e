"""The stationary kernels, each as the derivatives of its profile."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import kve, logsumexp

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.base import Terms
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

    def __init__(self, p: int, per_axis: bool | str = False) -> None:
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

        def derivative(n: int) -> Floats:
            terms = _laurent(self._p, n)
            result = terms[max(terms)] * damping
            for power in range(max(terms) - 1, min(min(terms), 0) - 1, -1):  # Horner's rule
                result *= z
                result += terms.get(power, 0.0) * damping
            for _ in range(-min(terms)):
                result /= z
            return result

        return derivative

    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        return -(self._p + (1 + dims) / 2) * np.log1p(squares / (2 * self._p + 1))


class SmoothedMatern(Matern):
    """Matérn's profile at √(|u|² + δ²). It is as rough as Matérn's down to δ length scales, and smooth below that.

    So is a turbulent field that a sensor has averaged. Unlike Matérn's, it has derivatives of every order.
    """

    def __init__(self, p: int, per_axis: bool | str = False) -> None:
        super().__init__(p, per_axis)
        self.name = f"smoothed_{self.name}"

    def check_smoothness(self, order: int, point: Floats, values: Values) -> None:
        pass

    def shape_parameters(self) -> Sequence[Parameter]:
        return [
            Parameter("smoothing", np.ones(1), (0.1, 0.1, 0.02, 1.0), (1e-3, 10), may_be_small=True, may_be_large=True)
        ]

    def profile(self, s: Floats, values: Values) -> Profile:
        least = values["smoothing"] ** 2 / 2
        rough, peak = super().profile(s + least[0], values), super().profile(least, values)(0)[0]
        return lambda n: rough(n) / peak

    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        """Matérn's is a mixture of squared exponentials. δ damps the narrow ones, and the sum is a Bessel function."""
        order, base = self._p + (1 + dims) / 2, 2 * self._p + 1 + squares
        x = np.minimum(values["smoothing"][0] * np.sqrt(base), 1e6)
        return np.asarray(np.log(kve(order, x)) - x - order / 2 * np.log(base))

    def radial_pairs(self, u: Sequence[Floats], values: Values) -> RadialPairs:
        pairs = _SmoothedPairs(u, values["length_scale"], lambda s: self.profile(s, values))
        (pairs.smoothing,) = values["smoothing"]
        return pairs


class _SmoothedPairs(RadialPairs):
    smoothing: float

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        # The profile's peak changes too, but the prior divides any such factor out.
        slope = self.smoothing**2 * np.vdot(weights, self.combine(terms, lambda n: self.profile(n + 1)))
        return [*super().contract(terms, weights), float(slope)]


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

    def shape_parameters(self) -> Sequence[Parameter]:
        return [Parameter("alpha", np.ones(1), (2.0,), (1e-2, 1e4))]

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

    def radial_pairs(self, u: Sequence[Floats], values: Values) -> RadialPairs:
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
