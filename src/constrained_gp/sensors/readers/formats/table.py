"""Plain tables: columns found by their headings, or taken in order where there are none."""

import re
from collections import defaultdict
from collections.abc import Sequence

from constrained_gp.errors import InputError, warn
from constrained_gp.files.table_cells import is_comment, key
from constrained_gp.files.table_header import with_header
from constrained_gp.files.table_sheet import Sheet
from constrained_gp.sensors.readers.layout import TURNING, VECTORS, Clock, Layout, Request, Turn, Vector, keys
from constrained_gp.sensors.readers.names import meaning, unit_of
from constrained_gp.sensors.readers.units import standard

# The columns of each quantity and owner, by axis.
_Groups = dict[tuple[str, str], dict[str, list[int]]]

ORDER = {
    "pose": ("time", "x", "y", "z", "qw", "qx", "qy", "qz"),
    "orientation": ("time", "w", "x", "y", "z"),
    "gyroscope": ("time", "x", "y", "z"),
    "magnetometer": ("time", "x", "y", "z"),
}
_USUAL_TIMES = ("time", "t", "timestamp")


def layout(sheet: Sheet, request: Request) -> Layout:
    data = with_header(sheet)
    commented = all(is_comment(sheet.lines[row]) for row in sheet.head if row < data.span.start)
    if not data.headings or (commented and sum(meaning(name) is not None for name in data.headings) < 2):
        return _in_order(data.below(data.span.start - 1, ()), request)
    return by_name(data, request)


def by_name(data: Sheet, request: Request) -> Layout:
    """The layout that the headings of `data` describe."""
    groups: _Groups = defaultdict(lambda: defaultdict(list))
    for column, heading in enumerate(data.headings):
        if found := meaning(heading):
            groups[found.quantity, found.owner][found.axis].append(column)
    vectors = _vectors(data, groups, request.kind) if request.kind in VECTORS else {}
    turns = _turns(data, groups, request.kind) if request.kind in TURNING else {}
    owners = list(vectors or turns)
    if request.kind == "pose":
        if len(vectors) == len(turns) == 1:
            turns = dict(zip(vectors, turns.values(), strict=True))
        owners = [owner for owner in vectors if owner in turns]
    if not owners:
        raise InputError(
            f"{data.path}: found no {request.kind} data among the columns "
            f"{', '.join(filter(None, data.headings[:30]))}. Name them {', '.join(ORDER[request.kind])}, "
            "or list the right ones in that order in `columns`."
        )
    if "" in owners and request.body is None and request.kind not in TURNING:
        owners = [""]  # the others are its bias, its variance and the like
    owner = "" if owners == [""] else owners[request.choose(owners)]
    return Layout(data, clock_of(data), vectors.get(owner), turns.get(owner), body=owner or None)


def clock_of(data: Sheet) -> Clock | None:
    """The column that tells the time: stamps if there are any, else a counter."""
    meanings = [meaning(heading) for heading in data.headings]
    names = keys(data.headings)
    for quantity in ("time", "counter"):
        columns = [column for column, found in enumerate(meanings) if found and found.quantity == quantity]
        columns = [column for column in columns if column in data.numeric_columns] or columns
        usual = [column for name in _USUAL_TIMES for column in columns if names[column] == name]
        if columns:
            column = (usual or columns)[0]
            if not usual and len(columns) > 1 and quantity == "time":
                warn(
                    f"{data.path}: of the columns {', '.join(map(data.label, columns))}, the first is taken "
                    "as the time. Name the time in `columns` to confirm or change that."
                )
            return Clock(column, counts=quantity == "counter")
    return None


def _in_order(data: Sheet, request: Request) -> Layout:
    order, available = ORDER[request.kind], data.numeric_columns[-1] + 1
    if available < len(order):
        raise InputError(
            f"{data.path} has no header and {available} columns of numbers, but a {request.kind} log needs "
            f"{', '.join(order)}. Say which column holds what in `columns`."
        )
    assumed = [f"no header, so the first columns are {', '.join(order)} (`columns`)"]
    vector = Vector((1, 2, 3)) if request.kind in VECTORS else None
    turn = Turn(range(len(order))[-4:], named=False) if request.kind in TURNING else None
    return Layout(data, Clock(0), vector, turn, assumed=assumed)


def _complete(data: Sheet, groups: _Groups, quantity: str, axes: Sequence[str]) -> dict[str, list[int]]:
    """The columns of each owner that has all `axes` of `quantity`."""
    found = {}
    for (its_quantity, owner), by_axis in groups.items():
        if its_quantity == quantity and all(axis in by_axis for axis in axes):
            for columns in (by_axis[axis] for axis in axes if len(by_axis[axis]) > 1):
                raise InputError(
                    f"{data.path}: columns {columns[0] + 1} ({data.label(columns[0])}) and {columns[1] + 1} "
                    f"({data.label(columns[1])}) name the same thing. Choose by name or number in `columns`."
                )
            found[owner] = [by_axis[axis][0] for axis in axes]
    return found


def _vectors(data: Sheet, groups: _Groups, kind: str) -> dict[str, Vector]:
    quantity = VECTORS[kind]
    found = _complete(data, groups, quantity, "xyz")
    if not found:
        for owner, columns in _complete(data, groups, "", "xyz").items():
            unit = unit_of(data.label(columns[0]))
            # An unknown word beside the axis may be another sensor, unless the unit vouches for it.
            vouched = unit is not None and standard(unit, quantity) and unit != "g"
            if "w" not in groups["", owner] and (kind == "pose" or vouched or not (owner or unit == "g")):
                found[owner] = columns
        if found and kind != "pose" and not any(unit_of(data.label(c[0])) for c in found.values()):
            check_file_name(data, kind)
    return {owner: Vector(columns) for owner, columns in found.items()}


def _turns(data: Sheet, groups: _Groups, kind: str) -> dict[str, Turn]:
    """Each owner's rotation, in the least ambiguous form that the table offers."""
    found: dict[str, Turn] = {}

    def add(quantity: str, axes: Sequence[str], **how: str | bool) -> None:
        for owner, columns in _complete(data, groups, quantity, axes).items():
            found.setdefault(owner, Turn(columns, **how))  # type: ignore[arg-type]

    add("quaternion", "wxyz")
    if kind == "orientation" or not found:
        add("", "wxyz")
    for digits in ("123", "012"):
        add("matrix", [row + column for row in digits for column in digits])
    add("numbered quaternion", "0123")
    add("numbered quaternion", "1234", named=False)
    add("rotation vector", "xyz", angles="vector")
    add("roll pitch yaw", "xyz", angles="zyx", presumed=True)
    add("euler", "xyz")
    add("quaternion", "xyz")
    return {
        owner: turn
        for owner, turn in found.items()
        if len(turn.columns) != 3 or key(data.label(turn.columns[0]))[-2:] != "qx"
    }


def check_file_name(data: Sheet, kind: str) -> None:
    """Columns named x, y and z fit any sensor, so the file's name is the only hint of a mix-up."""
    hints = {
        "gyroscope": "gyr",
        "magnetometer": "(?<![a-z])mag|magnet|compass",
        "accelerometer": r"accel|(?<![a-z])acc(?![a-z])|gravity",
    }
    named = [sensor for sensor, hint in hints.items() if re.search(hint, data.path.stem, re.I)]
    if named and kind not in named:
        warn(
            f"{data.path} is read as a {kind} log, but its name suggests the {named[0]}, and its columns do "
            "not tell. Check that it is the right file; naming `columns` confirms it."
        )
