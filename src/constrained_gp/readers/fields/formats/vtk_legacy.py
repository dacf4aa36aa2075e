"""VTK's legacy format, up to version 5.1: keywords, each followed by numbers as text or as big-endian bytes."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from constrained_gp.readers.fields.formats.vtk_mesh import Mesh, grid_points

_WORD = re.compile(rb"\s*(\S*)")
_LINE = re.compile(rb"[^\n]*\n?")
_TYPES = {"float": "f4", "double": "f8", "signed_char": "i1", "vtkidtype": "i4"} | {
    name: f"{kind}{size}"
    for word, size in {"char": 1, "short": 2, "int": 4, "long": 8}.items()
    for kind, names in {
        "i": (word, f"vtktypeint{8 * size}"),
        "u": (f"unsigned_{word}", f"vtktypeuint{8 * size}"),
    }.items()
    for name in names
}
_CELLS = ("CELLS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}


class _Stream:
    def __init__(self, content: bytes) -> None:
        self.content, self.place = content, re.match(rb"\s*", content).end()  # type: ignore[union-attr]
        self.line()
        self.line()  # the version and the title
        self.is_binary = self.accept("BINARY")
        self.accept("ASCII")

    def _next(self, pattern: re.Pattern[bytes]) -> str:
        match = pattern.match(self.content, self.place)
        assert match
        self.place = match.end()
        return match[0].strip().decode(errors="replace")

    def word(self) -> str:
        return self._next(_WORD)

    def line(self) -> str:
        return self._next(_LINE)

    def accept(self, keyword: str) -> bool:
        """Pass the next word if it is this one."""
        start = self.place
        if not (is_next := self.word().upper() == keyword):
            self.place = start
        return is_next

    def array(self, rows: int, width: int, kind: str) -> NDArray[Any]:
        count, kind = rows * width, kind.lower()
        if not 0 <= count <= 8 * len(self.content):
            raise ValueError(f"an array of {count:,} values does not fit in it")
        if kind in ("string", "utf8_string"):
            self.line()
            values: NDArray[Any] = np.array([self._text() for _ in range(count)], str)
        elif self.is_binary:
            self.line()
            dtype, size = ("u1", -(-count // 8)) if kind == "bit" else (f">{_TYPES[kind]}", count)
            values = np.frombuffer(self.content, dtype, size, self.place)
            self.place += values.nbytes
            values = (
                np.unpackbits(values, count=count) if kind == "bit" else values.astype(values.dtype.newbyteorder("="))
            )
        else:
            words = self.content[self.place :].split(None, count)
            self.place = len(self.content) - (len(words.pop()) if len(words) > count else 0)
            values = np.array(list(map(float, words)))
        if self.accept("METADATA"):
            self.line()
            while line := self.line():
                for _ in range(width if line == "COMPONENT_NAMES" else 0):  # a name may be an empty line
                    self.line()
        return values.reshape(rows, width)

    def _text(self) -> str:
        if not self.is_binary:
            return unquote(self.line())
        # The first two bits say how many bytes hold the length.
        size = 8 >> (self.content[self.place] >> 6)
        start = self.place + size
        self.place = start + int.from_bytes(self.content[self.place : start]) % 2 ** (8 * size - 2)
        return self.content[start : self.place].decode(errors="replace")


def read_legacy(path: Path, content: bytes) -> Mesh:
    stream = _Stream(content)
    shape: dict[str, Any] = {"ORIGIN": np.zeros(3), "SPACING": np.ones(3)}
    data: dict[str, dict[str, NDArray[Any]]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    section, rows = "", 0
    while keyword := stream.word().upper():
        if keyword == "DATASET":
            shape[keyword] = stream.word().upper()
        elif keyword in ("DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            numbers = [float(stream.word()) for _ in range(6 if keyword == "EXTENT" else 3)]
            shape[keyword.replace("ASPECT_RATIO", "SPACING")] = np.array(numbers)
        elif keyword in ("POINTS", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            shape[keyword] = stream.array(int(stream.word()), 3 if keyword == "POINTS" else 1, stream.word())
        elif keyword in _CELLS:
            _pass_cells(stream)
        elif keyword == "CELL_TYPES":
            stream.array(int(stream.word()), 1, "int")
        elif keyword in data:
            section, rows = keyword, int(stream.word())
        else:
            data[section] |= _attributes(stream, keyword, rows)
    return Mesh(
        _points(path, shape), data["POINT_DATA"], {name: each.shape[1] for name, each in data["CELL_DATA"].items()}
    )


def _pass_cells(stream: _Stream) -> None:
    count, size = int(stream.word()), int(stream.word())
    if stream.accept("OFFSETS"):
        stream.array(count, 1, stream.word())
        stream.accept("CONNECTIVITY")
        stream.array(size, 1, stream.word())
    else:
        stream.array(size, 1, "int")


def _attributes(stream: _Stream, keyword: str, rows: int) -> dict[str, NDArray[Any]]:
    name, colour = unquote(stream.word()), "unsigned_char" if stream.is_binary else "float"
    if keyword == "FIELD":
        found = {}
        for _ in range(int(stream.word())):
            if not stream.accept("NULL_ARRAY"):
                name, width = unquote(stream.word()), int(stream.word())
                found[name] = stream.array(int(stream.word()), width, stream.word())
        return found
    if keyword == "SCALARS":
        kind, width = stream.word(), 1
        if not stream.accept("LOOKUP_TABLE"):
            width = int(stream.word())
            if not stream.accept("LOOKUP_TABLE"):
                return {name: stream.array(rows, width, kind)}
        stream.word()
        return {name: stream.array(rows, width, kind)}
    if keyword in ("LOOKUP_TABLE", "COLOR_SCALARS"):
        size = int(stream.word())
        values = stream.array(*((size, 4) if keyword == "LOOKUP_TABLE" else (rows, size)), colour)
        # Bytes are written as fractions in text.
        return {} if keyword == "LOOKUP_TABLE" else {name: values if stream.is_binary else np.round(255 * values)}
    if keyword not in (*_WIDTHS, "TEXTURE_COORDINATES"):
        raise ValueError(f"{keyword[:30]!r} stands where a keyword should")
    values = stream.array(rows, _WIDTHS.get(keyword) or int(stream.word()), stream.word())
    return {"normals" if keyword == "NORMALS" else name: values}


def _points(path: Path, shape: dict[str, Any]) -> NDArray[Any]:
    if shape["DATASET"] == "RECTILINEAR_GRID":
        return grid_points(path, [shape[f"{axis}_COORDINATES"][:, 0] for axis in "XYZ"])
    if shape["DATASET"] != "STRUCTURED_POINTS":
        return np.asarray(shape["POINTS"])
    ends = shape["EXTENT"].reshape(3, 2) if "EXTENT" in shape else [(0, side - 1) for side in shape["DIMENSIONS"]]
    steps = grid_points(path, [range(int(first), int(last) + 1) for first, last in ends])
    return np.asarray(shape["ORIGIN"] + shape["SPACING"] * steps)
