"""Tables for spreadsheets and other programs."""

import csv
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.files.atomic import replacing

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_ROWS_AT_ONCE = 50_000


def write_csv(path: Path, columns: Mapping[str, ArrayLike], digits: int | None = None) -> None:
    """Write columns of equal length as UTF-8.

    Numbers keep all their digits unless `digits` is given. NaN is left empty.
    """
    arrays = [np.asarray(column) for column in columns.values()]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator=os.linesep)
        writer.writerow(map(_as_text, columns))
        for start in range(0, max(map(len, arrays)), _ROWS_AT_ONCE):
            cells = [_cells(array[start : start + _ROWS_AT_ONCE], digits) for array in arrays]
            writer.writerows(zip(*cells, strict=True))


def _cells(column: np.ndarray, digits: int | None) -> list[Any]:
    if column.dtype.kind == "f":
        numbers = column if digits is None else np.char.mod(f"%.{digits}g", column)
        return np.where(np.isnan(column), "", numbers.astype(object)).tolist()
    return [_as_text(cell) if isinstance(cell, str) else cell for cell in column.tolist()]


def _as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text
