"""A fit under equations: Gauss–Newton steps (Chen, Hosseini, Owhadi and Stuart, 2021) around any solver.

A step linearises the equations about the posterior mean, and conditions on the result. Between runs of steps, the
hyperparameters move towards the maximum of p(y | linearised equations), and points are added as length scales shrink.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

import numpy as np

from constrained_gp.arrays import Floats, numbers
from constrained_gp.errors import InputError
from constrained_gp.gp.data.collocation import box_of, even_points
from constrained_gp.gp.data.gauge import seen_potentials, with_gauges
from constrained_gp.gp.data.inputs import as_points
from constrained_gp.gp.data.linearised import RESIDUAL_SD, Linearisation, rms
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.blocks import fine_parts
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.prior.settings import Settings, check_count, without_hyperparameters
from constrained_gp.gp.search.equation_values import ValueSearch
from constrained_gp.gp.search.interface import Posterior, Solver
from constrained_gp.gp.search.unknowns import Unknown, at_first_guess, at_natural_values, stepped, with_spans
from constrained_gp.operators.equations import Equation, Equations
from constrained_gp.parallel import with_progress

_POINTS_IN_LENGTH = 3.0
"""Along each axis. A product of two fields has half their wavelength, and this still samples it twice."""

_FEWEST_POINTS, _MOST_ROWS = 250, 2000
"""The most is of points times equations. It keeps a step to a few seconds."""

_SAMPLE = 1500
"""The measured numbers that all but the last steps are taken on."""

_MOST_ROUNDS, _MOST_STEPS, _FIRST_STEPS, _LARGE_STEPS = 6, 20, 3, 6

_LAST_GAIN = 3.0
"""The gain in log likelihood below which a round is the last."""

_SETTLED, _ROUGHLY = 3e-3, 2e-2
"""The change in a step, as a share of each component's spread, below which the steps stop: at the end, and before."""


@dataclass(frozen=True, eq=False)
class Step:
    linearisation: Linearisation
    problem: Problem
    posterior: Posterior
    symbols: Mapping[str, float]
    """After the step."""
    change: float


