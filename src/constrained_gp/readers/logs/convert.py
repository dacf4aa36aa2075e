"""From the columns that a layout names to a `Log` in SI units, counting what had to be repaired."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.bursts import spread
from constrained_gp.readers.logs.clock import Remarks, in_order, seconds
from constrained_gp.readers.logs.layout import VECTORS, Layout, Request
from constrained_gp.readers.logs.log import Log
from constrained_gp.readers.logs.peek import as_floats
from constrained_gp.readers.logs.plausibility import checked_unit
from constrained_gp.readers.logs.rotations import quaternions
from constrained_gp.readers.tables.absent import absent_rows
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Block
from constrained_gp.readers.tables.units import SCALES

_JUMP_STEPS = 5
_LARGEST = 1e30  # some trackers mark a lost body with the largest float


def converted(layout: Layout, request: Request, format_name: str) -> Log:
    path, vector, turn = request.path, layout.vector, layout.turn
    remarks: Remarks = [("body", layout.body)] if layout.body else []
    remarks += layout.remarks
    remarks += [("assumed", text) for text in layout.assumed]
    time, values, lines = _samples(layout, request, remarks)

    found: dict[str, Any] = {}
    if turn:
        rotations = values[:, -len(turn.columns) :]
        found["orientation"] = quaternions(rotations, turn, lines, path, _labels(layout, turn.columns), remarks)
        values[np.isnan(found["orientation"][:, 0])] = np.nan
    if np.isnan(values).all():
        raise InputError(
            f"{path}: no row has a reading in all of {_labels(layout, layout.columns)}. "
            "Check the export, `body` and `columns`."
        )
    if vector:
        quantity = VECTORS[request.kind]
        unit = checked_unit(values[:, :3], vector, request)
        if vector.unit is None and unit != "1":
            remarks.append(("assumed", f"x, y, z are in {unit} (`unit`)"))
        signs = np.where(np.isin(vector.columns, vector.negated), -1, 1)
        found[quantity] = values[:, :3] * signs * SCALES[quantity][unit]
        found["field_unit"] = "uT" if quantity == "field" and unit != "1" else "1"
        remarks.append(("x, y, z", f"{_labels(layout, vector.columns)}, in {'unknown units' if unit == '1' else unit}"))
    remarks.sort(key=lambda remark: {"assumed": 1, "mended": 2}.get(remark[0], 0))
    if layout.clock and layout.clock.other and isinstance(layout.source, Sheet):
        other = replace(layout, clock=layout.clock.last_resort)
        found["on_other_clock"] = partial(converted, other, request, format_name)
    return Log(path, request.kind, format_name, time, up=layout.up, remarks=tuple(remarks), **found)


def _labels(layout: Layout, columns: Sequence[int]) -> str:
    negated = layout.vector.negated if layout.vector else ()
    labels = ["-" * (column in negated) + layout.source.label(column) for column in columns]
    return ", ".join(labels) if len(labels) < 9 else f"{labels[0]} to {labels[-1]}"


def _samples(layout: Layout, request: Request, remarks: Remarks) -> tuple[Floats, Floats, Indices]:
    """The times, the values as the file has them, and their lines, in order of time."""
    clock, columns, path = layout.clock, layout.columns, request.path
    assert clock is not None
    marks = [] if layout.covariance is None else [layout.covariance]
    block = layout.source.read([*columns, *clock.columns, *marks], clock.column)
    _count_lost_lines(block, request, remarks)
    stamps: NDArray[Any]
    if clock.column is None:
        # A row that was left out still counts as one sample period.
        label, stamps = "row", np.arange(len(block.lines)) + 1 + np.searchsorted(block.damaged_lines, block.lines)
    else:
        label, stamps = layout.source.label(clock.column), block.columns[clock.column]
    if clock.fraction is not None:
        label, stamps = f"{label} and {layout.source.label(clock.fraction)}", as_floats(block, clock)
    timed = np.abs(stamps) < _LARGEST if stamps.dtype.kind == "f" else np.isfinite(stamps)
    if not timed.any():
        raise InputError(f"{path}: {label} is empty. Name another time column in `columns`.")
    if not timed.all():
        remarks.append(("mended", f"rows without a time, left out: {np.sum(~timed)}"))
    time = seconds(stamps[timed], clock, path, label, remarks)
    if clock.other:
        preferred = "the sender's own stamp" if clock.own else "Unix time"
        passed_over = layout.source.label(clock.last_resort.columns[0])
        remarks.append(("clock", f"{preferred}, rather than the column {passed_over!r} (`columns`)"))

    values = np.column_stack([block.columns[column][timed] for column in columns]).astype(float, copy=False)
    values[~(np.abs(values) < _LARGEST).all(axis=1)] = np.nan
    for mark in marks:
        is_absent = absent_rows(block.columns[mark][timed] == -1, values.T, request.kind, str(path))
        values[is_absent] = np.nan
        if is_absent.any():
            remarks.append(("mended", f"rows with a covariance of -1, taken as missing: {is_absent.sum()}"))
    placeholders = _placeholders(values, layout, request.kind)
    if placeholders.any():
        values[placeholders] = np.nan
        remarks.append(("mended", f"rows of zeros, taken as missing: {placeholders.sum()}"))
    lines = block.lines[timed]
    time = spread(time, values, path, remarks)
    rows = in_order(time, values, lines, path, remarks)
    return time[rows], values[rows], lines[rows]


def _count_lost_lines(block: Block, request: Request, remarks: Remarks) -> None:
    if block.cut_off:
        remarks.append(("mended", "cut-off last line, left out: 1"))
    if damaged := block.damaged_lines:
        problem = f"{request.path}: {len(damaged)} rows have too few or too many cells, first on line {damaged[0]}."
        if len(damaged) > 0.25 * len(block.lines):
            raise InputError(f"{problem} Give every row all its cells, and one sensor to a file.")
        warn(f"{problem} They are left out.")
        remarks.append(("mended", f"rows with too few or too many cells, left out: {len(damaged)}"))


def _placeholders(values: Floats, layout: Layout, kind: str) -> Mask:
    """Rows in which zeros stand for a missing reading."""
    zeros = np.asarray(~values.any(axis=1))
    if layout.turn is None:
        # No magnetometer reads zero, but a gyroscope at rest may.
        return zeros & (kind == "magnetometer" or bool(layout.vector and layout.vector.zeros_missing))
    size = len(layout.turn.columns)
    identity = {3: np.zeros(3), 4: np.eye(4)[0], 9: np.eye(3).ravel()}[size]
    certain = zeros & (size > 3)
    if kind == "orientation" and size > 3:
        return certain
    # A body can really be at the origin with no rotation, but it cannot jump there.
    at_origin = (np.abs(values[:, -size:]) == identity).all(axis=1) & ~values[:, :-size].any(axis=1)
    steps = np.linalg.norm(np.diff(values[:, :3], axis=0), axis=1)
    edges = at_origin[1:] != at_origin[:-1]
    jumps, usual = steps[edges & np.isfinite(steps)], steps[~edges & (steps > 0)]
    if len(jumps) and len(usual) and np.median(jumps) > _JUMP_STEPS * np.median(usual):
        return certain | at_origin
    return certain
