"""The IMU's clock and mount, from the angular rate that both systems saw."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.sync import verdicts
from constrained_gp.sensors.sync.choice import best_match, convincing, swapped_stretches, upright_mount, with_rivals
from constrained_gp.sensors.sync.coarse_search import Clock
from constrained_gp.sensors.sync.dataset import check_variables, result_variables
from constrained_gp.sensors.sync.fine_fit import Match, match_at, refine
from constrained_gp.sensors.sync.rates import Rates, choose_smoothing, gyroscope_turning, track_turning
from constrained_gp.sensors.track import clean_track, turns

# quartz clocks drift by less than this, so a less precise estimate is worse than assuming no drift
_USEFUL_DRIFT_MARGIN = 2e-4


def synchronise_logs(
    imu: Log,
    pose: Log,
    clock_offset: float | None = None,
    clock_drift: float | None = None,
    mount: list[float] | None = None,
) -> xr.Dataset:
    """Clock offset, drift and mount, with all that the check figure shows. What is given is used as it stands."""
    pair = _Pair(imu, pose)
    match: Match | None
    found: Match | None
    if clock_offset is None:
        match = found = pair.find_clock(clock_drift)
        clock = found.clock
    else:
        clock, found = pair.check_clock(clock_offset, clock_drift, mount_needed=mount is None)
        match = match_at(pair.imu_rates, pair.pose_rates, clock)

    rotation = None if mount is None else Rotation.from_quat(mount, scalar_first=True)
    if found is not None:
        upright = upright_mount(found, imu, pose, pair.track)
        pair.warnings += verdicts.clock_doubts(imu, found)
        pair.warnings += verdicts.mount_doubts(found, rotation, upright=upright is not None)
        if rotation is None:
            rotation = found.mount if upright is None else upright
    assert rotation is not None  # check_clock refuses if it is neither given nor found
    if not len(pair.swapped):
        pair.warnings += verdicts.jump_doubts(pose, pair.track)

    for message in pair.warnings:
        warn(message)
    offset = clock.shift + pair.origin_s if clock_offset is None else clock_offset
    correlation = match.correlation_under(rotation.as_matrix()) if match else 0.0
    return xr.Dataset(
        result_variables(offset, clock.drift, rotation, correlation, imu.time[0], pair.swapped + pose.time[0])
        | check_variables(pair.imu_rates, pair.pose_rates, clock, rotation, match, pair.track, pose.time[0]),
        attrs={
            "warnings": "\n".join(pair.warnings),
            "logs": f"{imu.describe()}\n{pose.describe()}",
            **({"up": pose.up} if pose.up else {}),
        },
    )


class _Pair:
    """Both logs as comparable rates, and what has been noticed about them so far."""

    def __init__(self, imu: Log, pose: Log) -> None:
        self.imu, self.pose = imu, pose
        self.origin_s = float(pose.time[0] - imu.time[0])
        self.track = clean_track(pose)
        self.turning = track_turning(self.track, pose)
        imu_turning = gyroscope_turning(imu) if imu.kind == "gyroscope" else track_turning(clean_track(imu), imu)
        self.smoothing_s = choose_smoothing(imu_turning, self.turning)
        self.imu_rates: Rates = imu_turning.rates(self.smoothing_s)
        self.pose_rates: Rates = self.turning.rates(self.smoothing_s)
        self.swapped: Floats = np.empty((0, 2))
        self.warnings: list[str] = []

    def find_clock(self, drift: float | None) -> Match:
        match = self._match(None, drift)
        matches = with_rivals(self.imu_rates, self.pose_rates, match, fit_drift=drift is None)
        match = verdicts.single_best(matches, self.origin_s)
        verdicts.refuse_mirrored(self.imu, self.pose, match)
        return match if drift is not None else self._settle_drift(match)

    def check_clock(self, offset: float, drift: float | None, *, mount_needed: bool) -> tuple[Clock, Match | None]:
        """The clock with the user's offset, and the match near it if the logs have one."""
        clock = Clock(offset - self.origin_s, drift or 0.0)
        first, last = clock.pose_time(np.array([0, self.imu_rates.span])) + self.pose.time[0]
        if first >= self.pose.time[-1] or last <= self.pose.time[0]:
            raise InputError(
                f"With clock_offset {offset} s the logs do not overlap: {self.imu.path} then runs from "
                f"{first:.2f} to {last:.2f} s, and {self.pose.path} from {self.pose.time[0]:.2f} to "
                f"{self.pose.time[-1]:.2f} s. Check its sign (t_pose = t_imu + clock_offset), or leave it out."
            )
        try:
            match = self._match_near(clock.shift, drift)
        except InputError as error:
            if mount_needed:
                raise
            reason = str(error).partition(": ")[0]
            self.warnings.append(f"The given clock_offset and mount are used unchecked. {reason}.")
            return clock, None
        clock = replace(clock, drift=match.clock.drift)
        # Where the motion lets offset and mount trade off, the mount must go with the given offset.
        as_given = match_at(self.imu_rates, self.pose_rates, clock)
        if as_given is not None and as_given.unexplained < 1.2 * match.unexplained:
            return clock, as_given
        if abs(match.clock.shift - clock.shift) > 0.02:
            self.warnings.append(
                f"The given clock_offset, {offset} s, is used, but the logs fit best at "
                f"{match.clock.shift + self.origin_s:.4f} s."
            )
        return clock, match

    def _match_near(self, shift: float, drift: float | None) -> Match:
        """The match at about this shift or, failing that, anywhere."""
        try:
            match = self._match(shift, drift)
        except InputError:
            return self.find_clock(drift)
        verdicts.refuse_mirrored(self.imu, self.pose, match)
        return match if drift is not None else self._settle_drift(match)

    def _match(self, shift: float | None, drift: float | None) -> Match:
        """The best match outside stretches with swapped markers, or the reason why there is none."""
        if not verdicts.turned(self.pose_rates, self.turning.noise(self.smoothing_s)):
            raise verdicts.hardly_turned(self.pose, self.pose_rates)
        match = best_match(self.imu_rates, self.pose_rates, shift, drift)
        if match is not None:
            match = self._without_swaps(match, fit_drift=drift is None)
        if match is None or match.correlation < 0.998:
            inverted = replace(self.turning, steps=turns(self.track.orientation.inv())).rates(self.smoothing_s)
            verdicts.refuse_inverted(self.imu, self.pose, match, best_match(self.imu_rates, inverted, shift, drift))
        # A given offset rules out a chance match, so a high correlation is then enough.
        if match is None or not (convincing(match) or (shift is not None and match.correlation > 0.9)):
            if not verdicts.turned(self.imu_rates, 0):
                raise verdicts.hardly_turned(self.imu, self.imu_rates)
            raise verdicts.no_match(self.imu, self.pose, match)
        return match

    def _without_swaps(self, match: Match, *, fit_drift: bool) -> Match:
        ends = np.r_[self.track.time[0], self.track.gaps().ravel(), self.track.time[-1]] - self.pose.time[0]
        swapped = swapped_stretches(match, ends.reshape(-1, 2))
        if not len(swapped):
            return match
        rates = self.pose_rates.without(swapped + 3 * self.smoothing_s * np.array([-1, 1]))
        refitted = refine(self.imu_rates, rates, match.clock, fit_drift=fit_drift)
        if refitted is None or refitted.seconds < match.seconds / 2 or not convincing(refitted):
            return match
        self.swapped, self.pose_rates = swapped, rates
        self.warnings.append(
            f"For {np.diff(swapped).sum():.1f} s, first at {swapped[0, 0] + self.pose.time[0]:.1f} s, the body "
            f"in {self.pose.path} is rotated relative to the IMU, as when markers are swapped. That is left out."
        )
        return refitted

    def _settle_drift(self, match: Match) -> Match:
        """The match as it is, or refitted without drift if the logs cannot tell its drift from none."""
        margin = match.drift_margin
        if margin < _USEFUL_DRIFT_MARGIN or abs(match.clock.drift) > 1.5 * margin:
            return match
        steady = Clock(match.clock.shift + match.clock.drift * float(match.lags(1)[0][0]), 0.0)
        self.warnings.append(
            f"The motion is too short to show the clock's drift (±{1e6 * margin:.0f} ppm), so it is taken as 0."
        )
        return refine(self.imu_rates, self.pose_rates, steady, fit_drift=False) or match
