"""Cells that look like measurements but are not: a spreadsheet's totals, and codes for a missing value."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import warn
from constrained_gp.readers.tables.cells import is_value, key
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table, listed

_SUMMARY = re.compile(
    r"(grand|sub|overall|column)?(totals?|sums?|summe|gesamt|somme|suma|means?|averages?|avg|mittelwert|moyenne|median)"
    r"(values?|all|ofall|overall)?"
    r"|min(imum)?|max(imum)?|std|stde?v|sd|count"
)
_LAST_ROWS = 12
_NINES = [10.0**digits - 10.0**-decimals for digits in range(2, 10) for decimals in range(5)]
_CODES = np.sort([*_NINES, 32767, 32768, 9.99e8, 1e10, 1e20, 9.999e20])
_HUGE = 1e30


def without_summaries(table: Table) -> tuple[Table, int]:
    """The table without the last rows if they are labelled "Total", "Mean" and so on, and how many those were."""
    lines = []
    for line, cells in _last_rows(table):
        if any(_SUMMARY.fullmatch(key(cell)) for cell in cells):
            lines.append(line)
        elif any(map(is_value, cells)):
            break
    if not lines or len(lines) == _LAST_ROWS:  # then the word is a label that every row carries
        return table, 0
    warn(f"{table.path}, line {listed(map(str, sorted(lines)))}: a row of totals or averages was left out.")
    return table.without(np.array(lines)), len(lines)


def _last_rows(table: Table) -> list[tuple[int, list[str]]]:
    """The line and the cells of each, from the end."""
    if isinstance(table, Sheet):
        rows = islice((row for row in reversed(table.span) if table.lines[row].strip(" \t,;")), _LAST_ROWS)
        return [(row + 1, table.cells(row)) for row in rows]
    if not isinstance(table, Frame) or len({len(column) for column in table.columns}) != 1:
        return []
    lines = range(len(table.columns[0]), 0, -1)[:_LAST_ROWS]
    return [(line, [str(column[line - 1]) for column in table.columns]) for line in lines]


def ends_in_sums(position: Floats, field: Floats) -> bool:
    """Whether the last row lies apart from the others and holds their sums."""
    if len(position) < 5 or not np.isfinite(position[-1]).all() or not np.isfinite(position[:-1]).any():
        return False
    values = np.column_stack([position, field])
    slack = 1e-3 * np.nansum(np.abs(values[:-1]), axis=0)
    is_apart = np.abs(position[-1]).max() > np.nanmax(np.abs(position[:-1]))
    return bool(is_apart and not (np.abs(values[-1] - np.nansum(values[:-1], axis=0)) > slack).any())


def are_codes(values: Floats, others: Floats | None = None) -> Mask:
    """Which values are codes such as -9999 or 999.999, far above the `others`. By default those are the rest."""
    size = np.abs(values)
    above = _CODES[np.searchsorted(_CODES, size * (1 - 1e-7)).clip(max=len(_CODES) - 1)]
    is_code = np.isclose(size, above, rtol=1e-7, atol=0) | (size >= _HUGE)  # as a 32-bit float holds it
    rest = size[~is_code] if others is None else np.abs(others)
    rest = rest[np.isfinite(rest)]
    return is_code & (size > 5 * (rest.max() if rest.any() else np.inf))


def without_fill_values(path: Path, field: Floats) -> Floats:
    is_fill = are_codes(field)
    if is_fill.any():
        warn(f"{path}: {is_fill.sum():,} values such as {field[is_fill][0]:g} are taken to mean 'not measured'.")
    return np.where(is_fill, np.nan, field)
