"""Vicon Tracker and Nexus CSV.

A file is a run of sections. Each has a title, the rate, a row of names, a row that starts with
Frame and Sub Frame, and a row of units. Poses are in "Objects" (Tracker) or "Segments" (Nexus).
"""

import re
from dataclasses import replace

from constrained_gp.errors import InputError
from constrained_gp.files.table_cells import is_value, key
from constrained_gp.files.table_sheet import Sheet
from constrained_gp.sensors.readers.layout import (
    TURNING,
    Clock,
    Layout,
    Request,
    Turn,
    Vector,
    find,
    rate_in,
    row_with,
)

_NAME = re.compile(r"(?:(global|local) angle\s*(?:\((.*?)\))?\s*)?(.*)", re.I)
_SUB_FRAME = re.compile(r"sub[ _]?frame", re.I)


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if row_with(sheet, "Frame", "Sub Frame") is None:
        return None
    request.require(*TURNING)
    headers = [row for row in sheet.span if not sheet.lines[row][:1].isdigit() and _SUB_FRAME.search(sheet.lines[row])]
    tops = [_rows_above(sheet, header) for header in headers]
    ends = [top[0] for top in tops[1:]] + [sheet.span.stop]
    bodies = [
        body
        for header, top, end in zip(headers, tops, ends, strict=True)
        for body in _bodies(replace(sheet, span=range(header, end)), top)
    ]
    if not bodies:
        raise InputError(
            f"{sheet.path} has no columns RX, RY, RZ, TX, TY, TZ. Export Objects from Tracker, "
            "or Segments (global angle) from Nexus."
        )
    return bodies[request.choose([str(body.body) for body in bodies])]


def _rows_above(sheet: Sheet, header: int) -> list[int]:
    """The title, rate and names of a section."""
    rows = [row for row in range(max(0, header - 12), header) if any(sheet.cells(row))]
    return rows[-3:] or [header]


def _bodies(section: Sheet, top: list[int]) -> list[Layout]:
    header, *below = list(section.head)
    fields, names = section.cells(header), section.cells(top[-1])
    frame = find(fields, ["Frame"])
    if not frame or not below:
        return []
    units = section.cells(below[0])
    if any(map(is_value, units[frame[0] : frame[0] + 1])):
        units = []
    headings = [
        f"{field} ({unit})" if unit else field for field, unit in zip(fields, units + [""] * len(fields), strict=False)
    ]
    data = section.below(below[0] if units else header, headings, ragged=True)
    rates = [rate_in(cell) for row in top[:-1] for cell in section.cells(row) if cell]
    clock = Clock(frame[0], counts=True, rate=next(filter(None, reversed(rates)), None))

    starts = [
        column
        for column, name in enumerate(names)
        if name and find(fields, ["RX"], [column]) + find(fields, ["TX"], [column])
    ]
    single = len([field for field in fields if key(field) == "rx"]) == 1
    bodies = []
    for start in starts:
        stop = next((column for column in range(start + 1, len(names)) if names[column]), len(fields))
        own = None if single else range(start, stop)
        position = find(fields, ["TX", "TY", "TZ"], own)
        rotation = find(fields, ["RW", "RX", "RY", "RZ"], own) or find(fields, ["RX", "RY", "RZ"], own)
        match = _NAME.fullmatch(names[start])
        if match and position and rotation and key(match[1] or "") != "local":
            order = re.search("[xyz]{3}", key(match[2] or ""))
            angles = order[0] if order else "vector" if key(match[2] or "") in ("", "helical") else None
            bodies.append(Layout(data, clock, Vector(position, "mm"), Turn(rotation, angles), match[3], up="z"))
    return bodies
