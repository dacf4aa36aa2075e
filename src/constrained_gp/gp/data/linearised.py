"""Equations as conditions. Near a field z and symbols a, each equation e = 0 reads

    ∂e/∂z · (z′ − z) + ∂e/∂a · (a′ − a) = −e,

which is an operator on the potential whose coefficients vary by row. It holds up to a white residual, whose sd is
fitted. That allows for what the kernel cannot resolve, and for what the equations leave out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.arrays import LARGEST, Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.targets import Design
from constrained_gp.operators.equations import Equation, Equations
from constrained_gp.operators.expression import Formula

PREFIX = "collocation_"
"""What the names of a linearisation's saved arrays start with."""


RESIDUAL_SD = "equation_sd"
"""The sd of the equations' residual at a point, as a share of the size of their terms."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    equations: Equations
    points: Floats
    """(m, D)"""
    partials: Floats
    """(m, J): z, the value of each of the equations' partials."""
    symbols: Mapping[str, float]
    """a"""
    spans: Floats
    """The prior sd of each symbol's step. It is so wide as to say nothing, or 0 for a symbol that is held."""
    sizes: Floats
    """For each equation, the typical size of its terms. It is set once, so that `equation_sd` keeps its meaning."""
    slack: Floats | None = None
    """(m,): a factor on each point's residual sd, which is larger where the points lie closer together."""

    def evaluate(self, formulas: Sequence[Formula]) -> Floats:
        """(m, formulas)"""
        columns = [formula.evaluate(self.variables) for formula in formulas]
        return np.reshape(columns, (len(formulas), len(self.points))).T

    def residuals(self) -> Floats:
        """(m, equations)"""
        return np.column_stack([self.evaluate(each.terms).sum(axis=1) for each in self.equations.each])

    def term_sizes(self) -> Floats:
        """For each equation, the root of the sum of its terms' mean squares."""
        return np.array([np.linalg.norm(rms(self.evaluate(each.terms))) for each in self.equations.each])

    def symbol_slopes(self, equation: Equation) -> Floats:
        """(m, symbols): ∂e/∂a, which is 0 for a symbol that this equation lacks."""
        slopes = np.zeros((len(self.points), len(self.equations.symbols)))
        own = [self.equations.symbols.index(name) for name in equation.symbol_slopes]
        slopes[:, own] = self.evaluate(list(equation.symbol_slopes.values()))
        return slopes

    def resized(self) -> Linearisation:
        return replace(self, sizes=self.term_sizes())

    def only(self, some: Sequence[Equation]) -> Linearisation:
        """That of some of the equations."""
        equations = replace(self.equations, each=list(some))
        partials = self.partials[:, [self.equations.partials.index(each) for each in equations.partials]]
        symbols = {name: self.symbols[name] for name in equations.symbols}
        sizes = self.sizes[[self.equations.each.index(each) for each in some]]
        return Linearisation(equations, self.points, partials, symbols, np.zeros(len(symbols)), sizes)

    def imposed(self, design: Design, problem: Problem) -> Problem:
        """`problem` has no columns for the symbols yet, and `design` has."""
        first = design.law.constants.shape[1]

        def widened(each: Measurements) -> Measurements:
            return replace(each, regressors=np.insert(each.regressors, [first] * design.n_unknowns, 0.0, axis=2))

        return replace(
            problem,
            data=[widened(each) for each in problem.data],
            conditions=[*self.conditions(design), *map(widened, problem.conditions)],
            coefficient_sds=design.coefficient_sds,
        )

    def conditions(self, design: Design) -> list[Measurements]:
        return [self._condition(design, *pair) for pair in zip(self.equations.each, self.sizes, strict=True)]

    def state(self) -> dict[str, Floats]:
        arrays = {"points": self.points, "partials": self.partials, "spans": self.spans, "sizes": self.sizes}
        arrays["slack"] = np.zeros(0) if self.slack is None else self.slack
        arrays["symbols"] = np.array([self.symbols[name] for name in self.equations.symbols])
        return {PREFIX + name: array for name, array in arrays.items() if array.size}

    @classmethod
    def restored(cls, equations: Equations, state: Mapping[str, Floats]) -> Linearisation:
        symbols, spans = (state.get(PREFIX + name, np.zeros(0)) for name in ("symbols", "spans"))
        named = dict(zip(equations.symbols, symbols.tolist(), strict=True))
        points, partials, sizes = (state[PREFIX + name] for name in ("points", "partials", "sizes"))
        return cls(equations, points, partials, named, spans, sizes, state.get(f"{PREFIX}slack"))

    @cached_property
    def variables(self) -> dict[str, Floats | float]:
        coordinates = {f"x{k + 1}": column for k, column in enumerate(self.points.T)}
        partials = {each.name: column for each, column in zip(self.equations.partials, self.partials.T, strict=True)}
        return {**coordinates, **partials, **self.symbols}

    def _condition(self, design: Design, equation: Equation, size: float) -> Measurements:
        """Points at which the equation is undefined, as 1/x1 is on the axis, are left out."""
        slopes = self.evaluate(list(equation.slopes.values()))
        by_symbol = self.symbol_slopes(equation) * self.spans
        here = self.partials[:, [self.equations.partials.index(each) for each in equation.slopes]]
        with np.errstate(all="ignore"):
            values = (slopes * here).sum(axis=1) - self.evaluate(equation.terms).sum(axis=1)
        usable = np.isfinite(values) & np.isfinite(by_symbol).all(axis=1)
        if not len(slopes := slopes[usable]):
            raise InputError(
                f"The equation {equation.text!r} is undefined at every point for the field as it stands. A component "
                "that was not measured starts at 0: give it a typical value with `mean`. Set a symbol with `initial`."
            )

        largest = max(np.abs(slopes).max(), np.abs(values[usable]).max())
        if largest and not 1 / LARGEST < largest < LARGEST:
            raise InputError(
                f"The equation {equation.text!r} has terms of the size {largest:.0e}, which is too "
                f"{'large' if largest > 1 else 'small'} to compute with. Check its numbers, or use other units."
            )

        # The cost is quadratic in the operator's rows, so the partials with constant coefficients share one.
        varies = (slopes != slopes[:1]).any(axis=0)
        pairs = list(zip(equation.slopes, varies, slopes[0], strict=True))
        rows = [{each: 1.0} for each, is_varying, _ in pairs if is_varying]
        rows.append({each: float(slope) for each, is_varying, slope in pairs if not is_varying})
        weights = np.column_stack([slopes[:, varies], np.ones(len(slopes))])
        target = design.weighted(self.equations.operator(rows), self.points[usable, None], weights[:, None])
        first = design.law.constants.shape[1]
        target.regressors[:, 0, first : first + design.n_unknowns] = by_symbol[usable]
        rows_at_points = target.measured(values[usable, None])
        pattern = size * (np.ones(len(slopes)) if self.slack is None else self.slack[usable])
        return replace(rows_at_points, noise_pattern=pattern[:, None], pattern_factor=RESIDUAL_SD)


def rms(values: Floats) -> Floats:
    """Of each column, over the rows where it is defined."""
    finite = np.isfinite(values)
    with np.errstate(over="ignore"):
        return np.sqrt((np.where(finite, values, 0.0) ** 2).sum(axis=0) / np.maximum(finite.sum(axis=0), 1))
