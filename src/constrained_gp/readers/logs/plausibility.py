"""Warnings for a log that reads well but is probably of another sensor, or in another unit."""

import re

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import warn
from constrained_gp.readers.logs.layout import Request, Vector
from constrained_gp.readers.logs.options import FILE_NAMES

_WIDEST_ROOM_M = 200
_FASTEST_TURN_RAD_S = 35  # the usual full scale of 2000 deg/s
_WEAKEST_FIELD_UT = 12  # half the Earth's weakest, yet above an accelerometer's 9.8


def warn_if_implausible(values: Floats, vector: Vector, request: Request) -> None:
    """`values` are in m, rad/s or µT. The unit of `vector` is None where only the default applies."""
    path, kind = request.path, request.kind
    size = np.nanpercentile(np.linalg.norm(values, axis=1), 95)
    named = [sensor for sensor, hint in FILE_NAMES.items() if re.search(hint, request.file.local.stem, re.I)]
    doubt = "Check that it is the right file; naming its `columns` confirms that."
    if vector.anonymous and kind != "pose" and named and kind not in named:
        warn(f"{path} is read as a {kind} log, but its name suggests the {named[0]}. {doubt}")
    elif kind == "pose" and vector.unit is None and size > _WIDEST_ROOM_M:
        warn(f"{path} states no unit, so m is taken, but positions reach {size:.4g}. If that is mm, give `unit`.")
    elif kind == "gyroscope" and size > _FASTEST_TURN_RAD_S and vector.unit is None:
        warn(f"{path} states no unit, so rad/s is taken, but rates reach {size:.4g}. If that is deg/s, give `unit`.")
    elif kind == "gyroscope" and size > _FASTEST_TURN_RAD_S and vector.anonymous:
        warn(f"{path}: rates of {size:.4g} rad/s are beyond most gyroscopes. {doubt}")
    elif kind == "magnetometer" and vector.anonymous and vector.unit == "uT" and size < _WEAKEST_FIELD_UT:
        warn(f"{path}: a field of {size:.3g} uT is far weaker than the Earth's. {doubt}")
