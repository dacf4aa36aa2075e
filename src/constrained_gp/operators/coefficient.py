"""Coefficients that vary with the position, as exact formulas in x1…xD."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.operators.expression import Formula, parse_formulas

MAX_TERMS = 5000
"""Of a coefficient once it is multiplied out."""


def coordinate(axis: int) -> Any:
    """Counted from 0: axis 0 is x1."""
    return sympy.Symbol(f"x{axis + 1}", real=True)


@dataclass(frozen=True)
class Coefficient:
    """A SymPy expression that is no number. Arithmetic that ends in a number gives a Fraction."""

    expression: Any

    @staticmethod
    def named(name: str) -> Coefficient:
        """A coordinate, or an unknown constant."""
        is_coordinate = re.fullmatch(r"x\d+", name)
        return Coefficient(coordinate(int(name[1:]) - 1) if is_coordinate else sympy.Symbol(name, positive=True))

    def __add__(self, other: Coefficient | Fraction | int) -> Coefficient | Fraction:
        return coefficient(self.expression + exact(other)) if other else self

    def __mul__(self, other: Coefficient | Fraction | int) -> Coefficient | Fraction:
        return self if other == 1 else coefficient(self.expression * exact(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __str__(self) -> str:
        return str(self.expression).replace("**", "^")

    def factor_text(self) -> tuple[bool, str]:
        """Whether it has a minus in front, and the rest in a form that can stand in a product."""
        is_negative = not self.expression.is_Add and self.expression.could_extract_minus_sign()
        size = Coefficient(-self.expression) if is_negative else self
        return is_negative, f"({size})" if size.expression.is_Add else str(size)

    def derivative(self, axis: int) -> Coefficient | Fraction:
        return coefficient(derivative(self.expression, axis))

    def at(self, points: Floats) -> Floats:
        """NaN or infinite where it is undefined."""
        return self._formula.evaluate({f"x{k + 1}": column for k, column in enumerate(points.T)})

    @cached_property
    def _formula(self) -> Formula:
        return parse_formulas(str(self), "A coefficient")[0]


def exact(value: Coefficient | Fraction | int) -> Any:
    return value.expression if isinstance(value, Coefficient) else sympy.Rational(value.numerator, value.denominator)


@lru_cache(maxsize=4096)
def coefficient(expression: Any) -> Coefficient | Fraction:
    """In factors and in lowest terms, so that a rational function has one form."""
    if expression.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I):
        raise InputError("A coefficient has no finite real value. Check its roots, logarithms and quotients.")
    if expression.free_symbols:
        (plain,), functions = as_rational([expression.xreplace({sympy.E: sympy.Rational(repr(math.e))})])
        if _most_terms(plain) > MAX_TERMS:
            raise InputError(f"Multiplied out, a coefficient may have over {MAX_TERMS:,} terms. Use a simpler formula.")
        expression = sympy.factor(plain).xreplace(functions)
    if expression.free_symbols:
        return Coefficient(expression)
    return Fraction(expression.p, expression.q) if expression.is_Rational else Fraction(repr(float(expression)))


def function_of(name: str, argument: Coefficient | Fraction) -> Coefficient | Fraction:
    """One of the functions that a formula may hold."""
    function, inner = getattr(sympy, "Abs" if name == "abs" else name), exact(argument)
    # As a quotient, a tangent shows where it is singular.
    return _checked(sympy.sin(inner) / sympy.cos(inner) if name == "tan" else function(inner))


def power_of(base: Coefficient | Fraction, exponent: Coefficient | Fraction) -> Coefficient | Fraction:
    return _checked(exact(base) ** exact(exponent))


def derivative(expression: Any, axis: int) -> Any:
    result = expression.diff(coordinate(axis))
    if result.has(sympy.DiracDelta, sympy.Derivative):
        raise InputError(f"The coefficient {expression} has no derivative along x{axis + 1}. Use a smooth formula.")
    return result


def as_rational(expressions: Iterable[Any]) -> tuple[list[Any], dict[Any, Any]]:
    """With a symbol in place of each function and root, and what those symbols stand for.

    SymPy's own choice would take exp(0.1234 x) for the 617th power of exp(x / 5000).
    """
    functions: dict[Any, Any] = {}

    def replaced(part: Any) -> Any:
        if part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(replaced, part.args))
        base, exponent = part.as_base_exp()
        if part.is_Pow and (whole := exponent.as_coeff_Add()[0] // 1):  # a root and its derivative share a symbol
            return replaced(base) ** whole * replaced(base ** (exponent - whole))
        if exponent.as_coeff_Add()[1].could_extract_minus_sign():
            return 1 / replaced(base**-exponent)
        symbol = sympy.Symbol(f"[{part}]")
        functions[symbol] = part
        return symbol

    return [replaced(sympy.S.Zero + each) for each in expressions], functions


def linear_terms(expressions: Sequence[Any]) -> list[dict[str, Fraction]]:
    """Each as multiples of some functions. A sum of multiples of the expressions is 0 if that of these multiples is."""
    plain = [sympy.together(each) for each in as_rational(expressions)[0]]
    common = sympy.lcm_list([sympy.denom(each) for each in plain])
    terms = (sympy.expand(sympy.cancel(each * common)).as_coefficients_dict() for each in plain)
    return [{str(term): Fraction(c.p, c.q) for term, c in own.items() if c} for own in terms]


def _checked(expression: Any) -> Coefficient | Fraction:
    if not expression.free_symbols and not (expression.is_real and math.isfinite(float(expression))):
        expression = sympy.nan
    return coefficient(expression)


def _most_terms(expression: Any) -> float:
    """An upper bound, found without multiplying out."""
    if expression.is_Pow:
        count, power = _most_terms(expression.base), abs(int(expression.exp))
        return math.comb(int(count) + power - 1, power) if max(count, power) <= MAX_TERMS else math.inf
    counts = [_most_terms(each) for each in expression.args]
    return sum(counts) if expression.is_Add else math.prod(counts)
