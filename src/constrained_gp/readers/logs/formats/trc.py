"""TRC, the marker file of Motion Analysis and OpenSim.

Two rows hold the names and values of its settings. Then come Frame#, Time and the markers' names, each over the
first of three columns, and a row X1, Y1, Z1, ... The file does not say which axis is up.
"""

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.layout import Clock, keys, rate_in, row_with
from constrained_gp.readers.logs.marker_poses import Marker, Markers, headed_markers
from constrained_gp.readers.tables.cells import WHITESPACE, is_value
from constrained_gp.readers.tables.sheet import Sheet

_ROUNDING_S = 0.00051


def markers(sheet: Sheet) -> Markers | None:
    top = row_with(sheet, "DataRate", "NumMarkers")
    if top is None:
        return None
    header = row_with(sheet, "Frame#", "Time")
    below = [row for row in sheet.head if row > top]
    first = next((row for row in below[1:] if is_value(sheet.head[row][0])), None)
    if header is None or first is None or not below[0] < header < first:
        raise InputError(f"{sheet.path} is a TRC file whose header is cut off or out of order. Export it again.")
    # Writers pad the values with extra tabs.
    names, values = (list(filter(None, sheet.head[row])) for row in (top, below[0]))
    settings = dict(zip(keys(names), values, strict=False))

    found = _named(sheet.head[header])
    # Between spaces, an empty cell would move all that follow it.
    data = sheet.below(first - 1, _headings(found), ragged=sheet.separator != WHITESPACE)
    is_in_place = all(sheet.head[header][columns[0] :][:1] == [name] for name, columns in found)
    if not is_in_place and settings.get("nummarkers") != str(len(found)):
        raise InputError(
            f"{sheet.path}, line {header + 1} names {len(found)} markers, which is not its NumMarkers. "
            "Put each name over the first of its three columns, with tabs between them."
        )
    return Markers(data, _clock(data, settings), found, settings.get("units"))


def _named(cells: list[str]) -> list[Marker]:
    if found := headed_markers(cells):
        return found
    columns = [column for column in range(2, len(cells)) if cells[column]]
    in_place = all(column % 3 == 2 for column in columns)
    starts = columns if in_place else range(2, 2 + 3 * len(columns), 3)
    return [(cells[column], range(start, start + 3)) for column, start in zip(columns, starts, strict=True)]


def _headings(found: list[Marker]) -> list[str]:
    named = {0: "Frame#", 1: "Time"}
    for name, columns in found:
        named |= {column: f"{name} {axis}" for column, axis in zip(columns, "XYZ", strict=True)}
    return [named.get(column, "") for column in range(max(named) + 1)]


def _clock(data: Sheet, settings: dict[str, str]) -> Clock:
    """Time is often rounded to 1 ms. The frame number is exact, where the two agree."""
    rate = rate_in(settings.get("datarate", ""))
    columns = data.read([0, 1]).columns
    if rate and np.allclose(columns[1], (columns[0] - 1) / rate, rtol=0, atol=_ROUNDING_S):
        return Clock(0, counts=True, rate=rate)
    return Clock(1, "s")
