"""Kernels of operator matrices over Q[d1…dD], by Gröbner bases of modules.

This drives SymPy's Buchberger algorithm directly, where `syzygy_module()` would hide it, because the
term order decides whether G has the lowest degrees.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from sympy import QQ
from sympy.polys import distributedmodules as sdm

from constrained_gp.operators.matrix import Operator, Vector, term_order
from constrained_gp.operators.polynomial import Exponents, Polynomial
from constrained_gp.operators.text import MAX_DIMS

# SymPy's form of a vector: [((component, *exponents), coefficient), ...], leading term first.
_Element = list[tuple[tuple[int, ...], Any]]


class Span:
    """All sums of polynomial multiples of some vectors, held as a Gröbner basis.

    Every term in the first `eliminate` components ranks above every other term. Variables beyond the first
    `n_derivatives` are symbols, which only settle ties.
    """

    def __init__(self, vectors: Iterable[Vector], eliminate: int = 0, n_derivatives: int = MAX_DIMS) -> None:
        @cache
        def order(term: tuple[int, ...]) -> tuple[object, ...]:
            component, derivatives, symbols = term[0], term[1:][:n_derivatives], term[1:][n_derivatives:]
            return component < eliminate, term_order(component, derivatives), symbols

        self._order, self._n_derivatives = order, n_derivatives
        self._basis: list[_Element] = []
        self.extend(vectors)

    def extend(self, vectors: Iterable[Vector]) -> None:
        # SymPy fails on a zero vector.
        elements = self._basis + [self._element(vector) for vector in vectors if any(vector)]
        self._basis = sdm.sdm_groebner(elements, monic_remainder, self._order, QQ)

    def __contains__(self, vector: Vector) -> bool:
        return not sdm.sdm_nf_buchberger(self._element(vector), self._basis, self._order, QQ)

    def within(self, components: range, dims: int) -> list[Vector]:
        """The reduced basis of the vectors that are zero in the eliminated components, on `components`."""
        basis = [element for element in self._basis if element[0][0][0] in components]
        vectors = []
        for k, element in enumerate(basis):
            entries: dict[int, dict[Exponents, Fraction]] = {component: {} for component in components}
            for term, value in monic_remainder(element, basis[:k] + basis[k + 1 :], self._order, QQ):
                entries[term[0]][term[1:]] = Fraction(int(value.numerator), int(value.denominator))
            vectors.append(tuple(Polynomial(terms, dims) for terms in entries.values()))
        return vectors

    def leading_coefficients(self, dims: int) -> list[Polynomial]:
        """Of each element's highest derivative, as polynomials in the symbols."""
        end, found = 1 + self._n_derivatives, []
        for element in self._basis:
            terms = {
                (0,) * self._n_derivatives + term[end:]: Fraction(int(value.numerator), int(value.denominator))
                for term, value in element
                if term[:end] == element[0][0][:end]
            }
            found.append(Polynomial(terms, dims))
        return found

    def _element(self, vector: Vector) -> _Element:
        terms = {
            (component, *exponents): QQ(value.numerator, value.denominator)
            for component, entry in enumerate(vector)
            for exponents, value in entry.terms.items()
        }
        return sdm.sdm_from_dict(terms, self._order)


def syzygies(F: Operator) -> list[Vector]:
    """Vectors that generate every g with F g = 0: the reduced Gröbner basis, which is unique."""
    height, width = F.shape
    return Span(pairs_of(F), eliminate=height).within(range(height, height + width), F.dims)


def pairs_of(F: Operator) -> list[Vector]:
    """The columns of F stacked on the identity, which span the pairs (F g, g)."""
    return [top + unit for top, unit in zip(F.T.rows, Operator.identity(F.width, F.dims).rows, strict=True)]


def essential(vectors: Sequence[Vector], given: Sequence[Vector] = ()) -> list[Vector]:
    """Drop each vector that follows from the others and from `given`. Earlier vectors are kept first.

    The vectors are linearly independent over the numbers, as those of any basis are.
    """
    degrees = {sum(exponents) for vector in vectors for entry in vector for exponents in entry.terms}
    if len(degrees) <= 1 and not given:
        return list(vectors)  # within one degree, only numbers could combine them
    kept, span = [], Span(given)
    for vector in vectors:
        if vector not in span:
            kept.append(vector)
            span.extend([vector])
    for vector in reversed(kept[:-1]):
        others = [other for other in kept if other is not vector]
        if vector in Span([*given, *others]):
            kept = others
    return kept


def monic_remainder(element: _Element, basis: list[_Element], order: Any, field: Any) -> _Element:
    """The full remainder, made monic, which keeps the coefficients from swelling."""
    remainder = sdm.sdm_nf_buchberger_reduced(element, basis, order, field)
    return [(term, value / remainder[0][1]) for term, value in remainder]
