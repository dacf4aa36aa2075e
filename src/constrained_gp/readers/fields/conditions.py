"""The option `valid`: conditions such as status=0 or q>=0.9, which a row must meet."""

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.readers.tables.cells import MISSING

Valid = str | Sequence[str] | Mapping[str | int, Any]

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_SIGN = re.compile(r"\s*([<>]=?|!=|==?)")
# A mean may be headed <u>.
_CONDITION = re.compile(rf"((?:<\w+>)?[^<>=!]*){_SIGN.pattern}([^<>=]+)")
_FLOAT32_PRECISION = 2e-7


@dataclass(frozen=True)
class Condition:
    column: str
    """Or several with commas between them, as in u,v!=0."""
    sign: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{','.join(self.values)}"

    @property
    def needs_numbers(self) -> bool:
        return self.sign in _COMPARISONS

    @property
    def words(self) -> list[str]:
        """The values that no column of numbers can hold."""
        numbers = _numbers(pd.Series(self.values))
        return [each for k, each in enumerate(self.values) if np.isnan(numbers[k]) and each.lower() not in MISSING]

    def holds(self, cells: Sequence["pd.Series[str]"], numbers: Floats) -> Mask:
        """For the text of each column, and the (rows, columns) of their numbers. With != one column may differ."""
        values = _numbers(pd.Series(self.values))
        for value in values[np.isfinite(values) & (np.floor(values) != values)]:  # as a 32-bit float holds it
            numbers = np.where(np.abs(numbers - value) <= _FLOAT32_PRECISION * abs(value), value, numbers)
        if self.needs_numbers:
            return np.asarray(_COMPARISONS[self.sign](numbers, values[0]).all(axis=1))
        texts, matches = np.column_stack([each.str.casefold() for each in cells]), np.zeros(numbers.shape, bool)
        for text, value in zip(self.values, values, strict=True):
            is_same = np.isin(texts, list(MISSING) if text.lower() == "nan" else [text.casefold()])
            # The labels 1.1 and 1.10 differ, but 0 and 0.0 do not.
            matches |= is_same if is_same.any() and np.floor(value) != value else is_same | (numbers == value)
        return np.asarray(matches.all(axis=1) != (self.sign == "!="))


def conditions_in(valid: Valid | None) -> list[Condition]:
    """Lists of values for the same column are merged, so a row may have any of them."""
    if isinstance(valid, Mapping):
        lists = {column: value if isinstance(value, list | tuple) else [value] for column, value in valid.items()}
        valid = [
            f"{column} {'' if _SIGN.match(str(value)) else '='}{value}"
            for column, values in lists.items()
            for value in values
        ]
    every = [
        _parsed(str(text)) for text in (valid if isinstance(valid, list | tuple) else [valid] * (valid is not None))
    ]
    merged: dict[tuple[str, str], tuple[str, ...]] = {}
    for each in (each for each in every if not each.needs_numbers):
        merged[each.column, each.sign] = merged.get((each.column, each.sign), ()) + each.values
    return [Condition(*key, values) for key, values in merged.items()] + [each for each in every if each.needs_numbers]


def _parsed(text: str) -> Condition:
    match = _CONDITION.fullmatch(text.strip().replace("≥", ">=").replace("≤", "<=").replace("≠", "!="))
    if not match or not match[1].strip():
        raise InputError(
            f"`valid` is {text!r}. Give a column and the values to keep, as in status=0 or 5=0,1, or use !=, >=, <=, "
            "> or <, as in 'q>=0.9'. For several conditions, repeat the option or give a list."
        )
    found = Condition(match[1].strip(), match[2].replace("==", "="), tuple(map(str.strip, match[3].split(","))))
    if found.needs_numbers and (len(found.values) > 1 or not np.isfinite(_numbers(pd.Series(found.values))[0])):
        raise InputError(f"`valid` is {text!r}. After {found.sign}, give just one number, such as 0.9.")
    return found


def _numbers(texts: "pd.Series[str]") -> Floats:
    return np.asarray(pd.to_numeric(texts.str.replace("\N{MINUS SIGN}", "-"), errors="coerce"), float)
