"""Plain tables: columns found by their headings, or taken in order where there are none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.bodies import label_columns
from constrained_gp.readers.logs.formats.bare import in_order
from constrained_gp.readers.logs.layout import ORDER, TURNING, VECTORS, Layout, Request, Turn, Vector
from constrained_gp.readers.logs.names import meaning, unit_of
from constrained_gp.readers.logs.records import one_type_of_record
from constrained_gp.readers.logs.stamps import clock_of
from constrained_gp.readers.tables.cells import is_comment
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Table
from constrained_gp.readers.tables.units import standard

__all__ = ["ORDER", "by_name", "layout"]

# The columns of each quantity and owner, by axis.
_Groups = dict[tuple[str, str], dict[str, list[int]]]

_ROTATION_FORMS: tuple[tuple[str, Sequence[str], Turn], ...] = (
    ("quaternion", "wxyz", Turn(())),
    ("rotation", "wxyz", Turn(())),
    ("", "wxyz", Turn(())),
    ("matrix", [row + column for row in "123" for column in "123"], Turn(())),
    ("matrix", [row + column for row in "012" for column in "012"], Turn(())),
    ("numbered quaternion", "0123", Turn((), named=False)),
    ("numbered quaternion", "1234", Turn((), named=False, presumed=True)),
    ("rotation vector", "xyz", Turn((), "vector")),
    ("roll pitch yaw", "xyz", Turn((), "zyx", presumed=True)),
    ("euler", "xyz", Turn(())),
    ("rotation", "xyz", Turn(())),
)


def layout(sheet: Table, request: Request) -> Layout:
    if not isinstance(sheet, Sheet):
        return by_name(sheet, request) if sheet.headings or not sheet.numeric_columns else in_order(sheet, request)
    sheet, tag = one_type_of_record(sheet, request)
    if tag is not None:
        return replace(in_order(sheet, request), body=tag)
    data = with_header(sheet)
    commented = all(is_comment(sheet.lines[row]) for row in sheet.head if row < data.span.start)
    if not data.headings or (commented and not any(map(meaning, data.headings[1:])) and not request.has_columns):
        return in_order(replace(data, headings=()), request)
    return by_name(data, request)


def by_name(data: Table, request: Request, *, timed: bool = True) -> Layout:
    """The layout that the headings of `data` describe."""
    groups: _Groups = defaultdict(lambda: defaultdict(list))
    for column, heading in enumerate(data.headings):
        if found := meaning(heading):
            groups[found.quantity, found.owner][found.axis].append(column)
    try:
        vectors = _vectors(data, groups, request) if request.kind in VECTORS else {}
        turns = _turns(data, groups, request.kind) if request.kind in TURNING else {}
        owners = list(vectors or turns)
        if request.kind == "pose":
            if len(vectors) == len(turns) == 1:
                turns = dict(zip(vectors, turns.values(), strict=True))
            owners = [owner for owner in vectors if owner in turns]
        if not owners or ("" in owners and request.body is None):
            owners = [""]
        # `body` may be meant for the rows.
        by_rows = len(owners) == 1 and not request.names(owners[0]) and label_columns(data, range(data.width))
        owner = owners[0] if owners == [""] or by_rows else owners[request.choose(owners)]
    except InputError:
        if request.has_columns:
            return Layout(data, clock_of(data, request) if timed else None)
        raise
    body = owner if len(owners) > 1 or request.names(owner) else None
    vector, turn = vectors.get(owner), turns.get(owner)
    readings = vector or turn
    clock = clock_of(data, request, readings.columns if readings else ()) if timed else None
    return Layout(data, clock, vector, turn, body or None)


def _complete(data: Table, groups: _Groups, quantity: str, axes: Sequence[str]) -> dict[str, list[int]]:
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


def _vectors(data: Table, groups: _Groups, request: Request) -> dict[str, Vector]:
    quantity = VECTORS[request.kind]
    named = {owner: Vector(columns) for owner, columns in _complete(data, groups, quantity, "xyz").items()}
    if not named and isinstance(data, Sheet):
        numbered = _complete(data, groups, quantity, "012").items()
        named = {owner: Vector(columns) for owner, columns in numbered if "3" not in groups[quantity, owner]}
    bare = _bare_vectors(data, groups, request.kind)
    if "" in named and "" in bare and not request.has_columns:
        warn(
            f"{data.path}: {', '.join(map(data.label, named[''].columns))} are read, rather than "
            f"{', '.join(map(data.label, bare[''].columns))}. Give `columns` to confirm or change that."
        )
    return bare | named if request.kind == "pose" else named or bare


def _bare_vectors(data: Table, groups: _Groups, kind: str) -> dict[str, Vector]:
    """Columns x, y, z whose names do not say what they measure."""
    has_pose = any(quantity in ("quaternion", "rotation") for quantity, _ in groups)
    found = {}
    for owner, columns in _complete(data, groups, "", "xyz").items():
        unit = unit_of(data.label(columns[0]))
        # A lower-case g is an accelerometer's unit, not the gauss.
        vouched = unit is not None and unit != "g" and standard(unit, VECTORS[kind]) is not None
        # An unknown word beside the axis may name another sensor, unless the unit shows that it is this one.
        possible = (
            kind == "pose" or vouched or not (owner or has_pose or unit == "g" or standard(unit or "", "position"))
        )
        if possible and "w" not in groups["", owner]:
            found[owner] = Vector(columns, anonymous=not vouched)
    return found


def _turns(data: Table, groups: _Groups, kind: str) -> dict[str, Turn]:
    """Each owner's rotation, in the least ambiguous form that the table offers."""
    found: dict[str, Turn] = {}
    for quantity, axes, form in _ROTATION_FORMS:
        if quantity or kind == "orientation":
            for owner, columns in _complete(data, groups, quantity, axes).items():
                # An array's columns have numbers whichever way its quaternion runs.
                unsaid = len(columns) == 4 and not form.named and not isinstance(data, Sheet)
                found.setdefault(owner, replace(form, columns=columns, presumed=form.presumed or unsaid))
    return found
