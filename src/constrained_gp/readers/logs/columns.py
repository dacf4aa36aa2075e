"""The `columns` option: the user says which column holds what."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from constrained_gp.errors import InputError, suggest
from constrained_gp.readers.logs.layout import ORDER, TURNING, VECTORS, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.logs.names import meaning
from constrained_gp.readers.logs.stamps import clock_of, group_of
from constrained_gp.readers.tables.header import column_of, is_negated
from constrained_gp.readers.tables.table import Table

Selection = str | Sequence[str | int] | Mapping[str, str | int]

_XYZ = ("x", "y", "z")
_QUATERNION = ("qw", "qx", "qy", "qz")
_ROTATIONS = (_QUATERNION, ("rx", "ry", "rz"), tuple(f"r{row}{column}" for row in "123" for column in "123"))
_ALIASES = {"t": "time", "timestamp": "time", "w": "qw"}


def selected(layout: Layout, request: Request) -> Layout:
    """`layout` with the columns that `request` names. Columns that it does not name keep the format's defaults."""
    data, kind, selection = layout.source, request.kind, request.options["columns"]
    roles, listed = _roles(selection, kind, "rate" in request.options, data)
    negated = [role for role, wanted in roles.items() if is_negated(wanted, data)]
    if negated and (kind in TURNING or not set(negated) <= set(_XYZ)):
        raise InputError(
            f"{data.path}: `columns` has {roles[negated[0]]!r}, but only the x, y and z of a gyroscope or a "
            "magnetometer can change sign. Leave out the minus."
        )
    roles |= {role: str(roles[role]).strip()[1:] for role in negated}
    try:
        columns = {role: column_of(data, wanted) for role, wanted in roles.items()}
    except InputError as error:
        raise InputError(f"In `columns`: {error}") from None
    if len(set(columns.values())) < len(columns):
        raise InputError(f"{data.path}: `columns` names a column twice. Give each quantity its own.")

    clock, vector, turn = layout.clock, layout.vector, layout.turn
    timing = columns.get("frame", columns.get("time"))
    if timing is not None:
        found = meaning(data.label(timing))
        counts = "frame" in columns or (found is not None and found.quantity == "counter")
        if clock is None or clock.column != timing or counts > clock.counts:
            clock = Clock(timing, counts=counts)
        clock = replace(clock, other=None)
    elif not data.headings and (listed or 0 in columns.values()):
        clock = None

    if chosen := _group(columns, _XYZ, data):
        same = vector and (kind == "pose" or set(chosen) == set(vector.columns))
        vector = replace(vector, columns=chosen, anonymous=False) if vector and same else Vector(chosen)
        vector = replace(vector, negated=[columns[role] for role in negated])
    for group in _ROTATIONS:
        if chosen := _group(columns, group, data):
            ordered = _by_axis(chosen, data) if listed else chosen
            if turn is None or set(turn.columns) != set(chosen):
                turn = Turn(chosen)
            # Naming an array says nothing of the order within it.
            whole_array = len(chosen) == 4 and not ordered and _names_array(selection, chosen, data)
            presumed = whole_array or (turn.presumed and len(chosen) == 3)
            turn = replace(turn, columns=ordered or chosen, named=bool(ordered), assigned=not listed, presumed=presumed)
    readings = vector or turn
    if timing is None and readings and group_of(data, readings.columns[0]):
        clock = clock_of(data, request, readings.columns) or clock
    return replace(layout, clock=clock, vector=vector, turn=turn, assumed=())


def _names_array(selection: Selection, columns: Sequence[int], data: Table) -> bool:
    items = selection.split(",") if isinstance(selection, str) else selection
    return any(list(data.array(str(item))) == list(columns) for item in items)


def _by_axis(columns: Sequence[int], data: Table) -> list[int]:
    """Rotation columns in the order w, x, y, z of their headings, or none if those name no axes."""
    axes = {found.axis: column for column in columns if (found := meaning(data.label(column)))}
    wanted = "wxyz"[-len(columns) :]
    return [axes[axis] for axis in wanted] if len(axes) == len(columns) and set(axes) == set(wanted) else []


def _roles(selection: Selection, kind: str, has_rate: bool, data: Table) -> tuple[dict[str, str | int], bool]:
    """The wanted column by role, and whether the roles come from the order of a list."""
    if isinstance(selection, str):
        items = [item.strip() for item in selection.split(",")]
        pairs = [item.partition("=") for item in items]
        keyed = all(sign for _, sign, _ in pairs)
        selection = {role.strip(): column.strip() for role, _, column in pairs} if keyed else items
    selection = _with_arrays_spelt_out(selection, data)
    vector = _XYZ if kind in VECTORS else ()
    rotations = _ROTATIONS if kind in TURNING else ((),)
    if isinstance(selection, Mapping):
        aliases = _ALIASES | ({axis: f"q{axis}" for axis in _XYZ} if kind == "orientation" else {})
        allowed = ["time", "frame", *vector, *(role for group in rotations for role in group)]
        roles = {aliases.get(role.lower(), role.lower()): column for role, column in selection.items()}
        for role in (role for role in roles if role not in allowed):
            raise InputError(f"{data.path}: `columns` has the unknown key {role!r}. {suggest(role, allowed)}")
        return roles, False
    orders = [("time", *vector, *group) for group in rotations]
    untimed = [order[1:] for order in orders]
    for order in [*orders[:1], *untimed, *orders] if has_rate else orders + untimed:
        if len(order) == len(selection):
            return dict(zip(order, selection, strict=True)), True
    raise InputError(
        f"{data.path}: `columns` lists {len(selection)} columns, but a {kind} log needs {', '.join(ORDER[kind])}."
    )


def _with_arrays_spelt_out(
    selection: Sequence[str | int] | Mapping[str, str | int], data: Table
) -> Sequence[str | int] | Mapping[str, str | int]:
    """Replace each array's name by all its columns. In a mapping, only an array of one column is replaced."""

    def numbers(wanted: str | int) -> list[str | int]:
        return [column + 1 for column in data.array(str(wanted))] or [wanted]

    if isinstance(selection, Mapping):
        return {role: numbers(wanted)[0] if len(numbers(wanted)) == 1 else wanted for role, wanted in selection.items()}
    return [number for wanted in selection for number in numbers(wanted)]


def _group(columns: Mapping[str, int], roles: Sequence[str], data: Table) -> list[int]:
    missing = [role for role in roles if role not in columns]
    if 0 < len(missing) < len(roles):
        raise InputError(f"{data.path}: `columns` lacks {', '.join(missing)}. Give all of {', '.join(roles)}.")
    return [] if missing else [columns[role] for role in roles]
