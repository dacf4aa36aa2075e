"""OptiTrack Motive CSV.

The first row holds settings in pairs. Above the row that starts with Frame, one row each gives every
column's type, name, ID, in newer versions its parent, and whether it is a rotation or a position.
"""

from dataclasses import dataclass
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
from constrained_gp.readers.logs.marker_poses import Markers, fitted
from constrained_gp.readers.logs.options import EULER_ORDERS
from constrained_gp.readers.tables.cells import key
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.units import standard

_TYPES = {"rigidbody", "rigidbodymarker", "bone", "bonemarker", "marker"}


@dataclass(frozen=True)
class _Take:
    data: Sheet
    settings: dict[str, str]
    clock: Clock
    labels: list[tuple[str, str, str]]  # each column's type, name and role


def layout(sheet: Sheet, request: Request) -> Layout | None:
    take = _take(sheet)
    if take is None:
        return None
    request.require(*TURNING)
    settings, fields = take.settings, take.data.headings

    # A bone's local pose is relative to its parent, not to the room.
    posed = {"rigidbody"} if key(settings.get("coordinatespace", "")) == "local" else {"rigidbody", "bone"}
    bodies: dict[str, dict[str, list[int]]] = {}
    for column, (its_type, name, role) in enumerate(take.labels):
        if its_type in posed:
            bodies.setdefault(name, {}).setdefault(role, []).append(column)
    if "markers" in request.options or (not bodies and _markers(take).markers):
        return fitted(_markers(take), request)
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

    vector = Vector(position, standard(settings.get("lengthunits", ""), "position"))
    return Layout(take.data, take.clock, vector, turn, body, up="y")


def markers(sheet: Sheet) -> Markers | None:
    take = _take(sheet)
    return _markers(take) if take else None


def _take(sheet: Sheet) -> _Take | None:
    header = row_with(sheet, "Frame", "X", "Y", "Z")
    above = [cells for row, cells in sheet.head.items() if row < (header or 0)]
    typed = next((index for index, cells in enumerate(above[:-2]) if _is_over_axes(keys(cells), _TYPES)), None)
    roles = next((keys(cells) for cells in above[::-1] if _is_over_axes(keys(cells), {"position", "rotation"})), None)
    if header is None or typed is None or roles is None:
        return None
    settings = {key(name): value for cells in above[:typed] for name, value in pairwise(cells)}
    fields = sheet.cells(header)
    time = find(fields, ["Time"])
    rate = rate_in(settings.get("exportframerate", ""))
    clock = Clock(time[0], "s") if time else Clock(find(fields, ["Frame"])[0], counts=True, rate=rate)
    labels = list(zip(map(key, above[typed]), above[typed + 1], roles, strict=False))
    return _Take(sheet.below(header, fields, ragged=True), settings, clock, labels)


def _is_over_axes(cells: list[str], words: set[str]) -> bool:
    """Motive repeats a word above each of x, y and z. A note above a plain table does not."""
    return sum(cell in words for cell in cells) >= 3


def _markers(take: _Take) -> Markers:
    """The measured markers, or failing those the ones that Motive placed on its own solution."""
    axes = keys(take.data.headings)
    found = [
        (its_type, name, range(column, column + 3))
        for column, (its_type, name, role) in enumerate(take.labels)
        if its_type.endswith("marker") and role == "position" and axes[column : column + 3] == ["x", "y", "z"]
    ]
    measured = [(name, columns) for its_type, name, columns in found if its_type == "marker"]
    placed = [(name, columns) for _, name, columns in found]
    return Markers(take.data, take.clock, measured or placed, take.settings.get("lengthunits"), "y")
