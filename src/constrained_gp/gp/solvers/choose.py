"""From the model's settings, and the size of its data, to a solver."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.noise import INFLATION, total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import Estimate, estimate
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.patches import Patches, lengths_of
from constrained_gp.gp.search.validation import Validation
from constrained_gp.gp.solvers.exact import Exact
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.gp.solvers.iterative.solver import PREFIX, Iterative
from constrained_gp.gp.solvers.iterative.waves import has_waves
from constrained_gp.gp.solvers.limits import MAX_SCALARS
from constrained_gp.gp.solvers.slabs import Slabs, lowest_storey

MOST_EXACT_WITH_TILES = 3000
_INDUCING_VALUES, _INDUCING_VALUES_WITHOUT_WAVES = 1500, 4000
_PATCHES = 48
"""Those that choose the noise inflation. Rows that contradict each other, as where lines cross, can be rare."""

_RESOLVED = 0.02
"""The variance that inducing points may leave unexplained, as a share of the noise's."""


def choose_solver(settings: Settings, fixed: Mapping[str, Any], state: State) -> Solver:
    if settings.n_inducing is not None and settings.tiles is None:
        return Inducing(settings, fixed, state, count=settings.n_inducing)
    return Automatic(settings, fixed, state)


class Automatic(Solver):
    """Exact inference on small data. Beyond that, inducing points where they resolve the field, or else iteration."""

    def sees_all(self, problem: Problem) -> bool:
        return problem.size <= (MAX_SCALARS if self.settings.tiles is None else MOST_EXACT_WITH_TILES)

    def sample(self, problem: Problem) -> Problem:
        if self.sees_all(problem):
            return Exact(self.settings, self.fixed).sample(problem)
        return self.patches(problem).best().sample

    def search(self, problem: Problem) -> Estimate:
        return super().search(problem) if self.sees_all(problem) else self.patches(problem).best().found

    def patches(self, problem: Problem) -> Patches:
        def search(sample: Problem) -> Estimate:
            return estimate(self.settings, self.fixed, sample, sample)

        return Patches(lowest_storey(problem), search, self.may_inflate(problem))

    def condition(self, problem: Problem, values: Values) -> Posterior:
        if not self.sees_all(problem) and (slabs := Slabs.of(_OneField(**vars(self)), problem, values)):
            return slabs.posterior()
        return self._as_one_field(problem, values)

    def _as_one_field(self, problem: Problem, values: Values) -> Posterior:
        if self.sees_all(problem) and not self.state:
            return Exact(**vars(self)).condition(problem, values)
        solver = self
        if self.may_inflate(problem) and not self.state:
            lengths = lengths_of(problem, Covariance(problem.prior, values))
            inflation = Validation(problem.in_order(), lengths, _PATCHES).best(values, may_inflate=True)[0]
            solver, values = (
                replace(self, fixed={**self.fixed, INFLATION: inflation}),
                values | {INFLATION: np.array([inflation])},
            )
        return solver._for_large(problem, Covariance(problem.prior, values)).condition(problem, values)

    def _for_large(self, problem: Problem, covariance: Covariance) -> Solver:
        if any(name.startswith(PREFIX) for name in self.state):
            return Iterative(**vars(self))
        potentials = problem.prior.to_field.width
        values = _INDUCING_VALUES if has_waves(covariance) else _INDUCING_VALUES_WITHOUT_WAVES
        inducing = Inducing(**vars(self), count=max(values - problem.given_size, 100) // potentials)
        if self.state or not has_waves(covariance) or _resolves(inducing, problem, covariance):
            return inducing
        return Iterative(**vars(self))


class _OneField(Automatic):
    """For a slab, which is not cut again."""

    def condition(self, problem: Problem, values: Values) -> Posterior:
        return self._as_one_field(problem, values)


def _resolves(inducing: Inducing, problem: Problem, covariance: Covariance) -> bool:
    cells = cells_of(problem.data[0].probe.nodes, lengths_of(problem, covariance)).max() + 1
    if cells > inducing.count or problem.given_size > _INDUCING_VALUES:
        return False
    sample = problem.in_order().subset(600).data[0]
    unresolved = inducing.unresolved(problem, covariance, sample.probe)
    return bool(np.mean(unresolved) < _RESOLVED * np.median(total_variance(sample, covariance.values)))
