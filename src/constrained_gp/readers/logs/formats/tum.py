"""TUM trajectories: timestamp tx ty tz qx qy qz qw, in s and m. The header is a comment, or absent."""

from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector, find
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_FIELDS = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")


def layout(sheet: Sheet, request: Request) -> Layout | None:
    data = with_header(sheet)
    columns = find(data.headings, _FIELDS)
    mentioned = any(" ".join(_FIELDS[1:]) in " ".join(sheet.lines[row].split()) for row in sheet.head)
    if not columns and (mentioned or request.format == "tum") and data.width == len(_FIELDS):
        columns = list(range(len(_FIELDS)))
    if not columns:
        return None
    request.require(*TURNING)
    time, x, y, z, qx, qy, qz, qw = columns
    return Layout(data, Clock(time), Vector((x, y, z)), Turn((qw, qx, qy, qz)))
