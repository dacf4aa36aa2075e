"""Tables without a header. The columns are taken in order, and any doubt is reported."""

from collections.abc import Sequence

import numpy as np

from constrained_gp.errors import warn
from constrained_gp.readers.logs.layout import ORDER, TURNING, VECTORS, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.logs.peek import sampled
from constrained_gp.readers.logs.plausibility import is_gravity
from constrained_gp.readers.logs.stamps import runs_like_a_clock
from constrained_gp.readers.tables.table import Table

_MAX_CHOICES = 4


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
        columns, assumed = _among_more(data, request, columns), []
    vector = Vector(columns[:3], anonymous=True) if request.kind in VECTORS else None
    turn = Turn(columns[-4:], presumed=True, named=False) if request.kind in TURNING else None
    return Layout(data, clock, vector, turn, assumed=assumed)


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
