"""Exact algebra on rows of operators whose coefficients vary.

The coefficients are taken as a field: rational functions of the coordinates, of any symbols, and of the functions that
occur. Derivatives do not commute with them, as ∂ c = c ∂ + c′, but the leading terms of a product are still the
product of the leading terms. So Buchberger's algorithm carries over, with multiplication from the left.
"""

import itertools
from collections.abc import Iterable, Sequence
from functools import cache
from operator import le, sub
from typing import Any

import sympy

from constrained_gp.operators.coefficient import as_rational, coefficient, coordinate, derivative, exact
from constrained_gp.operators.matrix import Operator, Term, Vector, term_order
from constrained_gp.operators.polynomial import Exponents, Polynomial

Row = dict[Term, Any]
"""The non-zero coefficients, which stand to the left of their derivatives."""


class Algebra:
    """The field of some operators' coefficients, closed under differentiation.

    It knows no identity such as sin² + cos² = 1. What it finds is right all the same, but it may miss something.
    """

    def __init__(self, operators: Sequence[Operator]) -> None:
        self.dims = operators[0].dims
        axes = range(self.dims)
        entries = (entry for each in operators for row in each.rows for entry in row)
        plain, functions = as_rational(exact(c) for entry in entries for c in entry.terms.values())
        slopes: dict[Any, list[Any]] = {}
        while waiting := sorted(functions.keys() - slopes.keys(), key=str):
            slopes[waiting[0]], more = as_rational(derivative(functions[waiting[0]], axis) for axis in axes)
            functions |= more
        symbols = {s for each in [*plain, *itertools.chain(*slopes.values())] for s in each.free_symbols}
        symbols |= {*functions, *map(coordinate, axes)}
        self.field, self.functions = sympy.QQ.frac_field(*sorted(symbols, key=str)).field, functions
        self._slopes = [
            {
                generator: self.field.from_expr(slopes[s][axis] if s in slopes else s.diff(coordinate(axis)))
                for s, generator in zip(self.field.symbols, self.field.gens, strict=True)
            }
            for axis in axes
        ]
        self._derivative = cache(self._derivative_of)

    def row(self, vector: Vector) -> Row:
        terms = {(j, orders): exact(c) for j, entry in enumerate(vector) for orders, c in entry.terms.items()}
        return dict(zip(terms, map(self.field.from_expr, as_rational(terms.values())[0]), strict=True))

    def vector(self, row: Row, width: int) -> Vector:
        own = ({e: coefficient(self.expression(c)) for (j, e), c in row.items() if j == k} for k in range(width))
        return tuple(Polynomial(terms, self.dims) for terms in own)

    def expression(self, element: Any) -> Any:
        return element.as_expr().xreplace(self.functions)

    def differentiated(self, row: Row, orders: Exponents) -> Row:
        """∂^orders applied from the left."""
        for axis in (axis for axis, count in enumerate(orders) for _ in range(count)):
            raised = {(j, tuple(n + (k == axis) for k, n in enumerate(e))): c for (j, e), c in row.items()}
            row = self.less(raised, -1, {term: self._derivative(c, axis) for term, c in row.items()})
        return row

    def less(self, row: Row, factor: Any, other: Row) -> Row:
        """row − factor · other"""
        result = dict(row)
        for term, c in other.items():
            result[term] = result.get(term, self.field.zero) - factor * c
        return {term: c for term, c in result.items() if c}

    def _derivative_of(self, element: Any, axis: int) -> Any:
        return sum((element.diff(x) * slope for x, slope in self._slopes[axis].items() if slope), self.field.zero)


class LeftSpan:
    """All sums of operators applied to some rows, held as a Gröbner basis.

    Every term in the first `eliminate` components ranks above every other term.
    """

    def __init__(self, algebra: Algebra, rows: Iterable[Row], eliminate: int = 0) -> None:
        self._algebra, self._eliminate = algebra, eliminate
        self._basis: dict[Term, Row] = {}
        """By leading term, whose coefficient is 1."""
        waiting = list(rows)
        pairs: list[tuple[Term, Term, Term]] = []
        while waiting or pairs:
            if not waiting:
                pairs.sort(key=lambda pair: term_order(*pair[0]))
                common, first, second = pairs.pop(0)
                if first not in self._basis or second not in self._basis:
                    continue
                waiting.append(algebra.less(self._raised(first, common), 1, self._raised(second, common)))
            if row := self._remainder(waiting.pop(0)):
                new = max(row, key=self._rank)
                waiting += [self._basis.pop(old) for old in list(self._basis) if _divides(new, old)]
                pairs += [((j, tuple(map(max, e, new[1]))), (j, e), new) for j, e in self._basis if j == new[0]]
                self._basis[new] = {term: c / row[new] for term, c in row.items()}

    def __contains__(self, row: Row) -> bool:
        return not self._remainder(row)

    def beyond_eliminated(self) -> list[Row]:
        """The reduced basis of the rows that are zero in the eliminated components, without those components."""
        found = []
        for leading in sorted((term for term in self._basis if term[0] >= self._eliminate), key=self._rank):
            rest = self._remainder({term: c for term, c in self._basis[leading].items() if term != leading})
            whole = {leading: self._algebra.field.one} | rest
            found.append({(j - self._eliminate, e): c for (j, e), c in whole.items()})
        return found

    def _rank(self, term: Term) -> tuple[object, ...]:
        return term[0] < self._eliminate, term_order(*term)

    def _raised(self, leading: Term, to: Term) -> Row:
        return self._algebra.differentiated(self._basis[leading], tuple(map(sub, to[1], leading[1])))

    def _remainder(self, row: Row) -> Row:
        while reducible := {term: leading for term in row for leading in self._basis if _divides(leading, term)}:
            term = max(reducible, key=self._rank)
            row = self._algebra.less(row, row[term], self._raised(reducible[term], term))
        return row


def relations(algebra: Algebra, rows: Sequence[Row], width: int) -> list[Row]:
    """Rows that generate every r with Σ rᵢ rowᵢ = 0. The given rows have `width` components."""
    tagged = (row | {(width + i, (0,) * algebra.dims): algebra.field.one} for i, row in enumerate(rows))
    return LeftSpan(algebra, tagged, eliminate=width).beyond_eliminated()


def essential(algebra: Algebra, rows: Sequence[Row], given: Sequence[Row] = ()) -> list[Row]:
    """Drop each row that follows from the earlier ones and from `given`."""
    kept: list[Row] = []
    for row in rows:
        if row not in LeftSpan(algebra, [*given, *kept]):
            kept.append(row)
    return kept


def _divides(divisor: Term, term: Term) -> bool:
    return divisor[0] == term[0] and all(map(le, divisor[1], term[1]))
