"""The lines of a text table, whatever encoding and line ends it was saved with."""

import re
from itertools import pairwise

from constrained_gp.errors import InputError
from constrained_gp.files.text import encoding_of
from constrained_gp.readers.tables.unpack import Unpacked, refuse_beyond_limit

_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "a spreadsheet in the old Excel format. Save the sheet as CSV or xlsx",
    b"#ROSBAG": "a ROS bag, which holds logs. Name it in a recording file",
    b"GRIB": "a GRIB file. Convert it to NetCDF, as cfgrib or CDO do",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with 'git lfs pull'",
}
# Vendors' binary files that have no signature, and so are recognised by their suffix.
_EXPORTS = {
    **dict.fromkeys((".vc7", ".im7", ".imx", ".vec"), "In DaVis, export the vectors as text (.txt) or Tecplot (.dat)."),
    **dict.fromkeys((".plt", ".szplt"), "In Tecplot, write the data as text (.dat)."),
    **dict.fromkeys((".gdb", ".grd"), "In Oasis montaj or Surfer, export the data as XYZ text."),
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


def read_lines(file: Unpacked) -> list[str]:
    """The lines without their ends. The last is empty if the file ends with a line end."""
    path, start = file.path, file.start
    refuse_beyond_limit(path, file.local.stat().st_size)
    for mark, problem in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {problem}.")
    encoding = encoding_of(start)
    wide = encoding.startswith(("utf-16", "utf-32"))
    head, export = start.decode(encoding, "replace").rstrip("\0"), _EXPORTS.get(file.local.suffix.lower())
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(start) / 50 + 2 or (export and "\0" in head):
        raise InputError(f"{path} is not text. {export or 'Export the data as CSV or TSV.'}")

    lines, quoted = [""], False
    with file.local.open(
        encoding=encoding if wide else "utf-8", errors="replace" if wide else "surrogateescape"
    ) as text:
        while block := text.read(1 << 22):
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
