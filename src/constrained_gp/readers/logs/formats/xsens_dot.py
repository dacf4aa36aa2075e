"""Xsens (Movella) DOT CSV: the column names of MT Manager, but deg/s and a clock in µs."""

import re
from dataclasses import replace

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
        return _from_server(sheet, request)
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

    return replace(_readings(data, request, stamps, quaternion), assumed=assumed)


def _from_server(sheet: Sheet, request: Request) -> Layout | None:
    """Xsens's DOT server writes all its sensors to one file, each under its Bluetooth address."""
    header = row_with(sheet, "Timestamp", "Address")
    if header is None:
        return None
    top = "".join(sheet.lines[: header + 3])
    if request.format is None and not re.search("xsens|movella|measurement mode|d4[:-]22[:-]cd", top, re.I):
        return None
    fields = sheet.cells(header)
    stamps, address = find(fields, ["Timestamp", "Address"])
    quaternion = find(fields, [f"Quaternion_{axis}" for axis in "wxyz"])
    found = _readings(sheet.below(header, fields), request, stamps, quaternion)
    return replace(found, owners=[address])


def _readings(data: Sheet, request: Request, stamps: int, quaternion: list[int]) -> Layout:
    prefix, unit = ("Gyr", "deg/s") if request.kind == "gyroscope" else ("Mag", "1")
    columns = find(data.headings, [f"{prefix}_{axis}" for axis in "XYZ"]) if request.kind != "pose" else []
    rotation = quaternion or find(data.headings, [f"Euler_{axis}" for axis in "XYZ"])
    vector = Vector(columns, unit, zeros_missing=True) if columns else None
    return Layout(data, Clock(stamps, "us"), vector, Turn(rotation, "zyx", "deg") if rotation else None)


def _step(data: Sheet, column: int) -> float:
    ticks = [re.sub(r"\D", "", cell_at(row, column)) for row in data.head.values()]
    steps = np.diff([float(text) for text in ticks if text])
    return float(np.median(steps)) if len(steps) else 0.0
