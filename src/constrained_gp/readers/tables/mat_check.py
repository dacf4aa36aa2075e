"""Checks on a MAT file of version 5 to 7, which SciPy would unpack whatever its size."""

import struct
import zlib

from constrained_gp.readers.tables.unpack import Unpacked, refuse_beyond_limit

_COMPRESSED = 15


def check_mat(file: Unpacked) -> None:
    """Raises an error of any type if the file is cut off or damaged."""
    order = "<" if file.start[126:128] == b"IM" else ">"
    length, size = file.local.stat().st_size, 0
    with file.local.open("rb") as stream:
        stream.seek(128)
        while tag := stream.read(8):
            kind, count = struct.unpack(f"{order}II", tag)
            if (end := stream.tell() + count) > length:
                raise EOFError("it ends inside a variable")
            if kind == _COMPRESSED:  # what it unpacks to starts with a tag of its own
                inner_tag = zlib.decompressobj().decompress(stream.read(min(count, 4096)), 8)
                _, count = struct.unpack(f"{order}II", inner_tag)
            size += count
            refuse_beyond_limit(file.path, size, "unpacks to over")
            stream.seek(end)