@dataclass(frozen=True, eq=False)
class GaussNewton:
    equations: Equations
    unknowns: Mapping[str, Unknown]
    settings: Settings
    plain_design: Design
    plain_problem: Problem
    plain_posterior: Posterior
    """The fit without the equations."""
    solver: Solver
    exact: Solver
    """For the sample."""

    @cached_property
    def design(self) -> Design:
        return replace(self.plain_design, n_unknowns=len(self.unknowns))

    @cached_property
    def sample(self) -> Problem:
        return sample_of(self.plain_problem)

    @cached_property
    def values(self) -> ValueSearch:
        settings = without_hyperparameters(self.settings, list(self.unknowns))
        return ValueSearch(settings, dict(self.solver.fixed), self.design, self.sample)

    def run(self) -> Step:
        search, (step, values) = self.values, self._first_steps(self.start())
        for _ in with_progress(range(_MOST_ROUNDS), "Fitting under the equations", None):
            here = self.at_mean(step, self._points(step.posterior.covariance, step.linearisation.points))
            values, gain = search.improved(here, values)
            step = self.steps(here, values, _MOST_STEPS)
            if gain < _LAST_GAIN:
                break
        here = self.at_mean(step, step.linearisation.points)
        values = search.without_rough_unseen_parts(here, values)
        is_large = self.plain_problem.size > _SAMPLE
        return self.steps(here, values, _LARGE_STEPS if is_large else _MOST_STEPS, is_final=True)

    def at_mean(self, step: Step, points: Floats) -> Linearisation:
        partials = _partials(self.equations, self.design, step.posterior, points)
        return replace(step.linearisation, points=points, partials=partials, symbols=step.symbols)

    def start(self, points: Floats | None = None) -> Linearisation:
        """A component that is not measured starts at its mean, where it says nothing of any symbol or size.

        So it is first found from those of its equations that have the fewest symbols, as a velocity is from v = x′.
        They could not tell their symbols from it, so those are held meanwhile.
        """
        points = self._points(self.plain_posterior.covariance, None) if points is None else points
        partials = _partials(self.equations, self.plain_design, self.plain_posterior, points)
        here = Linearisation(self.equations, points, partials, {}, np.zeros(len(self.unknowns)), np.zeros(0))
        rows, seen = self.design.prior.to_field.rows, seen_potentials(self.sample)
        hidden = {k for k, row in enumerate(rows) if not any(row[column] for column in seen)}
        imposed: list[Equation] = []
        while True:
            here = at_natural_values(here, self.unknowns).resized()
            counts = {
                each: sum(self.unknowns[name].is_free for name in each.symbol_slopes)
                for each, size in zip(self.equations.each, here.sizes, strict=True)
                if size > 0 and any(partial.component in hidden for partial in each.slopes)
            }
            imposed += [each for each, count in counts.items() if count == min(counts.values())]
            if not counts or len(imposed) == len(self.equations.each):
                return at_first_guess(here, self.unknowns).resized()
            start = here.only(imposed)
            held = {name: Unknown(value, value, value) for name, value in start.symbols.items()}
            settings = without_hyperparameters(self.settings, list(self.unknowns))
            earlier = replace(self, equations=start.equations, unknowns=held, settings=settings)
            posterior = earlier._first_steps(start)[0].posterior
            here = replace(here, partials=_partials(self.equations, earlier.design, posterior, points))
            hidden -= {partial.component for each in imposed for partial in each.slopes}

    def _first_steps(self, here: Linearisation) -> tuple[Step, Values]:
        values = self.values.first(here, self.plain_posterior.covariance)
        return self.steps(here, values, _FIRST_STEPS), values

    def _points(self, covariance: Covariance, earlier: Floats | None) -> Floats:
        given, sides = self.settings.collocation_points, box_of(self.plain_problem)[1]
        if given is not None and not isinstance(given, Integral) and numbers(given, "collocation_points").ndim:
            if not len(points := as_points(given, "collocation_points", len(sides))):
                raise InputError("collocation_points has no rows. Give points, or their number.")
            return np.random.default_rng(0).permutation(points)  # so that the first few are spread over them all
        if earlier is not None and covariance.values[RESIDUAL_SD] > 1:  # more would not make the equations hold
            return earlier
        if given is None:
            prior = covariance.prior
            coarse = [part for part in covariance.parts if part not in fine_parts(prior.parts)]
            parts = [part for part in coarse if part not in self.values.unseen] or coarse
            reach = np.min([covariance.reach(part, prior.typical[2:3])[0] for part in parts], axis=0)
            wanted = np.prod(1 + _POINTS_IN_LENGTH * sides / reach)
            given = int(min(max(wanted, _FEWEST_POINTS), _MOST_ROWS // len(self.equations.each)))
            if earlier is not None and given < 1.2 * len(earlier):
                return earlier
        check_count(given, "collocation_points")
        return even_points(self.plain_problem, given)

    def steps(self, here: Linearisation, values: Values, most: int, is_final: bool = False) -> Step:
        """A step that changes the field more than the last one did halves the length of those that follow."""
        free = {name for name, each in self.unknowns.items() if each.is_free}
        count, first = self.equations.components, self.design.law.constants.shape[1]
        plain, solver = (self.plain_problem, self.solver) if is_final else (self.sample, self.exact)
        length, last_change, settled = 1.0, np.inf, _SETTLED if is_final else _ROUGHLY
        for _ in range(most):
            here = with_spans(here, free)
            problem = with_gauges(here.imposed(self.design, plain), self.equations, self.design, here.points, plain)
            posterior = solver.condition(problem, values)
            symbols = stepped(here, posterior.coefficients()[0][first:][: len(here.spans)] * here.spans, self.unknowns)
            partials = _partials(self.equations, self.design, posterior, here.points)
            spreads = partials[:, :count].std(axis=0) + 1e-9 * rms(partials[:, :count]) + 1e-300
            change = float(np.max(rms(partials - here.partials)[:count] / spreads))
            step = Step(here, problem, posterior, symbols, change)
            spans = dict(zip(self.equations.symbols, here.spans, strict=True))
            stopped = {k for k in free if spans[k] and self.unknowns[k].is_at_bound(symbols[k], spans[k])}
            if change < settled and not stopped:
                break
            length, last_change, free = length / 2 if change > last_change else length, change, free - stopped
            symbols = {k: v if k in stopped else v + (1 - length) * (here.symbols[k] - v) for k, v in symbols.items()}
            here = replace(here, partials=here.partials + length * (partials - here.partials), symbols=symbols)
        return step


def sample_of(problem: Problem) -> Problem:
    """The rows on which hyperparameters are searched for, before and under equations."""
    return problem.in_order().subset(_SAMPLE)


def _partials(equations: Equations, design: Design, posterior: Posterior, points: Floats) -> Floats:
    """(n, J): the posterior mean of each of the equations' partials."""
    operator, parts = equations.operator([{each: 1} for each in equations.partials]), []
    for items in chunks(len(points), posterior.chunk_size(operator.shape[0])):
        target = design.field(operator, points[items])
        posterior.covariance.check(target.probe)
        regressors = target.regressors.reshape(target.probe.size, len(design.coefficient_sds))
        parts.append(target.known + posterior.moments(target.probe, regressors, None)[0].reshape(target.known.shape))
    return np.vstack(parts)
