"""Which rows are measurements: not a spreadsheet's totals, and not masked, flagged or filled in."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import warn
from constrained_gp.readers.fields.source import IsBad
from constrained_gp.readers.tables.cells import MISSING, is_value, key
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table, listed

_SUMMARY = re.compile(
    r"(grand|sub|overall|column)?(totals?|sums?|summe|gesamt|somme|suma|means?|averages?|avg|mittelwert|moyenne|median)"
    r"(values?|all|ofall|overall)?"
    r"|min(imum)?|max(imum)?|std|stde?v|sd|count"
)
_LAST_ROWS = 12
FILL_VALUES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768)
_HUGE = 1e30
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}

_ZERO_IS_GOOD = re.compile(
    r"(is|vector|vec|data|velocity|error|bad|outlier|land)?(flags?|flagged|mask|masked|invalid|outlier|bad|rejected|spurious)"
)
_POSITIVE_IS_GOOD = re.compile(r"chc|(is)?(valid|good|ok|accepted)(flag|mask)?|vectortype|typevector")
_QUALITY_CODES = re.compile(r"qc|(qc|quality|qcprimary)flags?")
_VERDICT = re.compile(r"quality|status")
_MOST_VERDICTS = 5
_GOOD_WORDS = ("good", "valid", "ok", "accepted", "pass", "passed")
_BAD_WORDS = ("bad", "invalid", "masked", "outlier", "rejected", "spurious", "fail", "failed", "suspect")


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


def without_fill_values(path: Path, field: Floats) -> Floats:
    """NaN for codes such as -9999 that lie far from all the other values."""
    size = np.abs(field)
    is_fill = np.isin(size.round(2), FILL_VALUES) | (size >= _HUGE)
    others = size[~is_fill & np.isfinite(size)]
    is_fill &= size > 5 * (others.max() if others.any() else np.inf)
    if is_fill.any():
        warn(f"{path}: {is_fill.sum():,} values such as {field[is_fill][0]:g} are taken to mean 'not measured'.")
    return np.where(is_fill, np.nan, field)


def flag_columns(names: Sequence[str], free: Sequence[int]) -> list[int]:
    kinds = (_ZERO_IS_GOOD, _POSITIVE_IS_GOOD, _QUALITY_CODES, _VERDICT)
    return [k for k in free if any(kind.fullmatch(key(names[k])) for kind in kinds)]


def flagged_rows(
    table: Columns, lines: Indices, field: Floats, columns: Sequence[int], known: Mapping[int, IsBad]
) -> dict[str, Any]:
    """The rows that each flag rules out. Where the format does not say what a flag means, its name and values must."""
    found = {}
    for column in columns:
        name = table.names[column]
        flags, is_called_bad = _flag_values(table, column, lines)
        is_bad = known[column](flags) if column in known else _by_name(table.path, name, flags, field)
        found[f"flagged by {name}"] = is_bad | is_called_bad
    return found


def _flag_values(table: Columns, column: int, lines: Indices) -> tuple[Floats, Any]:
    """The flag of each of `lines` as a number, and whether it is a word such as "bad"."""
    flags, is_called_bad = np.full(len(lines), np.nan), np.zeros(len(lines), bool)
    if column >= table.table.width:
        return flags, is_called_bad
    name = table.names[column]
    is_verdict = _VERDICT.fullmatch(key(name)) is not None  # whose numbers may run either way
    if column in table.table.numeric_columns and not is_verdict:
        own_lines, values = table.read([column])
        return pd.Series(values.ravel(), own_lines).reindex(lines).to_numpy(), is_called_bad
    own_lines, texts = table.table.texts(column)
    words = pd.Series(texts, own_lines).reindex(lines, fill_value="").str.lower()
    truth = {} if is_verdict else _TRUTH
    unknown = sorted(set(words) - {*truth, *MISSING, *_BAD_WORDS, *_GOOD_WORDS})
    if unknown and (not is_verdict or 1 < words.nunique() <= _MOST_VERDICTS):
        warn(
            f"{table.path}: {name} holds {listed(unknown[:5])}, which leave no row out. "
            "A column `valid` keeps the rows above 0."
        )
    return words.map(truth).to_numpy(float), words.isin(_BAD_WORDS).to_numpy()


def _by_name(path: Path, name: str, flags: Floats, field: Floats) -> Any:
    if _POSITIVE_IS_GOOD.fullmatch(key(name)) or np.isnan(flags).all():
        return flags <= 0
    is_set, is_empty = np.nan_to_num(flags) != 0, np.count_nonzero(np.nan_to_num(field), axis=1) == 0
    has_codes = np.isin(flags[is_set], (1, 2, 3, 4, 9)).all() and (flags == 1).any()
    if has_codes and (is_set.all() or (_QUALITY_CODES.fullmatch(key(name)) and (flags > 1).any())):
        is_bad, meaning = flags >= 3, "1 is taken as good, and 3, 4 and 9 as bad"
    elif is_set.all():
        warn(f"{path}: {name} is set in every row, so it is not taken as a flag. Delete any rows that are bad.")
        return ~is_set
    elif is_empty[~is_set].all() and not is_empty[is_set].all():
        is_bad, meaning = ~is_set, "0 is taken as bad, as those rows hold no values"
    else:
        is_bad, meaning = is_set, "0 is taken as good, and all else as bad"
    if is_bad.any():
        warn(
            f"{path}: in the column {name}, {meaning}, which leaves out {is_bad.sum():,} of {len(flags):,} rows. "
            "If it means something else, rename it; a column `valid` keeps the rows above 0."
        )
    return is_bad
