"""Measurement noise: white, plus a slow part s² exp(−|t − t′| / τ) in each component where times are given.

Under the kernel `sources` the white part grows where the field is steep, as an error in position costs most there.
In a map it also has a part that is a fitted multiple of the sds which the file states.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cholesky, solve_banded, solve_triangular

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Measurements
from constrained_gp.gp.prior.kernels.radial import decay
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import chunks

AVERAGED_NOISE = "averaged_noise_sd"
"""That which one row has beyond the mean of its cell, where `noise_sd` is that of the means."""

PEAK_NOISE = "peak_noise_sd"
"""The sd of the noise that is added at the steepest place."""

STATED_FACTOR = "stated_noise_factor"
"""The factor on sds that are only a hint."""

INFLATION = "noise_inflation"
"""A factor on the first set's noise sd, for the errors that its rows share."""

JITTERS = tuple(10.0**power for power in range(-10, -3))
"""What to try in turn when a factorisation fails."""


def white_variance(measurements: Measurements, values: Values) -> Floats:
    if measurements.known_sd is not None:
        return measurements.flat(measurements.known_sd**2)
    floor = 0.0 if measurements.noise is None else _by_scalar(measurements, values[measurements.noise] ** 2)
    return floor + _patterned_variance(measurements, values)


def _patterned_variance(measurements: Measurements, values: Values) -> Floats:
    if measurements.noise_pattern is None:
        return np.zeros(measurements.probe.size)
    return _by_scalar(measurements, (values[measurements.pattern_factor] * measurements.noise_pattern) ** 2)


def total_variance(measurements: Measurements, values: Values) -> Floats:
    slow = 0.0 if measurements.time is None else _by_scalar(measurements, values["slow_noise_sd"] ** 2)
    return white_variance(measurements, values) + slow


def _by_scalar(measurements: Measurements, by_component: Floats) -> Floats:
    return measurements.flat(np.ones(measurements.values.shape[:2]) * by_component)


def _counts(measurements: Measurements) -> Floats | float:
    return 1.0 if measurements.counts is None else _by_scalar(measurements, measurements.counts[:, None])


def nonzero(variance: Floats) -> Floats:
    """An exact value of something that the prior holds at zero says nothing. Any variance will do for it."""
    return np.where(variance == 0, 1.0, variance)


def add_noise(gram: Floats, data: Sequence[Measurements], values: Values, jitter: float) -> None:
    """Turn the covariance of the probes into that of their measurements, in place."""
    white = np.concatenate([white_variance(each, values) / _counts(each) for each in data])
    np.fill_diagonal(gram, nonzero(gram.diagonal() * (1 + jitter) + white))
    start = 0
    for each in data:
        own, start = slice(start, start + each.probe.size), start + each.probe.size
        if each.time is None:
            continue
        correlation = decay(np.abs(each.time[:, None] - each.time) / values["slow_noise_time"])
        width, mask = each.probe.width, each.probe.mask
        for k, variance in enumerate(np.ones(width) * values["slow_noise_sd"] ** 2):
            if mask is None:
                gram[own, own][k::width, k::width] += variance * correlation.T
            else:
                rows = np.flatnonzero(each.scalars()[1] == k)
                gram[own, own][np.ix_(rows, rows)] += variance * correlation[np.ix_(mask[:, k], mask[:, k])]


def with_known_noise(each: Measurements, values: Values, is_first: bool, extra: Floats | float = 0.0) -> Measurements:
    """With the white noise that a solver gives it: less for a mean of many readings, inflated, and with `extra`."""
    variance = white_variance(each, values) * (values.get(INFLATION, np.ones(1))[0] ** 2 if is_first else 1.0)
    known_sd, (items, components) = np.ones(each.values.shape[:2]), each.scalars()
    known_sd[items, components] = np.sqrt(variance / _counts(each) + extra)
    return replace(each, known_sd=known_sd, noise=None, counts=None, noise_pattern=None)


