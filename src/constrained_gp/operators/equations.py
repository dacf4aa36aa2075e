"""Equations that need not be linear, such as "d2(f1) + f1*d1(f1) - nu*d1(d1(f1))", and their exact linearisation.

Each partial derivative of a component is a variable of its own. The derivatives of a formula follow by the chain rule.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

from constrained_gp.errors import InputError
from constrained_gp.operators.expression import Formula, formulas_from
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Exponents, Polynomial

_MOST_ORDER, _MOST_OPERATIONS = 8, 5000
_DERIVATIVES = [f"d{k}" for k in range(1, 100)]
_PARTIAL = re.compile(r"f(\d+)((?:_\d+)*)")
_MISTAKEN = re.compile(r"[fF]|[fFxXdD]_?\d\w*|[xyzt]|[dD]_?[xyzt]+|(?i:nabla|grad|div|curl|lap|laplacian|nan|inf)")
"""Names that are more likely a mistyped component, coordinate or derivative than an unknown coefficient."""


class Partial(NamedTuple):
    """A derivative of one component, counted from 0."""

    component: int
    orders: Exponents

    @property
    def name(self) -> str:
        return f"f{self.component + 1}" + "".join(f"_{n}" for n in self.orders) * any(self.orders)


@dataclass(frozen=True, eq=False)
class Equation:
    """Its formulas are in the coordinates, the symbols and the names of the partials."""

    text: str
    terms: Sequence[Formula]
    """Their sum is 0."""
    slopes: Mapping[Partial, Formula]
    symbol_slopes: Mapping[str, Formula]
    """The derivatives of that sum."""


@dataclass(frozen=True, eq=False)
class Equations:
    each: Sequence[Equation]
    dims: int
    components: int

    @property
    def partials(self) -> list[Partial]:
        """All that the equations hold, and the components themselves, which come first."""
        plain = [Partial(k, (0,) * self.dims) for k in range(self.components)]
        return plain + sorted({each for equation in self.each for each in equation.slopes} - set(plain))

    @property
    def symbols(self) -> list[str]:
        return sorted({name for equation in self.each for name in equation.symbol_slopes})

    def operator(self, rows: Sequence[Mapping[Partial, float]]) -> Operator:
        """On f. Each row is a sum of partials with these coefficients."""

        def entry(row: Mapping[Partial, Any], component: int) -> Polynomial:
            return Polynomial({each.orders: c for each, c in row.items() if each.component == component}, self.dims)

        return Operator.from_rows([[entry(row, k) for k in range(self.components)] for row in rows], self.dims)

    def axes_of(self, component: int) -> list[int]:
        """The axes along which a component is differentiated, if it is in every term that holds it."""
        orders = [p.orders for equation in self.each for p in equation.slopes if p.component == component]
        return [axis for axis in range(self.dims) if any(each[axis] for each in orders)] * all(map(any, orders))


def equation_texts(value: Any) -> list[str]:
    """From one formula, a list of them, or the text of a list."""
    if "=" in str(value):
        raise InputError('equations: each one is a formula that equals 0. Write "a = b" as "a - (b)".')
    return [formula.text for formula in formulas_from(value, "equations", _DERIVATIVES)]


def as_equations(value: Any, dims: int, components: int) -> Equations:
    return _equations(tuple(equation_texts(value)), dims, components)


@lru_cache(maxsize=16)
@time_limited("Differentiating the equations", "Write them with fewer terms, or add a component for a part.")
def _equations(texts: tuple[str, ...], dims: int, components: int) -> Equations:
    each = [_equation(text, f"Equation {k}", dims, components) for k, text in enumerate(texts, 1)]
    return Equations(each, dims, components)


def _equation(text: str, what: str, dims: int, components: int) -> Equation:
    import sympy

    (formula,) = formulas_from(text, what, _DERIVATIVES)
    _check_names(formula, dims, components)
    whole = formula.to_sympy({f"d{axis + 1}": partial(_derivative, axis, dims, what) for axis in range(dims)})
    names = {str(symbol): symbol for symbol in whole.free_symbols}
    partials = {each: names[name] for name in sorted(names) if (each := _partial_of(name, dims))}
    if not partials:
        raise InputError(f"{what}, {text!r}, does not depend on the field. Its components are f1…f{components}.")
    symbols = [name for name in sorted(names) if not re.fullmatch(r"f\d.*|x\d+", name)]

    def as_formula(expression: Any) -> Formula:
        return formulas_from(expression, what)[0]

    return Equation(
        text,
        [as_formula(term) for term in sympy.Add.make_args(whole)],
        {each: as_formula(_slope(whole, symbol)) for each, symbol in partials.items()},
        {name: as_formula(_slope(whole, names[name])) for name in symbols},
    )


def _check_names(formula: Formula, dims: int, components: int) -> None:
    variables = {f"f{k + 1}" for k in range(components)} | {f"x{k + 1}" for k in range(dims)}
    known = f"The components are f1…f{components}, the coordinates x1…x{dims}, and d1(f1) is ∂f1/∂x1."
    for node in formula.tree.walk():
        if node.kind == "name" and node.word not in variables and _MISTAKEN.fullmatch(node.word):
            raise formula.source.error(node.start, f"{node.word[:20]!r} is unknown. {known}")
        if node.kind == "call" and node.word in _DERIVATIVES:
            if int(node.word[1:]) > dims:
                raise formula.source.error(node.start, f"there is no x{node.word[1:]}. {known}")
            if not any(each.word in variables for each in node.walk()):
                raise formula.source.error(node.start, f"this is the derivative of a constant. {known}")


def _partial_of(name: str, dims: int) -> Partial | None:
    if not (match := _PARTIAL.fullmatch(name)):
        return None
    return Partial(int(match[1]) - 1, tuple(map(int, match[2].split("_")[1:])) or (0,) * dims)


def _derivative(axis: int, dims: int, what: str, expression: Any) -> Any:
    import sympy

    total = _slope(expression, sympy.Symbol(f"x{axis + 1}"))
    for symbol in expression.free_symbols:
        if each := _partial_of(str(symbol), dims):
            if sum(each.orders) >= _MOST_ORDER:
                raise InputError(f"{what} has derivatives of an order above {_MOST_ORDER}. Add a component for one.")
            higher = Partial(each.component, tuple(n + (k == axis) for k, n in enumerate(each.orders)))
            total += _slope(expression, symbol) * sympy.Symbol(higher.name)
    if sympy.count_ops(total) > _MOST_OPERATIONS:
        raise InputError(f"{what} has too many terms once its derivatives are taken. Add a component for a part of it.")
    return total


def _slope(expression: Any, symbol: Any) -> Any:
    """For real variables, and away from the kinks of abs and sign."""
    import sympy

    real = {each: sympy.Symbol(each.name, real=True) for each in expression.free_symbols | {symbol}}
    slope = expression.xreplace(real).diff(real[symbol]).replace(sympy.DiracDelta, lambda *_: 0)
    return slope.xreplace({new: old for old, new in real.items()})
