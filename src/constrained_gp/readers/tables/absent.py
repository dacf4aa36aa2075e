"""A ROS message marks a reading as absent by a covariance that begins with -1."""

from collections.abc import Iterable

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError, warn


def absent_rows(is_marked: Mask, columns: Iterable[Floats], part: str, place: str) -> Mask:
    if not is_marked.all():
        return is_marked
    marked = f"{place}: every message marks its {part} as absent, by a covariance of -1"
    if all(len(np.unique(column)) == 1 for column in columns):
        raise InputError(f"{marked}. Choose another `topic`, or another kind of log.")
    # Some drivers use -1 only to say that the covariance is unknown.
    warn(f"{marked}, but the values vary, so they are used. Check that the sensor measures it.")
    return ~is_marked
