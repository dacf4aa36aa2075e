"""The last round for large data: a few candidates are solved for all the rows, and again without each fold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.maps.choosing.candidates import Candidates
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.choosing.trials import Trial, held_out_by_refits, noting_doubts, scored_folds, with_wider_noise
from constrained_gp.maps.options import Options
from constrained_gp.maps.takes.fitting import INDUCING_POINTS, Candidate, fit_all, fit_sources
from constrained_gp.maps.takes.readings import FittedField, Readings
from constrained_gp.maps.takes.take import Take

_CLEAR_WIN_RATIO = 1.3
"""The harmonic kernel has no rival in the final if it wins by this much, as then all the sources lie below."""

_INDUCING_VALUES = 1500


@dataclass(frozen=True, eq=False)
class Final:
    candidates: Candidates
    sample: Sequence[Take]
    """The rows that the candidates first met on."""
    folds: Folds
    options: Options
    report: Callable[[Trial], None]

    @cached_property
    def scored(self) -> dict[int, list[Take]]:
        return scored_folds(self.candidates.takes, self.folds)

    def winner(self, trials: Sequence[Trial]) -> Trial:
        """The harmonic kernel gains most from more rows, and sources are placed by them, so a sample judges neither."""
        ranked, takes = sorted(trials, key=lambda trial: trial.rmse), self.candidates.takes
        first_of_kind = {trial.candidate.kernel == Harmonic.name: trial for trial in reversed(ranked)}
        finalists = [trial for trial in ranked if trial in first_of_kind.values()]
        # A kernel that does not halve a constant's error has won nothing, however badly the others did.
        spread = np.sqrt(np.nanvar(ranked[0].readings.measured, axis=0).mean())
        to_beat = min(finalists[-1].rmse / _CLEAR_WIN_RATIO, spread / 2)
        if len(finalists) > 1 and ranked[0].candidate.kernel == Harmonic.name and ranked[0].rmse < to_beat:
            finalists.pop()
        approach = self.options.leading_approach
        sources = Candidate(self.candidates.law, approach, Sources.name, offsets=ranked[0].candidate.offsets)
        if self.options.kernel == Sources.name:
            return self._trial(sources, partial(fit_sources, sources, takes))[0]
        results, sources_resolve = [], False
        if len(finalists) > 1 and approach == "constrained" and self.candidates.may_have_magnets:
            trial, on_sample = self._trial(sources, partial(fit_sources, sources, takes))
            rival = ranked[0].readings.part(np.isin(self.folds.of(self.sample), list(self.scored)))
            # By the median, as a few rows beside a magnet would decide a mean.
            sources_resolve = bool(np.median(on_sample.squared_errors()) < np.median(rival.squared_errors()))
            results.append(trial)
        for each in finalists:
            n_inducing = self._n_inducing(each.fitted, sources_resolve)
            fit = partial(fit_all, each.candidate, takes, each.fitted, n_inducing)
            if sources_resolve:  # they have found the sensors' errors, so one step will do
                start = replace(each.fitted, calibration=results[0].fitted.calibration)
                fit = partial(fit_all, each.candidate, takes, start, n_inducing, steps=1)
            results.append(self._trial(each.candidate, fit)[0])
        return min(results, key=lambda trial: trial.rmse)

    def _n_inducing(self, searched: FittedField, sources_resolve: bool) -> int | None:
        """None lets the model pick its solver. But the iterative one is slow on paths that fill little of a volume.

        There inducing points serve, if they can lie a third of a correlation length apart, or if as many sources do.
        """
        points = np.vstack([take.position for take in self.candidates.takes])
        if self.options.n_inducing or self.options.tiles not in (None, "none"):
            return self.options.n_inducing
        if points.shape[1] <= 2:
            return None
        is_few = cells_of(points, searched.gp.correlation_lengths() / 3).max() < _INDUCING_VALUES
        if is_few or sources_resolve:
            return min(INDUCING_POINTS, _INDUCING_VALUES // searched.gp.n_potentials)
        return None

    def _trial(self, candidate: Candidate, fit: Callable[[], FittedField]) -> tuple[Trial, Readings]:
        """And for sources, their readings of the sample's rows."""
        takes = self.candidates.takes
        with noting_doubts() as doubts:
            fitted = fit()
            fitted.gp.check_for_blur()
        tests = [self.scored]
        if candidate.kernel == Sources.name:
            tests.append({fold: self.folds.split(self.sample, fold)[1] for fold in self.scored})
        with noting_doubts():
            readings = held_out_by_refits(fitted, takes, self.folds, *tests)
        self.report(trial := with_wider_noise(Trial(candidate, fitted, readings[0], doubts)))
        return trial, readings[-1]
