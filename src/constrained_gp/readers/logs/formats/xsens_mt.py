"""Xsens MT Manager's text export: rad/s, a clock of 10 kHz, and the field in arbitrary units."""

import re

from constrained_gp.readers.logs.layout import Clock, Layout, Request, Turn, Vector, find, rate_in, row_with
from constrained_gp.readers.tables.cells import cell_at
from constrained_gp.readers.tables.sheet import Sheet

_MATRIX = [f"Mat[{row}][{column}]" for row in "123" for column in "123"]


def _header_row(sheet: Sheet) -> int | None:
    counters = ["SampleTimeFine", *(["PacketCounter", "Counter"] if has_preamble(sheet) else [])]
    return next((row for name in counters if (row := row_with(sheet, name)) is not None), None)


def has_preamble(sheet: Sheet) -> bool:
    settings = re.compile(r"\W*//.*(start time|(update|sample) rate|mt manager|firmware|device)", re.I)
    return any(settings.match(sheet.lines[row]) for row in sheet.head)


def layout(sheet: Sheet, request: Request) -> Layout | None:
    header = _header_row(sheet)
    if header is None:
        return None
    fields = sheet.cells(header)
    data = sheet.below(header, fields)
    preamble = "\n".join(sheet.lines[:header])
    stated = re.search(r"(?:update|sample) rate\W*(\d+(?:[.,]\d+)?)", preamble, re.I)
    counter = find(fields, ["PacketCounter"]) or find(fields, ["Counter"])
    clock = Clock(counter[0] if counter else None, counts=True, rate=rate_in(stated[1]) if stated else None)
    # Wireless sensors leave SampleTimeFine empty or constant.
    fine = find(fields, ["SampleTimeFine"])
    if fine and len({cell_at(row, fine[0]) for row in data.sample}) > 1:
        clock = Clock(fine[0], "s", ticks=10_000)

    prefix, unit = ("Gyr", "rad/s") if request.kind == "gyroscope" else ("Mag", "1")
    vector = find(fields, [f"{prefix}_{axis}" for axis in "XYZ"]) if request.kind != "pose" else []
    forms = ([f"Quat_q{n}" for n in range(4)], [f"Quat_{axis}" for axis in "wxyz"], _MATRIX, ["Roll", "Pitch", "Yaw"])
    turn = next(filter(None, (find(fields, names, data.numeric_columns) for names in forms)), None)
    return Layout(data, clock, Vector(vector, unit) if vector else None, Turn(turn, "zyx", "deg") if turn else None)
