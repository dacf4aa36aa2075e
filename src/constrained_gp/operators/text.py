"""Operators from what users write: text, a nested list, a SymPy matrix or a law's name."""

import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from constrained_gp.errors import InputError, warn
from constrained_gp.operators.expression import as_list, parse_formulas, scalar_text
from constrained_gp.operators.laws import law, looks_like_a_name
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Factor, Polynomial
from constrained_gp.operators.syntax import MAX_DIGITS, Node, Source, parse

MAX_DIMS = 99
MAX_DEGREE = 32
# Pairs of terms multiplied in reading one matrix, over and above one for each character.
MAX_PRODUCTS = 50_000

DERIVATIVE = re.compile(r"d([1-9][0-9]?)")
COORDINATE = re.compile(r"x([1-9][0-9]?)")
_MISTAKEN = re.compile(
    r"[dD]_?(\d\w*|[xyztXYZT]+\d*|[ijkr])|d|[xyXY]_?\d+|[xyzt]|[iIj]|(?i:nabla|del|grad|div|curl|rot|lap|laplacian|partial)"
    r"|(?i:nan|inf|oo|zoo|true|false|none|null|exp|log|sqrt|sin|cos|tan|abs)"
)
"""Names that are more likely a mistyped derivative, a coordinate or a function than an unknown coefficient."""
_LIKE_A_COORDINATE = re.compile(r"r|R|(?i:rr|rho|radius|theta|phi|lat|latitude|lon|longitude|time|height)")
_LARGEST = 10**MAX_DIGITS


class Entry(NamedTuple):
    tree: Node
    source: Source


def as_operator(
    value: object, dims: int | None = None, what: str = "F", symbols: Mapping[str, Factor] | None = None
) -> Operator:
    """The operator that `value` describes. A flat list is one row. Errors call the value `what`.

    Without `dims`, the highest derivative or coordinate sets the number of inputs, and a named law takes its usual one.
    `symbols` gives the value of each symbol. Without it they get arbitrary ones, which is enough to know the shape.
    """
    if isinstance(value, Operator) and dims in (None, value.dims):
        return value
    rows, dims = read_entries(value, dims, what)
    entries = [entry for row in rows for entry in row]
    if symbols is None:
        symbols = arbitrary_values(_symbols(entries))
    reader = _Reader(dims, MAX_PRODUCTS + sum(e.tree.end - e.tree.start for e in entries), symbols)
    # Only SymPy needs watching, and a search for symbols reads a law thousands of times.
    has_formulas = any(
        node.kind == "call" or COORDINATE.fullmatch(node.word) for e in entries for node in e.tree.walk()
    )
    return (time_limited(f"Multiplying out {what}")(reader.operator) if has_formulas else reader.operator)(rows)


def symbols_in(value: object, what: str = "F") -> list[str]:
    """The names of a law's unknown coefficients, in alphabetical order."""
    if value is None or isinstance(value, Operator):
        return []
    return _symbols([entry for row in read_entries(value, None, what)[0] for entry in row])


def warn_of_coordinates(names: Sequence[str], what: str = "F") -> None:
    """For symbols that the user may have meant as coordinates."""
    for name in filter(_LIKE_A_COORDINATE.fullmatch, names):
        warn(
            f"{what}: {name!r} is taken as one unknown constant. If it is a coordinate or varies with them, write it "
            "in x1, x2, ..., as in [[d1 + 1/x1, d2]]. If it is a constant, another name silences this."
        )


def arbitrary_values(names: Sequence[str]) -> dict[str, float]:
    """Values at which no law is likely to be special."""
    return {name: round(0.3 + (0.4142135 * (k + 1) ** 2 + 0.017) % 0.6, 7) for k, name in enumerate(names)}


def read_entries(value: object, dims: int | None, what: str) -> tuple[list[list[Entry]], int]:
    """The checked tree of each entry, and the number of inputs."""
    if dims is not None and not 1 <= dims <= MAX_DIMS:
        raise InputError(f"{what} can act on functions of 1 to {MAX_DIMS} inputs, not {dims}.")
    if isinstance(value, Operator):
        dims, value = dims or value.dims, str(value)
    if isinstance(value, str) and looks_like_a_name(value):
        value = law(value, dims, what)
    items = as_list(value)
    if items is None:
        source = Source(_text_of(value, what), what)
        rows = _rows_of_text(source)
    else:
        rows = _rows_of_list(items, what)
    entries = [entry for row in rows for entry in row]
    highest = max((_highest_derivative(entry, dims) for entry in entries), default=1)
    return rows, dims or highest


def _symbols(entries: Sequence[Entry]) -> list[str]:
    names = {node.word for entry in entries for node in entry.tree.walk() if node.kind == "name"}
    return sorted(name for name in names if name != "pi" and not _axis_of(name))


