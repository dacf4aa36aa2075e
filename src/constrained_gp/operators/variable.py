"""G for a law whose coefficients vary.

The ansatz g = Σ ∂^α Γ_α(x) has its unknown functions to the right of the derivatives, where F does not differentiate
them. So F g = 0 is a linear system for Γ, as in the paper's Algorithm 1, but over the rational functions in place of
the numbers. In terms of adjoints it is g* F* = 0, which is the form that is solved here.
"""

import itertools
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.limits import MAX_ORDER, time_limited
from constrained_gp.operators.linear import Columns
from constrained_gp.operators.matrix import Operator, Term, term_order
from constrained_gp.operators.ore import Algebra, Row, essential, relations
from constrained_gp.operators.polynomial import monomials
from constrained_gp.operators.result import Derivation, table

_AT_POINTS = "A model imposes the law at points instead."


@dataclass(frozen=True)
class VariableDerivation(Derivation):
    """Without `extra` equations G is taken as complete, although that does not prove it to reach every solution."""

    failure: str | None = None
    """Why the search was given up."""

    @property
    def complete(self) -> bool:
        return not self.extra.rows and not self.failure

    def shortfall(self) -> str | None:
        if self.failure or not self.G.width:
            return f"No G with F G = 0 was found. {self.failure or ''}".strip()
        return super().shortfall()

    def verdict(self) -> str:
        if not self.complete or not self.G.width:
            return f"{self.shortfall()} {_AT_POINTS}"
        return (
            "F G = 0 holds exactly, and G imposes no further differential equation. With variable coefficients "
            "that does not prove that G reaches every solution, least of all where a coefficient is 0 or singular."
        )

    def explanation(self) -> str:
        how = "An ansatz of rising order" if self.method == "ansatz" else "A Groebner basis"
        steps = [
            "The coefficients vary. Write g as derivatives applied to unknown functions Gamma(x). Then F g = 0 is a "
            "linear system for Gamma over the rational functions, namely g* F* = 0 with the adjoint\n"
            + table("F*", self.F.adjoint.to_strings())
        ]
        if not self.G.width:
            return "\n\n".join([*steps, f"{how} gave no solution but g = 0."])
        found = (table(f"g{k}", [list(map(str, g))]) for k, g in enumerate(self.found, 1))
        steps.append("\n".join([f"{how} gives these, once the denominators that can be 0 are cleared:", *found]))
        return "\n\n".join([*steps, self._check()])

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"complete": None if self.complete and self.G.width else False}


def derive_variable(F: Operator, method: str) -> VariableDerivation:
    try:
        return _search(F, method)
    except InputError as error:
        nothing = Operator((), F.dims, F.width)
        return VariableDerivation(F, nothing.T, method, nothing, (), (), str(error).strip())


@time_limited("The search", "")
def _search(F: Operator, method: str) -> VariableDerivation:
    height, width = F.shape
    adjoint = F.adjoint
    algebra = Algebra([F, adjoint])
    rows = [algebra.row(row) for row in adjoint.rows]
    found = relations(algebra, rows, height)
    if found and method == "ansatz":
        found = _lowest_relations(algebra, rows)
    columns = [_regular(algebra, row) for row in essential(algebra, found)]
    G = _signed(Operator(tuple(algebra.vector(row, width) for row in columns), F.dims, width).adjoint)

    # The fields G g obey every equation r with r G = 0.
    algebra = Algebra([F, G])
    imposed = relations(algebra, [algebra.row(row) for row in G.rows], G.width)
    extra = essential(algebra, imposed, given=[algebra.row(row) for row in F.rows])
    equations = Operator(tuple(algebra.vector(row, width) for row in extra), F.dims, width)
    return VariableDerivation(F, G, method, equations, G.T.rows, ())


@time_limited("Scaling the equations of F", "Clear their denominators yourself.")
def regular_adjoint(F: Operator) -> Operator:
    """F*, with each equation of F scaled as the columns of a derived G are, so that it has no poles."""
    algebra = Algebra([F])
    rows = (algebra.vector(_regular(algebra, algebra.row(row)), F.width) for row in F.rows if any(row))
    return Operator(tuple(rows), F.dims, F.width).adjoint


def _lowest_relations(algebra: Algebra, rows: list[Row]) -> list[Row]:
    """Algorithm 1: the derivatives of the rows, order by order, until some depend on the others."""
    system: Columns[Term] = Columns(algebra.field.one)
    for order in range(MAX_ORDER + 1):
        unknowns = itertools.product(range(len(rows)), monomials(range(algebra.dims), order, algebra.dims))
        null = (
            system.add((j, orders), algebra.differentiated(rows[j], orders))
            for j, orders in sorted(unknowns, key=lambda term: term_order(*term))
        )
        if found := [each for each in null if each]:
            return found
    raise InputError(f"No ansatz up to order {MAX_ORDER} has a solution.")


def _regular(algebra: Algebra, row: Row) -> Row:
    """The row times a function, which only redefines the potential.

    Denominators go, so that G is finite everywhere. Then a factor of the highest derivatives goes if it is never 0,
    so that the prior's variance is as even as it can be.
    """
    field, order = algebra.field, max(sum(orders) for _, orders in row)
    common = reduce(lambda a, b: a.lcm(b), (c.denom for c in row.values()))
    whole = {term: c.numer * common.exquo(c.denom) for term, c in row.items()}
    divisor = reduce(lambda a, b: a.gcd(b), whole.values())
    highest = reduce(lambda a, b: a.gcd(b), (c.exquo(divisor) for (_, e), c in whole.items() if sum(e) == order))
    for factor, power in highest.factor_list()[1]:
        if _is_never_zero(algebra.expression(factor)):
            divisor *= factor**power
    leading = whole[max(row, key=lambda term: term_order(*term))]
    return {term: field(c) / field(divisor) * (divisor.LC / leading.LC) for term, c in whole.items()}


def _is_never_zero(expression: Any) -> bool:
    """As far as its signs and the ranges of its functions show."""
    waves = {each: sympy.AccumBounds(-1, 1) for each in expression.atoms(sympy.sin, sympy.cos, sympy.tanh)}
    bounded = expression.xreplace(waves)
    if isinstance(bounded, sympy.AccumBounds):
        return bool(bounded.min.is_positive or bounded.max.is_negative)
    if len(expression.free_symbols) == 1 and expression.is_polynomial():
        return not sympy.Poly(expression).count_roots()
    return bool(expression.is_positive or expression.is_negative)


def _signed(G: Operator) -> Operator:
    """Each column with a plus on the highest derivative of its last entry, as the stream function has."""
    columns = []
    for column in G.T.rows:
        last = [entry for entry in column if entry][-1]
        columns.append(tuple(-entry for entry in column) if str(last).startswith("-") else column)
    return Operator(tuple(columns), G.dims, len(G.rows)).T
