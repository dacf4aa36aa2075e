"""Plain numeric tables, as programs write them and spreadsheets save them again."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.containers import open_table
from constrained_gp.readers.tables.header import column_of, columns_of, headed
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table, shortened
from constrained_gp.readers.tables.unpack import unpacked


class Columns:
    """The columns of a table. Without a header, their names are "1", "2", ..."""

    def __init__(self, sheet: Table) -> None:
        self.table = sheet
        self.path = sheet.path
        self.has_header = bool(sheet.headings)
        headings = [*sheet.headings, *[""] * (sheet.width - len(sheet.headings))]
        while (
            isinstance(sheet, Sheet)
            and not headings[-1]
            and not any("".join(row[len(headings) - 1 :]) for row in sheet.sample)
        ):
            headings.pop()
        parts = [name_and_unit(shortened(heading)) for heading in headings]
        self.names = [name or str(number) for number, (name, _) in enumerate(parts, 1)]
        self.units = [unit for _, unit in parts]

    def index(self, column: str | int) -> int:
        """The place in `names` of a column given by name, in any case, or by number from 1."""
        return column_of(self.table, column)

    def indices(self, selection: Sequence[str | int]) -> list[int]:
        """Like `index`, but an array's name stands for all its columns."""
        return [column for wanted in selection for column in columns_of(self.table, wanted)]

    def beside(self, column: int) -> list[int]:
        """The columns that have the same rows as this one. A file of arrays may hold columns of other lengths."""
        if not isinstance(self.table, Frame):
            return list(range(len(self.names)))
        lengths = [len(each) for each in self.table.columns]
        return [k for k, length in enumerate(lengths) if length == lengths[column]]

    def take(self, selection: Sequence[str | int]) -> Floats:
        """The (n, k) values of columns given by name, in any case, or by number from 1. Empty cells are NaN."""
        return self.read([self.index(wanted) for wanted in selection])[1]

    def texts_at(self, column: int, lines: Indices) -> "pd.Series[str]":
        """The cells of a column on these lines."""
        own_lines, texts = self.table.texts(column)
        return pd.Series(texts, own_lines).reindex(lines, fill_value="")

    def numbers_at(self, column: int, lines: Indices) -> Floats:
        own_lines, values = self.read([column])
        return pd.Series(values.ravel(), own_lines).reindex(lines).to_numpy()

    def read(self, columns: Sequence[int]) -> tuple[Indices, Floats]:
        """The line of each row, and its values in these columns, which count from 0."""
        sheet = self.table
        block = sheet.read(columns or [sheet.numeric_columns[0]])
        if block.damaged_lines and isinstance(sheet, Sheet):
            line = block.damaged_lines[0]
            raise InputError(
                f"{sheet.path}, line {line}: {len(sheet.cells(line - 1))} cells, where other rows have "
                f"{sheet.width}. Give every row all its cells; a missing value is an empty cell or NaN."
            )
        if block.cut_off:
            warn(f"{sheet.path}: the last line is cut off, and was left out.")
        values = np.empty((len(block.lines), len(columns)))
        for index, column in enumerate(columns):
            values[:, index] = block.columns[column]
        for row, index in np.argwhere(np.isinf(values))[:1]:
            raise InputError(
                f"{sheet.path}, line {block.lines[row]}, column {columns[index] + 1}: the value is infinite. "
                "Correct the cell, or leave it empty if the value is missing."
            )
        return block.lines, values


def read_columns(path: Path) -> Columns:
    """Open a table with or without a header, in any common encoding, separator and decimal mark."""
    return Columns(headed(open_table(unpacked(path))))
