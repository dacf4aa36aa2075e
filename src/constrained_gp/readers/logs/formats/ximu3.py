"""x-io x-IMU3: one CSV file for each kind of message, stamped in µs, with units in the header."""

from dataclasses import replace

from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import Layout, Request, Turn, find, keys, row_with
from constrained_gp.readers.tables.cells import key
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_MATRIX = [row + column for row in "XYZ" for column in "XYZ"]
_OLDER_MATRIX = [f"{name} Element" for name in _MATRIX]
_MESSAGES = (
    [f"{sensor} {axis}" for sensor in ("Gyroscope", "Accelerometer") for axis in "XYZ"],
    [f"{axis} Axis" for axis in "XYZ"],
    [f"{axis} Element" for axis in "WXYZ"],
    _MATRIX,
    _OLDER_MATRIX,
)


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if request.format is None and row_with(sheet, "Timestamp") is None:
        return None
    data = with_header(sheet)
    if request.format is None and not any(find(data.headings, names) for names in _MESSAGES):
        return None
    if request.format is None and "timestampus" not in map(key, data.headings):
        return None
    found = by_name(data, request)
    if matrix := find(data.headings, _MATRIX) or find(data.headings, _OLDER_MATRIX):
        return replace(found, turn=Turn(matrix))
    # The vendor never writes angles beside a sensor's readings.
    if request.format is None and "roll" in keys(data.headings):
        return None
    return replace(found, turn=found.turn and replace(found.turn, presumed=False))
