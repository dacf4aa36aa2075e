"""Qualisys Track Manager's MAT export: one struct, with RigidBodies and Trajectories.

The names are text and the arrays have three axes. Neither is a column of a table, so they are taken from the file.
"""

from typing import Any

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.files.handles import hdf5_file
from constrained_gp.readers.logs.formats.qualisys import BY_ROWS
from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.logs.marker_poses import Markers, fitted
from constrained_gp.readers.tables.arrays import load_mat
from constrained_gp.readers.tables.table import Frame, Table, listed
from constrained_gp.readers.tables.unpack import foreign_errors, refuse_beyond_limit

_LABELS = ("Frame", *(f"Positions({n})" for n in range(1, 4)), *(f"Rotations({n})" for n in range(1, 10)))
_BODIES = ("RigidBodies.Name", "RigidBodies.Positions", "RigidBodies.Rotations")
_MARKERS = ("Trajectories.Labeled.Labels", "Trajectories.Labeled.Data")


def layout(table: Table, request: Request) -> Layout | None:
    take = _take(table, request)
    if take is None or (request.has_columns and "markers" not in request.options):
        return None
    request.require(*TURNING)
    has_bodies = isinstance(table, Frame) and all(table.shapes.get(f"{take}.{_BODIES[2]}", (0,)))
    if "markers" in request.options or not has_bodies:
        found = markers(table, request)
        assert found is not None
        return fitted(found, request)
    with foreign_errors(request.path, "Qualisys MAT"):
        (names, positions, rotations), start, clock = _fields(request, take, _BODIES)
        names = _names(names)
        index = request.choose(names)
        positions = np.reshape(positions, (len(names), 3, -1))[index]
        rotations = np.reshape(rotations, (len(names), 9, -1))[index]
        frames = start + np.arange(positions.shape[1])
        source = Frame(request.path, "MAT", _LABELS, list(np.vstack([frames, positions, rotations], dtype=float)))
    turn = Turn([4 + entry for entry in BY_ROWS])
    return Layout(source, clock, Vector((1, 2, 3), "mm"), turn, names[index], up="z")


def markers(table: Table, request: Request) -> Markers | None:
    take = _take(table, request)
    if take is None:
        return None
    with foreign_errors(request.path, "Qualisys MAT"):
        (names, data), start, clock = _fields(request, take, _MARKERS)
        names = _names(names)
        if len(names) < 3:
            return Markers(table, clock, [(name, ()) for name in names])
        data = np.array(data, float).reshape(len(names), np.shape(data)[1], -1)
        hidden = (data[:, 3:] < 0).any(axis=1, keepdims=True)  # the fourth row is the residual
        points = np.where(hidden, np.nan, data[:, :3]).reshape(3 * len(names), data.shape[2])
    headings = ["Frame", *(f"{name} {axis}" for name in names for axis in "XYZ")]
    source = Frame(request.path, "MAT", headings, [start + np.arange(points.shape[1]), *points])
    found = [(name, range(1 + 3 * index, 4 + 3 * index)) for index, name in enumerate(names)]
    return Markers(source, clock, found, "mm", "z")


def _take(table: Table, request: Request) -> str | None:
    """The name of the struct that QTM wrote."""
    if not isinstance(table, Frame) or table.container != "MAT":
        return None
    parts = [name.partition(".") for name in table.shapes]
    takes = sorted({take for take, _, inner in parts if inner in (_BODIES[2], _MARKERS[1])})
    if len(takes) > 1 and not request.has_columns:
        raise InputError(f"{request.path} holds several takes: {listed(takes)}. Save one to a file.")
    return takes[0] if takes else None


def _fields(request: Request, take: str, wanted: tuple[str, ...]) -> tuple[list[Any], float, Clock]:
    """The `wanted` fields, which are empty where the take lacks them, then the first frame and the clock."""
    paths = [[take, *name.split(".")] for name in (*wanted, "StartFrame", "FrameRate")]
    if request.file.start[124:126] == b"\x00\x02":
        values = _from_hdf5(request, paths)
    else:
        content = load_mat(request.file)
        values = [_within(content, path) for path in paths]
    *found, start, rate = values
    clock = Clock(0, counts=True, rate=(float(rate) or None) if np.size(rate) else None)
    return found, float(start) if np.size(start) else 1.0, clock


def _within(item: Any, path: list[str]) -> Any:
    for part in path:
        item = item.get(part, []) if isinstance(item, dict) else []
    return item


def _from_hdf5(request: Request, paths: list[list[str]]) -> list[Any]:
    """Version 7.3 stores arrays with their axes reversed, text as UTF-16, and cells as references."""
    import h5py

    def value(item: Any, is_in_cell: bool = False) -> Any:
        if item is None or "MATLAB_empty" in item.attrs or item.external or item.is_virtual:
            return []
        refuse_beyond_limit(request.path, 8 * item.size, "holds an array of")
        if h5py.check_ref_dtype(item.dtype) and not is_in_cell:
            return [value(item.file[reference], True) or "" for reference in item[()].ravel()]
        if item.attrs.get("MATLAB_class") == b"char":
            return item[()].astype("<u2").tobytes().decode("utf-16-le", "replace")
        return item[()].T.squeeze()

    with hdf5_file(request.file.local) as content:
        return [value(content.get("/".join(path))) for path in paths]


def _names(cells: Any) -> list[str]:
    return [str(name).strip() for name in np.atleast_1d(cells)]
