"""The points of a VTK file, with their values. meshio reads the legacy format and .vtu."""

import contextlib
import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.arrays import Array, as_frame
from constrained_gp.readers.tables.table import listed
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, refuse_beyond_limit

_LEGACY = re.compile(rb"(\xef\xbb\xbf)?\s*# *vtk DataFile Version.*", re.I)
_XML = re.compile(rb"<VTKFile[^>]*\btype=[\"'](\w+)")
_CELLS = rb"(?:CELLS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS) +\d+ +\d+|CELL_DATA +\d+"
_SAVE_AGAIN = "In ParaView, use Save Data to write a legacy .vtk or a .csv."


def is_vtk(file: Unpacked) -> bool:
    return bool(_LEGACY.match(file.start) or _XML.search(file.start))


def read_vtk(file: Unpacked) -> Source:
    import meshio

    path, kind = file.path, _XML.search(file.start)
    if kind and kind[1] != b"UnstructuredGrid":
        raise InputError(
            f"{path} is a VTK XML file of the type {kind[1].decode()}, and only .vtu is read. {_SAVE_AGAIN}"
        )
    refuse_beyond_limit(path, file.local.stat().st_size)
    # meshio prints its complaints, and leaves out an array that it cannot read.
    with foreign_errors(path, "VTK"), contextlib.redirect_stderr(io.StringIO()) as complaints:
        mesh = meshio.vtu.read(file.local) if kind else _legacy(file)
        if "corrupt" in complaints.getvalue().lower():
            raise ValueError(complaints.getvalue())
    if not mesh.point_data:
        raise InputError(
            f"{path} holds no values at its points. If they belong to its cells, apply ParaView's Cell Data to Point "
            "Data, and save that."
        )
    named = dict(zip("xyz", mesh.points.T, strict=False)) | mesh.point_data
    if short := [name for name, values in named.items() if len(values) != len(mesh.points)]:
        raise InputError(f"{path}: {listed(short)} lacks a value for some points. Copy or export it again.")
    arrays = [Array(name, values.shape, values.copy) for name, values in named.items()]
    return Source("VTK", as_frame(path, "VTK", arrays), position=range(mesh.points.shape[1]))


def _legacy(file: Unpacked) -> Any:
    """meshio cannot read polygonal data or some cell types, so it is given only the points, joined as one line."""
    import meshio

    content = _LEGACY.sub(b"# vtk DataFile Version 4.2", file.local.read_bytes(), 1)
    content = re.sub(rb"(?ims)^[ \t]*(?:%b)\s*$.*?(?=^[ \t]*POINT_DATA +\d+\s*$|\Z)" % _CELLS, b"", content)
    content = re.sub(rb"(?im)^[ \t]*NORMALS +\S+ +(?=float|double)", b"VECTORS normals ", content)
    if points := re.search(rb"(?im)^[ \t]*POINTS +(\d+) +\w+", content):
        line = b"DATASET STRUCTURED_GRID\nDIMENSIONS %b 1 1" % points[1]
        content = re.sub(rb"(?i)DATASET +(POLYDATA|UNSTRUCTURED_GRID)", line, content, count=1)
    for sides in re.findall(rb"(?im)^[ \t]*DIMENSIONS +(\d+) +(\d+) +(\d+)", content)[:1]:
        refuse_beyond_limit(file.path, 24 * np.prod([float(side) for side in sides]), "holds a grid of")
    with TemporaryDirectory() as folder:
        Path(folder, "points.vtk").write_bytes(content)
        return meshio.vtk.read(Path(folder, "points.vtk"))
