"""VTK's XML formats. An array is text, or bytes that may be compressed, encoded, and appended to the file."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element, fromstring

import lz4.block
import numpy as np
from numpy.typing import NDArray

from constrained_gp.readers.fields.formats.vtk_mesh import Mesh, grid_points
from constrained_gp.readers.tables.unpack import refuse_beyond_limit

KINDS = ("UnstructuredGrid", "PolyData", "StructuredGrid", "RectilinearGrid", "ImageData")

_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_?")
_DECOMPRESS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size),
    "vtkLZ4DataCompressor": lz4.block.decompress,
}


class _Document:
    def __init__(self, path: Path, content: bytes) -> None:
        # Raw bytes are not XML.
        mark = _APPENDED.search(content)
        self.root = fromstring(content[: mark.start()].lstrip() + b"</VTKFile>" if mark else content.lstrip())
        self.appended = memoryview(content)[mark.end() : content.rindex(b"</AppendedData")] if mark else memoryview(b"")
        self.is_raw = mark is not None and b"raw" in mark[1]
        self.offsets = sorted(int(each.attrib["offset"]) for each in self.root.iterfind(".//*[@offset]"))
        self.order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.path, self.size = path, 0

    def array(self, element: Element, rows: int) -> NDArray[Any]:
        kind, width = element.attrib["type"].lower(), int(element.get("NumberOfComponents") or 1)
        text = " ".join(filter(None, [element.text, *(child.tail for child in element)]))
        is_text = element.get("format", "ascii") == "ascii"
        if kind == "string":
            content = bytes(int(code) % 256 for code in text.split()) if is_text else self._bytes(element, text)
            values = np.array(content.decode(errors="replace").split("\0")[:-1], str)
        elif is_text:
            values = np.array(list(map(float, text.split())))
        elif kind == "bit":
            values = np.unpackbits(np.frombuffer(self._bytes(element, text), "u1"))[: rows * width]
        else:
            values = np.frombuffer(self._bytes(element, text), np.dtype(kind).newbyteorder(self.order)).astype(kind)
        return values.reshape(rows, width)

    def _bytes(self, element: Element, text: str) -> bytes:
        """A header gives their number, or else the number of compressed blocks and their sizes."""
        if element.get("format") == "appended":
            start = int(element.attrib["offset"])
            data = bytes(self.appended[start : next((each for each in self.offsets if each > start), None)])
            data = data if self.is_raw else _decoded(data)
        else:
            data = _decoded(text.encode())
        integer = np.dtype(self.root.get("header_type", "UInt32").lower()).newbyteorder(self.order)
        count = int(np.frombuffer(data, integer, 1)[0])
        if not (compressor := self.root.get("compressor")):
            return data[integer.itemsize :][:count]
        _, size, last_size, *stored = map(int, np.frombuffer(data, integer, 3 + count))
        sizes = ([size] * (count - 1) + [last_size or size])[:count]
        self.size += sum(sizes)
        refuse_beyond_limit(self.path, self.size, "holds arrays of over")
        starts = (3 + count) * integer.itemsize + np.cumsum([0, *stored])
        blocks = zip(starts, starts[1:], sizes, strict=False)
        return b"".join(_DECOMPRESS[compressor](data[start:end], max(size, 1)) for start, end, size in blocks)


def _decoded(text: bytes) -> bytes:
    """A header and its data may be encoded apart, each with its own padding."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))


def read_xml(path: Path, content: bytes) -> Mesh:
    """The pieces follow each other."""
    document = _Document(path, content)
    (dataset,) = document.root.findall(document.root.attrib["type"])
    pieces = [(piece, _points(document, dataset, piece)) for piece in dataset.iterfind("Piece")]
    parts = [
        {each.attrib["Name"]: document.array(each, len(points)) for each in piece.iterfind("PointData/*[@Name]")}
        for piece, points in pieces
        if len(points)
    ]
    return Mesh(
        np.vstack([points for _, points in pieces]),
        {name: np.vstack([part[name] for part in parts]) for name in next(iter(parts), {})},
        {
            each.attrib["Name"]: int(each.get("NumberOfComponents") or 1)
            for each in dataset.iterfind("*/CellData/*[@Name]")
        },
    )


def _points(document: _Document, dataset: Element, piece: Element) -> NDArray[Any]:
    ends = list(map(int, piece.get("Extent", "").split()))
    steps = [range(first, last + 1) for first, last in zip(ends[::2], ends[1::2], strict=True)]
    if dataset.tag == "ImageData":
        defaults = {"Origin": "0 0 0", "Spacing": "1 1 1", "Direction": "1 0 0 0 1 0 0 0 1"}
        origin, spacing, direction = (np.array(dataset.get(*each).split(), float) for each in defaults.items())
        return np.asarray(origin + (spacing * grid_points(document.path, steps)) @ direction.reshape(3, 3).T)
    if dataset.tag == "RectilinearGrid":
        axes = zip(piece.findall("Coordinates/*"), steps, strict=True)
        return grid_points(document.path, [document.array(axis, len(own))[:, 0] for axis, own in axes])
    rows = int(np.prod(list(map(len, steps))) if steps else piece.attrib["NumberOfPoints"])
    return document.array(piece.findall("Points/*")[0], rows) if rows else np.zeros((0, 3))
