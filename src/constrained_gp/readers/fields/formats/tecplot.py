"""Tecplot's text format, in POINT or BLOCK order. TSI Insight and DaVis write it too."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.files.text import encoding_of
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.lines import read_lines
from constrained_gp.readers.tables.table import Frame, listed
from constrained_gp.readers.tables.unpack import Unpacked, refuse_beyond_limit

_VARIABLES = re.compile(
    r"\bVARIABLES\s*=(.*?)(?=\b(?:ZONE|DATASETAUXDATA|VARAUXDATA|TITLE|FILETYPE)\b|\Z)", re.I | re.S
)
_QUOTED = re.compile(r'"[^"\n]*"')
_NUMBERS = re.compile(r"\s*(?:[-+]?\.?\d|[-+]?(?:nan|inf)\b)", re.I)
_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')
_SPACED_UNIT = re.compile(r"(\w+) ([^\W_]+/\w+|[mcu]?m|pixels?|px)")
_CONNECTED_NODES = ("N", "NODES")
_CLEARLY = 0.5


@dataclass(frozen=True, eq=False)
class _Zone:
    settings: dict[str, str]
    line: int
    lines: list[str]


def is_tecplot(file: Unpacked) -> bool:
    if file.start.startswith(b"#!TDV"):
        raise InputError(f"{file.path} is in Tecplot's binary format. Write it as text (.dat).")
    start = file.start.decode(encoding_of(file.start), errors="replace")
    return re.search(r"^\W?\s*(TITLE\s*=.*)?\bVARIABLES\s*=", start, re.I | re.M) is not None and "\0" not in start


def read_tecplot(file: Unpacked, member: str | None) -> Source:
    """Adjacent zones are joined into one field. If zones repeat in time, `member` chooses one."""
    path = file.path
    records = _records(read_lines(file))
    header = records[0][0] if records else ""
    match = _VARIABLES.search(_QUOTED.sub(lambda quoted: "_" * len(quoted[0]), header))
    if match is None:
        raise InputError(f"{path} is a Tecplot file without VARIABLES followed by numbers. Export it again.")
    names = [name.strip('"').strip() for name in re.findall(r'"[^"]*"|[^\s,"]+', header[match.start(1) : match.end(1)])]
    if not names:
        raise InputError(f"{path}: VARIABLES names no columns. Export it again.")
    zones: list[_Zone] = []
    for text, line, lines in records:
        keyword = re.search(r"\bZONE\b", _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text), re.I)
        if not keyword and zones:
            raise InputError(
                f"{path}, line {line - 1}: {text.strip()[:40]!r} is neither numbers nor a ZONE. Remove it."
            )
        settings = _SETTING.findall(text[keyword.end() :]) if keyword else []
        zones.append(_Zone({name.upper(): value.strip('"') for name, value in settings}, line, lines))

    zones = _chosen(path, zones, member)
    parts = [_values(path, zone, len(names)) for zone in zones]
    times = {zone.settings.get("SOLUTIONTIME") for zone in zones}
    if len(times) > 1 or len({part[:, : 3 if _has_z(names) else 2].tobytes() for part in parts}) < len(parts):
        raise InputError(
            f"{path} holds {len(zones)} zones that repeat in time or place. Set `member` to a number from 1 to "
            f"{len(zones)}, or to a zone's title: {listed(zone.settings.get('T', 'none') for zone in zones)}."
        )
    headings = [_SPACED_UNIT.sub(r"\1 (\2)", name) if _SPACED_UNIT.fullmatch(name) else name for name in names]
    return Source("Tecplot", Frame(path, "Tecplot", headings, list(np.vstack(parts).T)))


def _has_z(names: list[str]) -> bool:
    return any(name_and_unit(name)[0].lower().split()[:1] == ["z"] for name in names)


def _records(lines: list[str]) -> list[tuple[str, int, list[str]]]:
    """Each run of text, with the number of the line after it and the lines of numbers that start there."""
    records: list[tuple[str, int, list[str]]] = []
    text: list[str] = []
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t,") or line.lstrip().startswith("#"):
            continue
        if not _NUMBERS.match(line):
            text.append(line)
        elif text or not records:
            records.append(("\n".join(text), number, [line]))
            text = []
        else:
            records[-1][2].append(line)
    return records


def _chosen(path: Path, zones: list[_Zone], member: str | None) -> list[_Zone]:
    if member is None:
        return zones
    found = [zone for zone in zones if zone.settings.get("T") == member]
    found = found or [zone for number, zone in enumerate(zones, 1) if str(number) == member]
    if len(found) != 1:
        raise InputError(f"{path} has no single zone {member[:60]!r}. Set `member` to a number from 1 to {len(zones)}.")
    return found


def _values(path: Path, zone: _Zone, width: int) -> Floats:
    """(points, variables). The numbers that follow those of a finite-element zone say how its nodes connect."""
    settings, place = zone.settings, f"{path}, zone at line {zone.line}"
    if "CELLCENTERED" in settings.get("VARLOCATION", "").upper() or settings.keys() & {
        "VARSHARELIST",
        "PASSIVEVARLIST",
        "D",
    }:
        raise InputError(f"{place}: some variables are cell-centred or shared. Export them all at the nodes.")
    numbers = _numbers(place, zone.lines)
    nodes = [settings[name] for name in _CONNECTED_NODES if name in settings]
    sizes = nodes[:1] or [settings[name] for name in "IJK" if name in settings]
    if not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise InputError(f"{place}: its size is given as {listed(sizes)}. Give whole numbers.")
    count = math.prod(map(int, sizes)) if sizes else len(numbers) // width
    if not count or len(numbers) < count * width or (len(numbers) > count * width and not nodes):
        raise InputError(
            f"{place}: {count:,} points of {width} variables need {count * width:,} numbers, but there are "
            f"{len(numbers):,}. Check that the file is whole, and its I, J and K."
        )
    numbers = numbers[: count * width]
    as_block, as_points = numbers.reshape(width, count).T, numbers.reshape(count, width)
    if packing := settings.get("DATAPACKING") or settings.get("F"):
        return as_block if "BLOCK" in packing.upper() else as_points
    # The default order has changed between versions of the format, so it is inferred from the numbers.
    row = int(settings["I"]) if "I" in settings and not nodes else count
    if any(len(_words(line)) != width for line in zone.lines[: min(count, 50)]):
        reason = "the lines do not each hold one point"
    elif _regularity(as_block, row) > _regularity(as_points, row) + _CLEARLY:
        reason = "its lines, taken as points, make no grid"
    else:
        return as_points
    warn(f"{place}: {reason}, so BLOCK order is assumed. Add DATAPACKING to confirm.")
    return as_block


def _regularity(values: Floats, row: int) -> float:
    """How grid-like the points are, from 0 to 2: the share of distinct points plus the share of like-oriented cells."""
    distinct = len(np.unique(values[:, :3], axis=0)) / len(values)
    if values.shape[1] < 2 or not 1 < row < len(values):
        return distinct
    grid = values[:, :2].reshape(-1, row, 2)
    along, across = np.diff(grid, axis=1)[:-1], np.diff(grid, axis=0)[:, :-1]
    areas = along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0]
    return distinct + abs(float(np.sign(np.nan_to_num(areas)).mean()))


def _words(line: str) -> list[str]:
    return line.replace(",", " ").split()


def _numbers(place: str, lines: list[str]) -> Floats:
    """Fortran may write 1D-3 for 1E-3, and 5*0.0 for five zeros."""
    values, repeats = [], []
    for line in lines:
        for word in _words(line):
            times, _, value = word.rpartition("*")
            try:
                values.append(float(value.replace("D", "E").replace("d", "e")))
                repeats.append(abs(int(times or 1)))
            except ValueError:
                raise InputError(f"{place}: {word[:40]!r} is not a number. Correct it.") from None
    refuse_beyond_limit(Path(place), 8 * min(sum(repeats), 10**15))
    return np.repeat(values, repeats)
