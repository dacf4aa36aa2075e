"""Rows that lie far closer together than the gaps between the data share their errors, so they are averaged."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.noise import INFLATION, STATED_FACTOR
from constrained_gp.gp.data.problem import Measurements
from constrained_gp.gp.prior.parameters import Values

_SIDE_IN_DISTANCES = 1.5
"""A cell's side over the median distance from the data. Between parallel lines, that is three eighths of their gap."""

_DETAIL = 0.01
"""The share of the field's variance that one cell may hold. Its mean then misses its centre by 1 % of the sd."""

_HALVINGS = 5
"""A cell that holds more is halved up to so many times, and then its rows stay single."""

_DENSE = 2
"""The rows in a typical cell from which data count as dense. Evenly scattered ones have under 1.5, and a grid has 1."""

_MOST_COUNT = 3
"""A cell counts as at most so many typical ones. A sensor that stands still repeats its errors."""

_SHARED = 1.2
"""The least inflation that shows shared errors. Both noise levels in that ratio are only known to about 5 %."""


def cells_of(points: Floats, side: Floats | float) -> Indices:
    """For each point the number of its cell, counting only cells that hold one."""
    cells = np.floor((points - points.min(axis=0)) / side).astype(np.int64)
    numbers = np.zeros(len(points), np.int64)
    for column in cells.T:
        numbers = np.unique(numbers * (column.max() + 1) + column, return_inverse=True)[1]
    return numbers


def group_means(array: Floats, labels: Indices) -> Floats:
    """Along the first axis. Every label up to the largest must occur."""
    counts = np.bincount(labels)
    sums = np.add.reduceat(array[np.argsort(labels, kind="stable")], np.cumsum(counts) - counts)
    return sums / counts.reshape(-1, *[1] * (array.ndim - 1))


def distance_from_data(points: Floats, share: float) -> float:
    """The distance from the nearest point that this share of the places between the points stay within."""
    first, second, third = points[np.random.default_rng(0).integers(len(points), size=(3, 300))]
    between = 0.45 * (first + second) + 0.1 * third  # uneven shares, so as not to land on a grid's own points
    return float(np.quantile(KDTree(points).query(between)[0], share))


def cell_side(points: Floats) -> float:
    return _SIDE_IN_DISTANCES * distance_from_data(points, 0.5) or 1.0


@dataclass(frozen=True, eq=False)
class Cells:
    labels: Indices
    """The cell of each row."""
    white_variance: Floats
    """By component: that of the noise which a row does not share with its nearest neighbour."""

    @classmethod
    def single(cls, count: int) -> "Cells":
        return cls(np.arange(count), np.zeros(1))

    @classmethod
    def of(cls, places: Floats, values: Floats, kinds: Indices) -> "Cells":
        """`places` are in sides of a cell. Rows of different `kinds`, such as takes or frames, stay apart."""
        places = np.column_stack([places, 2.0 * kinds])
        if _DENSE * (cells_of(places, 1.0).max() + 1) > len(places):
            return cls.single(len(places))
        pairs = KDTree(places).query(places[:: len(places) // 5000 + 1], 2)[1]
        white = (np.median(np.abs(values[pairs[:, 0]] - values[pairs[:, 1]]), axis=0) / 0.6745) ** 2 / 2
        allowed = 2 * white.mean() + _DETAIL * values.var(axis=0).mean()  # twice, as noise scatters by chance
        labels, rows = np.arange(len(places)), np.arange(len(places))
        for halvings in range(_HALVINGS + 1):
            cells = cells_of(places[rows], 0.5**halvings)
            squares = ((values[rows] - group_means(values[rows], cells)[cells]) ** 2).mean(axis=1)
            is_even = (np.bincount(cells, squares) <= allowed * (np.bincount(cells) - 1))[cells]
            labels[rows[is_even]] = rows[np.unique(cells, return_index=True)[1]][cells[is_even]]
            if not len(rows := rows[~is_even]):
                break
        return cls(np.unique(labels, return_inverse=True)[1], white)

    @classmethod
    def of_set(cls, rows: Measurements, per_axis: bool) -> "Cells":
        """With `per_axis` the axes may differ in unit, and the last of three or more may be the time of a frame."""
        probe, points = rows.probe, rows.probe.nodes
        is_plain = all(each is None for each in (probe.mask, probe.weights, rows.known_sd, rows.time, rows.counts))
        if not is_plain or probe.operator.varies or rows.pattern_factor == STATED_FACTOR:
            return cls.single(len(probe))
        frames = np.zeros(len(points), int)
        if per_axis and points.shape[1] > 2:
            points, frames = points[:, :-1], np.unique(points[:, -1], return_inverse=True)[1]
        if per_axis:
            points = points / np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)
        return cls.of(points / cell_side(points), rows.values[:, :, 0], frames)

    @property
    def are_single(self) -> bool:
        return bool(self.labels.max() + 1 == len(self.labels))

    @property
    def counts(self) -> Floats:
        """How many independent rows the mean of each cell is worth, up to a common factor."""
        counts = np.bincount(self.labels)
        return np.minimum(counts, _MOST_COUNT * counts.mean())

    @property
    def removed_variance(self) -> Floats:
        """The part of a row's noise that a typical mean lacks."""
        return self.white_variance * (1 - 1 / self.counts.mean())

    def averaged(self, rows: Measurements) -> Measurements:
        return rows if self.are_single else replace(merged(rows, self.labels), counts=self.counts)

    def for_single_rows(self, values: Values) -> Values:
        """Hyperparameters that were fitted to the means, with the noise sd of one row and its inflation.

        The variance of a mean is `fitted`² / count. One row has that too, and what the mean removed.
        """
        fitted, count = values["noise_sd"], self.counts.mean()
        removed = self.removed_variance if len(fitted) > 1 else self.removed_variance.mean()
        single = np.sum(fitted**2 / count + removed)
        inflation = np.sqrt(np.sum(fitted**2) / (single or 1.0))
        inflation = 1.0 if inflation < _SHARED else inflation
        return values | {"noise_sd": fitted / inflation, INFLATION: np.array([inflation])}


def merged(measurements: Measurements, cells: Indices) -> Measurements:
    """One row for each cell."""
    probe, counts, pattern = measurements.probe, measurements.counts, measurements.noise_pattern
    return replace(
        measurements,
        probe=replace(probe, points=group_means(probe.points, cells)),
        values=group_means(measurements.values, cells),
        regressors=group_means(measurements.regressors, cells),
        noise_pattern=None if pattern is None else np.sqrt(group_means(pattern**2, cells)),
        rows=measurements.rows[np.unique(cells, return_index=True)[1]],
        counts=np.bincount(cells) ** 2 / np.bincount(cells, np.ones(len(cells)) if counts is None else 1 / counts),
    )
