"""x-io x-IMU3: one CSV a kind of message, stamped in µs, with units in the header."""

from dataclasses import replace

from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import Layout, Request, Turn, find, row_with
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

_MATRIX = [f"{row}{column} Element" for row in "XYZ" for column in "XYZ"]


def layout(sheet: Sheet, request: Request) -> Layout | None:
    marks = ("Gyroscope X", "X Axis", "W Element", "XX Element")
    if request.format is None and all(row_with(sheet, "Timestamp", mark) is None for mark in marks):
        return None
    data = with_header(sheet)
    found = by_name(data, request)
    if matrix := find(data.headings, _MATRIX):
        return replace(found, turn=Turn(matrix))
    return replace(found, turn=found.turn and replace(found.turn, presumed=False))
