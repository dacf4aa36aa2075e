"""Spurious rows of a table, such as PIV's false vectors. `prepare` has already left out a recording's spikes."""

import warnings

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.averaging import Cells
from constrained_gp.gp.data.neighbours import NEIGHBOURS, standing_out, untied
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.averaging import Averages, means_of
from constrained_gp.maps.takes.fitting import Candidate, as_data
from constrained_gp.maps.takes.samples import Samples

_DOUBTFUL = 2.0
"""The distance from the neighbours' median, in their scatter, at which PIV doubts a vector (Westerweel and Scarano)."""

_FAR = 7.0
"""The miss of an outlier, over the typical miss around it. Turbulence and real noise reach 5 or 6."""

_AROUND, _WITNESSES, _SHARED = 30, 4, 0.5
"""The rows that give the typical miss. A miss that three neighbours have, to this share, is the field's."""

_WILD = 10.0
"""A miss, in sds of the whole field, that is no feature of it however many rows share it."""


def outlying_cells(averages: Averages, scale: Floats, per_axis: bool, pooled: bool) -> Mask:
    """Takes are `pooled` if they are parts of one table, such as flight lines, each of which alone spans no area."""
    pairs = zip(averages.takes, averages.labels, strict=True)
    parts = [(take, means_of(take.samples.take(take.rows), labels)) for take, labels in pairs]
    found = []
    for group in [parts] if pooled else [[each] for each in parts]:
        samples = Samples.joined([means for _, means in group])
        is_exempt = group[0][0].is_recording or samples.direction is not None or len(samples) < 2 * NEIGHBOURS
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            plain = Samples(samples.position, samples.field, noise_sd=samples.noise_sd)
            found.append(np.zeros(len(samples), bool) if is_exempt else _outliers(plain, scale, per_axis))
    return np.concatenate(found)


def _outliers(samples: Samples, scale: Floats, per_axis: bool) -> Mask:
    """Rows that miss what the others predict by far more than their neighbours do, and alone.

    The model knows no law, so that data which break the law are not taken for outliers.
    """
    points, count = untied(samples.position / scale), len(samples)
    is_doubtful = standing_out(points, samples.field) > _DOUBTFUL
    gp = Candidate(None, "diagonal", "matern52", per_axis).gp()
    gp.screened(as_data(samples), Cells.single(count), np.zeros(count, int))
    # Outliers would spoil each other's predictions, so the doubtful rows predict none.
    folds, ratios = np.random.default_rng(0).permutation(count) % 5, np.zeros(count)
    for fold in range(5):
        ratios[folds == fold] = _misses(gp, samples, is_doubtful | (folds == fold), folds == fold)[1]
    typical = np.ones(count)
    tree, rows = KDTree(points), np.flatnonzero(ratios > _FAR)
    typical[rows] = np.median(ratios[tree.query(points[rows], min(_AROUND, count))[1]], axis=1).clip(1.0)
    if not (is_suspect := ratios > _FAR * typical).any() or is_suspect.mean() > 0.5:
        return np.zeros(count, bool)

    misses = np.zeros_like(samples.field)
    misses[is_suspect], ratios[is_suspect] = _misses(gp, samples, is_suspect, is_suspect)
    rows = np.flatnonzero(is_suspect & (ratios > _FAR * typical))
    own, witnesses = misses[rows], tree.query(points[rows], _WITNESSES + 1)[1][:, 1:]
    shares = np.einsum("nwk,nk->nw", misses[witnesses], own) > _SHARED * (own**2).sum(axis=1, keepdims=True)
    has_two = np.isin(np.arange(count), rows[shares.sum(axis=1) > 1])
    is_shared = has_two[rows] | (shares & has_two[witnesses]).any(axis=1)
    is_wild = np.linalg.norm(own, axis=1) > _WILD * np.nanmean(np.nanstd(samples.field[~is_suspect], axis=0))
    return np.isin(np.arange(count), rows[is_wild | ~is_shared])


def _misses(gp: TrialGP, samples: Samples, hidden: Mask, wanted: Mask) -> tuple[Floats, Floats]:
    """Those of the wanted rows when the hidden ones are left out, and the largest of each row in sds."""
    rows = samples.take(np.flatnonzero(wanted))
    mean, sd = gp.without(hidden.astype(int), 1).predict(rows.position, True)
    misses = np.nan_to_num(rows.field - mean)
    variance = sd**2 + np.nan_to_num(gp.noise_variance(rows.position, rows.noise_sd))
    return misses, (np.abs(misses) / np.sqrt(variance + 1e-300)).max(axis=1)
