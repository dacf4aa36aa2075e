"""Which model maps the data, and whether they obey the law. All candidates are judged on the same folds.

Each is solved exactly: on all the rows, or for large data on patches of them. The best on the patches then meets the
kernels that patches cannot judge in a final, on all the rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.solvers.choose import MOST_EXACT_WITH_TILES
from constrained_gp.maps.choosing.candidates import Candidates
from constrained_gp.maps.choosing.final import Final
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.choosing.rule import Choice, best_average, rmse_of
from constrained_gp.maps.choosing.trials import Trial, held_out_exactly, noting_doubts
from constrained_gp.maps.options import Options
from constrained_gp.maps.takes.fitting import Candidate, as_data, fit_exactly, origins_of
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, count_scalars

_WORTHWHILE, _EVIDENCE = 0.98, 3.0
"""A ratio of errors, and a gain in log likelihood, that chance seldom gives."""

_SAMPLE, _HARMONIC_SAMPLE = 2700, 2000
"""The measured numbers in the patches. Where the harmonic kernel applies, the final decides, so fewer will do."""

_BROKEN = 0.5
"""The ratio that it takes for a magnetic field. Patches lack the sources, so they understate what its law is worth."""

_MOST_OFFSET_NUMBERS = 20_000_000
"""The size of the offsets' regressors, beyond which they would take more memory than the data's solve."""


@dataclass(frozen=True, eq=False)
class Outcome:
    choice: Choice
    scored: Sequence[Take]
    """The rows of the choice's readings."""
    by_approach: dict[str, Choice]
    """The best of each, on the rows that they met on."""


