"""x-io NGIMU: sensors.csv with units in the header, and quaternion.csv, which runs from world to sensor."""

from dataclasses import replace

from constrained_gp.errors import warn
from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import Layout, Request
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_SENSORS_HEADER = {"Time (s)", "Gyroscope X (deg/s)", "Accelerometer X (g)", "Magnetometer X (uT)"}
_QUATERNION_HEADER = ["time (s)", "w", "x", "y", "z"]


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if request.format is None:
        if any(set(row) >= _SENSORS_HEADER for row in sheet.head.values()):
            found = by_name(with_header(sheet), request)
            return None if found.turn else found  # the vendor keeps rotations in files of their own
        headers = ([cell.lower() for cell in row if cell] for row in sheet.head.values())
        if request.kind != "orientation" or _QUATERNION_HEADER not in headers:
            return None
        # Anyone may write this header. The vendor's software leaves its Device.xml in the same folder.
        if not sheet.path.with_name("Device.xml").exists():
            warn(
                f"{sheet.path} is read as a plain table, from sensor to world. An NGIMU writes the same "
                "header over the inverse rotation. Set `format` to 'ngimu' or 'table' to say which this is."
            )
            return None
    found = by_name(with_header(sheet), request)
    if found.turn and len(found.turn.columns) == 4:
        return replace(found, turn=replace(found.turn, inverse=True))
    return found
