"""Operators from what users write: text, a nested list, a SymPy matrix or a law's name."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from constrained_gp.errors import InputError
from constrained_gp.operators.expression import as_list, scalar_text
from constrained_gp.operators.laws import law, looks_like_a_name
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.syntax import MAX_DIGITS, Node, Source, parse

MAX_DIMS = 99
MAX_DEGREE = 32
# Pairs of terms multiplied in reading one matrix, over and above one for each character.
MAX_PRODUCTS = 50_000

DERIVATIVE = re.compile(r"d([1-9][0-9]?)")
_MISTAKEN = re.compile(
    r"[dD]_?(\d\w*|[xyztXYZT]+\d*|[ijkr])|d|[xyXY]_?\d+|[xyzt]|[iIj]|(?i:nabla|del|grad|div|curl|rot|lap|laplacian|partial)"
    r"|(?i:nan|inf|oo|zoo|true|false|none|null|exp|log|sqrt|sin|cos|tan|abs)"
)
"""Names that are more likely a mistyped derivative, a coordinate or a function than an unknown coefficient."""
_LARGEST = 10**MAX_DIGITS


class Entry(NamedTuple):
    tree: Node
    source: Source


def as_operator(
    value: object, dims: int | None = None, what: str = "F", symbols: Mapping[str, float | Fraction] | None = None
) -> Operator:
    """The operator that `value` describes. A flat list is one row. Errors call the value `what`.

    Without `dims`, the highest derivative sets the number of inputs, and a named law takes its usual one.
    `symbols` gives the value of each symbol. Without it they get arbitrary ones, which is enough to know the shape.
    """
    if isinstance(value, Operator) and dims in (None, value.dims):
        return value
    rows, dims = read_entries(value, dims, what)
    entries = [entry for row in rows for entry in row]
    if symbols is None:
        symbols = arbitrary_values(_symbols(entries))
    reader = _Reader(dims, MAX_PRODUCTS + sum(e.tree.end - e.tree.start for e in entries), symbols)
    return Operator.from_rows([[reader.polynomial(*entry) for entry in row] for row in rows], dims)


def symbols_in(value: object, what: str = "F") -> list[str]:
    """The names of a law's unknown coefficients, in alphabetical order."""
    if value is None or isinstance(value, Operator):
        return []
    return _symbols([entry for row in read_entries(value, None, what)[0] for entry in row])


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
        source = Source(scalar_text(value, what), what)
        rows = _rows_of_text(source)
    else:
        rows = _rows_of_list(items, what)
    entries = [entry for row in rows for entry in row]
    highest = max((_highest_derivative(entry, dims) for entry in entries), default=1)
    return rows, dims or highest


def _symbols(entries: Sequence[Entry]) -> list[str]:
    names = {node.word for entry in entries for node in entry.tree.walk() if node.kind == "name"}
    return sorted(name for name in names if name != "pi" and not DERIVATIVE.fullmatch(name))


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
        sources = [Source(scalar_text(item, place), place) for item, place in zip(row, places, strict=True)]
        rows.append([Entry(parse(source), source) for source in sources])
    return rows


def _highest_derivative(entry: Entry, dims: int | None) -> int:
    """The largest k of any dk in the entry. Refuses whatever has no place in a polynomial."""
    highest = 1
    for node in entry.tree.walk():
        if node.kind == "list":
            raise entry.source.error(node.start, "an entry of a matrix cannot be a list.")
        if node.kind == "call":
            problem = "an operator holds no functions. Write a product with *, and a coefficient as a number."
            raise entry.source.error(node.start, problem)
        if node.kind == "name":
            match = DERIVATIVE.fullmatch(node.word)
            if not match and _MISTAKEN.fullmatch(node.word):
                raise entry.source.error(
                    node.start,
                    f"{node.word[:20]!r} is unknown. An operator is made of constant coefficients and of "
                    "d1, d2, ..., the derivatives along x1, x2, ... An unknown coefficient needs a name such as a.",
                )
            highest = max(highest, int(match[1]) if match else 1)
            if dims is not None and highest > dims:
                problem = f"{node.word} differentiates along x{highest}, but the inputs end at x{dims}."
                raise entry.source.error(node.start, problem)
    return highest


class _Reader:
    """Multiplies trees out, within a budget that the entries of one matrix share."""

    def __init__(self, dims: int, budget: int, symbols: Mapping[str, float | Fraction]) -> None:
        self.symbols = {"pi": math.pi, **symbols}
        self.dims = dims
        self.budget = budget

    def polynomial(self, node: Node, source: Source) -> Polynomial:
        parts = [self.polynomial(child, source) for child in node.children]
        match node.kind:
            case "number":
                return Polynomial.constant(Fraction(node.word), self.dims)
            case "name" if node.word in self.symbols:
                return Polynomial.constant(Fraction(str(self.symbols[node.word])), self.dims)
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
                return self.product(parts, node, source)
            case "reciprocal":
                return self.reciprocal(parts[0], node, source)
            case _:
                base, exponent = parts
                power = sum(exponent.terms.values(), Fraction(0))
                has_symbol = any(each.kind == "name" for each in node.children[1].walk())
                if has_symbol or power.denominator != 1 or abs(power) > MAX_DIGITS:
                    problem = f"an exponent must be a whole number, and at most {MAX_DIGITS}."
                    raise source.error(node.children[1].start, problem)
                factor = self.reciprocal(base, node, source) if power < 0 else base
                return self.product([factor] * abs(int(power)), node, source)

    def reciprocal(self, divisor: Polynomial, node: Node, source: Source) -> Polynomial:
        if divisor.degree or not divisor:
            raise source.error(node.start, "an operator can be divided only by a number other than 0.")
        return Polynomial.constant(1 / Fraction(*divisor.terms.values()), self.dims)

    def product(self, factors: list[Polynomial], node: Node, source: Source) -> Polynomial:
        result = Polynomial.constant(1, self.dims)
        for factor in factors:
            self.budget -= max(1, len(result.terms) * len(factor.terms))
            if self.budget < 0:
                raise source.error(node.start, "multiplied out, the operator has too many terms.")
            result = self.checked(result * factor, node, source)
        return result

    @staticmethod
    def checked(result: Polynomial, node: Node, source: Source) -> Polynomial:
        if result.degree > MAX_DEGREE:
            raise source.error(node.start, f"the degree is above the limit of {MAX_DEGREE}.")
        if any(max(abs(c.numerator), c.denominator) > _LARGEST for c in result.terms.values()):
            raise source.error(node.start, f"a coefficient has over {MAX_DIGITS} digits.")
        return result
