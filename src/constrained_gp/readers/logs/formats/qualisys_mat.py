"""Qualisys Track Manager's MAT export: one struct, with the bodies' arrays under RigidBodies."""

from typing import Any

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.formats.qualisys import BY_ROWS
from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.tables.arrays import load_mat
from constrained_gp.readers.tables.table import Frame, Table

_LABELS = ("Frame", *(f"Positions({n})" for n in range(1, 4)), *(f"Rotations({n})" for n in range(1, 10)))


def layout(table: Table, request: Request) -> Layout | None:
    if not isinstance(table, Frame) or table.container != "MAT" or request.has_columns:
        return None
    if not any(".RigidBodies." in name for name in table.shapes):
        return None
    take = _take(request)
    request.require(*TURNING)
    try:
        bodies = take["RigidBodies"]
        names = [str(name).strip() for name in np.atleast_1d(bodies.get("Name", []))]
        index = request.choose(names)
        positions = np.reshape(bodies["Positions"], (len(names), 3, -1))[index]
        rotations = np.reshape(bodies["Rotations"], (len(names), 9, -1))[index]
        frames = float(take.get("StartFrame", 1)) + np.arange(positions.shape[1])
        source = Frame(request.path, "MAT", _LABELS, list(np.vstack([frames, positions, rotations], dtype=float)))
        clock = Clock(0, counts=True, rate=float(take.get("FrameRate", 0)) or None)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{request.path}: RigidBodies lacks the Positions or Rotations that QTM writes. "
            "Export it again with 6DOF data."
        ) from error
    turn = Turn([4 + entry for entry in BY_ROWS])
    return Layout(source, clock, Vector((1, 2, 3), "mm"), turn, names[index], up="z")


def _take(request: Request) -> dict[str, Any]:
    content = load_mat(request.file)
    takes = {name: item for name, item in content.items() if isinstance(item, dict) and "RigidBodies" in item}
    if len(takes) > 1:
        raise InputError(f"{request.path} holds several takes: {', '.join(takes)}. Save one to a file.")
    if not takes:
        raise InputError(
            f"{request.path} is a MAT file without the RigidBodies of a Qualisys export. "
            "Export it from QTM with 6DOF data, or save the log as a table."
        )
    return takes.popitem()[1]
