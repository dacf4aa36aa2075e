"""What every solver supplies. The model, and the loops for outliers and symbols, know no more of a solver than this."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.averaging import Cells
from constrained_gp.gp.data.noise import INFLATION
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import Estimate, estimate
from constrained_gp.gp.search.placement import PlacedSources
from constrained_gp.gp.search.space import Space
from constrained_gp.operators.matrix import Operator

State = Mapping[str, Floats]
"""What a solver chose or computed, by name. A saved model holds it."""

_SAMPLE = 1500
"""The measured numbers in a random sample."""

_CHUNK_NUMBERS = 2_000_000
"""The size of the cross-covariance of one chunk of predictions."""


@dataclass(frozen=True, eq=False)
class Posterior(ABC):
    """The distribution of probe + regressors · β given the data, for any probe."""

    covariance: Covariance
    coefficient_sd: Floats
    """The prior sd of each coefficient in β."""
    nll: float
    jitter: float
    solver: ClassVar[str]
    """How it was found, in a word."""

    @abstractmethod
    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        """The mean, and for `spread` "variance" or "covariance" that too."""

    @abstractmethod
    def coefficients(self) -> tuple[Floats, Floats]:
        """The mean and sd of each regressor's coefficient."""

    def coefficient_errors(self) -> Floats:
        """Their sds, widened by any evidence that the solver has of errors which the model leaves out."""
        return self.coefficients()[1]

    def state(self) -> State:
        """A solver that is handed this gives the same posterior again."""
        return {}

    def without_fold(self, fold: int) -> "Posterior | None":
        """That of the other rows, if the solver was told of the folds and has it in closed form."""
        return None

    def compact(self) -> "Posterior":
        """Without what only `without_fold` needs."""
        return self

    def root(self, probe: Probe, regressors: Floats) -> Floats | None:
        """B with B Bᵀ the covariance, if the solver has one whose columns are solutions of the law."""
        return None

    def unresolved(self, probe: Probe) -> Floats | None:
        """The prior variance that an approximate solver cannot represent, and so takes for noise."""
        return None

    def outside(self, points: Floats) -> Mask:
        return self.covariance.outside(points)

    @property
    def side(self) -> int:
        """That of the largest matrix in a prediction."""
        return 0

    def chunk_size(self, width: int) -> int:
        """How many items of so many scalars to give to `moments` at a time."""
        return _CHUNK_NUMBERS // (max(self.side, 50) * width)

    def residuals(self, measurements: Measurements) -> Floats:
        """Each measured scalar less its posterior mean."""
        return measurements.flat(measurements.values)[:, 0] - self.at_rows(measurements, None)

    def at_rows(self, measurements: Measurements, spread: str | None) -> Floats:
        """The posterior mean of each measured scalar, or its "variance"."""
        parts: list[Floats] = [np.zeros(0)]
        for items in chunks(len(measurements.rows), self.chunk_size(measurements.probe.width)):
            chunk = measurements.take(items)
            parts.append(self.moments(chunk.probe, chunk.flat(chunk.regressors), spread)[spread is not None])
        return np.concatenate(parts)

    def mean_of(self, operator: Operator, points: Floats) -> Floats:
        """(n, rows): the mean of an operator on the potentials, without the regressors."""
        pieces = [
            Probe.at(operator, points[items]) for items in chunks(len(points), self.chunk_size(operator.shape[0]))
        ]
        means = [self.moments(each, np.zeros((each.size, len(self.coefficient_sd))), None)[0] for each in pieces]
        return np.concatenate([np.zeros(0), *means]).reshape(len(points), operator.shape[0])


@dataclass(frozen=True, eq=False)
class Solver(ABC):
    settings: Settings
    fixed: Mapping[str, Any]
    """The hyperparameters that the user holds."""
    state: State = field(default_factory=dict)
    """That of a saved posterior. What it lacks is chosen anew."""

    @abstractmethod
    def sees_all(self, problem: Problem) -> bool:
        """Whether the search has the exact likelihood of all the rows."""

    def search(self, problem: Problem) -> Estimate:
        """The hyperparameters that maximise p(y | conditions). Large data are averaged, and searched in blocks."""
        if self.sees_all(problem):
            return self._with_held_inflation(estimate(self.settings, self.fixed, problem, exactly=True))
        first, *rest = problem.in_order().data
        cells = Cells.of_set(first, problem.prior.has_axis_scales)
        return self._search_in_blocks(replace(problem, data=[cells.averaged(first), *rest]), cells)

    def _search_in_blocks(self, averaged: Problem, cells: Cells) -> Estimate:
        solver, kernel = self, averaged.prior.parts[0].kernel
        if isinstance(kernel, PlacedSources):
            held = {name: value for name, value in self.fixed.items() if value is not None}
            solver = replace(self, fixed=kernel.found_for(averaged, held) | held)
        is_finite = averaged.prior.has_finite_part
        found = estimate(self.settings, solver.fixed, averaged.subset(_SAMPLE) if is_finite else averaged, is_finite)
        if averaged.data[0].noise != "noise_sd" or any(
            solver.fixed.get(n) is not None for n in ("noise_sd", INFLATION)
        ):
            return solver._with_held_inflation(found)
        return replace(found, values=cells.for_single_rows(found.values))

    def _with_held_inflation(self, found: Estimate) -> Estimate:
        if self.fixed.get(INFLATION) is None:
            return found
        held = Space([Parameter(INFLATION, np.ones(1))], {INFLATION: self.fixed[INFLATION]}, {}, {})
        return replace(found, values=found.values | held.values(np.zeros(0)))

    @abstractmethod
    def condition(self, problem: Problem, values: Values) -> Posterior:
        """The posterior given all the data and conditions."""
