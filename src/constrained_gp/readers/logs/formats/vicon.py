"""Vicon Tracker and Nexus CSV.

A file is a run of sections. Each has a title, the rate, a row of names, a row that starts with
Frame and Sub Frame, and a row of units. Poses are in "Objects" (Tracker) or "Segments" (Nexus).
"""

import re
from dataclasses import replace
from itertools import pairwise

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.layout import (
    TURNING,
    Clock,
    Layout,
    Request,
    Turn,
    Vector,
    find,
    keys,
    rate_in,
    row_with,
)
from constrained_gp.readers.logs.options import EULER_ORDERS
from constrained_gp.readers.tables.cells import cell_at, is_value, key
from constrained_gp.readers.tables.header import with_units
from constrained_gp.readers.tables.sheet import Sheet

_NAME = re.compile(r"(?:(?P<frame>global|local) angle\s*(?:\((?P<form>.*?)\))?\s*)?(?P<body>.*)", re.I)
_SUB_FRAME = re.compile(r"sub[ _]?frame", re.I)
_NO_POSES = {"devices", "joints", "modeloutputs", "trajectories"}
_PREAMBLE_ROWS = 10


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if row_with(sheet, "Frame", "Sub Frame") is None:
        return None
    request.require(*TURNING)
    lines = sheet.lines
    headers = [row for row in sheet.span if not lines[row][:1].isdigit() and _SUB_FRAME.search(lines[row])]
    starts = [_section_start(sheet, header) for header in headers]
    bodies = [
        body
        for header, (start, stop) in zip(headers, pairwise([*starts, sheet.span.stop]), strict=True)
        for body in _bodies(replace(sheet, span=range(start, stop)), header)
    ]
    if not bodies:
        raise InputError(
            f"{sheet.path} has no body with columns RX, RY, RZ, TX, TY, TZ. Export Objects from Tracker, "
            "or Segments (global angle) from Nexus."
        )
    return bodies[request.choose([str(body.body) for body in bodies])]


def _section_start(sheet: Sheet, header: int) -> int:
    """The row after the last data above `header`. The rate stands alone, which data never do."""
    for row in range(header - 1, max(-1, header - _PREAMBLE_ROWS), -1):
        if sum(map(is_value, sheet.cells(row))) > 1:
            return row + 1
    return max(0, header - _PREAMBLE_ROWS)


def _bodies(section: Sheet, header: int) -> list[Layout]:
    above = [cells for row, cells in section.head.items() if row < header]
    alone = [cell for cells in above for cell in cells if cell and cell == "".join(cells)]
    fields = section.cells(header)
    frame = find(fields, ["Frame"])
    if not frame or _NO_POSES & set(map(key, alone)):
        return []
    clock = Clock(frame[0], counts=True, rate=next(filter(None, map(rate_in, alone[::-1])), None))

    last, units = next(iter(section.below(header, ()).head.items()), (header, []))
    if sum(map(is_value, units)) > 1:
        last, units = header, []
    data = section.below(last, with_units(fields, units), ragged=True)

    # A body's name stands over the first of its columns.
    firsts = [column for column, name in enumerate(keys(fields)) if name in ("rx", "rw", "tx")]
    names = next((cells for cells in above[::-1] if any(cell_at(cells, first) for first in firsts)), [])
    starts = [column for column in firsts if cell_at(names, column)]
    bodies = []
    for start, stop in pairwise([*starts, len(fields)]):
        own = range(start, stop) if len(starts) > 1 else None
        position = find(fields, ["TX", "TY", "TZ"], own)
        rotation = find(fields, ["RW", "RX", "RY", "RZ"], own) or find(fields, ["RX", "RY", "RZ"], own)
        name = _NAME.match(names[start])
        if name and position and rotation and key(name["frame"] or "") != "local":
            turn = Turn(rotation, _angles(key(name["form"] or "helical")))
            bodies.append(Layout(data, clock, Vector(position, "mm"), turn, name["body"], up="z"))
    return bodies


def _angles(form: str) -> str | None:
    return "vector" if form == "helical" else next((order for order in EULER_ORDERS if order in form), None)
