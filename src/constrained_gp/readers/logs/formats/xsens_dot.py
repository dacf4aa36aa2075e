"""Xsens (Movella) DOT CSV: the column names of MT Manager, but deg/s and a clock in µs."""

import re

import numpy as np

from constrained_gp.readers.logs.formats.xsens_mt import has_preamble
from constrained_gp.readers.logs.layout import Clock, Layout, Request, Turn, Vector, find, row_with
from constrained_gp.readers.tables.cells import cell_at
from constrained_gp.readers.tables.sheet import Sheet

# A DOT samples at 120 Hz at most, or 8333 ticks a row. An MT's clock would need to run below 2 Hz.
_SHORTEST_STEP = 5000


def layout(sheet: Sheet, request: Request) -> Layout | None:
    header = row_with(sheet, "SampleTimeFine")
    if header is None:
        return None
    fields = sheet.cells(header)
    data = sheet.below(header, fields)
    [stamps] = find(fields, ["SampleTimeFine"])
    quaternion = find(fields, [f"Quat_{axis}" for axis in "WXYZ"])
    euler = find(fields, [f"Euler_{axis}" for axis in "XYZ"])

    assumed = []
    titled = re.search("device ?tag|output ?rate", "".join(sheet.lines[:header]), re.I)
    if request.format is None and not titled:
        if has_preamble(sheet):
            return None
        if not (euler or quaternion or find(fields, ["dq_W"])):
            if _step(data, stamps) < _SHORTEST_STEP:
                return None
            assumed = ["a DOT rather than an MT, by the steps of SampleTimeFine (`format`)"]

    prefix, unit = ("Gyr", "deg/s") if request.kind == "gyroscope" else ("Mag", "1")
    columns = find(fields, [f"{prefix}_{axis}" for axis in "XYZ"]) if request.kind != "pose" else []
    vector = Vector(columns, unit, zeros_missing=True) if columns else None
    turn = Turn(quaternion or euler, "zyx", "deg") if quaternion or euler else None
    return Layout(data, Clock(stamps, "us"), vector, turn, assumed=assumed)


def _step(data: Sheet, column: int) -> float:
    ticks = [re.sub(r"\D", "", cell_at(row, column)) for row in data.head.values()]
    steps = np.diff([float(text) for text in ticks if text])
    return float(np.median(steps)) if len(steps) else 0.0
