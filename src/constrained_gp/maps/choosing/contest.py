"""Which model maps the data, and whether they obey the law. All candidates are judged on the same folds."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.data.holes import WORTHWHILE, judged_rows
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.search.estimate import EVIDENCE
from constrained_gp.maps.choosing.candidates import Candidates
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.choosing.rule import Choice, best_average, rmse_of
from constrained_gp.maps.choosing.trials import Trial, held_out, noting_doubts, with_far_effect
from constrained_gp.maps.options import Options
from constrained_gp.maps.takes.averaging import Averages
from constrained_gp.maps.takes.fitting import Candidate, Linearised
from constrained_gp.maps.takes.take import count_scalars
from constrained_gp.maps.takes.walls import Walls
from constrained_gp.operators.text import symbols_in

_SOURCES_BELOW = 0.5
"""If the harmonic kernel has under this share of the others' error, no magnet lies beside the path."""

_MOST_STEPS = 3
"""Further steps of Gauss–Newton, for the lever arm and the delay. Most maps need none or one."""

_DIVERGING = 1.1
"""A step that raises the held-out error by this factor is dropped. In a nearly even field, a lever arm can run away."""

_MOST_OFFSET_NUMBERS = 20_000_000
"""The size of the offsets' regressors, beyond which they would take more memory than the data's solve."""

_MOST_WALL_POINTS = 400
"""Every solver holds them exactly, and so all at once."""


@dataclass(frozen=True, eq=False)
class Outcome:
    choice: Choice
    by_approach: dict[str, Choice]
    """The best of each."""

    def to_solve(self, solved: Collection[str]) -> Trial | None:
        """The best lawful trial, and then the best of all, unless their approaches are among the `solved`."""
        leaders = (self.by_approach.get("constrained", self.choice)[0], self.choice[0])
        return next((trial for trial in leaders if trial.candidate.approach not in solved), None)


@dataclass(frozen=True, eq=False)
class Contest:
    candidates: Candidates
    averages: Averages
    scale: Floats
    """A length for each axis, which makes them comparable."""
    folds: Folds
    options: Options
    progress: Callable[[str], None]
    walls: Walls

    def no_slip(self, components: int, most: int = _MOST_WALL_POINTS) -> list[Observations]:
        return self.walls.no_slip(np.vstack([take.position for take in self.averages.scored]), components, most)

    @cached_property
    def judged(self) -> Mask:
        """The cells whose held-out errors are compared."""
        return judged_rows(np.vstack([take.position for take in self.averages.scored]) / self.scale)

    def run(self) -> Outcome:
        """The law is always judged as one field, and so is the approach that wins."""
        trials, solved = self._trials(), set[str]()
        outcome = self._outcome(trials)
        while (leader := outcome.to_solve(solved)) is not None:
            solved.add(leader.candidate.approach)
            outcome = self._outcome(trials := with_far_effect(trials, leader, self.judged))
        return outcome

    def _outcome(self, trials: Sequence[Trial]) -> Outcome:
        by_approach = {
            approach: self._best([trial for trial in trials if trial.candidate.approach == approach])
            for approach in dict.fromkeys(trial.candidate.approach for trial in trials)
        }
        if self.options.approach != "best":
            return Outcome(by_approach[self.options.approach], by_approach)
        best, lawful = self._best(trials), by_approach["constrained"]
        return Outcome(best if rmse_of(best) < WORTHWHILE * rmse_of(lawful) else lawful, by_approach)

    def _best(self, trials: Sequence[Trial]) -> Choice:
        return best_average(trials, self.folds.pieces_of(self.averages.scored)[self.judged])

    def _entrants(self) -> list[Candidate]:
        """Those of the leading approach, and then any that the user allows or that check the law."""
        options = self.options
        others = self.candidates.approaches if options.check or options.approach == "best" else []
        entrants = []
        for approach in dict.fromkeys([options.leading_approach, *others]):
            competes = options.approach in ("best", approach)
            kernel = options.kernel if competes or (approach == "relaxed" and options.kernel != Sources.name) else None
            own = self.candidates.of(approach, kernel, is_baseline=approach != options.leading_approach)
            entrants += [each for each in own if competes or not each.smoothing]  # one roughness checks the law
        symbols = tuple(each for each in (options.fixed or {}).items() if each[0] in symbols_in(self.candidates.law))
        return [replace(each, n_inducing=options.n_inducing, symbols=symbols) for each in entrants]

    def _trials(self) -> list[Trial]:
        """Whichever model leads gives the sensors' errors for the next. The last to lead goes on until they settle."""
        first, *rest = self._entrants()
        rows = Linearised.of(self.averages)
        if any(take.is_recording for take in self.averages.takes):
            with noting_doubts():
                rows = Linearised.of(self.averages, rows.screened(first.quick().gp(), self.fold_of_cells))
        trials = [leader := self._trial(first, rows)]
        if self._may_have_offsets:
            # Folds cannot see an offset between just two takes, so the likelihood must call for them.
            shifted = self._trial(first, Linearised.of(self.averages, offsets=True))
            if WORTHWHILE * shifted.rmse < leader.rmse and shifted.fitted.gp.nll_ < leader.fitted.gp.nll_ - EVIDENCE:
                trials = [leader := shifted]
        for candidate in rest:
            if candidate.kernel == Sources.name != first.kernel and _has_sources_below(trials):
                continue  # they are slow to place
            try:
                trials.append(trial := self._trial(candidate, leader.next_rows, like=trials[-1]))
            except InputError as error:
                self.progress(f"{candidate} cannot be fitted: {error}")
                continue
            if self.options.approach in ("best", candidate.approach) and trial.rmse < leader.rmse:
                leader = trial
        for _ in range(_MOST_STEPS):
            if leader.next_rows is leader.rows:
                break
            step = self._trial(leader.candidate, leader.next_rows, like=leader)
            if not step.rmse < _DIVERGING * leader.rmse:
                break
            trials[trials.index(leader)] = step
            leader = step
        return trials

    @cached_property
    def fold_of_cells(self) -> Indices:
        return self.folds.of(self.averages.scored)

    @property
    def _may_have_offsets(self) -> bool:
        """Only takes that are held out whole, as an offset between takes that lie apart could be part of the field."""
        takes = self.averages.takes
        if any(take.is_recording or take.samples.as_directions().direction is not None for take in takes):
            return False
        size = len(takes) * takes[0].samples.field.shape[1] * count_scalars(takes)
        return self.folds.are_takes and size < _MOST_OFFSET_NUMBERS

    def _trial(self, candidate: Candidate, rows: Linearised, like: Trial | None = None) -> Trial:
        """Sources stay where a trial `like` this one has placed them."""
        gp = candidate.gp()
        if like is not None and like.candidate.kernel == candidate.kernel == Sources.name:
            gp.set_params(kernel=like.fitted.gp.placed_kernel)
        with noting_doubts() as doubts:
            fitted = rows.screened(gp, self.fold_of_cells, self.no_slip(rows.samples.position.shape[1]))
        trial = Trial(candidate, rows, fitted, held_out(rows, fitted, self.folds, self.judged), doubts)
        self.progress(f"{candidate}: held-out RMSE {trial.rmse:.3g}")
        return trial


def _has_sources_below(trials: Sequence[Trial]) -> bool:
    best, *others = sorted(trials, key=lambda trial: trial.rmse)
    return best.candidate.kernel == Harmonic.name and all(best.rmse < _SOURCES_BELOW * each.rmse for each in others)
