"""Which rows a flag column excludes, going by the option `valid`, the file format, or the column's name and values."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.tables.cells import MISSING, is_value, key
from constrained_gp.readers.tables.table import listed

_ZERO_IS_GOOD = re.compile(
    r"(is|vector|vec|data|velocity|error|bad|outlier|land)?"
    r"(flags?|flagged|mask|masked|invalid|outlier|bad|rejected|spurious)|isnan"
)
_POSITIVE_IS_GOOD = re.compile(r"chc|(is|vtk)?(valid|good|ok|accepted)(point|vector|data)?(flag|mask)?")
_GHOST = re.compile(r"vtkghost(type|levels)")
"""VTK's mark on a point that is hidden, or a copy of another."""
_VECTOR_TYPE = re.compile(r"vectortype|typevector")
"""PIVlab's 0 is a masked vector, and its 2 an interpolated one."""
_QUALITY_CODES = re.compile(r"qc|(qc|quality|qcprimary)flags?")
_VERDICT = re.compile(r"quality|status")
"""In these columns only words are interpreted, because a high number may mean either good or bad."""
_KINDS = (_ZERO_IS_GOOD, _POSITIVE_IS_GOOD, _GHOST, _VECTOR_TYPE, _QUALITY_CODES)

_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_GOOD_WORDS = ("good", "valid", "ok", "accepted", "pass", "passed")
_BAD_WORDS = (
    *("bad", "invalid", "masked", "outlier", "rejected", "spurious", "fail", "failed", "suspect"),
    *("disabled", "outside", "substituted", "interpolated"),
)


def unwanted_rows(file: FieldFile, lines: Indices, place: int) -> dict[str, Mask]:
    """The rows that each condition of the option `valid` leaves out. `place` is a column of the position."""
    found = {}
    for condition in file.choices.valid:
        columns = file.columns_in(condition)
        if not set(columns) <= set(file.table.beside(place)):
            raise InputError(
                f"{file.path}: {condition.column} and the position differ in length. Choose another array."
            )
        cells = [file.table.texts_at(k, lines) for k in columns]
        numbers = np.column_stack([_numbers_in(file, k, each) for k, each in zip(columns, cells, strict=True)])
        written = set(pd.concat(cells).str.casefold()) - MISSING if condition.words else set()
        if written and all(map(is_value, written)) and np.isfinite(numbers).any():
            raise InputError(
                f"{file.path}: {condition.column} holds numbers, and {condition.words[0]!r} in `valid` is none. Give "
                "each condition by itself, without a unit."
            )
        if not (holds := condition.holds(cells, numbers)).any():
            raise InputError(
                f"{file.path}: no row has {condition}. Set `valid` to some of the column's values: "
                f"{listed(cells[0].unique())}."
            )
        found[f"without {condition}"] = ~holds
    return found


def _numbers_in(file: FieldFile, column: int, cells: "pd.Series[str]") -> Floats:
    """NaN for a word. Only the table knows whether a comma is a decimal mark."""
    try:
        return file.table.numbers_at(column, cells.index.to_numpy())
    except InputError:
        return np.asarray(pd.to_numeric(cells.str.replace(",", "."), errors="coerce"), float)


def flag_columns(file: FieldFile, free: Sequence[int], components: Sequence[int]) -> list[int]:
    """The columns that hold flags.

    A flag may share the components' suffix, as typevector_filtered does with u_filtered.
    """
    ending = "".join(file.names[components[0]].rpartition("_")[1:])
    found = []
    for column in (k for k in free if k >= file.table.table.width or not file.table.table.holds_dates(k)):
        name = key(file.names[column].removesuffix(ending))
        has_words = _VERDICT.fullmatch(name) and column not in file.table.table.numeric_columns
        if has_words or any(kind.fullmatch(name) for kind in _KINDS) or _marks_failures(file, column):
            found.append(column)
    return found


