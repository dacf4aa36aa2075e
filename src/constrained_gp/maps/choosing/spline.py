"""The plain interpolator that a map has to beat: a thin-plate spline, with its smoothing tuned by cross-validation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.linalg import LinAlgError

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.averaging import cells_of, group_means
from constrained_gp.gp.data.holes import hole_side
from constrained_gp.maps.takes.samples import Samples

SMOOTHINGS = 10.0 ** np.arange(-7, 1)
_MOST_GLOBAL, _NEIGHBOURS, _MOST_TUNED = 1500, 60, 200
_CELLS_IN_HOLE = 6

Split = tuple[Samples, Samples]
"""Rows to fit, and rows to predict."""


@dataclass(frozen=True, eq=False)
class Spline:
    """On positions that are divided by `sides`. An axis with an infinite side is left out."""

    sides: Floats
    smoothing: float

    def predict(self, train: Samples, points: Floats) -> Floats:
        """A stated sd scales its row's smoothing. Large data get local splines, through the means of small cells."""
        used = np.isfinite(self.sides)
        X, Z = (((each - train.position.min(axis=0)) / self.sides)[:, used] for each in (train.position, points))
        variance = np.ones(len(X)) if train.noise_sd is None else np.nanmean(train.noise_sd**2, axis=1)
        variance, measured = variance / (np.nanmedian(variance) or 1.0), np.isfinite(train.field)
        result = np.full((len(Z), measured.shape[1]), np.nan)
        for columns in [slice(None)] if measured.all() else [slice(k, k + 1) for k in range(measured.shape[1])]:
            rows = measured[:, columns].all(axis=1)
            with suppress(LinAlgError, ValueError):  # too few points, or all on one line
                result[:, columns] = self._through(X[rows], train.field[rows, columns], variance[rows])(Z)
        return result

    def _through(self, X: Floats, Y: Floats, variance: Floats) -> RBFInterpolator:
        if len(X) <= _MOST_GLOBAL:
            return RBFInterpolator(X, Y, smoothing=self.smoothing * variance)
        # Otherwise all the neighbours of a place beside a densely measured line would lie on that line.
        cells = cells_of(X, np.array(hole_side(X[np.argsort(X[:, 0])[: len(X) // 2]]) / _CELLS_IN_HOLE))
        X, Y, variance = (group_means(each, cells) for each in (X, Y, variance))
        return RBFInterpolator(X, Y, _NEIGHBOURS, self.smoothing * variance)


def tuned_on_folds(rows: Samples, folds: Indices) -> Spline:
    return tuned_spline(
        [(rows.take(np.flatnonzero(folds != k)), rows.take(np.flatnonzero(folds == k))) for k in np.unique(folds)]
    )


def tuned_spline(splits: Sequence[Split]) -> Spline:
    """The one with the least error on the splits. Its axes are scaled to a unit box, unless one is far thinner."""
    sides = np.ptp(np.vstack([each.position for each in splits[0]]), axis=0)
    sides = np.where(sides > 0, sides, np.inf)
    scalings = [sides]
    if (thin := sides < sides[np.isfinite(sides)].max(initial=0.0) / 10).any() and np.isfinite(sides).sum() > 2:
        scalings.append(np.where(thin, np.inf, sides))  # such as the height of a walk or a flight
    if len(splits[0][0]) > _MOST_GLOBAL:
        splits = [(train, test.take(np.arange(0, len(test), len(test) // _MOST_TUNED + 1))) for train, test in splits]

    def error(spline: Spline) -> float:
        total = 0.0
        for train, test in splits:
            squares = (np.nan_to_num(spline.predict(train, test.position), nan=np.inf) - test.field) ** 2
            sds = np.ones_like(squares) if test.noise_sd is None else test.noise_sd
            total += np.nansum(squares[sds <= np.nanquantile(sds, 0.75)])
        return total

    return min((Spline(scaling, smoothing) for scaling in scalings for smoothing in SMOOTHINGS), key=error)
