"""From the chosen candidates to a map's model: each is solved, and the sds are scaled by the held-out misses nearby."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.contest import Contest
from constrained_gp.maps.choosing.rule import Choice, readings_of
from constrained_gp.maps.choosing.trials import far_effect, held_out
from constrained_gp.maps.takes.readings import FittedField, Readings


def delivered(contest: Contest, choice: Choice) -> tuple[FittedField, Readings, list[str]]:
    """The model, its held-out readings, and the warnings of its first member.

    Each reading's sd has a scale that has not seen its fold, so that their coverage is a check.
    """
    choice, readings, judged = [trial.with_solve() for trial in choice], readings_of(choice), contest.judged
    leader, gp = choice[0], TrialGP.averaged([trial.solved for trial in choice if trial.solved is not None])

    scored = contest.averages.scored
    position = np.vstack([leader.fitted.calibration.moved(take).position for take in scored])
    squares, folds, sd = np.empty(len(position)), contest.fold_of_cells, readings.sd.copy()
    squares[judged] = _squares(readings)
    if not judged.all():
        rest = held_out(leader.rows, leader.fitted, contest.folds, ~judged)
        # The far effect is slow to find and changes slowly, so each row gets that of the nearest judged one.
        nearest = KDTree(position[judged] / contest.scale).query(position[~judged] / contest.scale)[1]
        squares[~judged] = _squares(rest.moved(far_effect(leader, judged)[nearest]))
    for fold in np.unique(folds[judged]):
        others, own = folds != fold, folds[judged] == fold
        sd[own] *= gp.scaled(position[others], squares[others]).sd_factors(position[judged][own])[:, None]
    return leader.rows.with_model(gp.scaled(position, squares)), replace(readings, sd=sd), list(leader.doubts)


def _squares(readings: Readings) -> Floats:
    """Each row's mean squared miss, in sds."""
    return np.nanmean((readings.measured - readings.mean) ** 2 / (readings.sd**2 + 1e-300), axis=1)
