"""Kernels that are a profile φ(s) of s = |u|² / 2, with u = (x − x′) / ℓ.

Their mixed partials are polynomials in u times derivatives of the profile,

    ∂^γ φ = Σ_m  Π_i γ_i! / (m_i! (γ_i − 2 m_i)! 2^m_i) · u^(γ − 2m) · φ^(|γ| − |m|)(s),

so a new kernel only supplies φ^(n).
"""

import itertools
import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.base import LENGTH_STARTS, Kernel, Orders, Pairs, Terms, spread
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.settings import OBLIQUE

Profile = Callable[[int], Floats]
"""n ↦ φ^(n)(s), at fixed s."""

_SHEAR_BOUNDS = (math.exp(-10), math.exp(10))


@cache
def _expansion(orders: Orders) -> list[tuple[int, Orders, int]]:
    """The summands of ∂^orders φ, as (n, exponents of u, coefficient)."""
    return [
        (
            sum(orders) - sum(m),
            tuple(g - 2 * k for g, k in zip(orders, m, strict=True)),
            math.prod(math.perm(g, 2 * k) // (math.factorial(k) * 2**k) for g, k in zip(orders, m, strict=True)),
        )
        for m in itertools.product(*(range(g // 2 + 1) for g in orders))
    ]


class RadialPairs(Pairs):
    """Partials of a profile at scaled separations `u`, one array an axis."""

    def __init__(self, u: Sequence[Floats], lengths: Floats, profile: Callable[[Floats], Profile]) -> None:
        self._u = u
        self._lengths = lengths.tolist()
        self._monomials: dict[Orders, Floats] = {}
        self.s: Floats = 0.5 * sum((u_i * u_i for u_i in u[1:]), u[0] * u[0])
        self._profile, self._derivatives = profile(self.s), dict[int, Floats]()

    def profile(self, n: int) -> Floats:
        if n not in self._derivatives:
            self._derivatives[n] = self._profile(n)
        return self._derivatives[n]

    def value(self, terms: Terms) -> Floats:
        return self.combine(terms, self.profile)

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        # A summand is c ℓ^−γ u^e φ^(n), and ℓ_i ∂/∂ℓ_i turns it into −(γ_i + e_i) times itself,
        # less u_i² c ℓ^−γ u^e φ^(n+1).
        total, slopes = 0.0, np.zeros(len(self._u))
        weighted = cache(lambda exponents: weights * self._monomial(exponents) if any(exponents) else weights)
        for orders, n, exponents, c in self._summands(terms):
            part = c * float(np.vdot(weighted(exponents), self.profile(n)))
            total += part
            slopes -= part * np.add(orders, exponents)
        following = weights * self.combine(terms, lambda n: self.profile(n + 1))
        if len(self._lengths) == 1:
            return [total, float(slopes.sum() - 2 * np.vdot(following, self.s))]
        return [total, *(slopes - [np.vdot(following * u_i, u_i) for u_i in self._u])]

    def combine(self, terms: Terms, profile: Profile) -> Floats:
        """`value`, with other functions in place of the profile's derivatives."""
        coefficients: dict[tuple[int, Orders], float] = defaultdict(float)
        for _, n, exponents, c in self._summands(terms):
            coefficients[n, exponents] += c
        total = None
        for (n, exponents), c in coefficients.items():
            part = c * profile(n)
            if any(exponents):
                part *= self._monomial(exponents)
            total = part if total is None else np.add(total, part, out=total)
        return np.zeros_like(self.s) if total is None else total

    def _summands(self, terms: Terms) -> list[tuple[Orders, int, Orders, float]]:
        summands = []
        for orders, coefficient in terms:
            scaled = coefficient / math.prod(map(pow, itertools.cycle(self._lengths), orders))
            summands += [(orders, n, exponents, scaled * c) for n, exponents, c in _expansion(orders)]
        return summands

    def _monomial(self, exponents: Orders) -> Floats:
        if exponents not in self._monomials:
            axis = next(i for i, e in enumerate(exponents) if e)
            rest = tuple(e - (i == axis) for i, e in enumerate(exponents))
            self._monomials[exponents] = self._u[axis] * self._monomial(rest) if any(rest) else self._u[axis]
        return self._monomials[exponents]


class _ShearedPairs(Pairs):
    """Pairs at w = (x₁ + b x₂, x₂, …), differentiated in x. There ∂/∂x₂ = ∂/∂w₂ + b ∂/∂w₁."""

    def __init__(self, pairs: RadialPairs, shear: float, second_separation: Floats) -> None:
        self._pairs, self._shear, self._second_separation = pairs, shear, second_separation

    def value(self, terms: Terms) -> Floats:
        return self._pairs.value(self._sheared(terms))

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        # The shear moves the pairs, and it changes the operator.
        moved = tuple(((first + 1, *rest), c) for (first, *rest), c in terms)
        changed = tuple(((first + 1, second - 1, *rest), c * second) for (first, second, *rest), c in terms if second)
        slope = np.vdot(weights, self._second_separation * self.value(moved) + self.value(changed))
        return [*self._pairs.contract(self._sheared(terms), weights), float(slope)]

    def _sheared(self, terms: Terms) -> Terms:
        return tuple(
            ((first + k, second - k, *rest), c * math.comb(second, k) * self._shear**k)
            for (first, second, *rest), c in terms
            for k in range(second + 1)
        )


class Radial(Kernel):
    """A stationary kernel with one length scale, or one an axis. With `OBLIQUE`, x₁ stands for x₁ + shear · x₂."""

    def __init__(self, per_axis: bool | str = False) -> None:
        self.per_axis = per_axis

    def shape_parameters(self) -> Sequence[Parameter]:
        """Those of the profile."""
        return []

    def radial_pairs(self, u: Sequence[Floats], values: Values) -> RadialPairs:
        return RadialPairs(u, values["length_scale"], lambda s: self.profile(s, values))

    @abstractmethod
    def profile(self, s: Floats, values: Values) -> Profile: ...

    @abstractmethod
    def log_spectrum(self, squares: Floats, dims: int, values: Values) -> Floats:
        """The log of the spectral density in `dims` dimensions at |ℓ k|², up to a constant."""

    def spectrum(self, k: Sequence[Floats], values: Values) -> Floats:
        """The spectral density at wavenumbers that broadcast, one array an axis. Its integral is 1."""
        dims, lengths = len(k), np.broadcast_to(values["length_scale"], len(k))
        radii = np.arange(-16, 16, 0.01)  # logs of |ℓ k|
        table = self.log_spectrum(np.exp(2 * radii), dims, values)
        table = np.maximum(table - table.max(), -600.0)
        total = 2 * np.pi ** (dims / 2) / math.gamma(dims / 2) * np.exp(table + dims * radii).sum() * 0.01
        if "shear" in values:
            k = [k[0], k[1] - values["shear"][0] * k[0], *k[2:]]
        squares = sum((length * each) ** 2 for length, each in zip(lengths, k, strict=True))
        return np.asarray(np.exp(np.interp(np.log(squares) / 2, radii, table)) * lengths.prod() / total)

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        scale = np.array([spread(points)])
        if self.per_axis:
            along = (points - points[0]).std(axis=0)
            scale = np.where(along > 0, along, scale)
        parameters = [Parameter("length_scale", scale, LENGTH_STARTS, (1e-3, 1e3)), *self.shape_parameters()]
        if self.per_axis == OBLIQUE and len(scale) > 1:
            parameters.append(Parameter("shear", scale[:1] / scale[1], bounds=_SHEAR_BOUNDS, signed=True))
        return parameters

    def pairs(self, first: Floats, second: Floats, values: Values) -> Pairs:
        inverse = np.ones(first.shape[-1]) / values["length_scale"]
        apart = [first[..., i] - second[..., i] for i in range(len(inverse))]
        if "shear" not in values:
            return self.radial_pairs([np.multiply(x, f, out=x) for x, f in zip(apart, inverse, strict=True)], values)
        apart[0] += values["shear"][0] * apart[1]
        pairs = self.radial_pairs([x * factor for x, factor in zip(apart, inverse, strict=True)], values)
        return _ShearedPairs(pairs, float(values["shear"][0]), apart[1])

    def reach(self, points: Floats, values: Values) -> Floats:
        lengths = values["length_scale"].copy()
        if "shear" in values:
            lengths[1] = 1 / np.hypot(1 / lengths[1], values["shear"][0] / lengths[0])
        return np.broadcast_to(lengths, points.shape)


def decay(exponent: Floats) -> Floats:
    """exp(−exponent), held above the subnormal numbers that slow a factorisation to a crawl."""
    return np.exp(-np.minimum(exponent, 100.0))