def _axis_of(name: str) -> int:
    """k for dk or xk, and 0 for any other name."""
    match = DERIVATIVE.fullmatch(name) or COORDINATE.fullmatch(name)
    return int(match[1]) if match else 0


def _holds(node: Node, pattern: re.Pattern[str]) -> bool:
    return any(each.kind == "name" and pattern.fullmatch(each.word) for each in node.walk())


def _text_of(value: Any, what: str) -> str:
    """SymPy's products have no order, and it prints x1*d1 as d1*x1. So its coefficients are put in front."""
    text, sympy = scalar_text(value, what), sys.modules.get("sympy")
    if not sympy or not isinstance(value, sympy.Expr) or not value.is_commutative:
        return text
    derivatives = sorted((each for each in value.free_symbols if DERIVATIVE.fullmatch(each.name)), key=str)
    varies = any(COORDINATE.fullmatch(each.name) for each in value.free_symbols)
    if not varies or not derivatives or not value.is_polynomial(*derivatives):
        return text
    terms = time_limited(f"Multiplying out {what}")(sympy.Poly)(value, *derivatives, domain="EX").terms()
    return " + ".join(f"({c})*{math.prod(map(pow, derivatives, orders))}" for orders, c in terms)


def _rows_of_text(source: Source) -> list[list[Entry]]:
    tree = parse(source)
    if tree.kind != "list":
        return [[Entry(tree, source)]]
    if not tree.children:
        raise source.error(tree.start, "the matrix is empty. Write its rows, as in [[d1, d2]].")
    rows = tree.children if any(child.kind == "list" for child in tree.children) else (tree,)
    for row in rows:
        if row.kind != "list":
            raise source.error(row.start, "every row needs brackets of its own, as in [[d1, 0], [0, d2]].")
        if len(row.children) != len(rows[0].children):
            problem = f"this row has length {len(row.children)}, the first {len(rows[0].children)}."
            raise source.error(row.start, f"{problem} Write 0 for a component that takes no part.")
    return [[Entry(child, source) for child in row.children] for row in rows]


def _rows_of_list(items: list[object], what: str) -> list[list[Entry]]:
    if not items:
        raise InputError(f"{what} is empty. Write its rows, as in [[d1, d2]].")
    rows: list[list[Entry]] = []
    for i, row in enumerate(map(as_list, items) if as_list(items[0]) is not None else [items], 1):
        if row is None or (rows and len(row) != len(rows[0])):
            raise InputError(f"{what}: row {i} must be a list of length {len(rows[0])}, as row 1 is.")
        places = [f"{what}, row {i}, column {j + 1}" for j in range(len(row))]
        sources = [Source(_text_of(item, place), place) for item, place in zip(row, places, strict=True)]
        rows.append([Entry(parse(source), source) for source in sources])
    return rows


def _highest_derivative(entry: Entry, dims: int | None) -> int:
    """The largest k of any dk or xk in the entry. Refuses whatever has no place in an operator."""
    highest = 1
    for node in entry.tree.walk():
        if node.kind == "list":
            raise entry.source.error(node.start, "an entry of a matrix cannot be a list.")
        if node.kind == "call":
            if _holds(node, DERIVATIVE) or _axis_of(node.word):
                problem = "an operator holds no functions of derivatives. Write a product with *, as in sin(x1)*d1."
                raise entry.source.error(node.start, problem)
            parse_formulas(f"{node.word}(x1)", entry.source.what)  # refuses an unknown function
        if node.kind == "name":
            if not _axis_of(node.word) and _MISTAKEN.fullmatch(node.word):
                raise entry.source.error(
                    node.start,
                    f"{node.word[:20]!r} is unknown. An operator is made of the coordinates x1, x2, ... and of "
                    "d1, d2, ..., the derivatives along them. An unknown coefficient needs a name such as a.",
                )
            highest = max(highest, _axis_of(node.word))
            if dims is not None and highest > dims:
                role = f"differentiates along x{highest}" if node.word[0] == "d" else "is a coordinate"
                problem = f"{node.word} {role}, but the inputs end at x{dims}."
                raise entry.source.error(node.start, problem)
    return highest


