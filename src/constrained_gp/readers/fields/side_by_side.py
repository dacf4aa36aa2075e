"""Several plain tables whose rows correspond, read as one. Column numbers run on from file to file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.read import read_table
from constrained_gp.readers.tables.columns import Columns, read_columns
from constrained_gp.readers.tables.table import listed


def read_side_by_side(paths: Sequence[Path], constraint: Any, member: str | None = None, **columns: Any) -> xr.Dataset:
    """`columns` are those of `read_table`."""
    with as_one_table(paths, member) as path:
        return read_table(path, constraint, **columns)


@contextmanager
def as_one_table(paths: Sequence[Path], member: str | None) -> Iterator[Path]:
    """A temporary file with the columns of all. Errors about it name the user's files."""
    names = " + ".join(map(str, paths))
    if member:
        raise InputError(f"{names}: `member` cannot choose within files that are joined. Unpack them first.")
    tables = [read_columns(path) for path in paths]
    parts = [_cells(table) for table in tables]
    if len({len(part) for part in parts}) > 1:
        counts = listed(f"{path} has {len(part):,}" for path, part in zip(paths, parts, strict=True))
        raise InputError(
            f"Files that are joined side by side need the same number of rows, but {counts}. Check the list."
        )
    joined = pd.concat(parts, axis=1)
    joined.columns = [heading or f"column {k}" for k, heading in enumerate(joined.columns, 1)]
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{paths[0].name} and the files beside it")
        joined.to_csv(path, index=False, header=any(table.has_header for table in tables), na_rep="NaN")
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), names)) from None


def _cells(table: Columns) -> pd.DataFrame:
    """Under their headings, which are empty if the file has none."""
    numeric = [k for k in table.table.numeric_columns if k < len(table.names)]
    lines, values = table.read(numeric) if numeric else (table.table.texts(0)[0], None)
    cells = pd.DataFrame(values, lines, numeric).reindex(columns=range(len(table.names)))
    for k in set(cells.columns) - set(numeric):
        own_lines, texts = table.table.texts(k)
        cells[k] = pd.Series(texts, own_lines)
    headings = list(table.table.headings)
    cells.columns = [headings[k] if k < len(headings) else "" for k in cells.columns]
    return cells.reset_index(drop=True)
