"""The hyperparameters of a fit under equations, which are searched for anew at each linearisation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from constrained_gp.gp.data.gauge import seen_potentials
from constrained_gp.gp.data.linearised import RESIDUAL_SD, Linearisation
from constrained_gp.gp.data.noise import INFLATION
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.table import Table, leaves
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.blocks import FINE, fine_parts
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.parts import Part
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.optimiser import improve
from constrained_gp.gp.search.scales import scaled_parameters
from constrained_gp.gp.search.space import Space
from constrained_gp.gp.search.threads import threads_for

_GROUP, _MOST_GROUPS = 1100, 3
"""The search is on groups of so many rows, those of the equations included."""

_FIRST_RESIDUAL_SD, _RESIDUAL_BOUNDS = 0.05, (1e-3, 100.0)

_FINE_LENGTH, _FINE_SD = 0.4, 0.05
"""Where a second length scale starts, beside the first. Its third derivatives are then about as large."""

_MOST_REFITS, _LAST_GAIN = 6, 30.0


@dataclass(frozen=True, eq=False)
class ValueSearch:
    settings: Settings
    """With what the user says of `equation_sd`, and nothing of any symbol."""
    held: dict[str, Any]
    design: Design
    sample: Problem
    """Without the equations."""

    @cached_property
    def unseen(self) -> list[Part]:
        """The parts on which no row of the data depends, such as a pressure."""
        prior, seen = self.design.prior, seen_potentials(self.sample)
        return [part for part in prior.parts if not seen & set(prior.columns[part])]

    def first(self, here: Linearisation, plain: Covariance) -> Values:
        """An unseen part starts with the lengths of one that is seen, and large enough to matter in an equation."""
        prior, given = self.design.prior, self.settings.initial or {}
        values = {name: each for name, each in plain.values.items() if name != INFLATION}  # the solver's own
        model = next((part for part in plain.parts if part not in self.unseen), plain.parts[0])
        probes = [each.probe.take(slice(50)) for each in here.conditions(self.design)]
        for part in [part for part in plain.parts if part in self.unseen]:
            for own, other in zip(prior.parameters[part], prior.parameters[model], strict=False):
                values[own.name] = values[own.name if own.name in given else other.name]
            sds = np.sqrt([Covariance(prior, values, [part]).variance(probe).mean() for probe in probes])
            if (matters := sds * here.sizes > 0).any() and part.amplitude not in given:
                values[part.amplitude] = values[part.amplitude] * np.max(here.sizes[matters] / sds[matters])
        return self._space(values | {RESIDUAL_SD: given.get(RESIDUAL_SD, _FIRST_RESIDUAL_SD)}).first_values()

    def improved(self, here: Linearisation, values: Values) -> tuple[Values, float]:
        """Towards the maximum of p(y | equations), with the gain in log likelihood."""
        groups = _groups(here.imposed(self.design, self.sample))
        with threads_for(groups[0].side):
            return improve(groups, self._space(self._with_fine_parts(values)))

    def without_rough_unseen_parts(self, here: Linearisation, values: Values) -> Values:
        """Where the data break the equations, p(y | equations) can make a pressure finer than the points resolve.

        It then only stands for the residual. So such parts are fitted by p(equations | y) instead, which is
        p(y, equations) over a factor that does not depend on them.
        """
        prior, sides = self.design.prior, np.ptp(here.points, axis=0)
        covariance = Covariance(prior, values)
        coarse = [part for part in covariance.parts if part in self.unseen and part not in fine_parts(prior.parts)]
        cells = [np.prod(np.maximum(sides / covariance.reach(part, here.points[:1]), 1)) for part in coarse]
        if max(cells, default=0) < len(here.points):
            return values
        names = [part.amplitude for part in self.unseen] + [p.name for e in self.unseen for p in prior.parameters[e]]
        groups = _groups(here.imposed(self.design, self.sample))
        joint = [replace(group, data=group.everything, conditions=[]) for group in groups]
        for _ in range(_MOST_REFITS):
            with threads_for(joint[0].side):
                values, gain = improve(joint, self._space(values, only=[*names, RESIDUAL_SD]))
            if gain < _LAST_GAIN:
                break
        return values

    def _with_fine_parts(self, values: Values) -> Values:
        """They are switched on once the equations are seen to need a larger residual than they began with."""
        prior, values = self.design.prior, dict(values)
        if values[RESIDUAL_SD] < 2 * _FIRST_RESIDUAL_SD:
            return values
        for fine, coarse in fine_parts(prior.parts).items():
            if not values[fine.amplitude].any() and fine.amplitude not in self.held:
                values |= {p.name: values[p.name.removeprefix(FINE)] for p in prior.parameters[fine]}
                values[f"{fine.prefix}length_scale"] = values[f"{coarse.prefix}length_scale"] * _FINE_LENGTH
                values[fine.amplitude] = values[coarse.amplitude] * _FINE_SD
        return values

    def _space(self, values: Values, only: Collection[str] = ()) -> Space:
        """Starting at `values`. If `only` some are free, the residual may not shrink."""
        prior, parameters = self.design.prior, scaled_parameters(self.sample, self.settings.noise_per_component)
        parameters.append(Parameter(RESIDUAL_SD, np.ones(1), may_vanish=True, amplitude=True))
        lost = values.keys() - {each.name for each in parameters}  # the noise of sets that have lost their rows
        parameters += [Parameter(name, np.ones(1), may_vanish=True) for name in lost]
        idle = {p.name for part in prior.parts if not values[part.amplitude].any() for p in prior.parameters[part]}
        fixed: dict[str, Any] = {
            name: each
            for name, each in values.items()
            if name in lost | idle or not np.any(each) or (only and name not in only)
        }
        fixed |= {name: each for name, each in self.held.items() if name != INFLATION and each is not None}
        fixed[RESIDUAL_SD] = (self.settings.fixed or {}).get(RESIDUAL_SD)
        bounds: dict[str, Any] = {RESIDUAL_SD: _RESIDUAL_BOUNDS, **(self.settings.bounds or {})}
        if only:
            bounds[RESIDUAL_SD] = values[RESIDUAL_SD], bounds[RESIDUAL_SD][1]
        return Space(parameters, fixed, values, bounds)


def _groups(problem: Problem) -> Sequence[Problem]:
    """A few compact regions, each with its own data and conditions, which the search takes as independent."""
    if problem.side < 1.5 * _GROUP:
        return [problem]
    data, conditions = Table(problem.data), Table(problem.conditions)
    points = np.vstack([data.points, conditions.points])
    spreads = points.std(axis=0)
    points = points / np.where((spreads > 0) & problem.prior.has_axis_scales, spreads, 1.0)
    groups = []
    for rows in leaves(points, np.arange(len(points)), -(-len(points) // round(problem.side / _GROUP))):
        measured, given = np.sort(rows[rows < len(data)]), np.sort(rows[rows >= len(data)]) - len(data)
        if len(measured):
            groups.append(replace(problem, data=data.take(measured), conditions=conditions.take(given)))
    return sorted(groups, key=lambda group: -group.size)[:_MOST_GROUPS]
