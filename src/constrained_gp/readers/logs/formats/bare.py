"""Tables without a header. The columns are taken in order, and any doubt is reported."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.layout import ORDER, TURNING, VECTORS, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.logs.peek import sampled
from constrained_gp.readers.logs.plausibility import is_gravity
from constrained_gp.readers.logs.rotations import TOLERANCE, distance_from_rotation
from constrained_gp.readers.logs.stamps import runs_like_a_clock
from constrained_gp.readers.tables.table import Table

_MAX_CHOICES = 4
_MOST_COLUMNS = 24


def in_order(data: Table, request: Request) -> Layout:
    numeric = data.numeric_columns
    timed = numeric[0] != 0 or runs_like_a_clock(data, 0)
    clock = Clock(0) if timed else None
    order = ORDER[request.kind][not timed :]
    if numeric[-1] + 1 < len(order):
        return Layout(data, clock)
    start = numeric[1] if timed and numeric[0] == 0 else timed  # a tag may stand between the time and the readings
    columns: Sequence[int] = range(start, start + len(order) - timed)
    assumed = [f"no header, so the first columns are {', '.join(order)} (`columns`)"]
    if numeric[-1] + 1 > len(order) and not request.has_columns:
        if request.kind in TURNING:
            _refuse_matrix(data, request, columns, timed)
        columns, assumed = _among_more(data, request, columns), []
    vector = Vector(columns[:3], anonymous=True) if request.kind in VECTORS else None
    turn = Turn(columns[-4:], presumed=True, named=False) if request.kind in TURNING else None
    return Layout(data, clock, vector, turn, assumed=assumed)


def _refuse_matrix(data: Table, request: Request, default: Sequence[int], timed: bool) -> None:
    """Part of a rotation matrix can pass for a quaternion. Only the user can tell it from its transpose."""
    values = np.column_stack([sampled(data, k) for k in range(min(data.width, _MOST_COLUMNS))])
    for start, step in product(range(timed, values.shape[1]), (4, 3)):
        matrix = [start + step * row + column for row in range(3) for column in range(3)]
        if start > default[-1] or matrix[-1] >= values.shape[1]:
            continue
        if np.mean(distance_from_rotation(values[:, matrix]) < TOLERANCE) <= 0.5:
            continue
        # The position is the fourth column of [R | t], the last row of its transpose, or beside R.
        position = [start + 3, start + 7, start + 11] if step == 4 else []
        if step == 4 and start + 15 < values.shape[1] and not values[:, position].any():
            position, matrix = list(range(start + 12, start + 15)), [matrix[k] for k in (0, 3, 6, 1, 4, 7, 2, 5, 8)]
        position = position or list(range(start - 3, start) if start - timed >= 3 else range(start + 9, start + 12))
        chosen = [0] * timed + position * (request.kind == "pose") + matrix
        raise InputError(
            f"{data.path} has no header, and a rotation matrix from column {start + 1} on. If it turns the body into "
            f"the world, give `columns` {','.join(str(k + 1) for k in chosen)}{'' if timed else ', and `rate`'}. "
            "Those list the matrix row by row, after any time and position."
        )


def _among_more(data: Table, request: Request, first: Sequence[int]) -> Sequence[int]:
    """Choose the columns to read if there are more than needed. For a gyroscope, skip an accelerometer's."""
    numeric, size = data.numeric_columns, len(first)
    starts = [start for start in numeric if start >= first[0] and set(range(start, start + size)) <= set(numeric)]
    starts = starts[:100]

    def length(start: int, count: int = 3) -> np.ndarray:
        return np.asarray(np.linalg.norm([sampled(data, start + k) for k in range(count)], axis=0))

    chosen, reason = first[0], ""
    if request.kind in TURNING:
        starts = [start for start in starts if np.mean(np.abs(length(start + size - 4, 4) - 1) < 0.05) > 0.5]
    else:
        # Each sensor has three columns, counted from the first column or from the last.
        starts = [start for start in starts if (start - first[0]) % 3 == 0 or start == starts[-1]]
        if request.kind == "gyroscope" and {chosen, chosen + 3} <= set(starts) and is_gravity(length(chosen), True):
            chosen, reason = chosen + 3, f", because {chosen + 1} to {chosen + 3} look like an accelerometer's"

    def choice(start: int) -> str:
        numbers = [1] * (first[0] > 0) + list(range(start + 1, start + size + 1))
        example = ", ".join(f"{value:.4g}" for value in (sampled(data, start + k)[0] for k in range(size)))
        return f"{numbers} (first row: {example})"

    choices = [chosen, *(start for start in starts if start != chosen)][:_MAX_CHOICES]
    warn(
        f"{data.path} has no header, and {numeric[-1] + 1} columns where a {request.kind} log needs "
        f"{len(ORDER[request.kind])}. Columns {chosen + 1} to {chosen + size} are read{reason}. "
        f"Give `columns` to confirm or change that, such as {' or '.join(map(choice, choices))}."
    )
    return range(chosen, chosen + size)
