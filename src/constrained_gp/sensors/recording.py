"""The recording file: which logs belong together, and what is already known about them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

from constrained_gp.errors import InputError, warn
from constrained_gp.files.schema import checked
from constrained_gp.files.stamp import check_version
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.readers.logs.options import LOG_OPTIONS
from constrained_gp.sensors.sync.limits import MAX_DRIFT

if TYPE_CHECKING:
    import xarray as xr

    from constrained_gp.readers.logs.log import Log

RECORDING_TEMPLATE = """\
# One recording. Paths are relative to this file, and formats are recognised from the content.
# `constrained-gp read FILE --as pose` shows what is understood of a log.
format_version: 1

gyroscope: {path: gyroscope.csv}        # or `orientation:`, for an IMU that logs only its attitude
magnetometer: {path: magnetometer.csv}  # may be the same file; add `unit: uT` if it names none
pose: {path: pose.csv}                  # add `body: NAME` if several bodies were tracked
# lever_arm: [0, 0, 0]                  # m, body frame, from the tracked origin to the sensor; else `map` finds it
# sensor: phone                         # tells sensors apart, where a map has takes of several
calibrate: none                         # or hard-iron, or soft-iron (which includes hard iron)

# Give these only if `constrained-gp sync` says that it cannot find them.
# t_pose = t_imu + clock_offset + clock_drift * (t_imu - t_imu[0])
# clock_offset: 0.0                     # s
# clock_drift: 0.0                      # s/s
# mount: [1, 0, 0, 0]                   # w, x, y, z; sensor to body
"""

_KINDS = ("gyroscope", "orientation", "magnetometer", "pose")
_LOG = {
    "type": "object",
    "description": "Give the log's file, as in {path: log.csv}.",
    "properties": {
        "path": {"type": "string", "minLength": 1, "description": "Give the name of the log's file."},
        **LOG_OPTIONS,
    },
    "required": ["path"],
    "additionalProperties": False,
}


def _numbers(count: int, description: str) -> dict[str, Any]:
    items = {"type": "number", "description": description}
    return {"type": "array", "items": items, "minItems": count, "maxItems": count, "description": description}


_SCHEMA = {
    "type": "object",
    "properties": {
        "format_version": {"type": "integer"},
        **dict.fromkeys(_KINDS, _LOG),
        "lever_arm": _numbers(3, "Give [x, y, z] in metres, with decimal points."),
        "sensor": {"type": ["string", "integer"], "description": "Give the sensor a name."},
        "clock_offset": {"type": "number", "description": "Give seconds, as a number with a decimal point."},
        "clock_drift": {
            "type": "number",
            "minimum": -MAX_DRIFT,
            "maximum": MAX_DRIFT,
            "description": "Give seconds per second: 100 ppm is 0.0001.",
        },
        "mount": _numbers(4, "Give a unit quaternion [w, x, y, z], with decimal points."),
        "calibrate": {"enum": ["none", "hard-iron", "soft-iron"], "default": "none"},
    },
    "required": ["pose"],
    "additionalProperties": False,
}
_LONGEST_LEVER_ARM_M = 5.0


@dataclass(frozen=True)
class Recording:
    """Checked `settings`, the `folder` that their paths start from, and their `source` for messages."""

    settings: dict[str, Any]
    folder: Path
    source: str

    @property
    def files(self) -> list[Path]:
        """The logs, each once."""
        return list(dict.fromkeys(self.path(kind) for kind in _KINDS if kind in self.settings))

    @property
    def imu_kind(self) -> str:
        """The kind of the log that says how the IMU turned."""
        return "gyroscope" if "gyroscope" in self.settings else "orientation"

    def path(self, kind: str) -> Path:
        written = self.settings[kind]["path"].strip().replace("\\", "/")
        return self.folder / (Path(written).expanduser() if written.startswith("~/") else written)

    def read(self, kind: str) -> Log:
        """Read a log. If it has two clocks, use the one that a given `clock_offset` refers to."""
        log = self._read(kind)
        if log.on_other_clock and "clock_offset" in self.settings and self._offset_suits_other_clocks:
            with catch_warnings(action="ignore", category=UserWarning):  # these warnings have just been given
                log = log.on_other_clock()
            warn(
                f"{log.path} is timed by its column {dict(log.remarks)['time']}, which suits the given "
                "clock_offset. It also holds better stamps: leave out clock_offset to use them."
            )
        return replace(log, on_other_clock=None)  # this frees the file's text

    def synchronise(self) -> xr.Dataset:
        from constrained_gp.sensors.sync.synchronise import synchronise_logs

        given = {key: self.settings.get(key) for key in ("clock_offset", "clock_drift", "mount")}
        return synchronise_logs(self.read(self.imu_kind), self.read("pose"), **given)

    @cached_property
    def _offset_suits_other_clocks(self) -> bool:
        from constrained_gp.sensors.sync.given_offset import suits_other_clocks

        with catch_warnings(action="ignore", category=UserWarning):
            logs = self._read(self.imu_kind), self._read("pose")
            try:
                imu, pose = (log.on_other_clock() if log.on_other_clock else log for log in logs)
            except InputError:
                return False
            offset, drift = self.settings["clock_offset"], self.settings.get("clock_drift")
            return suits_other_clocks(logs, (imu, pose), offset, drift)

    def _read(self, kind: str) -> Log:
        # The Snakefile loads this module, and should not wait for pandas.
        from constrained_gp.readers.logs.read import read_log

        options = {key: value for key, value in self.settings[kind].items() if key != "path"}
        return read_log(self.path(kind), kind, **options)


def load_recording(path: Path) -> Recording:
    return recording_from(read_yaml(path), path.parent, str(path))


def recording_from(settings: Mapping[str, Any], folder: Path, source: str) -> Recording:
    """Check the keys of a recording. The logs are not opened, and need not exist yet."""
    check_version(source, "recording file", settings.get("format_version", 1))
    spelled_out = {
        key: {"path": value} if key in _KINDS and isinstance(value, str) else value for key, value in settings.items()
    }
    found = checked(spelled_out, _SCHEMA, source)
    if ("gyroscope" in found) == ("orientation" in found):
        raise InputError(
            f"{source}: give exactly one of `gyroscope` and `orientation`. "
            "`orientation` is for an IMU that logs only its attitude."
        )
    if "mount" in found and abs((norm := math.hypot(*found["mount"])) - 1) > 0.02:
        raise InputError(f"{source}, at mount: its length is {norm:.3g}. Give a unit quaternion [w, x, y, z].")
    if (length := math.hypot(*found.get("lever_arm", ()))) > _LONGEST_LEVER_ARM_M:
        raise InputError(f"{source}, at lever_arm: it is {length:.3g} m long. Give metres, not millimetres.")
    return Recording(found, folder, source)
