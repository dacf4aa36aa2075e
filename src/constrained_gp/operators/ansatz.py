"""The paper's Algorithm 1: write g = Gamma xi for a list xi of monomials, and solve F g = 0 for Gamma."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from operator import add

from constrained_gp.operators.limits import check_unknowns
from constrained_gp.operators.linear import Columns
from constrained_gp.operators.matrix import Operator, Term, Vector, term_order
from constrained_gp.operators.polynomial import Exponents, Polynomial, monomials


@dataclass(frozen=True)
class Attempt:
    """One pass through steps 1 to 3. An unknown is the coefficient of one term of g."""

    F: Operator
    order: int
    xi: tuple[Exponents, ...]
    solutions: tuple[Vector, ...]

    @property
    def unknowns(self) -> list[Term]:
        """vec(Gamma), row by row as in the paper."""
        return [(component, monomial) for component in range(self.F.width) for monomial in self.xi]

    def equations(self) -> dict[Term, dict[Term, Fraction]]:
        """The rows of A: for each term of F g, its coefficient as a sum over unknowns."""
        rows: dict[Term, dict[Term, Fraction]] = {}
        for unknown in self.unknowns:
            for term, value in _image(self.F, unknown).items():
                rows.setdefault(term, {})[unknown] = value
        in_reading_order = sorted(rows, key=lambda term: (-term[0], sum(term[1]), term[1]), reverse=True)
        return {term: rows[term] for term in in_reading_order}


def attempts(F: Operator) -> list[Attempt]:
    """Ansätze of order 0, 1, … up to the first with a solution. None are tried if none can have one."""
    if _has_independent_columns(F):
        return []
    made = [_attempt(F, 0)]
    while not made[-1].solutions:
        made.append(_attempt(F, len(made)))
    return made


def _attempt(F: Operator, order: int) -> Attempt:
    # Where each equation has one degree, the degrees of g do not mix, and the lower ones have failed.
    homogeneous = all(len({sum(e) for entry in row for e in entry.terms}) <= 1 for row in F.rows)
    degrees = [order] if homogeneous else range(order + 1)
    xi = tuple(monomial for degree in degrees for monomial in monomials(F.axes, degree, F.dims))
    check_unknowns(F.width * len(xi))
    unknowns = [(component, monomial) for component in range(F.width) for monomial in xi]
    A: Columns[Term] = Columns()
    solutions = []
    # In this order the null vectors come out as the syzygy method's reduced basis has them.
    for unknown in sorted(unknowns, key=lambda term: term_order(*term)):
        if gamma := A.add(unknown, _image(F, unknown)):
            entries = ({e: value for (j, e), value in gamma.items() if j == k} for k in range(F.width))
            solutions.append(tuple(Polynomial(terms, F.dims) for terms in entries))
    return Attempt(F, order, xi, tuple(solutions))


def _image(F: Operator, unknown: Term) -> dict[Term, Fraction]:
    """A column of A: F times the g that has this one term."""
    component, monomial = unknown
    return {
        (i, tuple(map(add, exponents, monomial))): value
        for i, row in enumerate(F.rows)
        for exponents, value in row[component].terms.items()
    }


def _has_independent_columns(F: Operator) -> bool:
    """Full rank at one point proves it. An unlucky point would cost a refusal, never a wrong G."""
    generator = random.Random(0)
    point = [generator.getrandbits(32) for _ in range(F.dims)]

    def value(entry: Polynomial) -> Fraction:
        return sum((c * math.prod(map(pow, point, e)) for e, c in entry.terms.items()), Fraction(0))

    matrix: Columns[int] = Columns()
    return not any(matrix.add(j, dict(enumerate(map(value, column)))) for j, column in enumerate(F.T.rows))
