"""Qualisys Track Manager's 6D TSV.

The settings, the column headings and the Frame and Time columns are each optional. A body has 16
columns: position, Euler angles, residual, and a rotation matrix column by column. The matrix is read,
because the order of the Euler angles is a setting that the file does not state.
"""

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.layout import (
    TURNING,
    Clock,
    Layout,
    Request,
    Turn,
    Vector,
    find,
    keys,
    rate_in,
    row_with,
)
from constrained_gp.readers.tables.cells import is_value, key
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

BY_ROWS = (0, 3, 6, 1, 4, 7, 2, 5, 8)

_FIELDS = ("X", "Y", "Z", "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{index}]" for index in range(9)))


def layout(sheet: Sheet, request: Request) -> Layout | None:
    filled = {row: [cell for cell in cells if cell] for row, cells in sheet.head.items()}
    settings = {key(cells[0]): cells[1:] for cells in filled.values() if cells}
    header = row_with(sheet, "Rot[0]", "Rot[8]", "Residual")
    if header is not None:
        data = sheet.below(header, sheet.cells(header), ragged=True)
    elif "noofframes" in settings:
        first = (row for row, cells in filled.items() if cells and is_value(cells[0]))
        data = _unheaded(sheet.below(next(first, sheet.span.stop) - 1, (), ragged=True))
        if not data.headings:
            raise InputError(f"{sheet.path} holds no 6DOF data. Export it from QTM with the data type 6D.")
    elif (
        sheet.width < len(_FIELDS) or not (data := _unheaded(sheet)).headings or (plain := with_header(sheet)).headings
    ):
        return None
    else:
        data = sheet.below(plain.span.start - 1, data.headings, ragged=True)
    request.require(*TURNING)

    # The heading of a body's first column is its name and X.
    fields = ["X" if heading.upper().endswith(" X") else heading for heading in data.headings]
    starts = [column for column, name in enumerate(keys(fields)) if name == "x"]
    names = settings.get("bodynames", [])
    if len(names) != len(starts):
        names = [data.headings[start][:-1].strip() or str(number) for number, start in enumerate(starts, 1)]
    index = request.choose(names)
    own = range(starts[index], starts[index] + len(_FIELDS)) if len(starts) > 1 else None
    position, matrix = find(fields, _FIELDS[:3], own), find(fields, _FIELDS[7:], own)
    if not position or not matrix:
        raise InputError(f"{sheet.path} lacks some of X, Y, Z and Rot[0] to Rot[8]. Export it again.")

    time, frame = find(fields, ["Time"]), find(fields, ["Frame"])
    rate = rate_in("".join(settings.get("frequency", [])[:1]))
    clock = Clock(time[0], "s") if time else Clock(frame[0] if frame else None, counts=True, rate=rate)
    turn = Turn([matrix[entry] for entry in BY_ROWS])
    return Layout(data, clock, Vector(position, "mm"), turn, names[index], up="z")


def _unheaded(data: Sheet) -> Sheet:
    """`data` with the headings that QTM would have written, judged by where the matrices stand."""
    for timing in (["Frame", "Time"], []):
        for block in ([*_FIELDS, ""], [*_FIELDS]):
            starts = range(len(timing), data.width - len(_FIELDS) + 1, len(block))
            verdicts = {_is_rotation(row[start + 7 : start + 16]) for row in data.sample for start in starts}
            if verdicts - {None} == {True}:
                return data.below(data.span.start - 1, timing + block * len(starts), ragged=True)
    return data


def _is_rotation(cells: list[str]) -> bool | None:
    """None where the cells are those of a lost body."""
    try:
        matrix = np.array([float(cell.replace(",", ".")) for cell in cells]).reshape(3, 3)
    except ValueError:
        return None
    if not matrix.any() or not np.isfinite(matrix).all():
        return None
    return bool(np.abs(matrix).max() < 1.01 and np.allclose(matrix @ matrix.T, np.eye(3), atol=0.01))
