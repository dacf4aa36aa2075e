"""Polynomials in d1…dD with exact coefficients: the entries of an operator matrix."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from operator import add, sub
from types import MappingProxyType
from typing import Any

Exponents = tuple[int, ...]

Factor = Any
"""A Fraction, or a `Coefficient` that varies with the position. Only whoever makes the latter imports SymPy."""


def monomials(axes: Sequence[int], degree: int, dims: int) -> Iterator[Exponents]:
    """The monomials of exactly this degree along `axes`, in reading order: d1^2, d1*d2, d2^2."""
    for factors in combinations_with_replacement(axes, degree):
        yield tuple(factors.count(axis) for axis in range(dims))


class Polynomial:
    """An immutable polynomial in the derivatives d1…dD, with its coefficients to their left.

    A product applies the right factor first. That matters only where its coefficients vary.
    """

    __slots__ = ("_dims", "_terms")

    def __init__(self, terms: Mapping[Exponents, Factor], dims: int) -> None:
        if any(len(exponents) != dims for exponents in terms):
            raise ValueError(f"every term needs {dims} exponents")
        ordered = sorted(terms, key=lambda exponents: (sum(exponents), exponents), reverse=True)
        self._terms: dict[Exponents, Factor] = {
            e: Fraction(c) if isinstance(c, int | float) else c for e in ordered if (c := terms[e])
        }
        self._dims = dims

    @classmethod
    def constant(cls, value: Factor, dims: int) -> "Polynomial":
        return cls({(0,) * dims: value}, dims)

    @classmethod
    def derivative(cls, axis: int, dims: int) -> "Polynomial":
        """The derivative along `axis`, counted from 0: axis 0 is d1."""
        return cls({tuple(int(k == axis) for k in range(dims)): 1}, dims)

    @property
    def terms(self) -> Mapping[Exponents, Factor]:
        """The non-zero coefficients by their exponents, highest degree first."""
        return MappingProxyType(self._terms)

    @property
    def dims(self) -> int:
        return self._dims

    @property
    def degree(self) -> int:
        """The highest total degree; 0 for the zero polynomial."""
        return sum(next(iter(self._terms), ()))

    @property
    def varies(self) -> bool:
        return not all(isinstance(c, Fraction) for c in self._terms.values())

    @property
    def adjoint(self) -> "Polynomial":
        """What integration by parts makes of it: c ∂ becomes −∂ c."""
        terms = (Polynomial({e: (-1) ** sum(e)}, self._dims) * c for e, c in self._terms.items())
        return sum(terms, Polynomial({}, self._dims))

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and (self._dims, self._terms) == (other._dims, other._terms)

    def __hash__(self) -> int:
        return hash((self._dims, *self._terms.items()))

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __add__(self, other: "Polynomial | Fraction | int") -> "Polynomial":
        total = defaultdict(Fraction, self._terms)
        for exponents, coefficient in self._operand(other)._terms.items():
            total[exponents] += coefficient
        return Polynomial(total, self._dims)

    def __sub__(self, other: "Polynomial | Fraction | int") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial | Fraction | int") -> "Polynomial":
        total: dict[Exponents, Factor] = defaultdict(Fraction)
        for right, b in self._operand(other)._terms.items():
            for left, a in self._terms.items():
                for remaining, c in _moved_left(left, b):
                    total[tuple(map(add, remaining, right))] += a * c
        return Polynomial(total, self._dims)

    __radd__ = __add__
    __rmul__ = __mul__

    def __str__(self) -> str:
        text = ""
        for exponents, coefficient in self._terms.items():
            factors = [f"d{k}" if n == 1 else f"d{k}^{n}" for k, n in enumerate(exponents, 1) if n]
            is_number = isinstance(coefficient, Fraction)
            is_negative, size = (coefficient < 0, str(abs(coefficient))) if is_number else coefficient.factor_text()
            if size != "1" or not factors:
                factors.insert(0, size)
            plus, minus = (" + ", " - ") if text else ("", "-")
            text += (minus if is_negative else plus) + "*".join(factors)
        return text or "0"

    def __repr__(self) -> str:
        return f"<Polynomial {self} in {self._dims}D>"

    def _operand(self, other: "Polynomial | Fraction | int") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return Polynomial.constant(other, self._dims)
        if other._dims != self._dims:
            raise ValueError(f"polynomials in {self._dims} and {other._dims} dimensions do not combine")
        return other


def _moved_left(orders: Exponents, coefficient: Factor) -> Iterator[tuple[Exponents, Factor]]:
    """The terms of ∂^orders c, by Leibniz's rule."""
    if isinstance(coefficient, Fraction):
        yield orders, coefficient
        return
    for taken in product(*(range(n + 1) for n in orders)):
        c = coefficient
        for axis in (axis for axis, count in enumerate(taken) for _ in range(count)):
            c = Fraction(0) if isinstance(c, Fraction) else c.derivative(axis)
        if c:
            yield tuple(map(sub, orders, taken)), c * math.prod(map(math.comb, orders, taken))
