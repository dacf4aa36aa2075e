"""The tables of surface currents that CODAR and WERA radars write: totals (.tuv) and radials (.ruv)."""

import re
from dataclasses import replace

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.source import Beam, IsBad, Source
from constrained_gp.readers.tables.cells import WHITESPACE
from constrained_gp.readers.tables.sheet import Sheet

_KEYWORD = re.compile(r"[\s\"]*%(\w+):\s*(.*)")
_SPEEDS = ("VELU", "VELV", "VELO", "UQAL", "VQAL", "ESPC", "ETMP", "EACC", "UACC", "VACC")
_SDS = {"VELO": ("ETMP", "ESPC", "EACC"), "VELU": ("UQAL", "UACC"), "VELV": ("VQAL", "VACC")}
_NO_SD = 999.0
_FAILED = 4
"""In the flags of the QARTOD tests, which some operators add."""


def is_codar(sheet: Sheet) -> bool:
    return any(line.lstrip().startswith(("%CTF:", "%FileType: LLUV", "%TableType: LLUV")) for line in sheet.lines[:200])


def read_codar(sheet: Sheet) -> Source:
    """Only the first table holds currents. The others describe the sites and the hardware."""
    keywords, span = _first_table(sheet)
    codes = keywords.get("TableColumnTypes", "").split()
    kind = f"{keywords.get('FileType', '')} {keywords.get('TableType', '')}".lower()
    is_radial = "rdl" in kind
    bearing = "BEAR" if "HEAD" not in codes and "BEAR" in codes else "HEAD"
    needed = ("LOND", "LATD", "VELO", bearing) if is_radial else ("LOND", "LATD", "VELU", "VELV")
    if not set(needed) <= set(codes) or not (is_radial or "tot" in kind):
        raise InputError(
            f"{sheet.path} is a CODAR file, but its first table is not one of totals or radials with the columns "
            f"{', '.join(needed)}. Give a whole .tuv or .ruv file."
        )
    headings = [{"LOND": "longitude", "LATD": "latitude"}.get(code, code) for code in codes]
    unit = _speed_unit(sheet, keywords.get("UVUnits"))
    headings = [f"{name} ({unit})" if name in _SPEEDS else name for name in headings]
    table = replace(sheet, separator=WHITESPACE, span=span, headings=headings)
    if table.width != len(codes):
        raise InputError(
            f"{sheet.path}: %TableColumnTypes names {len(codes)} columns, but the rows hold {table.width}. "
            "Copy the file again."
        )
    column = {code: k for k, code in enumerate(codes)}
    rows = len(table.read([0]).lines)
    if (stated := keywords.get("TableRows", "").strip()).isdecimal() and int(stated) != rows:
        warn(f"{sheet.path} has {rows:,} rows, but says that it has {stated}. Check that it is not cut off.")
    _warn_of_failed_tests(table, column)

    flags: dict[int, IsBad] = {column["VFLG"]: lambda values: values != 0} if "VFLG" in column else {}
    # A radial's VELU and VELV are only its speed resolved along the beam, so they are no default.
    components = ["VELO"] if is_radial else ["VELU", "VELV"]
    sds = {code: [column[sd] for sd in _SDS[code] if sd in column] for code in components}
    parts = [column[code] for code in ("VELU", "VELV") if {"VELU", "VELV"} <= column.keys()]
    # BEAR points away from the radar, and a speed is positive towards it.
    beams = {column["VELO"]: Beam(column[bearing], 180 * (bearing == "BEAR"), parts)} if is_radial else {}
    return Source(
        "CODAR radials" if is_radial else "CODAR totals",
        table,
        position=[column["LOND"], column["LATD"]],
        components=[column[code] for code in components],
        sd_of={column[code]: found[0] for code, found in sds.items() if found},
        covariance=None if is_radial else column.get("CQAL"),
        beam_of=beams,
        flags=flags,
        is_east_north=True,
        no_sd=_NO_SD,
    )


def _speed_unit(sheet: Sheet, stated: str | None) -> str:
    """%UVUnits gives a label, and the size of that unit in m/s."""
    if stated is None:
        return "cm/s"
    if not (match := re.fullmatch(r'[\s,;"]*([^"\s,;]+)"*(?:[\s,;]+(\d*\.?\d+(?:e-?\d+)?)\.?)?[\s,;"]*', stated, re.I)):
        raise InputError(
            f'{sheet.path}: %UVUnits is {stated[:40]!r}. Give a unit and its size in m/s, as in "cm/s" 0.01.'
        )
    return {1: "m/s", 0.01: "cm/s", 0.001: "mm/s"}.get(float(match[2] or 0), match[1])


def _first_table(sheet: Sheet) -> tuple[dict[str, str], range]:
    keywords: dict[str, str] = {}
    start = None
    for row, line in enumerate(sheet.lines):
        match = _KEYWORD.match(line)
        if match and start is None:
            keywords[match[1]] = match[2]
            start = row + 1 if match[1] == "TableStart" else None
        elif match and start is not None and match[1] in ("TableEnd", "TableType"):
            return keywords, range(start, row)
    if start is None:
        raise InputError(f"{sheet.path} is a CODAR file without a line %TableStart. Copy it again.")
    return keywords, range(start, len(sheet.lines))


def _warn_of_failed_tests(table: Sheet, column: dict[str, int]) -> None:
    if not {"PRIM", "VFLG"} <= column.keys():
        return
    values = table.read([column["PRIM"], column["VFLG"]]).columns
    if failed := ((values[column["PRIM"]] == _FAILED) & (values[column["VFLG"]] == 0)).sum():
        warn(
            f"{table.path}: {failed:,} rows with a good VFLG failed the operator's own tests (PRIM is {_FAILED}). "
            f"They are kept; if you trust those tests, give `valid` PRIM!={_FAILED}."
        )
