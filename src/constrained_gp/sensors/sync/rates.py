"""Angular rates from any kind of log, filtered alike so that they can be compared.

Every log is first turned into the accumulated turn ∫ω dt in its own moving frame. That is linear in ω,
so the mount and a gyroscope's bias pass through the filter unchanged, and the filter adds no delay.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.track import Track, require_samples, turns

_SMOOTHINGS_S = (0.05, 0.1, 0.2, 0.4)
_LONGEST_PERIOD_S = 0.51
_SHORTEST_LOG_S = 2.0
_LONGEST_LOG_S = 86400.0


@dataclass(frozen=True)
class Rates:
    """Angular velocity (n, 3) in rad/s, every `step` seconds from the log's first stamp."""

    step: float
    values: Floats
    valid: Mask

    @property
    def time(self) -> Floats:
        return self.step * np.arange(len(self.values))

    @property
    def span(self) -> float:
        return self.step * (len(self.values) - 1)

    @property
    def seconds(self) -> float:
        return self.step * np.count_nonzero(self.valid)

    @cached_property
    def curve(self) -> CubicSpline:
        return CubicSpline(self.time, self.values)

    def covers(self, time: Floats) -> Mask:
        return np.interp(time, self.time, self.valid, left=0, right=0) > 0.999

    def coarser(self, factor: int) -> "Rates":
        values = gaussian_filter1d(self.values, factor, axis=0)
        return Rates(self.step * factor, values[::factor], self.valid[::factor])

    def stretched(self, drift: float) -> "Rates":
        """The same rates against a clock that runs 1 + `drift` times as fast."""
        time = np.arange(0, self.span * (1 + drift), self.step) / (1 + drift)
        return Rates(self.step, self.curve(time), self.covers(time))

    def without(self, intervals: Floats) -> "Rates":
        return replace(self, valid=self.valid & ~within(self.time, intervals))


@dataclass(frozen=True)
class Turning:
    """The turn (n − 1, 3), in rad, between n stamps that count from the log's first one."""

    time: Floats
    steps: Floats
    jumped: Mask

    @cached_property
    def period(self) -> float:
        return float(np.median(np.diff(self.time)))

    def noise(self, smoothing_s: float) -> float:
        """The rms rate that white noise in the angles leaves after filtering."""
        # Third differences of the angle hold hardly any motion, and √20 times the noise.
        sd = np.median(np.abs(np.diff(self.steps, 2, axis=0)), axis=0) / 0.6745 / np.sqrt(20)
        return float(np.linalg.norm(sd) * np.sqrt(self.period / (4 * np.sqrt(np.pi) * smoothing_s**3)))

    def rates(self, smoothing_s: float) -> Rates:
        """The rate, smoothed by a Gaussian filter of this sd.

        Samples whose filter reaches into a gap are marked invalid.
        """
        step = smoothing_s / 2.5
        finer = int(np.clip(np.ceil(2 * step / self.period), 2, 16))
        tick = step / finer
        # A hole no wider than the filter hides little, because the turn across it is known.
        known = ~self.jumped & (np.diff(self.time) <= max(2.2 * smoothing_s, 2.5 * self.period))
        edges = tick * (np.arange(int(self.time[-1] / tick) + 2) - 0.5)

        def mean_rate(steps: Floats) -> Floats:
            return np.diff(np.interp(edges, self.time, np.r_[0, np.cumsum(steps * known)])) / tick

        values = [gaussian_filter1d(mean_rate(axis), smoothing_s / tick)[::finer] for axis in self.steps.T]
        whole = mean_rate(np.diff(self.time)) > 0.999
        valid = minimum_filter1d(whole, 2 * round(3 * smoothing_s / tick) + 1, mode="constant")
        return Rates(step, np.column_stack(values), valid[::finer])


def gyroscope_turning(log: Log) -> Turning:
    assert log.angular_velocity is not None
    seen = log.valid
    require_samples(log, int(seen.sum()))
    time, rate = log.time[seen] - log.time[0], log.angular_velocity[seen]
    steps = np.diff(time)[:, None] * (rate[1:] + rate[:-1]) / 2
    _check_stamps(time, log.path)
    return Turning(time, steps, np.zeros(len(steps), bool))


def track_turning(track: Track, log: Log) -> Turning:
    time = track.time - log.time[0]
    _check_stamps(time, log.path)
    return Turning(time, turns(track.orientation), track.jumped)


def choose_smoothing(*logs: Turning) -> float:
    """The narrowest filter that spans a sample of each log, suppresses its noise, and suits the number of its gaps."""
    usable = {}
    for smoothing_s in _SMOOTHINGS_S:
        pairs = [(log, log.rates(smoothing_s)) for log in logs]
        rough = any(
            log.period > 1.1 * smoothing_s or log.noise(smoothing_s) > 0.15 * spread(rates) for log, rates in pairs
        )
        if rough and smoothing_s < _SMOOTHINGS_S[-1]:
            continue
        usable[smoothing_s] = min(rates.seconds / (len(log.time) * log.period) for log, rates in pairs)
        if usable[smoothing_s] > 0.5:
            break
    return max(usable, key=usable.__getitem__)


def spread(rates: Rates) -> float:
    """The rms variation of the rate over the tenth of a log, or the 20 s, with the most motion."""
    values = rates.values[rates.valid]
    if not len(values):
        return 0.0
    squares = np.sort(np.sum((values - np.median(values, axis=0)) ** 2, axis=1))
    return float(np.sqrt(squares[-min(len(values) // 10 + 1, round(20 / rates.step)) :].mean() / 3))


def within(time: Floats, intervals: Floats) -> Mask:
    """Which times lie in one of the (start, end) intervals, ends included."""
    started = np.searchsorted(np.sort(intervals[:, 0]), time, side="right")
    return started > np.searchsorted(np.sort(intervals[:, 1]), time, side="left")


def _check_stamps(time: Floats, path: Path) -> None:
    """Refuse stamps that are unlikely to be seconds on one clock."""
    interval = np.diff(time)
    period, span = np.median(interval), time[-1]
    remedy = "If its times are not in the unit that was assumed, give `time_unit` or `rate`."
    if period > _LONGEST_PERIOD_S:
        raise InputError(f"{path} has a sample every {period:.3g} s, and sync needs two a second. {remedy}")
    if span < _SHORTEST_LOG_S:
        raise InputError(f"{path} lasts only {span:.3g} s, which is too short to synchronise. {remedy}")
    if span > _LONGEST_LOG_S:
        raise InputError(
            f"{path} spans {span / 3600:.3g} hours, and sync takes at most {_LONGEST_LOG_S / 3600:.0f}. Its "
            f"longest pause is {max(interval.max(), time[0]):.3g} s. If the clock was set while it was "
            "logging, delete the rows before that."
        )
