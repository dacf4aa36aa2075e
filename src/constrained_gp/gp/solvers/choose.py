"""From the model's settings, and the size of its data, to a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Indices
from constrained_gp.gp.data.averaging import Cells, cells_of
from constrained_gp.gp.data.noise import AVERAGED_NOISE, total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.bumps import Bumps
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import Estimate
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.solvers.dense import ForDenseData
from constrained_gp.gp.solvers.exact import Exact
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.gp.solvers.iterative.solver import PREFIX, Iterative
from constrained_gp.gp.solvers.iterative.waves import Spectrum, has_waves
from constrained_gp.gp.solvers.limits import MAX_SCALARS
from constrained_gp.gp.solvers.local import Local
from constrained_gp.gp.solvers.slabs import Slabs, lowest_storey

MOST_EXACT_WITH_TILES = 3000
_INDUCING_VALUES, _INDUCING_VALUES_WITHOUT_WAVES = 1500, 4000

_RESOLVED = 0.02
"""The variance that inducing points may leave unexplained, as a share of the noise's."""


def choose_solver(settings: Settings, fixed: Mapping[str, Any], state: State) -> Solver:
    if isinstance(settings.kernel, Bumps):
        return Inducing(settings, fixed, state, count=0)
    if settings.n_inducing is not None and settings.tiles is None:
        return Inducing(settings, fixed, state, count=settings.n_inducing)
    return Automatic(settings, fixed, state)


@dataclass(frozen=True, eq=False, kw_only=True)
class Automatic(ForDenseData):
    """Exact inference on small data. Beyond that, inducing points where they resolve the field, or else iteration."""

    is_slab: bool = False
    """A slab is not cut again."""

    def sees_all(self, problem: Problem) -> bool:
        is_small = problem.size <= (MAX_SCALARS if self.settings.tiles is None else MOST_EXACT_WITH_TILES)
        return is_small and problem.side <= MAX_SCALARS

    def search(self, problem: Problem) -> Estimate:
        if self.sees_all(problem):
            return Exact(self.settings, self.fixed).search(problem)
        return Iterative(self.settings, self.fixed).search(lowest_storey(problem))

    def condition(self, problem: Problem, values: Values) -> Posterior:
        may_cut = not self.is_slab and (bool(self.state) or not self.sees_all(problem))
        if may_cut and (slabs := Slabs.of(replace(self, is_slab=True), problem, values)):
            return slabs.posterior()
        return self._for_one_field(problem, Covariance(problem.prior, values)).condition(problem, values)

    def _for_one_field(self, problem: Problem, covariance: Covariance) -> Solver:
        if self.sees_all(problem) and not self.state:
            return Exact(self.settings, self.fixed)
        iterative = Iterative(self.settings, self.fixed, self.state)
        if any(name.startswith(PREFIX) for name in self.state):
            return iterative
        inducing = self._inducing(problem, covariance)
        if self.state or not has_waves(covariance):
            return inducing
        return _resolving(inducing, problem, covariance) or iterative

    def _inducing(self, problem: Problem, covariance: Covariance) -> Inducing:
        values = _INDUCING_VALUES if has_waves(covariance) else _INDUCING_VALUES_WITHOUT_WAVES
        count = max(values - problem.given_size, 100) // problem.prior.to_field.width
        return Inducing(self.settings, self.fixed, self.state, count=count)


@dataclass(frozen=True, eq=False, kw_only=True)
class Screening(Automatic):
    """For a model that is judged on held-out rows before it is solved. Its data are in order, and are `cells`' means.

    A prior of finite rank is solved at once, as nearby rows alone would not show what it cannot fit.
    """

    cells: Cells
    folds: Indices

    def search(self, problem: Problem) -> Estimate:
        found = self._search_in_blocks(problem if self.sees_all(problem) else lowest_storey(problem), self.cells)
        if isinstance(self.settings.kernel, Sources) and not self.cells.are_single:
            return replace(found, values=found.values | {AVERAGED_NOISE: np.sqrt([self.cells.removed_variance.mean()])})
        return found

    def _for_one_field(self, problem: Problem, covariance: Covariance) -> Solver:
        if isinstance(solver := choose_solver(self.settings, self.fixed, self.state), Inducing):
            return replace(solver, folds=self.folds)
        if not problem.prior.has_finite_part:
            return Local(self.settings, self.fixed, self.state)
        if self.sees_all(problem) and not isinstance(self.settings.kernel, Sources):
            return Exact(self.settings, self.fixed)
        return replace(self._inducing(problem, covariance), folds=self.folds)


def _resolving(inducing: Inducing, problem: Problem, covariance: Covariance) -> Inducing | None:
    """With its points placed, if they resolve the field."""
    nodes, lengths = problem.data[0].probe.nodes, lengths_of(problem, covariance)
    cells = cells_of(nodes, lengths).max() + 1
    if cells > inducing.count or problem.given_size > _INDUCING_VALUES:
        return None
    sample = problem.in_order().subset(600).data[0]
    allowed = _RESOLVED * np.median(total_variance(sample, covariance.values))
    # Placing the points is slow. They cannot hold waves that are shorter than two spacings, which is quick to check.
    # A harmonic field needs far fewer, as its values on one surface fix it.
    extents = np.minimum(lengths, np.ptp(nodes, axis=0) + 1e-3 * lengths)
    spacing = extents * (cells / inducing.count) ** (1 / max(np.sum(extents > extents.max() / 100), 1))
    spectra = [Spectrum(covariance, part) for part in covariance.parts if isinstance(part.kernel, Radial)]
    finer = [each.tail(sample.probe.partials, np.pi / spacing) for each in spectra]
    if finer and np.mean(sample.probe.from_variances(np.sum(finer, axis=0))) > allowed:
        return None
    inducing = inducing.placed(problem, covariance)
    return inducing if np.mean(inducing.unresolved(problem, covariance, sample.probe)) < allowed else None
