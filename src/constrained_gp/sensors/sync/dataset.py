"""The variables of a sync file: the result, and the evidence for it thinned to what a page can show."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
from constrained_gp.files.netcdf import described
from constrained_gp.sensors.sync.choice import correlation_by_shift
from constrained_gp.sensors.sync.coarse_search import Clock
from constrained_gp.sensors.sync.fine_fit import Match
from constrained_gp.sensors.sync.rates import Rates
from constrained_gp.sensors.track import Track

_MAX_POINTS = 3000
_DETAIL_SAMPLES = 500


def result_variables(
    offset_s: float, drift: float, mount: Rotation, correlation: float, imu_start_s: float, swapped: Floats
) -> dict[str, Any]:
    return {
        "clock_offset": ((), float(offset_s), described("pose clock minus IMU clock at imu_start", "s")),
        "clock_drift": ((), float(drift), described("growth of the clock offset", "s/s")),
        "imu_start": ((), imu_start_s, described("first stamp of the gyroscope or attitude log", "s")),
        "mount": (
            "quaternion",
            mount.as_quat(canonical=True, scalar_first=True),
            described("rotation from sensor to body (w, x, y, z)"),
        ),
        "correlation": ((), correlation, described("correlation of the two angular rates after sync")),
        "swapped": (("swap", "end"), swapped, described("stretches with swapped markers, pose clock", "s")),
    }


def check_variables(
    imu: Rates, pose: Rates, clock: Clock, mount: Rotation, match: Match | None, track: Track, start_s: float
) -> dict[str, Any]:
    """What the check figure draws. Times count from `start_s`, the first stamp of the pose log."""
    imu_time = clock.imu_time(pose.time)
    tracked = np.where(pose.valid[:, None], pose.values, np.nan)
    measured = (match.scale if match else 1) * mount.apply(imu.curve(imu_time))
    measured[~imu.covers(imu_time)] = np.nan
    both = np.isfinite(measured + tracked).all(axis=1)
    if both.any():
        measured += np.median((tracked - measured)[both], axis=0)

    liveliness = np.cumsum(np.where(both, np.linalg.norm(np.gradient(pose.values, axis=0), axis=1), 0))
    length = min(_DETAIL_SAMPLES, len(both) - 1)
    first = int(np.argmax(liveliness[length:] - liveliness[:-length]))
    detail = slice(first, first + length)
    whole = _thinned(len(both))

    nothing = np.empty(0)
    shift, correlation = correlation_by_shift(imu, pose, match) if match else (nothing, nothing)
    tops = _tops(correlation)
    lag_time, lag, _ = match.lag_profile() if match else (nothing,) * 3

    assert track.position is not None
    path = np.arange(len(track.time))[_thinned(len(track.time))]
    since = "time since the pose log began"
    return {
        "pose_start": ((), start_s, described("first stamp of the pose log", "s")),
        "trial_offset": ("trial", shift[tops] - clock.shift, described("offset minus clock_offset", "s")),
        "trial_correlation": ("trial", correlation[tops], described("correlation at the trial offset")),
        "speed_time": ("speed", pose.time[whole], described(since, "s")),
        "pose_speed": ("speed", np.linalg.norm(tracked[whole], axis=1), described("tracked rate", "rad/s")),
        "imu_speed": ("speed", np.linalg.norm(measured[whole], axis=1), described("IMU's rate", "rad/s")),
        "rate_time": ("rate", pose.time[detail], described(since, "s")),
        "pose_rate": (("rate", "axis"), tracked[detail], described("tracked rate, body frame", "rad/s")),
        "imu_rate": (("rate", "axis"), measured[detail], described("IMU's rate, body frame", "rad/s")),
        "lag_time": ("part", clock.pose_time(lag_time), described(since, "s")),
        "lag": ("part", lag, described("offset of this part minus the fitted one", "s")),
        "gaps": (("gap", "end"), track.gaps() - start_s, described(f"tracking gaps, {since}", "s")),
        "path_time": ("step", track.time[path] - start_s, described(since, "s")),
        "path": (("step", "axis"), track.position[path], described("position of the tracked body", "m")),
    }


def _thinned(count: int) -> slice:
    return slice(None, None, -(-count // _MAX_POINTS))


def _tops(correlation: Floats) -> list[int]:
    """The highest point of each run of shifts, so that thinning loses no peak."""
    tried = np.flatnonzero(correlation)
    runs = np.array_split(tried, min(len(tried), _MAX_POINTS)) if len(tried) else []
    return [run[correlation[run].argmax()] for run in runs]
