"""The Sensor Logger app: one CSV file for each sensor, all with the same header and no units."""

from dataclasses import replace

from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import Clock, Layout, Request, find, row_with
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_UNITS = {"gyroscope": "rad/s", "magnetometer": "uT"}


def layout(sheet: Sheet, request: Request) -> Layout | None:
    if row_with(sheet, "time", "seconds_elapsed") is None:
        return None
    data = with_header(sheet)
    found = by_name(data, request)
    # Unlike the 19 digits of `time`, these survive a spreadsheet. All files of a recording share them.
    elapsed = find(data.headings, ["seconds_elapsed"])
    vector = found.vector and replace(found.vector, unit=_UNITS.get(request.kind))
    return replace(found, clock=Clock(elapsed[0], "s") if elapsed else found.clock, vector=vector)
