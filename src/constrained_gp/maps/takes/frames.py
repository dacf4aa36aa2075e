"""Frames as one take, with time as its last input; and a hint where frames would be pooled instead."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.files.sequences import warn_of_uneven_numbers
from constrained_gp.maps.takes.conventions import axis_units, time_axes
from constrained_gp.maps.takes.samples import headings_of

_FEWEST_IN_FRAME = 10


def as_sequence(frames: Mapping[str, xr.Dataset], interval: float) -> dict[str, xr.Dataset]:
    """The frames must already be in one frame of reference."""
    names, parts = list(frames), []
    if len(frames) < 2:
        raise InputError(f"A sequence needs at least two frames, and there is only {names[0]}. Drop the interval.")
    warn_of_uneven_numbers(names)
    for k, (name, frame) in enumerate(frames.items()):
        if "orientation" in frame or time_axes(frame):
            raise InputError(f"{name} has times of its own, so it is no frame of a sequence. Drop the interval.")
        position = frame["position"]
        dims = position.shape[1]
        attrs = position.attrs | {
            "headings": json.dumps([*headings_of(frame, "position", "xyzw"[:dims]), "t"]),
            "axis_units": json.dumps([*axis_units(frame), "1"]),
            "time_axes": json.dumps([dims]),
        }
        values = np.column_stack([position.values, np.full(len(position), k * interval)])
        # The axes may share their dimension with the components, which do not grow.
        timed = (position.dims[0], "axis_or_time"), values, attrs
        parts.append(frame.drop_vars(["position", "time"], errors="ignore").assign(position=timed))
    whole = xr.concat(parts, parts[0]["position"].dims[0], data_vars="minimal", coords="minimal", compat="override")
    return {f"{names[0]} to {names[-1]}": whole}


def warn_of_pooled_frames(datasets: Mapping[str, xr.Dataset]) -> None:
    tables = {name: each for name, each in datasets.items() if "orientation" not in each and not time_axes(each)}
    for name, table in tables.items():
        if "time" in table and 1 < (count := len(np.unique(table["time"]))) <= len(table["time"]) / _FEWEST_IN_FRAME:
            columns = [
                *headings_of(table, "position", "xyz"[: table["position"].shape[1]]),
                *headings_of(table, "time", "t"),
            ]
            warn(
                f"{name} holds {count:,} times, which are pooled as one steady field. If the field changes, make time "
                f"an input: --position {','.join(columns)}."
            )
    if len(tables) > 1:
        first, second = ({row.tobytes() for row in each["position"].values} for each in list(tables.values())[:2])
        if len(first & second) > min(len(first), len(second)) / 2:
            warn(
                f"The {len(tables):,} inputs share their positions, and are pooled as one steady field. If they are "
                "successive frames, give the time between them: --interval DT."
            )