def flagged_rows(file: FieldFile, lines: Indices, field: Floats, columns: Sequence[int]) -> dict[str, Mask]:
    """The rows that each flag excludes. If the format does not define a flag, its name and values are interpreted."""
    found, known = {}, file.source.flags or {}
    for column in columns:
        name = file.table.names[column]
        flags, is_called_bad = _flag_values(file, column, lines)
        is_bad = known[column](flags) if column in known else _by_name(file, column, flags, field)
        found[f"flagged by {name}"] = is_bad | is_called_bad
    return found


def _marks_failures(file: FieldFile, column: int) -> bool:
    """Image correlation gives each match a sigma, which is -1 where it found none."""
    if file.names[column] != "sigma" or column not in file.table.table.numeric_columns:
        return False
    values = file.table.read([column])[1]
    return set(values[values < 0]) == {-1}


def _flag_values(file: FieldFile, column: int, lines: Indices) -> tuple[Floats, Mask]:
    """The flag of each of `lines` as a number, and whether it is a word such as "bad"."""
    table, name = file.table, file.table.names[column]
    if column >= table.table.width:
        return np.full(len(lines), np.nan), np.zeros(len(lines), bool)
    if column in table.table.numeric_columns:
        return table.numbers_at(column, lines), np.zeros(len(lines), bool)
    words = table.texts_at(column, lines).str.lower()
    truth = {} if _VERDICT.fullmatch(key(name)) else _TRUTH
    if (unknown := sorted(set(words) - {*truth, *MISSING, *_BAD_WORDS, *_GOOD_WORDS})) and words.nunique() > 1:
        remedy = _remedy(file, column, words)
        warn(f"{file.path}: {name} holds {listed(unknown[:5])}, so no row is left out by it. {remedy}")
    return words.map(truth).to_numpy(float), words.isin(_BAD_WORDS).to_numpy()


def _remedy(file: FieldFile, column: int, flags: "Floats | pd.Series[str]") -> str:
    name, commonest = file.option([column]), str(pd.Series(flags).mode()[0]).removesuffix(".0")
    return f"To choose the rows, give the values to keep. The commonest is `valid` {name}={commonest}."


def _by_name(file: FieldFile, column: int, flags: Floats, field: Floats) -> Mask:
    path, name = file.path, file.table.names[column]
    if _VECTOR_TYPE.match(key(name)):
        return (flags <= 0) | (flags == 2)
    if key(name) == "sigma":
        return flags < 0
    if _GHOST.match(key(name)):
        return flags > 0
    if _POSITIVE_IS_GOOD.match(key(name)) or np.isnan(flags).all():
        return flags <= 0
    is_set, is_empty = np.nan_to_num(flags) != 0, np.count_nonzero(np.nan_to_num(field), axis=1) == 0
    remedy = _remedy(file, column, flags)
    has_codes = np.isin(flags[is_set], (1, 2, 3, 4, 9)).all() and (flags == 1).any()
    if has_codes and (is_set.all() or (_QUALITY_CODES.match(key(name)) and (flags > 1).any())):
        is_bad, meaning = flags >= 3, "1 is taken as good, and 3, 4 and 9 as bad"
    elif is_set.all():
        warn(f"{path}: {name} is set in every row, so it is not taken as a flag. {remedy}")
        return ~is_set
    elif is_empty[~is_set].all() and not is_empty[is_set].all():
        is_bad, meaning = ~is_set, "0 is taken as bad, as those rows hold no values"
    else:
        is_bad, meaning = is_set, "0 is taken as good, and all else as bad"
    if (lost := (is_bad & ~is_empty).sum()) > (~is_empty).sum() / 2:
        raise InputError(
            f"{path}: cannot tell which of the values {listed(f'{each:g}' for each in np.unique(flags))} in the column "
            f"{name} are good. The usual rule would leave out {lost:,} of {len(flags):,} rows. {remedy}"
        )
    if is_bad.any():
        warn(
            f"{path}: in the column {name}, {meaning}, which leaves out {is_bad.sum():,} of {len(flags):,} rows. "
            f"{remedy}"
        )
    return is_bad
