"""Qualisys Track Manager's MAT export: one struct, with the bodies' arrays under RigidBodies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.io import loadmat

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.readers.logs.formats.qualisys import BY_ROWS
from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector
from constrained_gp.readers.tables.sheet import Block

_LABELS = ("Frame", *(f"Positions({n})" for n in range(1, 4)), *(f"Rotations({n})" for n in range(1, 10)))


def is_mat(start: bytes) -> bool:
    return start[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM")


@dataclass(frozen=True)
class _Arrays:
    rows: Floats

    def read(self, columns: Sequence[int], dates: int | None = None) -> Block:
        return Block({column: self.rows[column] for column in columns}, np.arange(self.rows.shape[1]) + 1)

    def label(self, column: int) -> str:
        return _LABELS[column]


def layout(request: Request) -> Layout:
    take = _take(request)
    request.require(*TURNING)
    try:
        bodies = take["RigidBodies"]
        names = [str(name).strip() for name in np.atleast_1d(bodies.get("Name", []))]
        index = request.choose(names)
        positions = np.reshape(bodies["Positions"], (len(names), 3, -1))[index]
        rotations = np.reshape(bodies["Rotations"], (len(names), 9, -1))[index]
        frames = float(take.get("StartFrame", 1)) + np.arange(positions.shape[1])
        source = _Arrays(np.vstack([frames, positions, rotations], dtype=float))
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
    try:
        content = loadmat(request.path, simplify_cells=True)
    except NotImplementedError as error:
        raise InputError(f"{request.path} is a MAT file of version 7.3. Save it with -v7.") from error
    except Exception as error:  # SciPy reports a damaged file through many unrelated types
        raise InputError(f"{request.path} is a cut-off or damaged MAT file ({error}). Export it again.") from error
    takes = {name: item for name, item in content.items() if isinstance(item, dict) and "RigidBodies" in item}
    if len(takes) > 1:
        raise InputError(f"{request.path} holds several takes: {', '.join(takes)}. Save one to a file.")
    if not takes:
        raise InputError(
            f"{request.path} is a MAT file without the RigidBodies of a Qualisys export. "
            "Export it from QTM with 6DOF data, or save the log as a table."
        )
    return takes.popitem()[1]
