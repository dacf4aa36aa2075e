"""The rows of several sets of data end to end, so that neighbours can be found among them all."""

from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Measurements


class Table:
    def __init__(self, sets: Sequence[Measurements]) -> None:
        self.sets = sets
        self.points = np.vstack([each.probe.points.mean(axis=1) for each in sets])
        self.widths = np.concatenate([np.bincount(each.scalars()[0], minlength=len(each.rows)) for each in sets])
        """The number of scalars in each row."""
        self.starts = np.cumsum([0, *(len(each.rows) for each in sets)])
        self._first_scalars = np.cumsum(self.widths) - self.widths

    def __len__(self) -> int:
        return len(self.points)

    def rows_for(self, scalars: int) -> int:
        """How many rows hold no more than so many scalars."""
        return max(scalars // int(self.widths.max()), 1)

    def take(self, rows: Indices) -> list[Measurements]:
        """In this order, with a set for each run of rows that belong to one."""
        owners = np.searchsorted(self.starts, rows, side="right") - 1
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        runs = zip(owners[firsts], np.split(rows, firsts[1:]), strict=False)
        return [self.sets[owner].take(own - self.starts[owner]) for owner, own in runs]

    def scalars(self, rows: Indices) -> Indices:
        """Their places among all the measured scalars."""
        widths = self.widths[rows]
        return np.repeat(self._first_scalars[rows] - np.cumsum(widths) + widths, widths) + np.arange(widths.sum())


def leaves(points: Floats, rows: Indices, size: int) -> list[Indices]:
    """The rows in compact groups of `size`, as in a k-d tree. One group may be smaller."""
    if len(rows) <= size:
        return [rows]
    own, cut = points[rows], size * (-(-len(rows) // size) // 2)
    rows = rows[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    return leaves(points, rows[:cut], size) + leaves(points, rows[cut:], size)
