"""What a map is compared with, on its own folds: a constant field, and a thin-plate spline."""

from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.maps.choosing.folds import Folds
from constrained_gp.maps.choosing.spline import tuned_spline
from constrained_gp.maps.takes.averaging import Averages, means_of
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.metrics import rmse
from constrained_gp.maps.takes.readings import Readings
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take


def baseline_errors(
    averages: Averages, folds: Folds, judged: Mask, calibration: Calibration, readings: Readings, spline: bool
) -> dict[str, float]:
    """On the `judged` cells, which have `readings`. They get a recording's readings rid of the sensor's errors."""

    def rows_of(take: Take) -> Samples:
        return calibration.corrected(take).samples if take.is_recording else take.samples.take(take.rows)

    everything = Samples.joined(list(map(means_of, map(rows_of, averages.takes), averages.labels)))
    tested = Samples.joined(list(map(rows_of, averages.scored))).take(np.flatnonzero(judged))
    fold_of = folds.of(averages.scored)
    numbers = np.unique(fold_of[judged])
    inside = [np.flatnonzero(fold_of[judged] == fold) for fold in numbers]
    splits = [
        (everything.take(np.flatnonzero(fold_of != k)), tested.take(own))
        for k, own in zip(numbers, inside, strict=True)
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
