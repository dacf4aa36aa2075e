"""Spurious rows of a table, such as PIV's false vectors. `prepare` has already left out a recording's spikes."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.data.neighbours import NEIGHBOURS, standing_out
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.fitting import as_data
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take

_MOST_SEARCHED, _FEW = 1000, 15_000
"""Measured numbers: the most that get a heavy-tailed fit, and the most of which every doubtful row is tested."""

_AROUND = 40
_SHOWS, _DOUBTFUL, _SUSPECT = 10.0, 2.0, 5.0
"""How far a row stands out from its neighbours: to start a search, to be tested in it, and to be missed by a fit."""

_WITNESSES, _SHARED, _WILD = 4, 0.1, 10.0
"""The nearest rows, the share of a miss that they have if it is real, and a miss in sds of the field that is not."""


def without_outliers(takes: Sequence[Take], scale: Floats, per_axis: bool, pooled: bool) -> list[Take]:
    """The fits know no law, so that data which break the law are not taken for outliers.

    Takes are `pooled` if they are parts of one table, such as flight lines, each of which alone spans no area.
    """
    result: list[Take] = []
    for group in [takes] if pooled else [[take] for take in takes]:
        samples = Samples.joined([take.samples.take(take.rows) for take in group])
        found = np.zeros(len(samples), bool) if group[0].is_recording else _outliers(samples, scale, per_axis)
        result += map(Take.part, group, np.split(~found, np.cumsum(list(map(len, group)))[:-1]))
    return [take for take in result if len(take)]


def _outliers(samples: Samples, scale: Floats, per_axis: bool) -> Mask:
    none = np.zeros(len(samples), bool)
    if samples.direction is not None or len(samples) < 2 * NEIGHBOURS:
        return none
    is_small, points = samples.field.size <= _MOST_SEARCHED, samples.position / scale
    gp = TrialGP(approach="diagonal", kernel="matern52", constant=True, per_axis=per_axis)
    distances = standing_out(points, samples.field)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        # Among few rows, neighbours are too far apart to tell.
        if distances.max() < _SHOWS and not (is_small and gp.fit_data(_data(samples)).shows_outliers()):
            return none
        if is_small:
            found = gp.set_params(outliers=True).fit_data(_data(samples)).outliers_
        elif samples.field.size <= _FEW:
            found = _missed(gp, samples, points, distances > _DOUBTFUL)
        else:  # only the rows that stand far out are tested, which those of a feature seldom do
            return _missed(gp, samples, points, distances > _SUSPECT)
        return _unless_shared(gp, samples, points, found) if found.any() else found


def _missed(gp: TrialGP, samples: Samples, points: Floats, is_suspect: Mask) -> Mask:
    """The suspects that one fit to the other rows around them misses too."""
    gp.set_params(tiles="auto").fit_data(_data(samples.take(_around(points, is_suspect))))
    suspects, result = samples.take(np.flatnonzero(is_suspect)), is_suspect.copy()
    mean, sd = gp.predict(suspects.position, True)
    misses = np.abs(suspects.field - mean) / np.sqrt(sd**2 + gp.noise_variance(suspects.noise_sd))
    result[is_suspect] = (misses > _SUSPECT).any(axis=1)
    return result


def _unless_shared(gp: TrialGP, samples: Samples, points: Floats, is_suspect: Mask) -> Mask:
    """Where neighbours tend to share the suspects' misses, these are narrow features of the field, such as a jet."""
    near = KDTree(points).query(points[is_suspect], _WITNESSES + 1)[1]
    is_hidden = is_suspect.copy()
    is_hidden[near] = True
    if is_hidden.mean() > 0.8:  # too few rows would be left to judge by
        return is_suspect
    gp.set_params(outliers=False).condition(_data(samples.take(_around(points, is_hidden))), gp.hyperparameters_)
    predicted = gp.predict(samples.position[near.ravel()]).reshape(*near.shape, -1)
    misses = np.nan_to_num(samples.field[near] - predicted)
    own, sizes = misses[:, 0], np.linalg.norm(misses[:, 0], axis=1).clip(1e-300)
    by_chance = own.sum(axis=0) / len(samples)
    shares = ((misses[:, 1:].mean(axis=1) - by_chance) * own).sum(axis=1) / sizes**2
    result = is_suspect.copy()
    if np.median(shares) > _SHARED:
        result[is_suspect] = sizes > _WILD * np.nanmean(np.nanstd(samples.field[~is_suspect], axis=0))
    return result


def _around(points: Floats, is_hidden: Mask) -> Indices:
    """The other rows near the hidden ones."""
    others = np.flatnonzero(~is_hidden)
    return others[np.unique(KDTree(points[others]).query(points[is_hidden], min(_AROUND, len(others)))[1])]


def _data(samples: Samples) -> Data:
    return as_data(Samples(samples.position, samples.field, noise_sd=samples.noise_sd))
