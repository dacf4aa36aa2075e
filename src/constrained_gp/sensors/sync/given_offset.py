"""Which clocks a given `clock_offset` refers to, if a log holds two."""

import math

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.sync.synchronise import synchronise_logs

_PASTED_S = 1e-4  # `sync` prints five decimals


def suits_other_clocks(preferred: tuple[Log, Log], other: tuple[Log, Log], offset: float, drift: float | None) -> bool:
    """Whether `offset` relates the IMU's log and the pose's in `other` at least as well as in `preferred`."""
    if _overlap(*preferred, offset) != _overlap(*other, offset):
        return _overlap(*other, offset)
    miss = _miss(*preferred, offset, drift)
    return miss > _PASTED_S and _miss(*other, offset, drift) <= miss


def _overlap(imu: Log, pose: Log, offset: float) -> bool:
    return bool(imu.time[0] + offset < pose.time[-1] and imu.time[-1] + offset > pose.time[0])


def _miss(imu: Log, pose: Log, offset: float, drift: float | None) -> float:
    """How far `offset` is from the one that the motion shows."""
    try:
        return abs(float(synchronise_logs(imu, pose, clock_drift=drift)["clock_offset"]) - offset)
    except InputError:
        return math.inf
