"""Formulas that users write: a right-hand side, a mean, a kernel."""

import math
import numbers
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.syntax import Node, Source, parse

# A power whose exact value could need more bits than this is refused.
MAX_BITS = 10_000

_CONSTANTS = {"pi": math.pi, "E": math.e}
_FUNCTIONS = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "atan": np.arctan,
    "abs": np.abs,
    "Abs": np.abs,
    "sign": np.sign,
}


@dataclass(frozen=True)
class Formula:
    """One scalar formula. Formulas are equal when their texts are."""

    text: str
    tree: Node = field(compare=False, repr=False)
    source: Source = field(compare=False, repr=False)

    @property
    def names(self) -> frozenset[str]:
        """The free symbols. `pi` and `E` are constants."""
        return frozenset(node.word for node in self.tree.walk() if _is_symbol(node))

    def evaluate(self, values: Mapping[str, Floats | float]) -> Floats:
        """The value, broadcast against all of `values`; NaN or infinite where the formula is undefined."""
        for node in self.tree.walk():
            if _is_symbol(node) and node.word not in values:
                raise self.source.error(node.start, f"{node.word!r} is unknown. {suggest(node.word, values)}")
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        with np.errstate(all="ignore"):
            result = _evaluate(self.tree, arrays)
        return np.array(np.broadcast_to(result, np.broadcast_shapes(*(a.shape for a in arrays.values()))))

    @time_limited()
    def to_sympy(self, functions: Mapping[str, Callable[[Any], Any]] | None = None) -> Any:
        """The SymPy expression, with exact numbers and symbols that carry no assumptions.

        `functions` gives the meaning of those that the formula was allowed beyond the usual ones.
        """
        return _to_sympy(self.tree, self.source, functions or {})

    def __str__(self) -> str:
        return self.text


def parse_formulas(text: str, what: str, functions: Collection[str] = ()) -> list[Formula]:
    """Read "[2*x1, exp(-x1)]", or one bare formula, which may call further `functions`. Errors call the text `what`."""
    source = Source(text, what)
    tree = parse(source)
    items = tree.children if tree.kind == "list" else (tree,)
    if items and all(item.kind == "list" and len(item.children) == 1 for item in items):
        items = tuple(item.children[0] for item in items)  # a column, written as a matrix
    if not items:
        raise source.error(tree.start, "the list is empty.")
    for item in items:
        if item.kind == "list":
            raise source.error(item.start, "expected one flat list of formulas, such as [2*x1, 0].")
        _check(item, source, [*_FUNCTIONS, *functions])
    return [Formula(text[item.start : item.end], item, source) for item in items]


def formulas_from(value: object, what: str, functions: Collection[str] = ()) -> list[Formula]:
    """Formulas from text, a number, a SymPy expression or vector, or a sequence of those."""
    if isinstance(value, Formula):
        return [value]
    items = as_list(value)
    if items is None:
        return parse_formulas(scalar_text(value, what), what, functions)
    if not items:
        raise InputError(f"{what} is empty. Give one formula for each component.")
    groups = [formulas_from(item, f"{what}, entry {k}", functions) for k, item in enumerate(items, 1)]
    if len(groups) > 1 and any(len(group) > 1 for group in groups):
        raise InputError(f"{what} must be one flat list of formulas, such as [2*x1, 0], not a matrix.")
    return [formula for group in groups for formula in group]


def as_list(value: object) -> list[Any] | None:
    """The items of a sequence, the rows of an array or SymPy matrix, or None for anything else."""
    if getattr(value, "shape", ()) and hasattr(value, "tolist"):
        return list(value.tolist())
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str | bytes) else None


def scalar_text(value: object, what: str) -> str:
    """The text of a string, a finite number or a SymPy expression."""
    if isinstance(value, str | Formula):
        return str(value)
    # Whoever holds a SymPy expression has imported SymPy, and nobody else should pay for that.
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(value, sympy.Expr):
        text = time_limited()(str)(value)
        read = {node.word for node in parse(Source(text, what)).walk() if _is_symbol(node)}
        if odd := read ^ {str(symbol) for symbol in value.free_symbols}:
            raise InputError(
                f"{what}: {min(odd)!r} in {text} is not supported. Use real, finite numbers, and "
                "symbols with plain names other than E and pi."
            )
        return text
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what} must be text, a number or a SymPy expression, not {type(value).__name__}.")
    if not abs(value) <= sys.float_info.max:  # type: ignore[operator]
        raise InputError(f"{what} must be a finite number.")
    return str(value)


def _is_symbol(node: Node) -> bool:
    return node.kind == "name" and node.word not in _CONSTANTS


def _check(node: Node, source: Source, functions: Collection[str]) -> bool:
    """Refuse unknown functions, and constant parts without a value. True if `node` is constant."""
    if node.kind == "call" and node.word not in functions:
        known = [name for name in functions if name.islower()]
        raise source.error(node.start, f"{node.word!r} is not a known function. {suggest(node.word, known)}")
    if node.kind == "name" and node.word in functions:
        example = "x1" if node.word in _FUNCTIONS else "f1"
        raise source.error(node.start, f"{node.word} needs an argument in brackets: {node.word}({example}).")
    constant_parts = [_check(child, source, functions) for child in node.children]
    if _is_symbol(node) or not all(constant_parts) or (node.kind == "call" and node.word not in _FUNCTIONS):
        return False
    with np.errstate(all="ignore"):
        if not np.isfinite(_evaluate(node, {})):
            raise source.error(node.start, "this has no finite real value.")
    return True


def _evaluate(node: Node, values: Mapping[str, Floats]) -> Any:
    parts = (_evaluate(child, values) for child in node.children)
    match node.kind:
        case "number":
            return float(node.word)
        case "name":
            return values[node.word] if _is_symbol(node) else _CONSTANTS[node.word]
        case "sum":
            return reduce(np.add, parts)
        case "product":
            return reduce(np.multiply, parts)
        case "negative":
            return np.negative(*parts)
        case "reciprocal":
            return np.reciprocal(*parts)
        case "power":
            return np.power(*parts)
        case _:
            return _FUNCTIONS[node.word](*parts)


def _to_sympy(node: Node, source: Source, functions: Mapping[str, Callable[[Any], Any]]) -> Any:
    import sympy

    def check_power(bases: Any, exponent: Any) -> None:
        # SymPy works out powers of numbers at once and exactly, however long that takes.
        sizes = [max(abs(r.p), r.q).bit_length() for base in bases for r in base.atoms(sympy.Rational)]
        if max(sizes, default=0) * max(map(abs, exponent.atoms(sympy.Rational)), default=0) > MAX_BITS:
            raise source.error(node.start, "this power is too large to work with exactly.")

    parts = [_to_sympy(child, source, functions) for child in node.children]
    match node.kind:
        case "number":
            return sympy.Rational(*Fraction(node.word).as_integer_ratio())
        case "name":
            return sympy.Symbol(node.word) if _is_symbol(node) else getattr(sympy, node.word)
        case "sum":
            return sympy.Add(*parts)
        case "product":
            return sympy.Mul(*parts)
        case "negative":
            return -parts[0]
        case "reciprocal":
            return 1 / parts[0]
        case "power":
            check_power([parts[0], *parts[1].atoms(sympy.log)], parts[1])
            return sympy.Pow(*parts)
        case "call" if node.word in functions:
            return functions[node.word](*parts)
        case _:
            if node.word == "exp":  # exp(n*log(a)) becomes a^n
                check_power(parts[0].atoms(sympy.log), parts[0])
            return getattr(sympy, "Abs" if node.word == "abs" else node.word)(*parts)
