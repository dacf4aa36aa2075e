"""A fitted candidate, and what it predicts of each fold when it is solved without it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import finding_of
from constrained_gp.maps.choosing.folds import FOLDS, Folds
from constrained_gp.maps.takes.fitting import Candidate, origins_of
from constrained_gp.maps.takes.readings import FittedField, Readings
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, thinned

_MOST_SCORED = 3000
"""The measured numbers that are scored in each fold of large data."""

_ENOUGH_PIECES = 200
"""Large data are solved again for each fold. Once so many holes are scored all over the area, more would say little."""


@dataclass(frozen=True, eq=False)
class Trial:
    candidate: Candidate
    fitted: FittedField
    readings: Readings
    """Of the rows that were scored."""
    doubts: Sequence[str] = ()
    """The warnings of its fit, which matter only if it is chosen."""

    @cached_property
    def rmse(self) -> float:
        return self.readings.scores()["rmse"]


@contextmanager
def noting_doubts() -> Iterator[list[str]]:
    """Collect warnings in place of showing them. Advice that only Python can follow is left out."""
    doubts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield doubts
    doubts += [finding_of(each.message) for each in caught if issubclass(each.category, UserWarning)]


def held_out_exactly(fitted: FittedField, takes: Sequence[Take], folds: Folds) -> Readings:
    """All the rows of an exact fit, in order. A recording's errors are taken as known, and a table's offset is not."""
    samples = Samples.joined([take.samples.take(take.rows) for take in takes])
    is_recorded = any(take.is_recording for take in takes)
    misses, variances = fitted.gp.held_out(folds.of(takes)[origins_of(samples)], knows_coefficients=is_recorded)
    if (turned := samples.as_directions()) is not samples:  # back to the components of each row
        assert turned.direction is not None
        origins = origins_of(samples)
        along = samples.take(origins).as_measured(turned.direction)
        misses, variances = (
            np.add.reduceat(each, np.flatnonzero(np.diff(origins, prepend=-1)))
            for each in (misses * along, variances * along**2)
        )
    return Readings(samples.field, samples.field - misses, np.sqrt(variances), scoring_weights(takes))


def scored_folds(takes: Sequence[Take], folds: Folds) -> dict[int, list[Take]]:
    """The rows of large data to score, by fold."""
    result, count = {}, 0
    for fold in range(FOLDS):
        if count < _ENOUGH_PIECES and (test := folds.split(takes, fold)[1]):
            result[fold], count = test, count + len(np.unique(folds.pieces_of(test)))
    return {fold: thinned(test, _MOST_SCORED * FOLDS // len(result)) for fold, test in result.items()}


def held_out_by_refits(
    fitted: FittedField, takes: Sequence[Take], folds: Folds, *tests: Mapping[int, Sequence[Take]]
) -> list[Readings]:
    """For each of `tests`, its rows by fold. A take that is held out whole is predicted as a new one would be."""
    fold_of_row = folds.of(takes)[fitted.origins]
    found: list[list[Readings]] = [[] for _ in tests]
    for fold in tests[0]:
        calibration = fitted.calibration.forgetting(folds.split(takes, fold)[1] if folds.are_takes else [])
        refitted = replace(fitted, gp=fitted.gp.without(fold_of_row == fold), calibration=calibration)
        for parts, test in zip(found, tests, strict=True):
            parts += [refitted.readings(take) for take in test[fold]]
    weights = (scoring_weights([take for own in test.values() for take in own]) for test in tests)
    return [replace(Readings.joined(parts), weights=own) for parts, own in zip(found, weights, strict=True)]


def with_wider_noise(trial: Trial) -> Trial:
    """A noise law comes from the rows that were fitted. It is widened until 95 % intervals hold on held-out ones."""
    fitted, readings = trial.fitted, trial.readings
    if fitted.noise_law is None:
        return trial
    noise = (fitted.noise_law[0] + fitted.noise_law[1] * fitted.disturbance(readings.mean))[:, None]
    needed = ((readings.measured - readings.mean) / NormalDist().inv_cdf(0.975)) ** 2
    added = max(float(np.nanquantile((needed - readings.sd**2) / noise, 0.95)), 0.0)
    wider = replace(readings, sd=np.sqrt(readings.sd**2 + added * noise))
    return replace(trial, fitted=replace(fitted, noise_law=(1 + added) * fitted.noise_law), readings=wider)


def scoring_weights(takes: Sequence[Take]) -> Floats | None:
    """A reading whose stated sd lies above the upper quartile counts for less, or such readings would decide alone."""
    stated = [take.samples.noise_sd[take.rows] for take in takes if take.samples.noise_sd is not None]
    if len(stated) < len(takes):
        return None
    sds = np.vstack(stated)
    quartile = np.nanquantile(sds, 0.75)
    return (quartile / np.fmax(sds, quartile)) ** 2 if quartile > 0 else None
