"""Warnings for a log that reads well but is probably of another sensor, or in another unit."""

import re

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import warn
from constrained_gp.readers.logs.layout import VECTORS, Request, Vector
from constrained_gp.readers.logs.options import FILE_NAMES
from constrained_gp.readers.tables.units import DEFAULT_UNITS, SCALES

_WIDEST_ROOM_M = 200
_FASTEST_TURN_RAD_S = 35  # the usual full scale of 2000 deg/s
_STEPS_DEG_S = (0.003, 0.15)  # 16 bits over ±125 to ±4000 deg/s; in rad/s the coarsest step is 0.0025
_WEAKEST_FIELD_UT = 12  # half the Earth's weakest, yet above an accelerometer's 9.8
_ROOM_FIELDS_UT = (2, 5000)  # from a shielded corner to the full scale of a phone's sensor
_EARTH_FIELDS_UT = (15, 150)
_GRAVITY = 9.81
_DOUBT = "Check that it is the right file; naming its `columns` confirms that."


def checked_unit(values: Floats, vector: Vector, request: Request) -> str:
    """The unit to read `values` in, with a warning if they do not suit it or their role."""
    path, kind = request.path, request.kind
    unit = vector.unit or DEFAULT_UNITS[VECTORS[kind]]
    lengths = np.linalg.norm(values, axis=1)
    lengths = lengths[np.isfinite(lengths)]
    size = np.percentile(lengths, 95) * SCALES[VECTORS[kind]][unit]
    named = [sensor for sensor, hint in FILE_NAMES.items() if re.search(hint, request.file.local.stem, re.I)]
    if vector.anonymous and kind != "pose" and named and kind not in named:
        warn(f"{path} is read as a {kind} log, but its name suggests the {named[0]}. {_DOUBT}")
    elif kind == "magnetometer":
        return _field_unit(lengths, unit, vector, request)
    elif kind == "gyroscope":
        _check_rates(values, lengths, size, unit, vector, request)
    elif size > _WIDEST_ROOM_M and vector.unit is None:
        warn(f"{path} states no unit, so m is taken, but positions reach {size:.4g}. If that is mm, give `unit`.")
    elif size > _WIDEST_ROOM_M and vector.presumed:
        warn(f"{path} should be in m, but positions reach {size:.4g}. Give `unit` to confirm or change that.")
    return unit


def is_gravity(lengths: Floats, also_in_g: bool) -> bool:
    """Whether vectors keep about the length of gravity, in m/s² or else in g."""
    lengths = lengths[np.isfinite(lengths)]
    if len(lengths) < 10:
        return False
    low, middle, high = np.percentile(lengths, [25, 50, 75])
    in_g = also_in_g and abs(middle - 1) < 0.06 and high - low < 0.2
    return bool(in_g or (abs(middle / _GRAVITY - 1) < 0.1 and high - low < 0.4 * _GRAVITY))


def _check_rates(values: Floats, lengths: Floats, size: float, unit: str, vector: Vector, request: Request) -> None:
    path = request.path
    if (unit == "rad/s" or vector.anonymous) and is_gravity(lengths, vector.unit is None):
        warn(
            f"{path}: the rates keep a length of about {np.median(lengths):.3g}, as gravity does in an "
            "accelerometer. Check that the file and its `columns` are the gyroscope's."
        )
    elif size > _FASTEST_TURN_RAD_S and vector.unit is None:
        warn(f"{path} states no unit, so rad/s is taken, but rates reach {size:.4g}. If that is deg/s, give `unit`.")
    elif size > _FASTEST_TURN_RAD_S:
        remedy = _DOUBT if vector.anonymous else f"Check that they are in {unit}; if not, give `unit`."
        warn(f"{path}: rates of {size:.4g} rad/s are beyond most gyroscopes. {remedy}")
    elif (vector.unit is None or vector.presumed) and _STEPS_DEG_S[0] < (step := _resolution(values)) < _STEPS_DEG_S[1]:
        warn(
            f"{path} is read in rad/s, but the rates move in steps of {step:.3g}, as a gyroscope's do in deg/s. "
            "If that is deg/s, give `unit`."
        )


def _resolution(values: Floats) -> float:
    """The step of which all differences are multiples. It is 0 if there is none, or only that of decimal rounding."""
    steps = np.concatenate([np.diff(np.unique(axis[np.isfinite(axis)])) for axis in values.T])
    if len(steps) < 20:
        return 0.0
    step = float(np.median(steps[steps < 1.5 * steps.min()]))
    near = steps[steps < 10.5 * step] / step
    is_lattice = len(near) >= 20 and len(np.unique(near.round())) > 1 and np.abs(near - near.round()).max() < 0.15
    return step if is_lattice and abs(np.log10(step) - np.round(np.log10(step))) > 0.01 else 0.0


def _field_unit(lengths: Floats, unit: str, vector: Vector, request: Request) -> str:
    path, scales, usual = request.path, SCALES["field"], float(np.median(lengths))
    size = usual * scales[unit]
    if unit == "1":
        if vector.anonymous and is_gravity(lengths, also_in_g=False):
            warn(f"{path}: the field keeps a length of about {usual:.3g}, as gravity does. {_DOUBT}")
    elif vector.anonymous and unit == "uT" and size < _WEAKEST_FIELD_UT:
        warn(f"{path}: a field of {size:.3g} uT is far weaker than the Earth's. {_DOUBT}")
    elif not _ROOM_FIELDS_UT[0] < size < _ROOM_FIELDS_UT[1]:
        weakest, strongest = _EARTH_FIELDS_UT
        fitting = [name for name, scale in scales.items() if name != "1" and weakest < usual * scale < strongest]
        hint = f"In {fitting[0]} it would be {usual * scales[fitting[0]]:.3g} uT. " if fitting else ""
        outcome = "It is read in unknown units; give `unit`." if vector.presumed else "Check `unit`."
        shown = f"{size:,.0f}" if 1 < size < 1e12 else f"{size:.3g}"
        warn(f"{path}: in {unit}, the field is {shown} uT, where the Earth's is about 50. {hint}{outcome}")
        return "1" if vector.presumed else unit
    return unit
