"""One experiment: a method is fitted to a split's training points, and scored on its test points.

A method is a row of data. It has either an `estimator` and its `params`, or an `approach` and the `model`'s settings.
With `most_sds`, the model's sds are scored on at most so many test values.
"""

import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.metrics import rmse, scores
from constrained_gp.study.approaches import artificial_moments, fitted_values, model_for
from constrained_gp.study.estimators import Estimator
from constrained_gp.study.law_residual import LawCheck
from constrained_gp.study.readings import ReadingModel
from constrained_gp.study.splits import Split

Row = dict[str, Any]
Given = Mapping[str, Any]

_LEAST_SD = 1e-8
"""As a share of the field. A variance is found by subtraction, so a smaller sd is rounding."""


def method_row(method: Given, derivation: Given, split: Split, seed: int) -> Row:
    if "estimator" in method:
        return _estimator_row(method, derivation, split, seed)
    return _model_row(method, derivation, split)


def _model_row(method: Given, derivation: Given, split: Split) -> Row:
    options, start = dict(method["model"]), time.perf_counter()
    sensor = options.pop("sensor_errors", ()), options.pop("slow_noise", False)
    gp = model_for(method["approach"], derivation, options)
    model = ReadingModel(gp, *sensor).fit(split.train, split.test.position)
    is_partial = gp.equations is not None or not split.components.all()
    some = _for_sds(split, None if is_partial else method.get("most_sds"))
    mean, sd = model.mean(split.test), np.full(split.test.field.shape, np.nan)
    sd[some] = model.sd(split.test.take(some), with_noise=split.is_measured)
    row = _scores(split, mean, sd) | {"seconds": time.perf_counter() - start}
    if is_partial:
        row |= _relative_scores(gp, split, mean, sd)
    if law := LawCheck.of(derivation, split.test.position, gp.symbols):
        row |= law.score(_derivatives(gp, law))
    return row | fitted_values(gp) | {"calibration": model.calibration()}


def _estimator_row(method: Given, derivation: Given, split: Split, seed: int) -> Row:
    """It sees only the components that are measured."""
    start, train = time.perf_counter(), split.train
    fitted = Estimator(method["estimator"], method["params"], seed, train.position, train.field[:, split.components])

    def widened(values: Floats) -> Floats:
        result = np.full((len(values), len(split.components)), np.nan)
        result[:, split.components] = values
        return result

    mean, sd = fitted.mean_and_sd(split.test.position)
    row = _scores(split, widened(mean), None if sd is None else widened(sd)) | {"seconds": time.perf_counter() - start}
    if law := LawCheck.of(derivation, split.test.position, {}):
        row |= law.score(law.differences(lambda points: widened(fitted.mean(points))))
    return row


def artificial_rows(
    method: Given, derivation: Given, split: Split, diagonal_row: Given, counts: Sequence[int]
) -> Iterator[Row]:
    """A row for each count."""
    start, test, found = time.perf_counter(), split.test, diagonal_row["hyperparameters"]
    some = _for_sds(split, method.get("most_sds"))
    noise = np.square(found["noise_sd"] if test.noise_sd is None else test.noise_sd[some]) * split.is_measured
    law, diagonal = LawCheck.of(derivation, test.position, {}), model_for("diagonal", derivation, method["model"])
    of_law = [(law.F.derivatives, law.points)] if law else []
    moments = artificial_moments(diagonal, found, split, counts, test.position[some], of_law)
    inherited = {key: diagonal_row[key] for key in ("nll", "hyperparameters")}
    for count, (means, variance, jitter) in zip(counts, moments, strict=True):
        sd = np.full(means[0].shape, np.nan)
        sd[some] = np.sqrt(variance + noise)
        row = _scores(split, means[0], sd) | (law.score(means[1]) if law else {})
        yield row | inherited | {"n_artificial": count, "jitter": jitter, "seconds": time.perf_counter() - start}


def _for_sds(split: Split, most: int | None) -> Indices:
    """Test rows that are spread evenly."""
    count = len(split.test) if most is None else min(len(split.test), max(most // len(split.components), 1))
    return np.linspace(0, len(split.test) - 1, count).round().astype(int)


def _scores(split: Split, mean: Floats, sd: Floats | None) -> Row:
    """Of the components that are measured. The sds are scored where there are any."""
    truth = np.where(split.components, split.test.field, np.nan)
    row = {"n_artificial": 0, "rmse": rmse(truth, mean)}
    if sd is None:
        return row
    least = _LEAST_SD * (rmse(truth, np.zeros(1)) or 1.0)
    return scores(np.where(np.isnan(sd), np.nan, truth), mean, np.maximum(sd, least)) | row


def _relative_scores(gp: TrialGP, split: Split, mean: Floats, sd: Floats) -> Row:
    """Of the measured components, and of the others. Any unknown constant is taken out first."""
    truth, mean, has_equations = split.test.field.copy(), mean.copy(), gp.equations is not None
    for each in (truth, mean):
        each[:, gp.floating_components] -= each[:, gp.floating_components].mean(axis=0)
    result = {"equation_residual": float(gp.equation_residuals_.max())} if has_equations else {}
    for prefix, own in {"": split.components, "unmeasured_": ~split.components & has_equations}.items():
        if own.any():
            result[f"{prefix}relative_error"] = rmse(truth[:, own], mean[:, own]) / rmse(truth[:, own], np.zeros(1))
            result[f"{prefix}coverage"] = scores(truth[:, own], mean[:, own], sd[:, own])["coverage"]
    return result


def _derivatives(gp: TrialGP, law: LawCheck) -> Floats:
    """Exact ones, unless the kernel is too rough for them. The test points have drawn any warning already."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            return gp.predict(law.points, operator=law.F.derivatives)
        except InputError:
            return law.differences(gp.predict)