class _Reader:
    """Multiplies trees out, within a budget that the entries of one matrix share."""

    def __init__(self, dims: int, budget: int, symbols: Mapping[str, Factor]) -> None:
        self.symbols = {"pi": math.pi, **symbols}
        self.dims = dims
        self.budget = budget

    def operator(self, rows: list[list[Entry]]) -> Operator:
        return Operator.from_rows([[self.polynomial(*entry) for entry in row] for row in rows], self.dims)

    def polynomial(self, node: Node, source: Source) -> Polynomial:
        parts = [self.polynomial(child, source) for child in node.children]
        match node.kind:
            case "number":
                return Polynomial.constant(Fraction(node.word), self.dims)
            case "name" if node.word in self.symbols:
                value = self.symbols[node.word]
                return Polynomial.constant(Fraction(str(value)) if isinstance(value, Real) else value, self.dims)
            case "name" if COORDINATE.fullmatch(node.word):
                return Polynomial.constant(_formulas().Coefficient.named(node.word), self.dims)
            case "name" if not DERIVATIVE.fullmatch(node.word):
                raise source.error(node.start, f"{node.word[:20]!r} is unknown. Give a number, or a symbol of F.")
            case "name":
                return Polynomial.derivative(int(node.word[1:]) - 1, self.dims)
            case "negative":
                return -parts[0]
            case "sum":
                terms: dict[tuple[int, ...], Fraction] = {}
                for part in parts:
                    terms.update({key: terms.get(key, 0) + value for key, value in part.terms.items()})
                return self.checked(Polynomial(terms, self.dims), node, source)
            case "product":
                # A divisor is a coefficient wherever it stands: d1/x1 is (1/x1)*d1.
                pairs = sorted(zip(node.children, parts, strict=True), key=lambda pair: pair[0].kind != "reciprocal")
                return self.product([part for _, part in pairs], node, source)
            case "reciprocal":
                return self.reciprocal(parts[0], node, source)
            case "call":
                return self.formula(partial(_formulas().function_of, node.word), parts, node, source)
            case "power" if _holds(node, COORDINATE) and not _holds(node, DERIVATIVE):
                return self.formula(_formulas().power_of, parts, node, source)
            case _:
                base, exponent = parts
                power = sum(exponent.terms.values(), Fraction(0))
                has_symbol = any(each.kind == "name" for each in node.children[1].walk())
                if has_symbol or power.denominator != 1 or abs(power) > MAX_DIGITS:
                    problem = f"an exponent must be a whole number, and at most {MAX_DIGITS}."
                    raise source.error(node.children[1].start, problem)
                factor = self.reciprocal(base, node, source) if power < 0 else base
                return self.product([factor] * abs(int(power)), node, source)

    def formula(
        self, function: Callable[..., Factor], parts: list[Polynomial], node: Node, source: Source
    ) -> Polynomial:
        """A function of coefficients."""
        arguments = [sum(part.terms.values(), Fraction(0)) for part in parts]
        try:
            if node.kind == "power" and isinstance(arguments[1], Fraction) and abs(arguments[1]) > MAX_DEGREE:
                raise InputError(f"The exponent is above the limit of {MAX_DEGREE}.")
            return self.checked(Polynomial.constant(function(*arguments), self.dims), node, source)
        except InputError as error:
            raise source.error(node.start, str(error)) from None

    def reciprocal(self, divisor: Polynomial, node: Node, source: Source) -> Polynomial:
        if divisor.degree or not divisor:
            raise source.error(node.start, "an operator can be divided only by a number other than 0, or a formula.")
        if divisor.varies:
            return Polynomial.constant(_formulas().power_of(*divisor.terms.values(), Fraction(-1)), self.dims)
        return Polynomial.constant(1 / Fraction(*divisor.terms.values()), self.dims)

    def product(self, factors: list[Polynomial], node: Node, source: Source) -> Polynomial:
        result, acts_on_coefficient = Polynomial.constant(1, self.dims), False
        for factor in factors:
            acts_on_coefficient |= factor.varies and any(
                c.derivative(axis)
                for c in factor.terms.values()
                if not isinstance(c, Fraction)
                for axis in Operator.from_rows([[result]], self.dims).axes
            )
            self.budget -= max(1, len(result.terms) * len(factor.terms))
            if self.budget < 0:
                raise source.error(node.start, "multiplied out, the operator has too many terms.")
            result = self.checked(result * factor, node, source)
        if acts_on_coefficient:
            warn(
                f"{source.what}: a derivative acts on the coefficients to its right, so "
                f"{source.text[node.start : node.end]} is read as {result}. Write that to silence this, or else put "
                "the coefficient in front."
            )
        return result

    @staticmethod
    def checked(result: Polynomial, node: Node, source: Source) -> Polynomial:
        if result.degree > MAX_DEGREE:
            raise source.error(node.start, f"the degree is above the limit of {MAX_DEGREE}.")
        if any(max(abs(c.numerator), c.denominator) > _LARGEST for c in result.terms.values() if type(c) is Fraction):
            raise source.error(node.start, f"a coefficient has over {MAX_DIGITS} digits.")
        return result


def _formulas() -> Any:
    from constrained_gp.operators import coefficient  # imports SymPy

    return coefficient
