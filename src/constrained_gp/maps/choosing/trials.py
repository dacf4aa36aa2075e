"""A fitted candidate, and what it predicts of each fold when it is solved without it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import finding_of
from constrained_gp.gp.data.neighbours import untied
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.takes.averaging import Averages
from constrained_gp.maps.takes.fitting import Candidate, Linearised
from constrained_gp.maps.takes.readings import FittedField, Readings
from constrained_gp.maps.takes.take import Take, joined_rows, parts_of

_SMOOTHED_OVER = 20
"""In rows, well within a local model's. Finer differences come from the rows themselves, and a hole has none."""


@dataclass(frozen=True, eq=False)
class Trial:
    candidate: Candidate
    rows: Linearised
    fitted: FittedField
    readings: Readings
    """Held out, one for each cell that is judged."""
    doubts: Sequence[str] = ()
    """The warnings of its fit, which matter only if it is chosen."""
    solved: TrialGP | None = None
    """As one field. `fitted` may predict from the nearest rows alone."""

    @cached_property
    def rmse(self) -> float:
        return self.readings.scores()["rmse"]

    @cached_property
    def next_rows(self) -> Linearised:
        """Linearised around the sensors' errors that this fit found. They are its own rows once those have settled."""
        return self.rows if self.rows.describes(self.fitted) else Linearised.of(self.rows.averages, self.fitted)

    def with_solve(self) -> Trial:
        if self.solved is not None:
            return self
        with noting_doubts() as doubts:
            solved = self.fitted.gp.solved()
            solved.check_for_blur()
        return replace(self, solved=solved, doubts=[*self.doubts, *doubts])


def far_effect(trial: Trial, cells: Mask) -> Floats:
    """What the rows beyond the nearest add to a solved trial's mean, at these cells.

    Nearby rows can follow a field that breaks the law on a larger scale, and one field for all the rows cannot.
    """
    samples = trial.rows.samples.take(np.flatnonzero(cells))
    if trial.solved is None or not trial.fitted.gp.is_local:
        return np.zeros((len(samples), 1))
    whole, local = (gp.predict(samples.position, basis=samples.basis) for gp in (trial.solved, trial.fitted.gp))
    points = untied(samples.position / trial.solved.correlation_lengths()[: samples.position.shape[1]])
    near = KDTree(points).query(points, [*range(1, min(_SMOOTHED_OVER, len(points)) + 1)])[1]
    return samples.as_measured(np.reshape(whole - local, (len(samples), -1))[near].mean(axis=1))


def with_far_effect(trials: Sequence[Trial], best: Trial, judged: Mask) -> list[Trial]:
    """The `best` is solved. Its far effect stands for that of the other local trials of its approach."""
    trials = [solved := best.with_solve(), *(trial for trial in trials if trial is not best)]
    effect = far_effect(solved, judged)
    return [
        replace(trial, readings=trial.readings.moved(effect))
        if trial.candidate.approach == best.candidate.approach and trial.fitted.gp.is_local
        else trial
        for trial in trials
    ]


@contextmanager
def noting_doubts() -> Iterator[list[str]]:
    """Collect warnings in place of showing them. Advice that only Python can follow is left out."""
    doubts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield doubts
    doubts += [finding_of(each.message) for each in caught if issubclass(each.category, UserWarning)]


def held_out(rows: Linearised, fitted: FittedField, folds: Folds, cells: Mask) -> Readings:
    """Of these cells, as `predict` would give them. So a take that is held out whole counts as a new one."""
    scored = rows.averages.scored
    fold_of, parts = folds.of(scored), []
    for fold in np.unique(fold_of[cells]):
        test = parts_of(scored, cells & (fold_of == fold))
        calibration = fitted.calibration.forgetting(test if folds.are_takes else [])
        with noting_doubts():
            refitted = FittedField(fitted.gp.without(fold_of[rows.origins], fold), calibration)
            parts += [_with_fallback(refitted.readings(take), take, calibration.typical_field) for take in test]
    readings = Readings.joined(parts).part(np.argsort(np.argsort(fold_of[cells], kind="stable")))
    return replace(readings, weights=_scoring_weights(rows.averages)[cells])


def _with_fallback(readings: Readings, take: Take, typical_field: Floats) -> Readings:
    """Where a model does not hold it is scored as a constant, or it would gain by leaving rows out."""
    if not (is_outside := np.isnan(readings.sd).all(axis=1, keepdims=True)).any():
        return readings
    level = joined_rows([take]).as_measured(np.tile(typical_field, (len(take), 1)))
    spread = np.sqrt(np.nanmean((readings.measured - level) ** 2))
    return Readings(
        readings.measured, np.where(is_outside, level, readings.mean), np.where(is_outside, spread, readings.sd)
    )


def _scoring_weights(averages: Averages) -> Floats:
    """A row stands for its cell. One whose stated sd lies above the upper quartile counts for less.

    Such rows would otherwise decide alone.
    """
    samples = joined_rows(averages.scored)
    weights = averages.sizes[:, None] * np.ones_like(samples.field)
    if samples.noise_sd is None or not (quartile := np.nanquantile(samples.noise_sd, 0.75)) > 0:
        return weights
    return weights * (quartile / np.fmax(samples.noise_sd, quartile)) ** 2
