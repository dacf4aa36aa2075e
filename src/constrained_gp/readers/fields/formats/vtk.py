"""The points of a VTK file, with their values."""

import re

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.formats.vtk_legacy import read_legacy
from constrained_gp.readers.fields.formats.vtk_xml import KINDS, read_xml
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.arrays import Array, as_frame
from constrained_gp.readers.tables.table import listed
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, refuse_beyond_limit

_LEGACY = re.compile(rb"(\xef\xbb\xbf)?\s*# *vtk DataFile Version", re.I)
_XML = re.compile(rb"<VTKFile[^>]*\stype\s*=\s*[\"'](\w+)")
_TO_POINTS = "apply ParaView's Cell Data to Point Data, and save that"


def is_vtk(file: Unpacked) -> bool:
    return bool(_LEGACY.match(file.start) or _XML.search(file.start))


def read_vtk(file: Unpacked, choices: Choices) -> Source:
    path, kind = file.path, _XML.search(file.start)
    if kind and kind[1].decode() not in KINDS:
        raise InputError(
            f"{path} is a VTK XML file of the type {kind[1].decode()}, which is not read. Give one of the files that "
            "it names, or in ParaView apply Merge Blocks and save a .vtu."
        )
    refuse_beyond_limit(path, file.local.stat().st_size)
    with foreign_errors(path, "VTK"):
        mesh = (read_xml if kind else read_legacy)(path, file.local.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    on_cells = [name for name in mesh.cell_data if name not in mesh.point_data]
    wanted = {each.casefold() for name in choices.field_names for each in (name, name.rpartition("_")[0])}
    if not mesh.point_data or wanted & set(map(str.casefold, on_cells)):
        if not on_cells:
            raise InputError(f"{path} holds no values at its points. Export it again, with the field.")
        raise InputError(
            f"{path} holds {listed(on_cells)} on its cells, and not at its points. To read that, {_TO_POINTS}."
        )
    if not choices.field and (vectors := [name for name in on_cells if mesh.cell_data[name] > 1]):
        warn(f"{path}: {listed(vectors)} belongs to the cells, and is not used. If it is the field, {_TO_POINTS}.")
    if short := [name for name, values in mesh.point_data.items() if len(values) != len(mesh.points)]:
        raise InputError(f"{path}: {listed(short)} lacks a value for some points. Copy or export it again.")
    named = dict(zip("xyz", mesh.points.T, strict=False)) | mesh.point_data
    arrays = [Array(name, values.squeeze().shape, values.copy) for name, values in named.items()]
    unread = [f"{name} (on the cells)" for name in on_cells]
    return Source("VTK", as_frame(path, "VTK", arrays), position=range(mesh.points.shape[1]), unread=unread)