@dataclass(frozen=True, eq=False)
class Contest:
    candidates: Candidates
    folds: Folds
    options: Options
    progress: Callable[[str], None]

    @property
    def takes(self) -> Sequence[Take]:
        return self.candidates.takes

    @property
    def is_large(self) -> bool:
        return count_scalars(self.takes) > MOST_EXACT_WITH_TILES

    @property
    def has_final(self) -> bool:
        return self.is_large or bool(self.options.n_inducing) or self.options.kernel == Sources.name

    @cached_property
    def sample(self) -> Sequence[Take]:
        """All the rows, or patches of them. Their density suits the harmonic kernel, or else a model without a law."""
        if not self.is_large:
            return self.takes
        samples = Samples.joined([take.samples.take(take.rows) for take in self.takes])
        chosen = np.zeros(len(samples), bool)
        first, scalars = self._entrants(self.options.leading_approach)[0], _HARMONIC_SAMPLE
        if first.kernel != Harmonic.name:  # one that cannot fit the finest detail would ask for patches without it
            scalars = _SAMPLE
            first = next(each for each in self.candidates.of("diagonal") if each.kernel != Harmonic.name)
        chosen[origins_of(samples)[first.gp(tiles="auto").patch_rows(as_data(samples), scalars)]] = True
        parts = map(Take.part, self.takes, np.split(chosen, np.cumsum(list(map(len, self.takes)))[:-1]))
        return [take for take in parts if len(take)]

    def run(self) -> Outcome:
        if self.is_large:
            self.progress(f"Comparing models on {sum(map(len, self.sample)):,} rows, in patches …")
        trials = self._first_round()
        by_approach = {
            approach: self._best([trial for trial in trials if trial.candidate.approach == approach])
            for approach in dict.fromkeys(trial.candidate.approach for trial in trials)
        }
        allowed = [trial for trial in trials if self.options.approach in ("best", trial.candidate.approach)]
        allowed = self._without_needless_breaches(allowed)
        if not self.has_final:
            return Outcome(self._best(allowed), self.takes, by_approach)
        self.progress("Solving for all the rows, and again without each fold …")
        final = Final(self.candidates, self.sample, self.folds, self.options, self._report)
        return Outcome([final.winner(allowed)], [take for test in final.scored.values() for take in test], by_approach)

    def _best(self, trials: Sequence[Trial]) -> Choice:
        """Large data are not averaged, as each member would need a solve of its own."""
        return best_average(trials, self.folds.pieces_of(self.sample))[: 1 if self.has_final else None]

    def _without_needless_breaches(self, trials: list[Trial]) -> list[Trial]:
        """Only the constrained candidates, unless leaving the law gains more than chance would."""
        lawful = [trial for trial in trials if trial.candidate.approach == "constrained"]
        bar = _BROKEN if self.is_large and self.candidates.may_have_magnets else _WORTHWHILE
        is_needless = lawful and rmse_of(self._best(trials)) > bar * rmse_of(self._best(lawful))
        return lawful if is_needless else trials

    def _entrants(self, approach: str) -> list[Candidate]:
        competes, leading = self.options.approach in ("best", approach), self.options.leading_approach
        entrants = self.candidates.of(approach, self.options.kernel if competes or approach == "relaxed" else None)
        harmonic = [each for each in entrants if each.kernel == Harmonic.name]
        if approach == "diagonal" != leading and len(entrants) > 1:  # it stands for a plain interpolator
            entrants = [each for each in entrants if each not in harmonic]
        elif harmonic and approach != "diagonal" and self.candidates.has_own_solutions:  # the others are slow
            is_afforded = approach == leading and not self.is_large
            entrants = harmonic + [
                each for each in entrants if is_afforded and each not in harmonic and not each.per_axis
            ]
        return [each for each in entrants if competes or not each.smoothing]  # to check the law, one roughness will do

    def _first_round(self) -> list[Trial]:
        """The leading approach, and any that the user allows or that check the law."""
        first, *rest = self._entrants(self.options.leading_approach)
        trials = [self._trial(first, None)]
        if self._may_have_offsets:
            # Folds cannot see an offset between just two takes, so the likelihood must call for them.
            plain, shifted = trials[0], self._trial(replace(first, offsets=True), None)
            if _WORTHWHILE * shifted.rmse < plain.rmse and shifted.fitted.gp.nll_ < plain.fitted.gp.nll_ - _EVIDENCE:
                trials = [shifted]
        if self.options.check or self.options.approach == "best":
            others = [approach for approach in self.candidates.approaches if approach != self.options.leading_approach]
            rest += [candidate for approach in others for candidate in self._entrants(approach)]
        for candidate in dict.fromkeys(rest):
            start = min(trials, key=lambda trial: trial.rmse).fitted
            try:
                trials.append(self._trial(replace(candidate, offsets=trials[0].candidate.offsets), start))
            except InputError as error:
                self.progress(f"{candidate} cannot be fitted: {error}")
        return trials

    @property
    def _may_have_offsets(self) -> bool:
        """Only takes that are held out whole, as an offset between takes that lie apart could be part of the field."""
        if any(take.is_recording or take.samples.as_directions().direction is not None for take in self.takes):
            return False
        size = len(self.takes) * self.takes[0].samples.field.shape[1] * count_scalars(self.takes)
        return self.folds.are_takes and size < _MOST_OFFSET_NUMBERS

    def _trial(self, candidate: Candidate, start: FittedField | None) -> Trial:
        # In a final, the noise's inflation stands for the errors that successive rows share.
        is_timed = all(take.samples.time is not None and take.samples.direction is None for take in self.takes)
        with noting_doubts() as doubts:
            fitted = fit_exactly(candidate, self.sample, self.takes, start, is_timed and not self.has_final)
        self._report(trial := Trial(candidate, fitted, held_out_exactly(fitted, self.sample, self.folds), doubts))
        return trial

    def _report(self, trial: Trial) -> None:
        coverage = trial.readings.scores()["coverage"]
        self.progress(f"{trial.candidate}: held-out RMSE {trial.rmse:.3g}, 95 % intervals cover {coverage:.0%}")
