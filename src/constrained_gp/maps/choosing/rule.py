"""The one rule that picks among candidates: average those that tie with the best, as long as that helps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Indices
from constrained_gp.maps.choosing.trials import Trial
from constrained_gp.maps.takes.readings import Readings

_TIED_ERRORS, _TIED_RATIO = 2.0, 1.1
"""A tie is a gap of under so many standard errors. Wild pieces can make those huge, so the ratio is limited too."""

_MOST_MEMBERS = 3
"""Each costs a solve, and a fourth adds little to the mean of three."""

Choice = Sequence[Trial]
"""The members of an average with equal weights, the best first."""


def best_average(trials: Sequence[Trial], pieces: Indices) -> Choice:
    """`pieces` has the piece of each row. Pieces are held out whole, so their errors are nearly independent."""
    best, *others = sorted(trials, key=lambda trial: trial.rmse)
    numbers = np.unique(pieces, return_inverse=True)[1]

    def is_tied(trial: Trial) -> bool:
        gaps = np.bincount(numbers, trial.readings.squared_errors() - best.readings.squared_errors())
        return bool(
            gaps.sum() <= _TIED_ERRORS * np.sqrt(len(gaps)) * gaps.std() and trial.rmse <= _TIED_RATIO * best.rmse
        )

    members = [best]
    for trial in filter(is_tied, others):
        if len(members) < _MOST_MEMBERS and rmse_of([*members, trial]) < rmse_of(members):
            members.append(trial)
    return members


def readings_of(choice: Choice) -> Readings:
    """The average's mean, with the sd of its first member, as the map has them."""
    return replace(choice[0].readings, mean=np.mean([trial.readings.mean for trial in choice], axis=0))


def rmse_of(choice: Choice) -> float:
    return readings_of(choice).scores()["rmse"]
