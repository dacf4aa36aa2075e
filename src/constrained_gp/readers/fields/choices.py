"""The user's options for reading a field file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from constrained_gp.arrays import Mask
from constrained_gp.errors import InputError

Column = str | int
Valid = str | Sequence[str] | Mapping[Column, Any]

_SENSE = re.compile(r"(from|to)(?:wards?)?\s*=\s*(.+)", re.I)
_CONDITION = re.compile(r"\s*(.+?)\s*(!?)==?\s*(.+)")
_FLOAT32_PRECISION = 2e-7


@dataclass(frozen=True)
class Condition:
    """One part of the option `valid`."""

    column: str
    values: tuple[str, ...]
    is_negated: bool = False

    def __str__(self) -> str:
        return f"{self.column}{'!' * self.is_negated}={','.join(self.values)}"

    def holds(self, cells: "pd.Series[str]") -> Mask:
        """Numbers are compared as numbers, and text without its letter case."""
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        matches = cells.str.casefold().isin([value.casefold() for value in self.values])
        for value in pd.to_numeric(pd.Series(self.values), errors="coerce").dropna():
            matches |= (numbers - value).abs() <= _FLOAT32_PRECISION * abs(value) * (value % 1 != 0)
        return matches.to_numpy(bool) != self.is_negated


@dataclass(frozen=True)
class Choices:
    position: Sequence[Column] = ()
    field: Sequence[Column] = ()
    time: Column | None = None
    member: str | None = None
    takes: Column | None = None
    valid: Sequence[Condition] = ()
    degrees: bool = False
    sense: str | None = None
    """Either "from" or "to", if `field` is a speed and then a compass direction."""

    @classmethod
    def of(
        cls,
        position: Sequence[Column] | None = None,
        field: Sequence[Column] | None = None,
        valid: Valid | None = None,
        **others: Any,
    ) -> Self:
        """From the options as users write them."""
        columns, sense = _as_list(field), None
        for match in filter(None, (_SENSE.fullmatch(str(column)) for column in list(columns))):
            if len(columns) != 2 or sense:
                raise InputError(f"`field` has {match[0]}, so give just a speed beside it, as in speed,{match[0]}.")
            columns, sense = [*(column for column in columns if column != match[0]), match[2]], match[1].lower()
        return cls(_as_list(position), columns, valid=_conditions(valid), sense=sense, **others)

    @property
    def labels(self) -> list[Column]:
        """The columns that filter or group the rows.

        They are not used as position or field unless the user names them.
        """
        takes = [] if self.takes is None else [self.takes]
        return [*takes, *(each.column for each in self.valid if not each.is_negated)]


def _as_list(columns: Sequence[Column] | None) -> list[Column]:
    """Text such as "x,y" is a list too, as on the command line."""
    columns = columns.split(",") if isinstance(columns, str) else columns or ()
    return [column.strip() if isinstance(column, str) else column for column in columns]


def _conditions(valid: Valid | None) -> list[Condition]:
    """Parse the option `valid`. Conditions on the same column are merged, so a row may have any of their values."""
    if isinstance(valid, Mapping):
        lists = {column: value if isinstance(value, list | tuple) else [value] for column, value in valid.items()}
        valid = [f"{column}={value}" for column, values in lists.items() for value in values]
    values: dict[tuple[str, bool], list[str]] = {}
    for text in valid if isinstance(valid, list | tuple) else [] if valid is None else [valid]:
        if not (match := _CONDITION.fullmatch(str(text))):
            raise InputError(f"`valid` is {text!r}. Give a column and the values to keep, as in status=0 or 5=0,1.")
        values.setdefault((match[1], bool(match[2])), []).extend(value.strip() for value in match[3].split(","))
    return [Condition(column, tuple(each), is_negated) for (column, is_negated), each in values.items()]
