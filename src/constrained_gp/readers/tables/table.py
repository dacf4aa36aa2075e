"""Named columns: all that a container yields, and all that logs and fields are read from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from constrained_gp.arrays import Indices
from constrained_gp.errors import InputError

_MAX_LISTED = 24
_LONGEST_NAME = 60
_LONGEST_LABEL = 160


@dataclass(frozen=True)
class Block:
    """Columns as read: int64 where that is exact, float64, or a NumPy time type. Lines count from 1."""

    columns: dict[int, NDArray[Any]]
    lines: Indices
    damaged_lines: Sequence[int] = ()
    cut_off: bool = False


def shortened(name: str, longest: int = _LONGEST_LABEL) -> str:
    """Shorten a heading in the middle, because its end gives its axis and unit."""
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[-longest // 2 + 1 :]}"


def listed(names: Iterable[str]) -> str:
    """Names from a file, cut so that a message fits on a screen."""
    every = [shortened(name, _LONGEST_NAME) for name in names]
    more = f" and {len(every) - _MAX_LISTED} more" if len(every) > _MAX_LISTED else ""
    return ", ".join(every[:_MAX_LISTED]) + more


class Table(ABC):
    """Columns count from 0. A heading may end in its unit, as in "x (mm)"."""

    path: Path
    headings: Sequence[str]

    @property
    @abstractmethod
    def width(self) -> int: ...

    @property
    @abstractmethod
    def numeric_columns(self) -> list[int]: ...

    @abstractmethod
    def holds_dates(self, column: int) -> bool:
        """Whether `column` holds dates or times of day."""

    @abstractmethod
    def read(self, columns: Sequence[int], dates: int | None = None) -> Block:
        """The values in `columns`, of which `dates` may hold dates or times of day."""

    @abstractmethod
    def texts(self, column: int) -> tuple[Indices, NDArray[Any]]:
        """The line of each row of data, and its cell in `column` as text."""

    @abstractmethod
    def without(self, lines: Indices) -> Self:
        """The table without the rows on these lines. The others keep their numbers."""

    def label(self, column: int) -> str:
        heading = self.headings[column] if column < len(self.headings) else ""
        return shortened(heading) or f"column {column + 1}"

    def array(self, name: str) -> Sequence[int]:
        """The columns of the array of that name, if there is one."""
        return ()

    def contents(self) -> str:
        """A list of the columns or arrays, for error messages."""
        headings = list(filter(None, self.headings))
        return f"the columns {listed(headings)}" if headings else f"{self.width} columns without a header"


@dataclass(frozen=True, eq=False)
class Frame(Table):
    """Columns in memory. They may differ in length, as long as those that are read together do not."""

    path: Path
    container: str
    """What kind of file they came from, such as "MAT"."""
    headings: Sequence[str]
    columns: Sequence[NDArray[Any]]
    arrays: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The columns of each of the file's arrays."""
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The shape of each array, also of those that are no table."""
    remarks: Sequence[tuple[str, str]] = ()
    """(topic, text): what the user should know of how they were read."""
    dropped: Indices = field(default_factory=lambda: np.zeros(0, int))

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def numeric_columns(self) -> list[int]:
        return [k for k, column in enumerate(self.columns) if column.dtype.kind in "biufmM"]

    def holds_dates(self, column: int) -> bool:
        return self.columns[column].dtype.kind in "mM"

    def read(self, columns: Sequence[int], dates: int | None = None) -> Block:
        lengths = {len(self.columns[k]): k for k in columns}
        if len(lengths) > 1:
            sizes = (f"{self.label(k)} has {length:,}" for length, k in lengths.items())
            raise InputError(f"{self.path}: the rows do not match, as {listed(sizes)}. Choose arrays of one length.")
        lines = self._lines(columns[0])
        if not len(lines):
            raise InputError(f"{self.path}: {self.label(columns[0])} has no rows. Check that the export is whole.")
        return Block({k: self._numbers(k, k == dates)[lines - 1] for k in columns}, lines)

    def texts(self, column: int) -> tuple[Indices, NDArray[Any]]:
        lines = self._lines(column)
        return lines, self.columns[column][lines - 1].astype(str)

    def without(self, lines: Indices) -> Self:
        return replace(self, dropped=np.union1d(self.dropped, lines))

    def array(self, name: str) -> Sequence[int]:
        """The columns of an array. The last part of its name is enough, as "gyr" for "imu/gyr", if that is unique."""
        name = name.strip().removeprefix("/")
        for found in (
            [each for each in self.arrays if each == name],
            [each for each in self.arrays if each.casefold() == name.casefold()],
            [each for each in self.arrays if each.endswith((f"/{name}", f".{name}"))],
        ):
            if len(found) == 1:
                return self.arrays[found[0]]
        return ()

    def contents(self) -> str:
        shapes = [f"{name} ({' × '.join(map(str, shape)) or 'one value'})" for name, shape in self.shapes.items()]
        return f"the arrays {listed(shapes)}" if shapes else super().contents()

    def _lines(self, column: int) -> Indices:
        lines = np.arange(1, len(self.columns[column]) + 1)
        return np.setdiff1d(lines, self.dropped, assume_unique=True) if len(self.dropped) else lines

    def _numbers(self, column: int, may_be_dates: bool) -> NDArray[Any]:
        values = self.columns[column]
        if values.dtype.kind in "mM" and may_be_dates:
            return values
        if values.dtype.kind not in "biuf":
            raise InputError(f"{self.path}: {self.label(column)} does not hold numbers. Choose another column.")
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return values.astype(float if values.dtype.kind == "f" else np.int64, copy=False)
