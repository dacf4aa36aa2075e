"""What a map's file holds beside its grid: the sensors' errors, and the model in a group of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.netcdf import described
from constrained_gp.files.units import cf_described
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.calibration import OFFSET, SIZES, Calibration, key_of
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.take import Take, joined_rows
from constrained_gp.sensors.error_model import COEFFICIENTS

_NAMES = COEFFICIENTS | {"lever_arm": [f"lever_arm_{axis}" for axis in "xyz"]}
_ENTRIES = {"bias": "axis", "soft_iron": "soft_iron_entry", "delay": None, "lever_arm": "axis"}


def describe_error(name: str, field_unit: str) -> dict[str, str]:
    """The attributes of a variable that holds one of a sensor's errors, or with "_sd" its sd."""
    meaning = "sd of the" if name.endswith("_sd") else "estimated"
    units = {"bias": field_unit, "delay": "s", "lever": "m"}
    frame = "the body's" if name.startswith("lever") else "its own"
    error = name.removesuffix("_sd").replace("_", " ")
    return cf_described(f"{meaning} {error} of the sensor, in {frame} frame", units.get(name.split("_")[0], "1"))


def sensor_variables(calibration: Calibration, takes: Sequence[Take], unit: str) -> dict[str, Any]:
    """Each recording's errors, and those of the first also as single numbers. A given lever arm has an sd of 0."""
    variables: dict[str, Any] = {
        "typical_field": ("component", calibration.typical_field, cf_described("mean of the measured field", unit))
    }
    if calibration.offset_sd:
        variables["take_name"] = "take", [take.name for take in takes], {"long_name": "name of the take"}
        for suffix, found in {"": calibration.values, "_sd": calibration.sds}.items():
            meaning = cf_described("sd of the " * bool(suffix) + "offset of the take, taken out of the map", unit)
            variables[f"take_offset{suffix}"] = (
                ("take", "component"),
                [found[key_of(OFFSET, t)] for t in takes],
                meaning,
            )
        variables["offset_sd"] = (), calibration.offset_sd, cf_described("root mean square of the offsets", unit)
    if not (recordings := [take for take in takes if take.is_recording]):
        return variables
    variables["take_name"] = "take", [take.name for take in recordings], {"long_name": "name of the take"}
    variables["take_sensor"] = "take", [take.sensor for take in recordings], {"long_name": "name of its sensor"}
    for error, entry in _ENTRIES.items():
        values = np.array([calibration.of(error, take) for take in recordings])
        sds = np.array([calibration.sds.get(key_of(error, take), np.zeros(SIZES[error])) for take in recordings])
        for k, take in enumerate(recordings):
            if error == "lever_arm" and take.lever_arm is not None:
                values[k], sds[k] = take.lever_arm, 0.0
        for name, array in {error: values, f"{error}_sd": sds}.items():
            dims, array = (("take", entry), array) if entry else (("take",), array[:, 0])
            variables[f"take_{name}"] = dims, array, describe_error(name, unit)
        for name, value, sd in zip(_NAMES[error], values[0], sds[0], strict=True):
            variables[name] = (), value, describe_error(name, unit) | {"sd": sd}
    return variables


def outlier_variables(
    outliers: Sequence[Take], datasets: Mapping[str, xr.Dataset], like: xr.DataArray
) -> dict[str, Any]:
    """The rows that were left out. `like` has the attributes of their positions."""
    if not outliers:
        return {}
    names = np.repeat([take.name for take in outliers], list(map(len, outliers)))
    numbers = np.concatenate([datasets[take.name]["data_row"].values[take.rows] for take in outliers])
    return {
        "outlier_take": ("outlier", names, {"long_name": "name of the outlier's take"}),
        "outlier_row": ("outlier", numbers.astype(np.int32), described("its number among the file's rows, from 1")),
        "outlier_position": (
            ("outlier", like.dims[1]),
            joined_rows(outliers).position,
            like.attrs | {"long_name": "its position"},
        ),
    }


def with_linear_errors(grid: xr.Dataset, coefficients: Floats, sds: Floats) -> xr.Dataset:
    """With other estimates, in the order of a draft of version 1: biases by take, then soft iron by sensor."""
    if "take_sensor" not in grid:
        return grid
    grid, sensors = grid.copy(deep=True), list(grid["take_sensor"].values)
    own = [list(dict.fromkeys(sensors)).index(sensor) for sensor in sensors]
    for suffix, numbers in {"": coefficients, "_sd": sds}.items():
        biases, soft_irons = np.split(numbers, [SIZES["bias"] * len(sensors)])
        grid[f"take_bias{suffix}"].values = biases.reshape(len(sensors), -1)
        grid[f"take_soft_iron{suffix}"].values = soft_irons.reshape(-1, SIZES["soft_iron"])[own]
    for error in ("bias", "soft_iron"):
        for name, value, sd in zip(_NAMES[error], grid[f"take_{error}"][0], grid[f"take_{error}_sd"][0], strict=True):
            grid[name] = (), float(value), grid[name].attrs | {"sd": float(sd)}
    return grid


def fitted_field(grid: xr.Dataset, gp: TrialGP) -> FittedField:
    """With what the map's sensors share. Any take is new to it."""
    shared = {}
    for k, sensor in enumerate(grid["take_sensor"].values if "take_sensor" in grid else ()):
        for error in ("soft_iron", "delay", "lever_arm"):
            shared[error, str(sensor)] = np.atleast_1d(grid[f"take_{error}"].values[k])
    noise_law = np.array([grid["noise_floor"], grid["noise_growth"]]) ** 2 if "noise_floor" in grid else None
    calibration = Calibration(grid["typical_field"].values, shared, offset_sd=float(grid.get("offset_sd", 0.0)))
    return FittedField(gp, calibration, noise_law)
