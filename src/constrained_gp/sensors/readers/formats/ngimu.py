"""x-io NGIMU: sensors.csv with units in the header, and quaternion.csv, which runs from world to sensor."""

from dataclasses import replace

from constrained_gp.errors import warn
from constrained_gp.files.table_header import with_header
from constrained_gp.files.table_sheet import Sheet
from constrained_gp.sensors.readers.formats.table import by_name
from constrained_gp.sensors.readers.layout import Layout, Request, row_with

_QUATERNION_HEADER = ["Time (s)", "W", "X", "Y", "Z"]


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if request.format is None and row_with(sheet, "Time", "Gyroscope X", "Magnetometer X") is None:
        if request.kind == "orientation" and any(row[:5] == _QUATERNION_HEADER for row in sheet.head.values()):
            warn(
                f"{sheet.path} is read as a plain table, from sensor to world. An NGIMU writes the same header "
                "over the inverse rotation. Set `format` to 'ngimu' or 'table' to say which this is."
            )
        return None
    found = by_name(with_header(sheet), request)
    if found.turn and len(found.turn.columns) == 4:
        return replace(found, turn=replace(found.turn, inverse=True))
    return found
