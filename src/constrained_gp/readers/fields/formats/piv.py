"""The text exports of DaVis, OpenPIV, PIVlab and Dantec's DynamicStudio."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.formats.preamble import text_above
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.cells import key, name_and_unit
from constrained_gp.readers.tables.sheet import Sheet

_DAVIS = re.compile(r"\W*DaVis\s+[\d.]+\w*\s+(\S+)((?:\s+\d+)*)", re.I)
_DAVIS_COLUMNS = {4: "xyuv", 5: "xyuvw", 6: "xyzuvw"}
_DANTEC_AXIS = re.compile(r"x \((\w+)\) ?\[\1\]", re.I)
_PIVLAB_MARKS = ("vectortype", "typevector")
_OPENPIV_FLAGS = (["flags", "mask"], ["mask"], ["sig2noise", "mask"], ["s2n", "mask"])


def is_davis(sheet: Sheet) -> bool:
    return _DAVIS.match(sheet.lines[next(sheet.filled_rows())]) is not None


def read_davis(sheet: Sheet) -> Source:
    """One line gives the kind, the grid's size, and a quantity and unit for each axis and for the vectors."""
    first = next(sheet.filled_rows())
    line = sheet.lines[first]
    kind, sizes = _DAVIS.findall(line)[0]
    data = sheet.below(first, ())
    letters = _DAVIS_COLUMNS.get(data.numeric_columns[-1] + 1)
    if "vector" not in kind.lower() or letters is None:
        raise InputError(
            f"{sheet.path} is a DaVis export of kind {kind[:30]!r} with {data.width} columns, and not one of x, y "
            "and a vector. Export the vector field, as text or in Tecplot's format."
        )
    units = [unit.strip("[]") for unit in re.findall(r'"([^"]*)"', line)[1::2]] or [""]
    headings = [f"{letter} ({units[0] if letter in 'xyz' else units[-1]})".removesuffix(" ()") for letter in letters]
    rows = sum(1 for _ in data.filled_rows())
    if len(sizes.split()) == 3 and rows < (expected := int(sizes.split()[1]) * int(sizes.split()[2])):
        warn(f"{sheet.path} has {rows:,} of its grid's {expected:,} rows. Check that it is not cut off.")
    return Source("DaVis", data.below(first, headings), zeros_are_masked=True)


def with_piv_roles(source: Source) -> Source:
    """Assign the columns their roles, if the headings of a table or Tecplot file show that a PIV program wrote it."""
    table = source.table
    has_mark = isinstance(table, Sheet) and any(">>*DATA*<<" in line for line in table.lines[: table.span.start])
    return _dantec(source) if has_mark or any(map(_DANTEC_AXIS.fullmatch, table.headings)) else _openpiv(source)


def image_axes(source: Source, names: Sequence[str], units: Sequence[str | None]) -> str | None:
    """What to tell the user if y is likely to run down, as it does in an image. `units` are the position's."""
    sense = "A positive vorticity, ∂v/∂x − ∂u/∂y, then turns clockwise on the image"
    if "pivlab" in text_above(source.table).lower() or any(key(name).startswith(_PIVLAB_MARKS) for name in names):
        return f"y runs down in PIVlab, unless its calibration says otherwise. {sense}, unlike PIVlab's own"
    in_pixels = all(re.fullmatch(r"px|pix(els?)?", unit or "", re.I) for unit in units[:2])
    return f"y is in pixels, and so may run down. {sense}" if in_pixels else None


def _dantec(source: Source) -> Source:
    """Dantec may write grid indices and pixels beside lengths.

    Its standard deviations measure turbulence, not noise.
    """
    parts = [name_and_unit(heading.lower()) for heading in source.table.headings]

    def columns(letters: str, in_pixels: bool) -> list[int]:
        return [
            k
            for letter in letters
            for k, (name, unit) in enumerate(parts)
            if name in (letter, f"{letter} pix") and unit and unit.startswith("pix") == in_pixels
        ]

    position = columns("xyz", False) or columns("xyz", True)
    components = columns("uvw", False) or columns("uvw", True)
    if len(position) < 2:
        raise InputError(
            f"{source.table.path} has no positions but the grid's indices. In DynamicStudio, export x and y in mm too."
        )
    if len(components) == 2:  # a plane may be written with its z
        position = position[:2]
    # Any status but 0 is a vector that was rejected, disabled, outside or substituted.
    flags = {k: lambda values: np.nan_to_num(values) != 0 for k, (name, _) in enumerate(parts) if name == "status"}
    return replace(source, format="Dantec", position=position, components=components, flags=flags, sd_of={})


def _openpiv(source: Source) -> Source:
    """OpenPIV heads its columns in a comment. It sets a flag on a vector that was rejected, replaced or masked."""
    table = source.table
    headings = list(table.headings)
    if not isinstance(table, Sheet) or headings[:4] != list("xyuv") or headings[4:] not in _OPENPIV_FLAGS:
        return source
    if not table.lines[table.span.start - 1].startswith("#"):
        return source
    flags = {k: lambda values: values != 0 for k, name in enumerate(headings) if name in ("flags", "mask")}
    return replace(source, format="OpenPIV", flags=flags)
