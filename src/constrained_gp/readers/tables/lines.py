"""The lines of a text table, whatever encoding and line ends it was saved with."""

import re
from itertools import pairwise
from pathlib import Path

from constrained_gp.errors import InputError
from constrained_gp.files.text import encoding_of

SIZE_LIMIT_BYTES = 10**9

_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"\x89HDF": "a NetCDF or HDF5 file. Give a text table",
    b"#ROSBAG": "a ROS bag. Export the topic as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with 'git lfs pull'",
}
# Bytes that are not UTF-8 are read as Windows-1252 one by one, so a file edited on two systems reads too.
_PLAIN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)} | {
    ord("\N{MINUS SIGN}"): "-",
    ord("\N{NO-BREAK SPACE}"): " ",
    ord("\N{NARROW NO-BREAK SPACE}"): " ",
    0xDCA0: " ",
    0xFEFF: "",
}
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])\s*"(?:[^"]|"")*$')
_LONGEST_CELL_LINES = 10


def read_start(path: Path) -> bytes:
    """The first bytes of a file, once it is known to be within the size limit."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if size > SIZE_LIMIT_BYTES:
        raise InputError(
            f"{path} holds {size / 1e9:.2f} GB, and the limit is {SIZE_LIMIT_BYTES / 1e9:g} GB. "
            "Export a shorter span or fewer columns."
        )
    return start


def read_lines(path: Path) -> list[str]:
    """The lines without their ends. The last is empty if the file ends with a line end."""
    start = read_start(path)
    for mark, problem in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {problem}.")
    encoding = encoding_of(start)
    wide = encoding.startswith(("utf-16", "utf-32"))
    if not wide and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start.rstrip(b"\0"))) > len(start) / 50 + 2:
        raise InputError(f"{path} is not text. Export the data as CSV or TSV.")

    lines, quoted = [""], False
    with path.open(encoding=encoding if wide else "utf-8", errors="replace" if wide else "surrogateescape") as file:
        while block := file.read(1 << 22):
            quoted = quoted or '"' in block
            first, *others = (lines.pop() + block.replace("\0", "").replace("\x1a", "")).split("\n")
            lines += [line if line.isascii() else line.translate(_PLAIN) for line in (first, *others)]
    if quoted:
        _join_broken_cells(lines)
    return lines


def _join_broken_cells(lines: list[str]) -> None:
    """Put a quoted cell that holds line breaks on its first line. Empty lines keep the numbering."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(odd):
        if last - first < _LONGEST_CELL_LINES and _OPEN_QUOTE.search(lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
