"""What a map is compared with, on its own folds: a constant field, and a thin-plate spline."""

from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.choosing.spline import tuned_spline
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.metrics import rmse
from constrained_gp.maps.takes.readings import Readings
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take


def baseline_errors(
    takes: Sequence[Take],
    scored: Sequence[Take],
    folds: Folds,
    calibration: Calibration,
    readings: Readings,
    spline: bool,
) -> dict[str, float]:
    """On the `scored` rows that have `readings`. They get a recording's readings rid of the sensor's errors."""

    def rows_of(parts: Sequence[Take]) -> Samples:
        return Samples.joined(
            [calibration.corrected(t).samples if t.is_recording else t.samples.take(t.rows) for t in parts]
        )

    everything, tested = rows_of(takes), rows_of(scored)
    fold_of_all, fold_of_tested = folds.of(takes), folds.of(scored)
    inside = [np.flatnonzero(fold_of_tested == fold) for fold in np.unique(fold_of_tested)]
    splits = [
        (everything.take(np.flatnonzero(fold_of_all != fold_of_tested[rows[0]])), tested.take(rows)) for rows in inside
    ]

    def error(means: Sequence[Floats]) -> float:
        mean = np.empty_like(tested.field)
        mean[np.concatenate(inside)] = np.vstack(means)
        return rmse(np.where(np.isnan(readings.mean), np.nan, tested.field), mean, readings.weights)

    levels = [test.as_measured(np.tile(train.mean_field, (len(test), 1))) for train, test in splits]
    errors = {"constant": error(levels)}
    if spline and everything.direction is None:
        tuned = tuned_spline(splits)
        errors["spline"] = error([tuned.predict(train, test.position) for train, test in splits])
    return {name: value for name, value in errors.items() if np.isfinite(value)}
