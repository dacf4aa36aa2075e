"""Spurious rows of a table, such as PIV's false vectors. `prepare` has already left out a recording's spikes."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.neighbours import NEIGHBOURS, standing_out
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take

_MOST_EXACT, _MOST_SEARCHED = 1000, 15_000
_AROUND = 40
_SUSPECT = 5.0
"""In a table too large for a search: how far a row must stand out from its neighbours, and from a fit without it."""

_SHOWS, _CONFIRMS = 10.0, 2.0
"""How far a row must stand out from its neighbours to start a search, and to be left out after it."""


def without_outliers(takes: Sequence[Take], scale: Floats, per_axis: bool) -> list[Take]:
    """The heavy-tailed fit knows no law, so that data which break the law are not taken for outliers."""
    return [take if take.is_recording else take.part(~_outliers(take, scale, per_axis)) for take in takes]


def _outliers(take: Take, scale: Floats, per_axis: bool) -> Mask:
    samples = take.samples.take(take.rows)
    none = np.zeros(len(samples), bool)
    if samples.direction is not None or len(samples) < 2 * NEIGHBOURS:
        return none
    size, is_small = samples.field.shape[1], samples.field.size <= _MOST_EXACT
    gp = TrialGP(approach="diagonal", kernel="matern52", constant=True, per_axis=per_axis)
    distances = standing_out(samples.position / scale, samples.field)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        # Among few rows, neighbours are too far apart to tell.
        if distances.max() < _SHOWS and not (is_small and gp.fit(samples.position, samples.field).shows_outliers()):
            return none
        if samples.field.size > _MOST_SEARCHED:
            return _confirmed(gp, samples, scale, distances > _SUSPECT)
        gp.set_params(outliers=True, n_inducing=None if is_small else max(1000 // size, 100))
        found = gp.fit(samples.position, samples.field).outliers_
    # A smooth kernel also misses a sharp feature, but there the neighbours agree with the row.
    return found if is_small else found & (distances > _CONFIRMS)


def _confirmed(gp: TrialGP, samples: Samples, scale: Floats, is_suspect: Mask) -> Mask:
    """The suspects that one fit to the other rows around them misses too."""
    others, points = np.flatnonzero(~is_suspect), samples.position / scale
    near = others[np.unique(KDTree(points[others]).query(points[is_suspect], _AROUND)[1])]
    gp.set_params(tiles="auto").fit(samples.position[near], samples.field[near])
    mean, sd = gp.predict(samples.position[is_suspect], True, include_noise=True)
    result = is_suspect.copy()
    result[is_suspect] = (np.abs(samples.field[is_suspect] - mean) > _SUSPECT * sd).any(axis=1)
    return result
