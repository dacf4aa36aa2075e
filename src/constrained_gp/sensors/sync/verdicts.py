"""When a match cannot be trusted: the refusals and warnings of sync, each with its remedy."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.sync.choice import MIN_CORRELATION, convincing
from constrained_gp.sensors.sync.fine_fit import Match
from constrained_gp.sensors.sync.rates import Rates, spread
from constrained_gp.sensors.track import Track

_MIN_RATE = np.radians(1.0)  # rad/s
_DEGREES = 180 / np.pi
_GIVE_BOTH = "give `clock_offset` and `mount` in the recording file"


def turned(rates: Rates, noise: float) -> bool:
    return spread(rates) > max(_MIN_RATE, 2 * noise)


def hardly_turned(log: Log, rates: Rates) -> InputError:
    if rates.seconds < 1:
        return InputError(
            f"{log.path} has so many gaps that no stretch is long enough to show how the platform turned. "
            f"Fill the gaps in the tracker's software, or {_GIVE_BOTH}."
        )
    return InputError(
        f"The platform hardly turned: the angular rate in {log.path} varies by only "
        f"{np.degrees(spread(rates)):.2g} °/s, or by no more than its noise. Turn it briskly about two axes "
        f"while both systems record, or {_GIVE_BOTH}."
    )


def no_match(imu: Log, pose: Log, match: Match | None) -> InputError:
    if match is not None and match.correlation >= 0.97 and match.seconds > 0.5 * min(_span(imu), _span(pose)):
        return InputError(
            f"{imu.path} and {pose.path} share too little motion to rule out a chance match: the rate "
            f"reverses about {match.swings:.0f} times. Record more turns, or give `clock_offset` in the "
            "recording file."
        )
    if match is None:
        found = "no part of one matches the other"
    elif match.correlation < MIN_CORRELATION:
        found = f"their angular rates correlate by {match.correlation:.2f}, and {MIN_CORRELATION} is needed"
    else:
        found = f"their angular rates match for only {match.seconds:.1f} s, which can be chance"
    return InputError(
        f"{imu.path} ({_span(imu):.1f} s) and {pose.path} ({_span(pose):.1f} s) do not overlap in time or "
        f"do not belong together: {found}. Check that they are of the same take and `body`, that "
        f"`rate` and `time_unit` are right, and that neither clock jumped. If so, {_GIVE_BOTH}."
    )


def refuse_inverted(imu: Log, pose: Log, match: Match | None, inverted: Match | None) -> None:
    """Stop if the pose fits far better when inverted, which is also what the other quaternion order gives."""
    if inverted is None or not convincing(inverted):
        return
    if inverted.unexplained < (match.unexplained if match else 1) / 3:
        suspects = pose.path if imu.kind == "gyroscope" else f"{pose.path} or {imu.path}"
        raise InputError(
            f"The orientation in {suspects} is in the other quaternion order, or goes from world to body: "
            f"inverted, the logs correlate by {inverted.correlation:.3f}, against "
            f"{match.correlation if match else 0:.3f} as read. Set `quaternion_order` for that log, or "
            "export its orientation from body to world."
        )


def refuse_mirrored(imu: Log, pose: Log, match: Match) -> None:
    if match.mirrored:
        proper = match.correlation_under(match.mount.as_matrix())
        raise InputError(
            f"The axes of {imu.path} are a mirror image of those of {pose.path}: mirrored, the logs "
            f"correlate by {match.correlation:.3f}, and by {proper:.3f} under the best rotation. Two columns "
            "are swapped or one has the wrong sign. Correct that in `columns`, as in [time, x, y, -z]."
        )


def single_best(matches: list[Match], origin_s: float) -> Match:
    """The first match. Raise if another fits about as well. `origin_s` converts a clock's shift to an offset."""
    equal = [match for match in matches if match.unexplained < 1.5 * matches[0].unexplained]
    equal = [match for match in equal if not match.mirrored] or equal
    if len(equal) > 1:
        offsets = ", ".join(f"{match.clock.shift + origin_s:.3f}" for match in equal)
        raise InputError(
            f"The motion is repetitive, so the correlation has several equal peaks: the offset is ambiguous "
            f"between {offsets} s, and perhaps more. Give `clock_offset` in the recording file, or start "
            "the next take with a few irregular turns."
        )
    return equal[0]


def clock_doubts(imu: Log, match: Match) -> Iterator[str]:
    """Warnings about the clock and the units of a match that was accepted."""
    if abs(np.log(match.scale * _DEGREES)) < 0.2:
        yield (
            f"The rates in {imu.path} are {1 / match.scale:.0f} times the tracked ones, so they are in "
            "degrees per second. Set `unit: deg/s` for it. The clock and the mount are not affected."
        )
    elif abs(np.log(match.scale / _DEGREES)) < 0.2:
        yield (
            f"The tracked rates are {match.scale:.0f} times those in {imu.path}, so radians were taken for "
            "degrees. Set `unit: rad/s` for it. The clock and the mount are not affected."
        )
    elif abs(np.log(match.scale)) > 0.2:
        yield f"The rates in {imu.path} are {1 / match.scale:.3g} times the tracked ones. Check both logs' units."
    if match.correlation < 0.95:
        yield (
            f"The angular rates correlate by only {match.correlation:.2f}. Look at the check figure, and "
            "check that the IMU is fixed rigidly to the tracked body."
        )
    _, lag, _ = match.lag_profile()
    if (worst := np.abs(lag - lag.mean()).max()) > 0.02:
        yield (
            f"One offset and drift leave a lag of up to {1000 * worst:.0f} ms in part of the recording. A "
            "clock may have jumped, or samples were lost from a log without stamps. See the check figure."
        )


def mount_doubts(match: Match, given: Rotation | None, *, upright: bool) -> Iterator[str]:
    if given is not None:
        if 1 - max(match.correlation_under(given.as_matrix()), 0) ** 2 > 2 * match.unexplained + 0.005:
            yield (
                f"The given mount is {np.degrees((given * match.mount.inv()).magnitude()):.0f}° from the one "
                "that fits the logs. It is used as given; check that it is w, x, y, z from sensor to body."
            )
    elif match.only_axis is not None:
        axis = ", ".join(f"{round(x, 2) + 0:.2f}" for x in match.only_axis)
        used = "the one that lines up the two logs' verticals" if upright else "the smallest rotation that fits"
        yield (
            f"The platform turned about one axis only, ({axis}) in the body frame, so the mount is "
            f"undetermined by the rates; {used} is used. Give `mount` in the "
            "recording file, or also tilt the platform."
        )
    elif (error := np.degrees(match.mount_error)) > 2:
        yield (
            f"The mount is uncertain by about {error:.0f}°, because the platform turned mostly about one "
            "axis. Give `mount` in the recording file, or tilt the platform more."
        )


def jump_doubts(pose: Log, track: Track) -> Iterator[str]:
    interval = np.diff(track.time)
    times = track.time[1:][track.jumped & (interval < 2 * np.median(interval))]
    if len(times):
        yield (
            f"The pose in {pose.path} jumps without coming straight back, first at {times[0]:.2f} s "
            f"({len(times)} in all). Both sides of a jump are kept; check the tracking there."
        )


def _span(log: Log) -> float:
    return float(log.time[-1] - log.time[0])
