"""The magnetometer's samples in the world frame, each at the place where it was taken."""

from typing import Any
from warnings import catch_warnings

import numpy as np
import xarray as xr
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described
from constrained_gp.readers.logs.log import Log
from constrained_gp.sensors.calibration import calibrate
from constrained_gp.sensors.field_checks import better_axes, overflows
from constrained_gp.sensors.recording import Recording
from constrained_gp.sensors.sync.rates import within
from constrained_gp.sensors.track import clean_track


def require_magnetometer(recording: Recording) -> None:
    if "magnetometer" not in recording.settings:
        raise InputError(
            f"{recording.source} names no magnetometer, so there is no field to prepare. "
            "Add a line such as `magnetometer: {path: mag.csv}`."
        )


def _refuse_the_gyroscopes_columns(recording: Recording, magnetometer: Log) -> None:
    """A table with unlabelled x, y, z could be read as both sensors. Raise if that has happened."""
    if recording.imu_kind == "gyroscope" and recording.path("gyroscope") == magnetometer.path:
        rate, field = recording.read("gyroscope").angular_velocity, magnetometer.field
        assert rate is not None and field is not None
        rate, field = np.nan_to_num(rate), np.nan_to_num(field)
        sizes = np.linalg.norm(rate), np.linalg.norm(field)  # they differ by the units
        if rate.shape == field.shape and np.allclose(rate * sizes[1], field * sizes[0], atol=0):
            raise InputError(
                f"{recording.source}: the same columns of {magnetometer.path} are read as the gyroscope and as "
                "the magnetometer. Give each its own `columns`, or correct a `path`."
            )


def prepare(recording: Recording, sync: xr.Dataset) -> xr.Dataset:
    """One row for each magnetometer sample that was taken while the body was tracked."""
    require_magnetometer(recording)
    magnetometer = recording.read("magnetometer")
    with catch_warnings(action="ignore", category=UserWarning):  # sync has already given these warnings
        pose = recording.read("pose")
        _refuse_the_gyroscopes_columns(recording, magnetometer)
    assert magnetometer.field is not None
    offset, drift = float(sync["clock_offset"]), float(sync["clock_drift"])
    time = magnetometer.time + offset + drift * (magnetometer.time - float(sync["imu_start"]))

    track = clean_track(pose)
    # No magnetometer reads exactly zero on all three axes; loggers write that before the first sample.
    read = magnetometer.valid & magnetometer.field.any(axis=1)
    warnings = []
    if read.any() and len(faulty := np.flatnonzero(read)[overflows(magnetometer.field[read])]):
        read[faulty] = False
        warnings.append(
            f"{magnetometer.path}: {len(faulty)} readings spike or stick at the end of the sensor's range, the first "
            f"at {magnetometer.time[faulty[0]]:.3f} s. They are left out."
        )
    kept = read & track.covers(time) & ~within(time, sync["swapped"].values)
    if not kept.any():
        raise InputError(
            f"No sample of {magnetometer.path} was taken while the body was tracked. On the pose clock it "
            f"runs from {time[0]:.2f} to {time[-1]:.2f} s, and {pose.path} from {pose.time[0]:.2f} to "
            f"{pose.time[-1]:.2f} s. The magnetometer must share the clock of the {recording.imu_kind} log."
        )
    time, reading = time[kept], magnetometer.field[kept]
    origin, body = track.at(time)
    position = origin + body.apply(recording.settings.get("lever_arm", [0, 0, 0]))
    sensor = body * Rotation.from_quat(sync["mount"].values, scalar_first=True)

    unit, mode = magnetometer.field_unit, recording.settings["calibrate"]
    calibration = calibrate(reading, sensor, position, soft=mode == "soft-iron")
    if axes := better_axes(reading, sensor, position):
        warnings.append(
            f"The axes of {magnetometer.path} do not seem to be the {recording.imu_kind} log's: the world field is far "
            f"steadier if its columns are read as {axes}. Give that order, with its signs, in the log's `columns`."
        )
    extras: dict[str, Any] = {}
    if mode != "none":
        reading = calibration.apply(reading)
        warnings += calibration.warnings
        extras = {
            "hard_iron": ("axis", calibration.hard_iron, described("magnetometer bias, sensor frame", unit)),
            "soft_iron": (("axis", "column"), calibration.soft_iron, described("distortion, sensor frame")),
        }
    elif (
        not axes and calibration.explained > 0.6 and np.abs(calibration.hard_iron).max() > 0.05 * np.abs(reading).mean()
    ):
        warnings.append(
            f"{calibration.explained:.0%} of the field's local variation turns with the sensor, so "
            f"{magnetometer.path} looks uncalibrated. Add `calibrate: hard-iron` to the recording file."
        )
    if "lever_arm" in recording.settings:
        lever_arm = np.array(recording.settings["lever_arm"], float)
        extras["lever_arm"] = "axis", lever_arm, described("given offset of the sensor, body frame", "m")
    for message in warnings:
        warn(message)

    return xr.Dataset(
        {
            "position": (("time", "axis"), position, described("position of the sensor, world frame", "m")),
            "field": (("time", "axis"), sensor.apply(reading), described("magnetic field, world frame", unit)),
            "orientation": (
                ("time", "quaternion"),
                sensor.as_quat(canonical=True, scalar_first=True),
                described("rotation from sensor to world (w, x, y, z)"),
            ),
            **{name: sync[name] for name in ("clock_offset", "clock_drift", "mount", "correlation")},
            **extras,
        },
        coords={"time": ("time", time, described("time on the pose clock", "s"))},
        attrs={
            "clock_offset": offset,
            "clock_drift": drift,
            "logs": magnetometer.describe(),
            "samples_left_out": int(np.count_nonzero(~kept)),
            "warnings": "\n".join([*sync.attrs["warnings"].splitlines(), *warnings]),
            **({"sensor": str(recording.settings["sensor"])} if "sensor" in recording.settings else {}),
            **({"up": pose.up} if pose.up else {}),
        },
    )
