"""G for a law with unknown coefficients, and the values for which it holds.

The symbols become further variables that rank below every derivative. A Gröbner basis in that order stays one at any
values where none of its leading coefficients vanishes, so only those values need a closer look.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.coefficient import Coefficient
from constrained_gp.operators.derive import derive
from constrained_gp.operators.limits import NO_POTENTIAL_NEEDED, time_limited
from constrained_gp.operators.matrix import Operator, Vector
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.result import Derivation
from constrained_gp.operators.syntax import Node
from constrained_gp.operators.syzygy import Span, essential, pairs_of
from constrained_gp.operators.text import arbitrary_values, as_operator, read_entries, symbols_in
from constrained_gp.operators.tidy import tidy


@dataclass(frozen=True)
class Family:
    """A law with symbols. Its matrices are rows of text."""

    symbols: Sequence[str]
    F: list[list[str]]
    G: list[list[str]]
    typical: Derivation
    """The derivation at arbitrary values, or where coefficients vary, with the symbols themselves."""
    exceptions: Sequence[str]
    """Where one of these is 0, G may miss solutions."""

    def validity(self) -> str:
        unknown = f"{', '.join(self.symbols)} {'is an unknown' if len(self.symbols) == 1 else 'are unknown'}"
        text = f"{unknown} positive coefficient{'s' * (len(self.symbols) > 1)}."
        if not self.G:
            return text
        if self.typical.F.varies:
            return f"{text} F G = 0 holds for all values."
        if not self.exceptions:
            return f"{text} G is valid for all positive values."
        where = " or ".join(f"{each} = 0" for each in self.exceptions)
        return f"{text} G is valid for all positive values, except that it may miss solutions where {where}."


@time_limited("Deriving G", NO_POTENTIAL_NEEDED)
def derive_family(law: object, dims: int | None, what: str = "F") -> Family:
    names = symbols_in(law, what)
    values = arbitrary_values(names)
    numbers = as_operator(law, dims, what, values)
    if numbers.varies:  # the symbols join the coordinates in the coefficients
        found_for_all = derive(as_operator(law, dims, what, {name: Coefficient.named(name) for name in names}))
        texts = found_for_all.to_json()
        return Family(names, texts["F"], texts["G"], found_for_all, [])
    typical = derive(numbers)  # which also refuses what is too large
    rows, dims = read_entries(law, dims, what)
    variables = [*sympy.symbols(f"d1:{dims + 1}"), *map(sympy.Symbol, names)]
    entries = [[sympy.cancel(_expression(entry.tree)) for entry in row] for row in rows]
    shown = [[_text(entry) for entry in row] for row in entries]
    if not typical.G.width:
        return Family(names, shown, [], typical, [])

    F = Operator.from_rows([_without_denominators(row, variables) for row in entries], len(variables))
    pairs = Span(pairs_of(F), eliminate=F.shape[0], n_derivatives=dims)
    found = [_primitive(g, variables, dims) for g in pairs.within(range(F.shape[0], sum(F.shape)), F.dims)]
    numeric = {tidy([_at(g, values, dims)])[0]: g for g in reversed(found)}
    columns = [numeric[g] for g in essential(tidy(numeric))]
    spans = (pairs, Span(columns, n_derivatives=dims), Span(F.rows, n_derivatives=dims))
    G = [[_text(_as_sympy(g[i], variables)) for g in columns] for i in range(F.width)]
    factors = {
        factor
        for span in spans
        for leading in span.leading_coefficients(F.dims)
        for factor, _ in sympy.factor_list(_as_sympy(leading, variables))[1]
    }
    doubtful = [factor for factor in factors if _may_fail(factor, law, G, dims, names)]
    return Family(names, shown, G, typical, sorted(map(_text, doubtful)))


def _may_fail(factor: Any, law: object, G: list[list[str]], dims: int, names: Sequence[str]) -> bool:
    """Whether the factor can be 0 at positive values, unless G is shown to be as good there."""
    polynomial = sympy.Poly(factor)
    if len({c > 0 for c in polynomial.coeffs()}) == 1:
        return False
    if len(names) > 1 or polynomial.degree() > 1:
        return len(polynomial.gens) > 1 or any(root > 0 for root in polynomial.real_roots())
    (root,) = polynomial.real_roots()
    values = {names[0]: Fraction(root.p, root.q)}
    try:
        wanted, columns = derive(as_operator(law, dims, "F", values)).G, as_operator(G, dims, "G", values)
    except InputError:
        return True
    span = Span(columns.T.rows)
    return not all(g in span for g in wanted.T.rows)


def _expression(node: Node) -> Any:
    parts = [_expression(child) for child in node.children]
    match node.kind:
        case "number":
            return sympy.Rational(*Fraction(node.word).as_integer_ratio())
        case "name":
            return (
                sympy.Rational(*Fraction(repr(math.pi)).as_integer_ratio())
                if node.word == "pi"
                else sympy.Symbol(node.word)
            )
        case "negative":
            return -parts[0]
        case "reciprocal":
            return 1 / parts[0]
        case "power":
            return parts[0] ** parts[1]
        case _:
            return (sympy.Add if node.kind == "sum" else sympy.Mul)(*parts)


def _text(expression: Any) -> str:
    return str(expression).replace("**", "^")


def _polynomial(expression: Any, variables: Sequence[Any]) -> Polynomial:
    terms = sympy.Poly(expression, *variables).terms()
    return Polynomial({powers: Fraction(c.p, c.q) for powers, c in terms}, len(variables))


def _as_sympy(polynomial: Polynomial, variables: Sequence[Any]) -> Any:
    terms = {powers: sympy.Rational(c.numerator, c.denominator) for powers, c in polynomial.terms.items()}
    return sympy.Poly.from_dict(terms, *variables).as_expr() if terms else sympy.S.Zero


def _without_denominators(row: Sequence[Any], variables: Sequence[Any]) -> list[Polynomial]:
    common = reduce(sympy.lcm, (sympy.denom(entry) for entry in row))
    return [_polynomial(sympy.cancel(entry * common), variables) for entry in row]


def _primitive(column: Vector, variables: Sequence[Any], dims: int) -> Vector:
    """Without any factor that holds only symbols."""
    entries = [_as_sympy(entry, variables) for entry in column]
    common = reduce(sympy.gcd, (c for entry in entries if entry for c in sympy.Poly(entry, *variables[:dims]).coeffs()))
    return tidy([tuple(_polynomial(sympy.cancel(entry / common), variables) for entry in entries)])[0]


def _at(column: Vector, values: Mapping[str, float], dims: int) -> Vector:
    numbers, entries = [Fraction(repr(value)) for value in values.values()], []
    for entry in column:
        terms: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
        for powers, c in entry.terms.items():
            terms[powers[:dims]] += c * math.prod(map(pow, numbers, powers[dims:]))
        entries.append(Polynomial(terms, dims))
    return tuple(entries)