def noise_times(each: Measurements, values: Values, vector: Floats) -> Floats:
    """The noise's covariance times a vector. The slow part is a Markov process, so two recursions give it."""
    result = white_variance(each, values) * vector
    for component, rows, time in _series([each]):
        rows, time = rows[np.argsort(time, kind="stable")], np.sort(time)
        memory, ones = -decay(np.diff(time) / values["slow_noise_time"]), np.ones(len(rows))
        if len(rows):
            past = solve_banded((1, 0), np.array([ones, np.append(memory, 0.0)]), vector[rows])
            future = solve_banded((0, 1), np.array([np.append(0.0, memory), ones]), vector[rows])
            result[rows] += _slow_covariance(component, time[:1], values)[0, 0] * (past + future - vector[rows])
    return result


def noise_gradient(lower: Floats, data: Sequence[Measurements], values: Values) -> Values:
    """The gradient of Σ lower · (noise covariance), for a lower triangular matrix of weights."""
    result: Values = defaultdict(lambda: np.zeros(1))
    diagonals = np.split(lower.diagonal(), np.cumsum([each.probe.size for each in data])[:-1])
    for each, diagonal in zip(data, diagonals, strict=True):
        diagonal = diagonal / _counts(each)
        if each.noise is not None:
            sd = values[each.noise]
            result[each.noise] = 2 * sd**2 * np.bincount(each.scalars()[1] % len(sd), diagonal, len(sd))
        if each.noise_pattern is not None:
            result[each.pattern_factor] += 2 * diagonal @ _patterned_variance(each, values)
    for component, rows, time in _series(data):
        weighted = lower[np.ix_(rows, rows)] * _slow_covariance(component, time, values)
        slopes = result.setdefault("slow_noise_sd", np.zeros_like(values["slow_noise_sd"]))
        slopes[component % len(slopes)] += 2 * weighted.sum()
        result["slow_noise_time"] += np.vdot(weighted, np.abs(time[:, None] - time)) / values["slow_noise_time"]
    return dict(result)


class Whitener:
    """Turns the noise of one set into standard normal noise, chunk by chunk in order of time.

    The slow part is a Markov process, so this is a Kalman filter, and its cost is linear in the data.
    """

    def __init__(self, values: Values) -> None:
        self._values = values
        # For each component: the last time, and the mean and explained variance of the slow part then.
        self._states: dict[int, tuple[float, Floats, float]] = {}
        self.log_determinant = 0.0

    def __call__(self, columns: Floats, chunk: Measurements, extra_variance: Floats) -> Floats:
        """Whiten in place each column of a matrix whose rows are the chunk's scalars."""
        white = nonzero(white_variance(chunk, self._values) + extra_variance) / _counts(chunk)
        if chunk.time is None:
            self.log_determinant += np.log(white).sum()
            return np.divide(columns, np.sqrt(white)[:, None], out=columns)
        for component, rows, time in _series([chunk]):
            for block in chunks(len(rows), 64):
                columns[rows[block]] = self._step(component, time[block], columns[rows[block]], white[rows[block]])
        return columns

    def _step(self, component: int, time: Floats, rows: Floats, white: Floats) -> Floats:
        last, mean, explained = self._states.get(component, (time[0], np.zeros(rows.shape[1]), 0.0))
        memory = decay((time - last) / self._values["slow_noise_time"])
        slow = _slow_covariance(component, time, self._values) - explained * np.outer(memory, memory)
        factor = cholesky(slow + np.diag(white), lower=True, check_finite=False)
        whitened = solve_triangular(factor, rows - np.outer(memory, mean), lower=True, check_finite=False)
        gain = solve_triangular(factor, slow[-1], lower=True, check_finite=False)
        self._states[component] = (
            time[-1],
            memory[-1] * mean + gain @ whitened,
            explained * memory[-1] ** 2 + float(gain @ gain),
        )
        self.log_determinant += 2 * np.log(factor.diagonal()).sum()
        return whitened


def _slow_covariance(component: int, time: Floats, values: Values) -> Floats:
    sd = values["slow_noise_sd"]
    return sd[component % len(sd)] ** 2 * decay(np.abs(time[:, None] - time) / values["slow_noise_time"])


def _series(data: Sequence[Measurements]) -> Iterator[tuple[int, Indices, Floats]]:
    """Each component of each timed set, with its rows among all scalars and their times."""
    start = 0
    for each in data:
        if each.time is not None:
            items, components = each.scalars()
            for component in range(each.probe.width):
                rows = np.flatnonzero(components == component)
                yield component, start + rows, each.time[items[rows]]
        start += each.probe.size
