"""A text file as rows and columns: where the data start, what heads them, and their values."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from constrained_gp.arrays import Indices
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.tables import cells
from constrained_gp.readers.tables.cells import WHITESPACE, is_comment, is_value
from constrained_gp.readers.tables.lines import read_lines
from constrained_gp.readers.tables.table import Block, Table
from constrained_gp.readers.tables.unpack import Unpacked

_SAMPLED_ROWS = 60
_HEAD_ROWS = 100
_BLOCK_ROWS = 50_000
_BLANK = ' \t,;|"'


@dataclass(frozen=True, eq=False)
class Sheet(Table):
    """The rows `span` of a text file. Rows and columns count from 0."""

    path: Path
    lines: list[str]
    separator: str
    span: range
    headings: Sequence[str] = ()
    ragged: bool = False  # whether the writer leaves out empty cells at the end of a row

    @classmethod
    def open(cls, file: Unpacked) -> Sheet:
        return cls.of_lines(file.path, read_lines(file))

    @classmethod
    def of_lines(cls, path: Path, lines: list[str]) -> Sheet:
        sheet = cls(path, lines, ",", range(len(lines)))
        if not any(line.strip(_BLANK) for line in lines):
            raise InputError(f"{path} is empty. Export it again.")
        return replace(sheet, separator=cells.separator_of([lines[row] for row in sheet._sampled_rows()]))

    def cells(self, row: int) -> list[str]:
        return cells.split(self.lines[row], self.separator)

    def filled_rows(self) -> Iterator[int]:
        return (row for row in self.span if self.lines[row].strip(_BLANK))

    @cached_property
    def head(self) -> dict[int, list[str]]:
        """The cells of the first rows that hold anything, by row."""
        return {row: self.cells(row) for row in islice(self.filled_rows(), _HEAD_ROWS)}

    def below(self, row: int, headings: Sequence[str], *, ragged: bool = False) -> Sheet:
        """The data under `row`, with the `headings` of their columns."""
        return replace(self, span=range(row + 1, self.span.stop), headings=headings, ragged=ragged)

    def texts(self, column: int) -> tuple[Indices, NDArray[Any]]:
        rows = self.data_rows(column)[0]
        texts = self._frame(rows, [column], dtype=object, na_filter=False)[column].str.strip()
        return np.array(rows) + 1, texts.to_numpy(str)

    def without(self, lines: Indices) -> Self:
        dropped = set(lines.tolist())
        return replace(self, lines=["" if row in dropped else line for row, line in enumerate(self.lines, 1)])

    @cached_property
    def sample(self) -> list[list[str]]:
        """Rows with values from all over the sheet."""
        rows = [row for row in map(self.cells, self._sampled_rows()) if any(map(is_value, row))]
        if not rows:
            raise InputError(f"{self.path} has no rows of numbers. Check that the export is complete.")
        return rows

    @cached_property
    def width(self) -> int:
        """The number of cells in a typical row of data."""
        votes: Counter[int] = Counter()
        for row in self.sample:
            votes[len(row)] += sum(map(is_value, row))
        return max(votes, key=lambda width: (votes[width], width))

    @cached_property
    def numeric_columns(self) -> list[int]:
        rows = [row for row in self.sample if len(row) == self.width]
        return [column for column in range(self.width) if any(is_value(row[column]) for row in rows)]

    def holds_dates(self, column: int) -> bool:
        return any(":" in (cell := cells.cell_at(row, column)) and is_value(cell) for row in self.sample)

    def read(self, columns: Sequence[int], dates: int | None = None) -> Block:
        rows, damaged, cut_off = self.data_rows(max(columns))
        if not rows:
            raise InputError(f"{self.path} has no complete row of numbers. Check that the export is whole.")
        wanted = sorted(set(columns))
        parts = [
            self._parse(rows[first : first + _BLOCK_ROWS], wanted, dates) for first in range(0, len(rows), _BLOCK_ROWS)
        ]
        values = {column: np.concatenate([part.pop(column) for part in parts]) for column in wanted}
        return Block(values, np.array(rows) + 1, [row + 1 for row in damaged], cut_off)

    def _sampled_rows(self) -> list[int]:
        spread = self.span[:: max(1, len(self.span) // _SAMPLED_ROWS) | 1]
        data = (row for row in self.filled_rows() if not is_comment(self.lines[row]))
        return sorted(
            row
            for row in {*islice(data, _SAMPLED_ROWS // 3), *spread}
            if self.lines[row].strip(_BLANK) and not is_comment(self.lines[row])
        )

    @cached_property
    def _decimal_marks(self) -> str:
        sampled = [cell for row in self.sample for cell in row if is_value(cell)]
        if marks := cells.decimal_marks(sampled):
            return marks
        doubtful = next((cell for cell in sampled if re.fullmatch(r"[-+]?\d+,\d+", cell)), None)
        if doubtful is None or any("." in cell for cell in sampled):
            return "."
        warn(
            f"{self.path}: the comma in {doubtful} is taken as a decimal comma. "
            "If it separates thousands, save the file without thousands separators."
        )
        return ","

    def data_rows(self, last_column: int) -> tuple[list[int], list[int], bool]:
        """The well-formed rows, those with too few or too many cells, and whether the last row was cut off."""
        lines, separator, width = self.lines, self.separator, self.width
        above = {line.strip() for line in lines[max(0, self.span.start - _HEAD_ROWS) : self.span.start]}
        rows = [
            row
            for row in self.span
            if (line := lines[row])[:1].isdigit()
            or (line.strip(_BLANK) and not is_comment(line) and line.strip() not in above)
        ]
        while rows and self._is_footer(rows[-1]):
            rows.pop()
        if separator == WHITESPACE:
            irregular = [row for row in rows if len(lines[row].split()) != width]
        else:
            irregular = [row for row in rows if lines[row].count(separator) != width - 1]
        damaged = [row for row in irregular if self._is_damaged(self.cells(row))]
        cut_off = bool(rows) and (damaged[-1:] == rows[-1:] or self._ends_early(rows, last_column))
        if cut_off:
            last = rows.pop()
            damaged = [row for row in damaged if row != last]
        if damaged:
            rows = sorted(set(rows) - set(damaged))
        return rows, damaged, cut_off

    def _is_footer(self, row: int) -> bool:
        found = [cell for cell in self.cells(row) if cell.lower() not in cells.MISSING]
        return bool(found) and not any(cell[0] in "+-.0123456789" for cell in found)

    @cached_property
    def _required_width(self) -> int:
        """The number of cells up to the last column that always holds a value. A shorter row has lost a cell."""
        rows = [row for row in self.sample if len(row) == self.width]
        dense = [
            column
            for column in self.numeric_columns
            if self.separator == WHITESPACE or all(row[column] for row in rows)
        ]
        return 0 if self.ragged else max(dense, default=0) + 1

    def _is_damaged(self, row: list[str]) -> bool:
        surplus = row[max(self.width, len(self.headings)) :]
        return len(row) < self._required_width or any(re.match(r"[-+.]*\d", cell) for cell in surplus)

    def _ends_early(self, rows: list[int], last_column: int) -> bool:
        """Whether the file stops inside a wanted cell, judged by how the rows before it write that cell."""
        if rows[-1] != len(self.lines) - 1:
            return False
        last = self.cells(rows[-1])
        column = len(last) - 1
        if column != last_column or len(last) < self.width:
            return column <= last_column and len(last) < self.width
        earlier = [row[column] for row in map(self.cells, rows[-300:-1]) if len(row) > column and row[column]]
        if not is_value(last[-1]):
            return re.fullmatch(r"[-+]?[\d.,]*(e[-+]?)?", last[-1], re.I) is not None and bool(last[-1])

        def tail(cell: str) -> int:
            return len(cell.lstrip("+-0123456789"))

        lost_exponent = "e" not in last[-1].lower() and all("e" in cell.lower() for cell in earlier)
        return len(earlier) >= 20 and (lost_exponent or tail(last[-1]) < min(map(tail, earlier)))

    def _parse(self, rows: list[int], columns: list[int], dates: int | None) -> dict[int, NDArray[Any]]:
        marks = self._decimal_marks
        frame = self._frame(rows, columns, decimal=marks[-1])
        unread = [column for column in columns if frame[column].dtype.kind not in "if"]
        values = {column: frame[column].to_numpy() for column in columns if column not in unread}
        if unread:
            texts = self._frame(rows, unread, dtype=object, na_filter=False)
            for column in unread:
                convert = self._dates if column == dates and self.holds_dates(column) else self._numbers
                values[column] = convert(texts[column].tolist(), rows, column)
        return values

    def _frame(self, rows: list[int], columns: list[int], **settings: Any) -> pd.DataFrame:
        # A made-up header of full width lets pandas pad short rows and pass over surplus cells.
        header = self.separator.join(map(str, range(max(self.width, columns[-1] + 1))))
        text = "\n".join([header, *(self.lines[row] for row in rows)])
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if self.separator == WHITESPACE else self.separator,
                usecols=columns,
                index_col=False,
                skipinitialspace=True,
                low_memory=False,
                **settings,
            )
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != len(rows):
            row = next((row for row in rows if self.lines[row].count('"') % 2), rows[0])
            raise InputError(f"{self.path}, line {row + 1}: a quotation mark is never closed. Remove it.")
        return frame.set_axis(columns, axis="columns")

    def _numbers(self, texts: list[str], rows: list[int], column: int) -> NDArray[Any]:
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                values[index] = cells.number(text, self._decimal_marks)
            except ValueError:
                raise self._unreadable(rows[index], column, text, "a number") from None
        return values

    def _dates(self, texts: list[str], rows: list[int], column: int) -> NDArray[Any]:
        stamps = pd.Series([text.strip().upper().removesuffix("UTC").replace(",", ".") for text in texts])
        if stamps[:_SAMPLED_ROWS].str.match(r"\d\d?:").any():
            times = pd.to_timedelta(stamps.where(stamps.str.count(":") == 2), errors="coerce")
        else:
            times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
        for index in np.flatnonzero(times.isna()):
            if texts[index].strip().lower() not in cells.MISSING:
                raise self._unreadable(rows[index], column, texts[index], "a time like 2024-01-31T12:00:00.25")
        return times.to_numpy()

    def _unreadable(self, row: int, column: int, text: str, expected: str) -> InputError:
        named = f" ({self.label(column)})" if any(self.headings[column : column + 1]) else ""
        return InputError(
            f"{self.path}, line {row + 1}, column {column + 1}{named}: {text.strip()[:60]!r} is not "
            f"{expected}. Correct the cell, or leave it empty if the value is missing."
        )
