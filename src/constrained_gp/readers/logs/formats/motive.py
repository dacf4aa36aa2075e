"""OptiTrack Motive CSV.

The first row holds settings in pairs. Above the row that starts with Frame, one row each gives every
column's type, name, ID, in newer versions its parent, and whether it is a rotation or a position.
"""

from itertools import pairwise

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
from constrained_gp.readers.logs.options import EULER_ORDERS
from constrained_gp.readers.tables.cells import key
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.units import standard

_TYPES = {"rigidbody", "rigidbodymarker", "bone", "bonemarker", "marker"}


def layout(sheet: Sheet, request: Request) -> Layout | None:
    header = row_with(sheet, "Frame", "X", "Y", "Z")
    above = [cells for row, cells in sheet.head.items() if row < (header or 0)]
    typed = next((index for index, cells in enumerate(above[:-2]) if _TYPES & set(keys(cells))), None)
    roles = next((keys(cells) for cells in above[::-1] if {"position", "rotation"} & set(keys(cells))), None)
    if header is None or typed is None or roles is None:
        return None
    request.require(*TURNING)
    settings = {key(name): value for cells in above[:typed] for name, value in pairwise(cells)}
    fields = sheet.cells(header)

    # A bone's local pose is relative to its parent, not to the room.
    posed = {"rigidbody"} if key(settings.get("coordinatespace", "")) == "local" else {"rigidbody", "bone"}
    bodies: dict[str, dict[str, list[int]]] = {}
    for column, (its_type, name, role) in enumerate(zip(above[typed], above[typed + 1], roles, strict=False)):
        if key(its_type) in posed:
            bodies.setdefault(name, {}).setdefault(role, []).append(column)
    body = list(bodies)[request.choose(list(bodies))]
    position = find(fields, "XYZ", bodies[body].get("position", ()))
    rotation = bodies[body].get("rotation", [])
    order = key(settings.get("rotationtype", "quaternion"))
    turn = (
        Turn(find(fields, "XYZ", rotation), order, "deg")
        if order in EULER_ORDERS
        else Turn(find(fields, "WXYZ", rotation))
    )
    if not position or len(turn.columns) != len(rotation) or not rotation:
        raise InputError(
            f"{sheet.path}: {body!r} does not have exactly one position and one rotation. "
            "Give each rigid body its own name in Motive, and export it again."
        )

    time = find(fields, ["Time"])
    rate = rate_in(settings.get("exportframerate", ""))
    clock = Clock(time[0], "s") if time else Clock(find(fields, ["Frame"])[0], counts=True, rate=rate)
    vector = Vector(position, standard(settings.get("lengthunits", ""), "position"))
    return Layout(sheet.below(header, fields, ragged=True), clock, vector, turn, body, up="y")
