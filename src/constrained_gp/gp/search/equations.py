"""A fit under equations: Gauss–Newton steps (Chen, Hosseini, Owhadi and Stuart, 2021) around any solver.

A step linearises the equations about the posterior mean, and conditions on the result. Between runs of steps, the
hyperparameters move towards the maximum of p(y | linearised equations), and points are added as length scales shrink.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, numbers
from constrained_gp.errors import InputError
from constrained_gp.gp.data.collocation import box_of, even_points
from constrained_gp.gp.data.gauge import seen_potentials, with_gauges
from constrained_gp.gp.data.inputs import as_points
from constrained_gp.gp.data.linearised import RESIDUAL_SD, Linearisation, rms
from constrained_gp.gp.data.noise import INFLATION
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.table import Table, leaves
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.blocks import FINE, fine_parts
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.prior.settings import Settings, check_count
from constrained_gp.gp.search.interface import Posterior, Solver
from constrained_gp.gp.search.optimiser import improve
from constrained_gp.gp.search.scales import scaled_parameters
from constrained_gp.gp.search.space import Space
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.search.unknowns import Unknown, at_first_guess, stepped, with_spans
from constrained_gp.operators.equations import Equations

_POINTS_IN_LENGTH = 3.0
"""Along each axis. A product of two fields has half their wavelength, and this still samples it twice."""

_FEWEST_POINTS, _MOST_ROWS = 250, 2000
"""The most is of points times equations. It keeps a step to a few seconds."""

_SAMPLE, _GROUP, _MOST_GROUPS = 1500, 1100, 3
"""The search is on so many measured numbers, in groups of so many rows with those of the equations."""

_MOST_ROUNDS, _MOST_STEPS, _FIRST_STEPS, _LARGE_STEPS = 6, 20, 3, 6
_FIRST_RESIDUAL_SD, _RESIDUAL_BOUNDS = 0.05, (1e-3, 100.0)

_FINE_LENGTH, _FINE_SD = 0.4, 0.05
"""Where a second length scale starts, beside the first. Its third derivatives are then about as large."""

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
    """With what the user says of `equation_sd`."""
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

    def run(self) -> Step:
        here = self._start()
        values = self._space(self._first_values(here)).first_values()
        step = self._steps(here, values, _FIRST_STEPS)
        for _ in range(_MOST_ROUNDS):
            here = self.at_mean(step, self._points(step.posterior.covariance, step.linearisation.points))
            values = self._with_fine_parts(values)
            space, groups = self._space(values), _groups(here.imposed(self.design, self.sample))
            with threads_for(groups[0].side):
                values, gain = improve(groups, space)
            step = self._steps(here, values, _MOST_STEPS)
            if gain < _LAST_GAIN:
                break
        here = self.at_mean(step, step.linearisation.points)
        is_large = self.plain_problem.size > _SAMPLE
        return self._steps(here, values, _LARGE_STEPS if is_large else _MOST_STEPS, is_final=True)

    def at_mean(self, step: Step, points: Floats) -> Linearisation:
        partials = _partials(self.equations, self.design, step.posterior, points)
        return replace(step.linearisation, points=points, partials=partials, symbols=step.symbols)

    def _start(self) -> Linearisation:
        points = self._points(self.plain_posterior.covariance, None)
        partials = _partials(self.equations, self.plain_design, self.plain_posterior, points)
        blank = Linearisation(self.equations, points, partials, {}, np.zeros(len(self.unknowns)), np.zeros(0))
        here = at_first_guess(blank, self.unknowns)
        return replace(here, sizes=here.term_sizes())

    def _points(self, covariance: Covariance, earlier: Floats | None) -> Floats:
        given, sides = self.settings.collocation_points, box_of(self.plain_problem)[1]
        if given is not None and not isinstance(given, Integral) and numbers(given, "collocation_points").ndim:
            if not len(points := as_points(given, "collocation_points", len(sides))):
                raise InputError("collocation_points has no rows. Give points, or their number.")
            return np.random.default_rng(0).permutation(points)  # so that the first few are spread over them all
        if earlier is not None and covariance.values[RESIDUAL_SD] > 1:  # more would not make the equations hold
            return earlier
        if given is None:
            seen, prior = seen_potentials(self.plain_problem), covariance.prior
            coarse = [part for part in covariance.parts if part not in fine_parts(prior.parts)]
            parts = [part for part in coarse if seen & set(prior.columns[part])] or coarse
            reach = np.min([covariance.reach(part, prior.typical[2:3])[0] for part in parts], axis=0)
            wanted = np.prod(1 + _POINTS_IN_LENGTH * sides / reach)
            given = int(min(max(wanted, _FEWEST_POINTS), _MOST_ROWS // len(self.equations.each)))
            if earlier is not None and given < 1.2 * len(earlier):
                return earlier
        check_count(given, "collocation_points")
        return even_points(self.plain_problem, given)

    def _first_values(self, here: Linearisation) -> Values:
        """A part that no data see starts with the lengths of one that they do, and large enough to matter."""
        prior, values = self.design.prior, dict(self.plain_posterior.covariance.values)
        values.pop(INFLATION, None)  # the solver chooses it anew
        seen, given = seen_potentials(self.plain_problem), self.settings.initial or {}
        unseen = [part for part in self.plain_posterior.covariance.parts if not seen & set(prior.columns[part])]
        model = next(part for part in self.plain_posterior.covariance.parts if part not in unseen)
        probes = [each.probe.take(slice(50)) for each in here.conditions(self.design)]
        for part in unseen:
            for own, other in zip(prior.parameters[part], prior.parameters[model], strict=False):
                values[own.name] = values[own.name if own.name in given else other.name]
            sds = np.sqrt([Covariance(prior, values, [part]).variance(probe).mean() for probe in probes])
            if (matters := sds * here.sizes > 0).any() and part.amplitude not in given:
                values[part.amplitude] = values[part.amplitude] * np.max(here.sizes[matters] / sds[matters])
        return values | {RESIDUAL_SD: given.get(RESIDUAL_SD, _FIRST_RESIDUAL_SD)}

    def _with_fine_parts(self, values: Values) -> Values:
        """They are switched on once the equations are seen to need more slack than they began with."""
        prior, values = self.design.prior, dict(values)
        for fine, coarse in fine_parts(prior.parts).items() if values[RESIDUAL_SD] > 2 * _FIRST_RESIDUAL_SD else ():
            if not values[fine.amplitude].any() and fine.amplitude not in self.solver.fixed:
                values |= {p.name: values[p.name.removeprefix(FINE)] for p in prior.parameters[fine]}
                values[f"{fine.prefix}length_scale"] = values[f"{coarse.prefix}length_scale"] * _FINE_LENGTH
                values[fine.amplitude] = values[coarse.amplitude] * _FINE_SD
        return values

    def _space(self, values: Values) -> Space:
        parameters = scaled_parameters(self.plain_problem, self.settings.noise_per_component)
        parameters.append(Parameter(RESIDUAL_SD, np.ones(1), may_vanish=True, amplitude=True))
        names = {each.name for each in parameters}
        # The values also hold the noise of sets that have lost their rows.
        fixed: dict[str, Any] = {name: each for name, each in values.items() if name not in names}
        parameters += [Parameter(name, np.ones(len(each)), may_vanish=True) for name, each in fixed.items()]
        off = [part for part in self.design.prior.parts if not values[part.amplitude].any()]
        idle = {each.name for part in off for each in self.design.prior.parameters[part]}
        fixed |= {name: each for name, each in values.items() if name in idle or not np.any(each)}
        fixed |= {name: each for name, each in self.solver.fixed.items() if name != INFLATION}
        fixed[RESIDUAL_SD] = (self.settings.fixed or {}).get(RESIDUAL_SD)
        bounds = {RESIDUAL_SD: _RESIDUAL_BOUNDS, **(self.settings.bounds or {})}
        bounds = {name: pair for name, pair in bounds.items() if name not in self.unknowns}
        return Space(parameters, fixed, values, bounds)

    def _steps(self, here: Linearisation, values: Values, most: int, is_final: bool = False) -> Step:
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


def _groups(problem: Problem) -> list[Problem]:
    """A few compact regions, each with its own data and conditions, which the search takes as independent."""
    if problem.side < 1.5 * _GROUP:
        return [problem]
    data, conditions = Table(problem.data), Table(problem.conditions)
    points = np.vstack([data.points, conditions.points])
    spreads = points.std(axis=0)
    points = points / np.where((spreads > 0) & problem.prior.has_axis_scales, spreads, 1.0)
    regions = leaves(points, np.arange(len(points)), -(-len(points) // round(problem.side / _GROUP)))
    groups = [
        replace(
            problem, data=data.take(own[own < len(data)]), conditions=conditions.take(own[own >= len(data)] - len(data))
        )
        for own in map(np.sort, regions)
    ]
    return sorted((group for group in groups if group.data), key=lambda group: -group.size)[:_MOST_GROUPS]
