"""Samples of a table's values, for use before the meaning of its columns is known."""

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.readers.logs.layout import Clock
from constrained_gp.readers.tables.cells import cell_at, number
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Block, Frame, Table


def sampled_texts(data: Table, column: int) -> list[str]:
    """Some cells of `column`: the first ones, and others from all over it."""
    if isinstance(data, Sheet):
        return [cell_at(row, column) for row in data.sample]
    assert isinstance(data, Frame)
    values = data.columns[column]
    return [str(value) for value in (*values[:20], *values[20 :: len(values) // 60 | 1])]


def sampled(data: Table, column: int) -> Floats:
    """The numbers among `sampled_texts`, and NaN for the rest."""

    def value(text: str) -> float:
        try:
            return number(text, ",.")
        except ValueError:
            return np.nan

    values = np.array([value(text) for text in sampled_texts(data, column)])
    return np.where(np.abs(values) < 1e30, values, np.nan)


def as_floats(block: Block, clock: Clock) -> Floats:
    """The stamps in whatever unit they have, and NaN where there is none."""
    assert clock.column is not None
    stamps = block.columns[clock.column]
    if stamps.dtype.kind in "mM":
        return np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64))
    time = stamps + (0.0 if clock.fraction is None else block.columns[clock.fraction] / clock.fractions_per_s)
    return np.where(np.abs(time) < 1e30, time, np.nan)
