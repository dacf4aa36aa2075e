"""A kernel written as a formula in x1…xD and y1…yD, the coordinates of its two points."""

import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.base import LENGTH_STARTS, Kernel, Orders, Pairs, Terms, spread
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.operators.expression import Formula
from constrained_gp.operators.limits import time_limited

# The derivatives of a formula with a root or a quotient can cancel badly at short range and be 0/0
# at zero range. There they are evaluated with many digits, a tiny step apart.
_SHORT_RANGE = 1e-2
_DIGITS, _STEP = 250, "1e-25"

_RESERVED = re.compile(r"(field|noise|constant|basis|slow_noise)_(sd|time|inflation)(_\d+)?|violation_sd")


def _within_range(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: function(x) if abs(x) < sys.float_info.max else mpmath.nan


_WITHIN_RANGE = {name: _within_range(getattr(mpmath, name)) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh")}
"""mpmath knows no overflow, and would work for ever on a tower of exponentials."""


class Expression(Kernel):
    """Every symbol other than a coordinate is a positive hyperparameter."""

    @time_limited("Reading the kernel")
    def __init__(self, formula: Formula, points: Floats) -> None:
        dims = points.shape[1]
        self.name = str(formula)
        coordinates = [f"{letter}{i + 1}" for letter in "xy" for i in range(dims)]
        self._names = sorted(formula.names - set(coordinates))
        for name in self._names:
            if re.fullmatch(r"[xy]\d+", name) or _RESERVED.fullmatch(name):
                raise InputError(
                    f"kernel: the symbol {name} cannot be used. The two points are x1…x{dims} and "
                    f"y1…y{dims}; give a hyperparameter a name of its own."
                )
        if not all(any(name[0] == letter for name in formula.names & set(coordinates)) for letter in "xy"):
            raise InputError(f"kernel: the formula must use both points, x1…x{dims} and y1…y{dims}.")
        self._symbols = [sympy.Symbol(name) for name in coordinates + self._names]
        self._formula = formula.to_sympy().replace(sympy.Abs, lambda inner: sympy.sqrt(inner**2))
        self._delicate = any(
            not (power.exp.is_Integer and power.exp > 0) and power.base.has(*self._symbols[: 2 * dims])
            for power in self._formula.atoms(sympy.Pow)
        )
        self._spread = spread(points)
        self._partials: dict[Orders, Any] = {}
        self._compiled: dict[tuple[Terms, bool, str], Callable[..., Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": {}}

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        # A symbol's unit is unknown, so the searches try both a pure number and lengths.
        starts = (1.0, *(self._spread * factor for factor in LENGTH_STARTS[:3]))
        return [Parameter(name, np.ones(1), starts, (1e-4 * min(starts), 1e4 * max(starts))) for name in self._names]

    def fold(self, left: Orders, right: Orders) -> tuple[Orders, int]:
        return left + right, 1

    def pairs(self, first: Floats, second: Floats, values: Values) -> Pairs:
        first, second = np.broadcast_arrays(first, second)
        return _Pairs(self, first, second, [float(values[name][0]) for name in self._names])

    def reach(self, points: Floats, values: Values) -> Floats:
        return np.full(points.shape, 0.3 * self._spread)

    def check_domain(self, points: Floats, values: Values) -> None:
        sample = points[:: len(points) // 8 + 1]
        plain = (((0,) * 2 * points.shape[1], 1.0),)
        gram = self.pairs(sample[:, None], sample[None], values).value(plain)
        if np.abs(gram - gram.T).max() > 1e-8 * np.abs(gram).max():
            raise InputError(f"kernel: {self.name} changes when x and y are swapped. A covariance must not.")

    def evaluate(self, terms: Terms, slopes: bool, first: Floats, second: Floats, values: list[float]) -> Floats:
        """The combination `terms` at each pair, then with `slopes` its derivatives, along a first axis."""
        with np.errstate(all="ignore"):
            arguments = *np.moveaxis(first, -1, 0), *np.moveaxis(second, -1, 0), *values
            parts = self._function(terms, slopes, "numpy")(*arguments)
        result = np.array([np.broadcast_to(part, first.shape[:-1]) for part in parts], dtype=float)
        doubtful = ~np.isfinite(result).all(axis=0)
        if self._delicate:
            doubtful |= np.abs(first - second).max(axis=-1) < _SHORT_RANGE * self._spread
        for index in zip(*np.nonzero(doubtful), strict=True):
            result[:, *index] = self._precisely(terms, slopes, first[index], second[index], values)
        return result

    def _precisely(self, terms: Terms, slopes: bool, x: Floats, y: Floats, values: list[float]) -> list[float]:
        with mpmath.workdps(_DIGITS):
            step = mpmath.mpf(_STEP) * self._spread
            apart = [mpmath.mpf(y_i) + step * mpmath.sqrt(i + 2) for i, y_i in enumerate(y)]
            try:
                function = self._function(terms, slopes, "mpmath")
                return [float(part) for part in function(*map(mpmath.mpf, x), *apart, *map(mpmath.mpf, values))]
            except (TypeError, ZeroDivisionError):
                raise InputError(
                    f"kernel: {self.name} has no real value between {x.tolist()} and {y.tolist()}. "
                    "Check its roots, logarithms and quotients."
                ) from None

    def check_smoothness(self, order: int, point: Floats, values: Values) -> None:
        if not self._delicate:
            return
        # Samples have k derivatives only if the kernel's odd derivatives up to 2k − 1 do not jump at
        # x = y, and its even ones stay finite. Either fault shows as a difference across that point.
        step = mpmath.mpf(_STEP) * self._spread
        dims, numbers = len(point), [float(values[name][0]) for name in self._names]
        for axis in range(dims if order else 0):
            terms = ((tuple(order * (i == axis) + (order - 1) * (i == dims + axis) for i in range(2 * dims)), 1.0),)
            function = self._function(terms, False, "mpmath")
            with mpmath.workdps(_DIGITS):
                x = [mpmath.mpf(x_i) for x_i in point]
                ahead, behind, far = (
                    function(*x, *(x_i + h * (1 if i == axis else 1e-9) for i, x_i in enumerate(x)), *numbers)[0]
                    for h in (step, -step, step * 1e20)
                )
                if abs(ahead - behind) > 1e-3 * abs(far):
                    raise InputError(
                        f"The kernel {self.name} is too rough: derivatives of order {order} of the potential are "
                        f"needed, so it must be {2 * order} times differentiable at x = y. Choose a smoother one."
                    )

    def _partial(self, orders: Orders) -> Any:
        """One derivative at a time, so that entries share the work and SymPy does not stop to simplify."""
        if not any(orders):
            return self._formula
        if orders not in self._partials:
            axis = next(i for i, order in enumerate(orders) if order)
            fewer = tuple(order - (i == axis) for i, order in enumerate(orders))
            self._partials[orders] = self._partial(fewer).diff(self._symbols[axis])
        return self._partials[orders]

    def _function(self, terms: Terms, slopes: bool, library: str) -> Callable[..., Any]:
        key = terms, slopes, library
        if key not in self._compiled:
            self._compiled[key] = self._compile(*key)
        return self._compiled[key]

    @time_limited("Differentiating the kernel")
    def _compile(self, terms: Terms, slopes: bool, library: str) -> Any:
        total = sympy.Add(*(sympy.Rational(c) * self._partial(orders) for orders, c in terms))
        hyperparameters = self._symbols[len(self._symbols) - len(self._names) :] if slopes else []
        parts = [total, *(symbol * total.diff(symbol) for symbol in hyperparameters)]
        modules = [_WITHIN_RANGE, library] if library == "mpmath" else library
        # `dummify` keeps the user's names out of the generated code.
        return sympy.lambdify(self._symbols, parts, modules, dummify=True, cse=True)


class _Pairs(Pairs):
    def __init__(self, kernel: Expression, first: Floats, second: Floats, values: list[float]) -> None:
        self._kernel, self._arguments = kernel, (first, second, values)

    def value(self, terms: Terms) -> Floats:
        return self._kernel.evaluate(terms, False, *self._arguments)[0]

    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        return [float(np.vdot(weights, part)) for part in self._kernel.evaluate(terms, True, *self._arguments)]
