"""Qualisys Track Manager's 6D and 3D TSV.

The settings, the column headings and the Frame and Time columns are each optional. A body has 16
columns: position, Euler angles, residual, and a rotation matrix column by column. The matrix is read,
because the order of the Euler angles is a setting that the file does not state. Older versions
write the headings of one body for all. A marker has three columns, and may have its type in a fourth.
"""

import re
from collections.abc import Sequence
from itertools import permutations, product

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats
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
from constrained_gp.readers.logs.marker_poses import Markers, fitted, headed_markers
from constrained_gp.readers.tables.cells import MISSING, is_value, key
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet

BY_ROWS = (0, 3, 6, 1, 4, 7, 2, 5, 8)

_FIELDS = ("X", "Y", "Z", "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{index}]" for index in range(9)))


def layout(sheet: Sheet, request: Request) -> Layout | None:
    settings = _settings(sheet)
    header = row_with(sheet, "Rot[0]", "Rot[8]", "Residual")
    if header is None and (found := markers(sheet)):
        return fitted(found, request)
    if header is not None:
        data = sheet.below(header, sheet.cells(header), ragged=True)
        if data.width >= len(data.headings) + len(_FIELDS) - 1:
            data = _unheaded(sheet.below(header, (), ragged=True))
            if not data.headings:
                raise InputError(f"{sheet.path}: its rows hold more than line {header + 1} names. Export it again.")
    elif "noofframes" in settings:
        data = _unheaded(_values(sheet))
        if not data.headings:
            raise InputError(
                f"{sheet.path} holds no 6DOF data and no named markers. Export it from QTM with the data type 6D, "
                "or as 3D with the TSV header."
            )
    elif (bare := _bare(sheet)) is not None:
        data = bare
    else:
        return None
    if "markers" in request.options:
        return fitted(Markers(data, None, []), request)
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

    turn = Turn([matrix[entry] for entry in BY_ROWS])
    return Layout(data, _clock(data, settings), Vector(position, "mm"), turn, names[index], up="z")


def markers(sheet: Sheet) -> Markers | None:
    settings = _settings(sheet)
    names = settings.get("markernames")
    if not names or "3D" not in "".join(settings.get("dataincluded", ["3D"])).upper():
        return None
    data = _values(sheet)
    above = [cells for row, cells in sheet.head.items() if row < data.span.start]
    headings = above[-1] if above else []
    columns = [three for _, three in headed_markers(headings)]
    if len(columns) != len(names):
        headings, columns = _marker_columns(data, names)
    data = data.below(data.span.start - 1, headings, ragged=True)
    return Markers(data, _clock(data, settings), list(zip(names, columns, strict=True)), "mm", "z")


def _marker_columns(data: Sheet, names: list[str]) -> tuple[list[str], list[Sequence[int]]]:
    """The headings that QTM would have written, and each marker's columns, judged by the width of the rows."""
    rows = [row for row in data.sample if len(row) >= 3 and is_value(row[0])] or data.sample
    has_types = any(cell.isalpha() and not is_value(cell) and cell.lower() not in MISSING for cell in rows[0])
    fields = ["X", "Y", "Z", "Type"] if has_types else ["X", "Y", "Z"]
    # Rows may end in a tab, or stop short of a hidden marker.
    width = data.width if data.width >= len(fields) * len(names) else max(map(len, rows))
    surplus = width - len(fields) * len(names)
    timing = ["Frame", "Time"] if surplus >= 2 else []
    is_overfull = surplus % 2 and any(row[-1] for row in rows if len(row) == width)
    if not 0 <= surplus <= 3 or is_overfull:
        raise InputError(
            f"{data.path}: rows of {width} cells do not match its {len(names)} MARKER_NAMES. "
            "Export it again with the column header."
        )
    headings = timing + [f"{name} {field}" for name in names for field in fields]
    return headings, [range(start, start + 3) for start in range(len(timing), len(headings), len(fields))]


def _settings(sheet: Sheet) -> dict[str, list[str]]:
    filled = ([cell for cell in cells if cell] for cells in sheet.head.values())
    return {key(cells[0]): cells[1:] for cells in filled if cells}


def _values(sheet: Sheet) -> Sheet:
    """The rows below the settings and headings. They may start with a hidden marker, or with a spoilt cell."""
    for row in sheet.filled_rows():
        first, *others = list(filter(None, sheet.cells(row))) or ["?"]
        is_setting = re.fullmatch(r"[A-Za-z_ ]+", first) is not None
        if is_value(first) or first.lower() in MISSING or (not is_setting and sum(map(is_value, others)) > 3):
            return sheet.below(row - 1, (), ragged=True)
    return sheet.below(sheet.span.stop - 1, (), ragged=True)


def _clock(data: Sheet, settings: dict[str, list[str]]) -> Clock:
    time, frame = find(data.headings, ["Time"]), find(data.headings, ["Frame"])
    rate = rate_in("".join(settings.get("frequency", [])[:1]))
    return Clock(time[0], "s") if time else Clock(frame[0] if frame else None, counts=True, rate=rate)


def _bare(sheet: Sheet) -> Sheet | None:
    """A file without a header is recognised as QTM's only if each rotation appears twice, as angles and as a matrix."""
    if sheet.width < len(_FIELDS) or not (data := _unheaded(sheet)).headings or (plain := with_header(sheet)).headings:
        return None
    starts = [column for column, heading in enumerate(data.headings) if heading == "Roll"]
    bodies = [row[start : start + 13] for row in data.sample for start in starts]
    try:
        values = np.array([_numbers(body[:3] + body[4:]) for body in bodies if _is_rotation(body[4:])])
    except ValueError:
        return None
    if not np.isfinite(values).all() or not _are_angles_of(values[:, :3], values[:, 3:]):
        return None
    return sheet.below(plain.span.start - 1, data.headings, ragged=True)


def _are_angles_of(degrees: Floats, by_columns: Floats) -> bool:
    """QTM lets the user choose the axes, order and sense of the angles."""
    orders = ["".join(axes) for axes in product("XYZ", repeat=3) if axes[0] != axes[1] != axes[2]]
    for order, columns, signs in product(orders, permutations(range(3)), product((1, -1), repeat=3)):
        turned = Rotation.from_euler(order, degrees[:, columns] * signs, degrees=True)
        if np.median(np.abs(turned.inv().as_matrix().reshape(-1, 9) - by_columns).max(axis=1)) < 0.02:
            return True
    return False


def _numbers(cells: list[str]) -> list[float]:
    return [float(cell.replace(",", ".")) for cell in cells]


def _unheaded(data: Sheet) -> Sheet:
    """`data` with the headings that QTM would have written, inferred from where the rotation matrices are."""
    for timing in (["Frame", "Time"], []):
        for block in ([*_FIELDS, ""], [*_FIELDS]):
            starts = range(len(timing), data.width - len(_FIELDS) + 1, len(block))
            verdicts = [_is_rotation(row[start + 7 : start + 16]) for row in data.sample for start in starts]
            if verdicts.count(True) > 20 * verdicts.count(False):
                return data.below(data.span.start - 1, timing + block * len(starts), ragged=True)
    return data


def _is_rotation(cells: list[str]) -> bool | None:
    """None where the cells are those of a lost body."""
    try:
        matrix = np.array(_numbers(cells)).reshape(3, 3)
    except ValueError:
        return False if len(cells) == 9 and any(map(is_value, cells)) else None
    if not matrix.any() or not np.isfinite(matrix).all():
        return None
    return bool(np.abs(matrix).max() < 1.01 and np.allclose(matrix @ matrix.T, np.eye(3), atol=0.01))
