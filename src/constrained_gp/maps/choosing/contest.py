"""Which model maps the data, and whether they obey the law: all are judged on the same held-out rows."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.maps.choosing.folds import Check
from constrained_gp.maps.takes.fitting import Candidate, fit_field
from constrained_gp.maps.takes.readings import FittedField, Readings
from constrained_gp.maps.takes.take import Take, count_scalars, thinned
from constrained_gp.operators.derive import derive
from constrained_gp.operators.limits import Budget
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.syzygy import Span
from constrained_gp.operators.text import as_operator

APPROACHES = ("constrained", "relaxed", "diagonal")

_MOST_EXACT = 2400
"""Measured numbers. Beyond this, inducing points are quicker and lose little."""

SCREENED = 600
"""The measured numbers of the first round, which drops the kernels that lose clearly."""

_TIED_RATIO, _FINALIST_RATIO, _CLEAR_LOSS_RATIO = 1.1, 1.3, 2.0
MOST_SCORED = 12_000


@dataclass(frozen=True, eq=False)
class Trial:
    candidate: Candidate
    fitted: FittedField
    readings: Readings
    doubts: Sequence[str] = ()
    """The warnings of its fit, which matter only if it is chosen."""

    @property
    def rmse(self) -> float:
        return self.readings.scores()["rmse"]


@dataclass(frozen=True, eq=False)
class Contest:
    law: str | None
    check: Check
    up: str
    time_axes: Sequence[int]
    kernel: str | None
    n_inducing: int | None
    progress: Callable[[str], None]
    is_wide: bool = False
    """Whether these rows are patches of an area that inducing points would blur."""
    _screenings: dict[str, list[Trial]] = field(default_factory=dict, init=False)
    _best: dict[str, Trial] = field(default_factory=dict, init=False)

    @property
    def wants_sources(self) -> bool:
        return self.kernel == Sources.name

    @property
    def takes(self) -> list[Take]:
        return [*self.check.train, *self.check.test]

    @property
    def scored(self) -> list[Take]:
        return thinned(self.check.test, MOST_SCORED)

    def best(self, approach: str) -> Trial:
        """The approach with its best kernel, and with the sensors' errors."""
        if approach not in self._best:
            self._best[approach] = self._final(approach)
        return self._best[approach]

    def leader(self, approach: str) -> Trial:
        return min(self.screening(approach), key=lambda trial: trial.rmse)

    def _final(self, approach: str) -> Trial:
        pilots, leader = self.screening(approach), self.leader(approach)
        finalists = [trial.candidate for trial in pilots if trial.rmse <= _FINALIST_RATIO * leader.rmse]
        if self.wants_sources or self.may_have_magnets(approach):
            finalists = [leader.candidate] * (self.kernel is None) + [replace(leader.candidate, kernel=Sources.name)]
        if self._screening_is_final(leader.candidate):
            for trial in pilots:
                self._report(trial)
            return leader
        trials: list[Trial] = []
        for candidate in finalists:
            start = min(trials or [leader], key=lambda trial: trial.rmse).fitted
            trials.append(self._trial(self.solved(candidate), self.check.train, self.scored, start))
            self._report(trials[-1])
        # Patches are a small part of the area. Where they cannot tell, the rougher kernel, which comes first, is safer.
        lowest = min(trial.rmse for trial in trials)
        return next(trial for trial in trials if not trial.rmse > (_TIED_RATIO if self.is_wide else 1.0) * lowest)

    def screening(self, approach: str) -> list[Trial]:
        """Each kernel on a small sample."""
        if approach not in self._screenings:
            train, test = thinned(self.check.train, SCREENED), self.scored
            if count_scalars(self.check.train) > SCREENED:
                test = thinned(test, 3 * SCREENED)
            trials = self._screenings[approach] = []
            for candidate in self.entrants(approach):
                trials.append(self._trial(candidate, train, test, None))
                if trials[0].candidate.kernel == Harmonic.name and trials[-1].rmse > _CLEAR_LOSS_RATIO * trials[0].rmse:
                    break  # the stationary kernels differ far less among themselves
        return self._screenings[approach]

    def _screening_is_final(self, candidate: Candidate) -> bool:
        """True if screening already fitted the full model to all training rows."""
        is_plain = self.solved(candidate) == candidate and not any(take.is_recording for take in self.takes)
        return is_plain and not self.wants_sources and count_scalars(self.check.train) <= SCREENED

    def _trial(
        self, candidate: Candidate, train: Sequence[Take], test: Sequence[Take], start: FittedField | None
    ) -> Trial:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            fitted = fit_field(candidate, train, self.takes, start)
        readings = Readings.joined([fitted.readings(take) for take in test])
        return Trial(candidate, fitted, readings, [str(each.message) for each in caught])

    def _report(self, trial: Trial) -> None:
        scores = trial.readings.scores()
        self.progress(
            f"{trial.candidate.approach}, {trial.candidate}: held-out RMSE {scores['rmse']:.3g}, "
            f"95 % intervals cover {scores['coverage']:.0%}"
        )

    def solved(self, candidate: Candidate) -> Candidate:
        """With the solver that suits the size of the data. Inducing points come with inflation, not slow noise."""
        is_sparse = bool(self.n_inducing) or count_scalars(self.takes) > _MOST_EXACT or candidate.kernel == Sources.name
        is_timed = all(take.samples.time is not None and take.samples.direction is None for take in self.takes)
        return replace(
            candidate, is_sparse=is_sparse, n_inducing=self.n_inducing, slow_noise=is_timed and not is_sparse
        )

    def entrants(self, approach: str) -> list[Candidate]:
        has_time = bool(self.time_axes)
        if self.kernel not in (None, Sources.name):
            return [Candidate(self.law, approach, self.kernel, has_time, self.up)]
        kernels = dict.fromkeys([self.matern(approach), "squared_exponential"])
        entrants = [Candidate(self.law, approach, kernel, has_time, self.up) for kernel in kernels]
        sides = np.ptp(np.vstack([take.position for take in self.takes]), axis=0)
        if not has_time and sides.max() > 20 * sides[sides > 0].min(initial=np.inf):  # the units may differ
            entrants.append(replace(entrants[0], per_axis=True))
        is_scalar = self.takes[0].samples.field.shape[1] == 1 and approach != "relaxed" and len(sides) == 3
        if is_scalar and approach == "constrained":
            is_scalar = _implies(as_operator("laplace", 3), as_operator(self.law, 3))
        if len(sides) == 3 and not has_time and (is_scalar or (self._is_magnetic and approach != "diagonal")):
            entrants.insert(0, Candidate(self.law, approach, Harmonic.name, False, self.up))
            if self.is_wide and approach != "diagonal" and not derive(as_operator(self.law, 3)).complete:
                return entrants[:1]  # the others would weight the law's own solutions, which have no fast product
        return entrants

    def may_have_magnets(self, approach: str) -> bool:
        """Not if the harmonic kernel wins clearly, as then the sources all lie below."""
        samples = [take.samples for take in self.takes]
        is_whole = all(each.noise_sd is None and not np.isnan(each.field).any() for each in samples)
        is_possible = self._is_magnetic and approach == "constrained" and is_whole
        is_possible = is_possible and self._potential(approach).width == 1
        is_possible &= not self.time_axes and not self.is_wide
        if self.kernel is not None or not is_possible:
            return False
        others = [trial.rmse for trial in self.screening(approach) if trial.candidate.kernel != Harmonic.name]
        is_close = min(others) < _FINALIST_RATIO * self.leader(approach).rmse
        return is_close and count_scalars(self.takes) > _MOST_EXACT

    @property
    def _is_magnetic(self) -> bool:
        """Whether f is a gradient in 3D, however the law is written."""
        if self.law is None or (self.takes[0].position.shape[1], self.takes[0].samples.mean_field.size) != (3, 3):
            return False
        return _implies(as_operator(self.law, 3), as_operator("curl-free", 3))

    def _potential(self, approach: str) -> Operator:
        """All that the approach applies to its potentials."""
        dims, size = self.takes[0].position.shape[1], self.takes[0].samples.mean_field.size
        if self.law is None or approach == "diagonal":
            return Operator.identity(size, dims)
        F = as_operator(self.law, dims)
        G = derive(F).G
        return G.beside(F.adjoint.without_zero_columns()) if approach == "relaxed" else G

    def matern(self, approach: str) -> str:
        """The Matérn kernel under which f has one derivative."""
        return {0: "matern32", 1: "matern52", 2: "matern72"}.get(self._potential(approach).order, "squared_exponential")


def _implies(law: Operator, other: Operator) -> bool:
    span = Span(law.rows, Budget("Comparing laws", "Name a --kernel."))
    return all(row in span for row in other.rows if any(row))
