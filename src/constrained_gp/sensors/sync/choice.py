"""Choosing among the ways in which two logs might line up."""

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.sync.coarse_search import Clock, candidate_clocks, correlate, peaks
from constrained_gp.sensors.sync.fine_fit import Match, refine
from constrained_gp.sensors.sync.rates import Rates
from constrained_gp.sensors.track import Track

COARSE = 3  # the fine fit has this many samples for each sample of the coarse search
MIN_CORRELATION = 0.85
MIN_EVIDENCE = 15.0


def convincing(match: Match) -> bool:
    return match.correlation >= MIN_CORRELATION and match.evidence >= MIN_EVIDENCE


def best_match(imu: Rates, pose: Rates, shift: float | None, drift: float | None) -> Match | None:
    """The clock with the most evidence.

    A given shift restricts the search to its neighbourhood; a given drift is kept.
    """
    clocks = candidate_clocks(imu.coarser(COARSE), pose.coarser(COARSE), shift, drift)
    matches = [match for clock in clocks if (match := refine(imu, pose, clock, fit_drift=drift is None))]
    return max(matches, key=lambda match: (convincing(match), match.evidence), default=None)


def correlation_by_shift(imu: Rates, pose: Rates, match: Match) -> tuple[Floats, Floats]:
    """The correlation at the match's drift, for each shift that leaves at least half of its overlap."""
    moving = imu.stretched(match.clock.drift).coarser(COARSE)
    return correlate(moving, pose.coarser(COARSE), 0.5 * match.seconds / moving.step)


def with_rivals(imu: Rates, pose: Rates, match: Match, *, fit_drift: bool) -> list[Match]:
    """`match` and the fits at the other high peaks of the correlation, closest fit first."""
    shift, correlation = correlation_by_shift(imu, pose, match)
    matches = [match]
    for peak in peaks(correlation, 5):
        if correlation[peak] < MIN_CORRELATION or abs(shift[peak] - match.clock.shift) < COARSE * imu.step:
            continue
        rival = refine(imu, pose, Clock(float(shift[peak]), match.clock.drift), fit_drift=fit_drift)
        if rival is None or rival.swings < match.swings / 3:
            continue
        middle = np.median(rival.time, keepdims=True)
        if all(abs(other.clock.pose_time(middle) - rival.clock.pose_time(middle)) > imu.step for other in matches):
            matches.append(rival)
    return sorted(matches, key=lambda match: match.unexplained)


def swapped_stretches(match: Match, stretches: Floats) -> Floats:
    """Those (start, end) stretches of tracking in which the IMU fits only under another mount.

    That is how swapped markers show when the tracker picks the body up wrongly after a gap.
    """
    time = match.clock.pose_time(match.time)
    errors = (match.residual**2).sum(axis=1)
    usual = np.median(errors)
    swapped = np.zeros(len(stretches), bool)
    for index, (first, last) in enumerate(np.searchsorted(time, stretches)):
        if last - first < 10 or errors[first:last].mean() < 10 * usual:
            continue
        imu, pose = (rates[first:last] - rates[first:last].mean(axis=0) for rates in (match.imu, match.pose))
        imu = match.scale * imu
        left, _, right = np.linalg.svd(pose.T @ imu)
        own, common = (np.sum((pose - imu @ mount.T) ** 2) for mount in (left @ right, match.orthogonal))
        swapped[index] = own < 0.15 * common and common > 0.05 * np.sum(pose**2)
    return stretches[swapped]


def upright_mount(match: Match, attitude: Log, pose: Log, track: Track) -> Rotation | None:
    """If the platform turned about one axis only, the mount that also aligns the verticals of the two logs.

    Only an attitude log knows the vertical, which is taken as its z axis. That helps only if the axis of rotation is
    tilted.
    """
    if match.only_axis is None or attitude.orientation is None:
        return None
    time = match.clock.pose_time(attitude.time - attitude.time[0]) + pose.time[0]
    rows = np.flatnonzero(attitude.valid & track.covers(time))
    rows = rows[:: len(rows) // 1000 + 1]
    if not len(rows):
        return None
    up_body = track.at(time[rows])[1].apply([0, 1, 0] if pose.up == "y" else [0, 0, 1], inverse=True)
    up_sensor = Rotation.from_quat(attitude.orientation[rows], scalar_first=True).apply([0, 0, 1], inverse=True)
    tracked, sensed = (np.cross(match.only_axis, up) for up in (up_body, match.mount.apply(up_sensor)))
    cosine, sine = np.sum(sensed * tracked), np.sum(np.cross(sensed, tracked) @ match.only_axis)
    if np.hypot(cosine, sine) < 0.25 * len(rows):
        return None
    return Rotation.from_rotvec(np.arctan2(sine, cosine) * match.only_axis) * match.mount
