"""Several files whose rows or grids correspond, read as one. Column numbers run on from file to file."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.formats.cf_merge import merged_grids
from constrained_gp.readers.fields.names import QUALITY, SD, STATUS
from constrained_gp.readers.fields.read import read_table
from constrained_gp.readers.tables.columns import Columns, read_columns
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import listed

_EMPTY_CELLS = re.compile(r'[ \t,;|"]*[\t,;|"][ \t,;|"]*')


def read_side_by_side(paths: Sequence[Path], constraint: Any, **columns: Any) -> xr.Dataset:
    """`columns` are those of `read_table`."""
    with as_one_table(paths, Choices.of(**columns)) as path:
        return read_table(path, constraint, **columns)


@contextmanager
def as_one_table(paths: Sequence[Path], choices: Choices) -> Iterator[Path]:
    """A temporary file with the columns or variables of all. Errors and warnings about it name the user's files."""
    names, caught = " + ".join(map(str, paths)), []
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{paths[0].name} and the files beside it")
        if (grid := merged_grids(paths)) is not None:
            grid.to_netcdf(path)
        elif choices.member:
            raise InputError(f"{names}: `member` cannot choose within tables that are joined. Unpack them first.")
        else:
            _write_joined([read_columns(each) for each in paths], choices, path)
        try:
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
                yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), names)) from None
        finally:
            for each in caught:
                warnings.warn(str(each.message).replace(str(path), names), each.category, stacklevel=3)


def _write_joined(tables: Sequence[Columns], choices: Choices, path: Path) -> None:
    joined = pd.concat(_aligned(tables), axis=1, ignore_index=True).sort_index()
    given = {str(each).lstrip("-") for each in (*choices.position, *choices.field, *choices.sd, choices.time)}
    headings: list[str] = []
    seen: dict[str, tuple[Columns, int]] = {}
    for table in tables:
        for k, name in enumerate(table.names):
            heading, place = next(iter(table.table.headings[k:]), ""), len(headings)
            if table.has_header and k == 0 and not heading:  # as pandas writes its index
                heading = name = "index"
            other, first = seen.setdefault(name.casefold(), (table, place)) if heading else (table, place)
            if other is not table and not any(kind.search(name.lower()) for kind in (STATUS, SD, QUALITY)):
                if not len(rows := _differing(joined[first], joined[place])):
                    heading = f"copy {place + 1}"
                elif not given & {str(first + 1), str(place + 1)}:
                    raise InputError(
                        f"{other.path} and {table.path} both hold {name}, but differ in it from data row "
                        f"{rows[0] + 1}: {joined[first][rows[0]]} and {joined[place][rows[0]]}. Sort them alike. If "
                        "those are different quantities, rename one, or give it in an option by its number, "
                        f"{first + 1} or {place + 1}."
                    )
            headings.append(heading or f"column {place + 1}")
    joined.to_csv(path, index=False, header=any(table.has_header for table in tables) and headings, na_rep="NaN")


def _aligned(tables: Sequence[Columns]) -> list[pd.DataFrame]:
    """The cells of each table by row. An empty row keeps its place, unless only the filled rows correspond."""
    parts = [_cells(table) for table in tables]
    spaced, counts = zip(*(_with_empty_rows(*each) for each in zip(tables, parts, strict=True)), strict=True)
    packed = [part.reset_index(drop=True) for part in parts]
    do_filled_fit = len({len(part) for part in parts}) == 1
    if len(set(counts)) == 1 or len({part.index[-1] for part in spaced}) == 1:
        # A blank line may as well set blocks apart.
        blank = [table for table in tables if table.table.width > 1 and _has_blank_lines(table)]
        if blank and do_filled_fit and not all(part.index.equals(spaced[0].index) for part in spaced):
            raise InputError(
                f"{blank[0].path} has blank lines where the file beside it has none, so it is unclear which rows "
                "correspond. Delete them, or write NaN in each cell of a missing row."
            )
        return list(spaced)
    if do_filled_fit:
        return packed
    sizes = listed(f"{table.path} has {count:,}" for table, count in zip(tables, counts, strict=True))
    raise InputError(f"Files that are joined side by side need the same number of rows, but {sizes}. Check the list.")


def _cells(table: Columns) -> pd.DataFrame:
    """By line. Numbers are parsed, as each file has its own decimal mark, unless that would merge labels."""
    sheet = table.table
    numeric = [k for k in sheet.numeric_columns if k < len(table.names) and not sheet.holds_dates(k)]
    lines, values = table.read(numeric) if numeric else (sheet.texts(0)[0], None)
    cells = pd.DataFrame(values, lines, numeric).reindex(columns=range(len(table.names)))
    for k in cells.columns:
        if k not in numeric or 1 < cells[k].nunique() < len(cells) / 2:
            texts = table.texts_at(k, lines)
            if k not in numeric or (texts.nunique() > cells[k].nunique(False) and not texts.str.contains(",").any()):
                cells[k] = texts
    return cells


def _with_empty_rows(table: Columns, cells: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The cells by their row among all, and the number of those. Blank lines count only between rows."""
    sheet, lines = table.table, list(cells.index)
    if isinstance(sheet, Sheet):
        texts, first, last = sheet.lines, lines[0], lines[-1]
        lines += [line for line in range(first, last) if not texts[line - 1].strip(' \t,;|"')]
        for beyond in (range(first - 1, 0, -1), range(last + 1, len(texts) + 1)):
            lines += takewhile(lambda line: _EMPTY_CELLS.fullmatch(texts[line - 1]), beyond)
    return cells.set_axis(np.searchsorted(sorted(lines), cells.index)), len(lines)


def _has_blank_lines(table: Columns) -> bool:
    if not isinstance(sheet := table.table, Sheet):
        return False
    rows = sheet.data_rows(0)[0]
    return not all(line.strip(" ") for line in sheet.lines[rows[0] : rows[-1]])


def _differing(first: "pd.Series[Any]", second: "pd.Series[Any]") -> pd.Index:
    """The rows in which two columns differ by more than rounding: by over half the usual gap between their values."""
    both = pd.concat([first, second], axis=1).dropna()
    if not all(each.dtype.kind == "f" for each in (first, second)):
        return both.index[both.iloc[:, 0].astype(str) != both.iloc[:, 1].astype(str)]
    gaps = [np.median(np.diff(own)) for each in both.values.T if len(own := np.unique(each)) > 1]
    return both.index[np.abs(np.subtract(*both.values.T)) > 0.51 * max(gaps, default=0)]
