"""From the columns that a layout names to a `Log` in SI units, counting what had to be mended."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.files.table_sheet import Block
from constrained_gp.sensors.log import Log
from constrained_gp.sensors.readers.clock import Remarks, in_order, seconds
from constrained_gp.sensors.readers.layout import VECTORS, Clock, Layout, Request
from constrained_gp.sensors.readers.rotations import quaternions
from constrained_gp.sensors.readers.units import SCALES

_DEFAULT_UNITS = {"position": "m", "angular_velocity": "rad/s", "field": "1"}
# Beyond these, the default unit is more likely wrong than the motion real.
_SUSPICIOUS = {"position": (200.0, "mm"), "angular_velocity": (35.0, "deg/s")}
_LARGEST = 1e30  # some trackers mark a lost body with the largest float


def converted(layout: Layout, request: Request, format_name: str) -> Log:
    path, source, clock, vector, turn = request.path, layout.source, layout.clock, layout.vector, layout.turn
    assert clock is not None
    columns = [*(vector.columns if vector else ()), *(turn.columns if turn else ())]
    block = source.read(columns + ([] if clock.column is None else [clock.column]), dates=clock.column)
    remarks: Remarks = [("body", layout.body)] if layout.body else []
    remarks += [("assumed", text) for text in layout.assumed]
    _count_lost_lines(block, request, remarks)

    stamps = block.lines - block.lines[0] + 1 if clock.column is None else block.columns[clock.column]
    if clock.column is None and not block.damaged_lines:
        stamps = np.arange(len(stamps)) + 1
    label = "row" if clock.column is None else source.label(clock.column)
    timed = np.isfinite(stamps)
    if not timed.any():
        raise InputError(f"{path}: {label} is empty. Name another time column in `columns`.")
    if not timed.all():
        remarks.append(("mended", f"rows without a time, left out: {np.sum(~timed)}"))
    time = seconds(stamps[timed], _with_rate(clock, stamps[timed], request, label), path, label, remarks)

    values = np.column_stack([block.columns[column] for column in columns]).astype(float, copy=False)[timed]
    values[~(np.abs(values) < _LARGEST).all(axis=1)] = np.nan
    _blank_zeros(values, request.kind, remarks)
    rows = in_order(time, values, block.lines[timed], path, remarks)
    time, values, lines = time[rows], values[rows], block.lines[timed][rows]

    def labels(columns: Sequence[int]) -> str:
        return ", ".join(map(source.label, columns))

    found: dict[str, Any] = {}
    if turn:
        if len(turn.columns) == 4 and not turn.named:
            remarks.append(("assumed", "the quaternion runs w, x, y, z (`quaternion_order`)"))
        rotations = values[:, -len(turn.columns) :]
        found["orientation"] = quaternions(rotations, turn, lines, path, labels(turn.columns), remarks)
        values[np.isnan(found["orientation"][:, 0])] = np.nan
    if np.isnan(values).all():
        raise InputError(
            f"{path}: no row has a reading in all of {labels(columns)}. Check the export, `body` and `columns`."
        )
    if vector:
        quantity = VECTORS[request.kind]
        unit = vector.unit or _default_unit(values[:, :3], quantity, request, remarks)
        found[quantity] = values[:, :3] * SCALES[quantity][unit]
        found["field_unit"] = "uT" if quantity == "field" and unit != "1" else "1"
        remarks.append(("x, y, z", f"{labels(vector.columns)}, in {'unknown units' if unit == '1' else unit}"))
    remarks.sort(key=lambda remark: {"assumed": 1, "mended": 2}.get(remark[0], 0))
    return Log(path, request.kind, format_name, time, up=layout.up, remarks=tuple(remarks), **found)


def _count_lost_lines(block: Block, request: Request, remarks: Remarks) -> None:
    if block.cut_off:
        remarks.append(("mended", "cut-off last line, left out: 1"))
    if damaged := block.damaged_lines:
        problem = f"{request.path}: {len(damaged)} rows have too few or too many cells, first on line {damaged[0]}."
        if len(damaged) > 0.25 * len(block.lines):
            raise InputError(f"{problem} Give every row all its cells, and one sensor to a file.")
        warn(f"{problem} They are left out.")
        remarks.append(("mended", f"rows with too few or too many cells, left out: {len(damaged)}"))


def _with_rate(clock: Clock, stamps: NDArray[Any], request: Request, label: str) -> Clock:
    """A given rate makes a counter of a column of whole numbers without a unit."""
    if clock.counts or clock.rate is None:
        return clock
    if clock.unit is None and stamps.dtype.kind in "if" and np.all(stamps == np.round(stamps)):
        if len(stamps) < 2 or np.median(np.diff(stamps)) == 1:
            return replace(clock, counts=True)
    warn(f"{request.path}: {label} holds times, not frame numbers, so `rate` has no effect.")
    return clock


def _blank_zeros(values: Floats, kind: str, remarks: Remarks) -> None:
    """Trackers write a lost body as zeros, and no magnetometer reads zero. A gyroscope at rest may."""
    zeros = ~values.any(axis=1)
    if kind == "gyroscope" or (kind == "orientation" and values.shape[1] == 3):
        return
    if zeros.any():
        values[zeros] = np.nan
        remarks.append(("mended", f"rows of zeros, taken as missing: {zeros.sum()}"))


def _default_unit(values: Floats, quantity: str, request: Request, remarks: Remarks) -> str:
    unit = _DEFAULT_UNITS[quantity]
    if quantity in _SUSPICIOUS:
        remarks.append(("assumed", f"x, y, z are in {unit} (`unit`)"))
        limit, likely = _SUSPICIOUS[quantity]
        size = np.nanpercentile(np.abs(values).max(axis=1), 99)
        if size > limit:
            warn(
                f"{request.path} states no unit, so {unit} is taken, but values reach {size:.4g}. "
                f"If they are in {likely}, give `unit`."
            )
    return unit
