"""Vicon Tracker and Nexus CSV.

A file is a run of sections. Each has a title, the rate, a row of names, a row that starts with
Frame and Sub Frame, and a row of units. Poses are in "Objects" (Tracker) or "Segments" (Nexus), and
markers in "Trajectories".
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
from constrained_gp.readers.logs.marker_poses import Marker, Markers, fitted
from constrained_gp.readers.logs.options import EULER_ORDERS
from constrained_gp.readers.tables.cells import cell_at, is_value, key, name_and_unit
from constrained_gp.readers.tables.header import with_units
from constrained_gp.readers.tables.sheet import Sheet

_NAME = re.compile(r"(?:(?P<frame>global|local) angle\s*(?:\((?P<form>.*?)\))?\s*)?(?P<body>.*)", re.I)
_SUB_FRAME = re.compile(r"sub[ _]?frame", re.I)
_NO_POSES = {"devices", "joints", "modeloutputs", "trajectories"}
_PREAMBLE_ROWS = 10


def layout(sheet: Sheet, request: Request) -> Layout | None:
    sections = _sections(sheet)
    if not sections:
        return None
    request.require(*TURNING)
    bodies = [body for section, header in sections for body in _bodies(section, header)]
    if bodies and "markers" not in request.options:
        return bodies[request.choose([str(body.body) for body in bodies])]
    found = _trajectories(sections)
    if len(found.markers) < 3 and "markers" not in request.options:
        raise InputError(
            f"{sheet.path} has no body with columns RX, RY, RZ, TX, TY, TZ. Export Objects from Tracker, "
            "or Segments (global angle) from Nexus, or the Trajectories of three or more markers."
        )
    return fitted(found, request)


def markers(sheet: Sheet) -> Markers | None:
    sections = _sections(sheet)
    return _trajectories(sections) if sections else None


def _sections(sheet: Sheet) -> list[tuple[Sheet, int]]:
    """Each section and its row of fields. There are none in a plain table that merely counts sub-frames."""
    first = row_with(sheet, "Frame", "Sub Frame")
    if first is None:
        return []
    fields = keys(sheet.head[first])
    titles = {key("".join(cells)) for row, cells in sheet.head.items() if row < first}
    has_own_fields = "time" not in fields and ("rx" in fields or fields.count("x") > 1)
    if not has_own_fields and not titles & {"objects", "segments", *_NO_POSES}:
        return []
    lines = sheet.lines
    headers = [row for row in sheet.span if not lines[row][:1].isdigit() and _SUB_FRAME.search(lines[row])]
    headers = sorted({first, *headers})
    spans = pairwise([*(_section_start(sheet, header) for header in headers), sheet.span.stop])
    return [(replace(sheet, span=range(*span)), header) for header, span in zip(headers, spans, strict=True)]


def _section_start(sheet: Sheet, header: int) -> int:
    """The row after the last data above `header`. The rate stands alone, which data never do."""
    for row in range(header - 1, max(-1, header - _PREAMBLE_ROWS), -1):
        if sum(map(is_value, sheet.cells(row))) > 1:
            return row + 1
    return max(0, header - _PREAMBLE_ROWS)


def _above(section: Sheet, header: int) -> tuple[list[list[str]], list[str]]:
    """The rows above the fields, and the cells that stand alone in theirs: the title and the rate."""
    above = [cells for row, cells in section.head.items() if row < header]
    return above, [cell for cells in above for cell in cells if cell and cell == "".join(cells)]


def _data(section: Sheet, header: int) -> tuple[Sheet, Clock]:
    fields = section.cells(header)
    rate = next(filter(None, map(rate_in, _above(section, header)[1][::-1])), None)
    last, units = next(iter(section.below(header, ()).head.items()), (header, []))
    if sum(map(is_value, units)) > 1:
        last, units = header, []
    data = section.below(last, with_units(fields, units), ragged=True)
    return data, Clock(find(fields, ["Frame"])[0], counts=True, rate=rate)


def _trajectories(sections: list[tuple[Sheet, int]]) -> Markers:
    for section, header in sections:
        above, alone = _above(section, header)
        fields = section.cells(header)
        if not find(fields, ["Frame"]) or (_NO_POSES - {"trajectories"}) & set(map(key, alone)):
            continue
        # Velocities are headed X', Y', Z'.
        axes = [name_and_unit(field)[0].upper() for field in fields]
        starts = [column for column in range(len(axes)) if axes[column : column + 3] == ["X", "Y", "Z"]]
        names = next((cells for cells in above[::-1] if any(cell_at(cells, at) for at in starts)), [])
        found: list[Marker] = [(name, range(at, at + 3)) for at in starts if (name := cell_at(names, at))]
        if found:
            data, clock = _data(section, header)
            return Markers(data, clock, found, name_and_unit(data.headings[starts[0]])[1] or "mm", "z")
    return Markers(sections[0][0], None, [])


def _bodies(section: Sheet, header: int) -> list[Layout]:
    above, alone = _above(section, header)
    fields = section.cells(header)
    if not find(fields, ["Frame"]) or _NO_POSES & set(map(key, alone)):
        return []
    data, clock = _data(section, header)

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
