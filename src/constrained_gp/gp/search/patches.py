"""The rows of large data that the hyperparameters are fitted on.

A random sample of a large area is too sparse to show its detail, and one dense patch shows neither its larger scales
nor its variety. So each sample is a few patches, smaller and denser than the last, and cross-validation picks the
sample whose hyperparameters predict best.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.neighbours import patches_among
from constrained_gp.gp.data.noise import INFLATION, total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.table import Table
from constrained_gp.gp.prior.correlation import correlation_length
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.estimate import Estimate
from constrained_gp.gp.search.validation import WORTHWHILE, Validation

_PILOT_PATCHES, _PATCHES = 4, 8
_SCALARS_IN_PATCH, _CELLS_IN_PATCH = 225, 25
"""A patch spans so many cells of one correlation length: five by five on a plane."""

_SHRINKING = 4, 12
"""The least and the most that a patch's rows are divided by, from one search to the next."""

_MOST_CONDITIONS = 1000


@dataclass(frozen=True, eq=False)
class Pilot:
    """A search on some patches."""

    sample: Problem
    found: Estimate
    lengths: Floats
    rows_in_patch: int
    log_error: float


class Patches:
    def __init__(self, problem: Problem, search: Callable[[Problem], Estimate], may_inflate: bool) -> None:
        self._problem, self._search, self._may_inflate = problem.in_order(), search, may_inflate
        self._table = Table(self._problem.data)
        self._validation: Validation | None = None

    def pilot(self) -> Pilot:
        """The best of the quick searches, from the whole area down to patches that need no thinning."""
        table, fewest = self._table, self._table.rows_for(_SCALARS_IN_PATCH)
        pilots = [
            self._searched(
                np.ptp(table.points, axis=0).max(keepdims=True), _PILOT_PATCHES, len(table) // _PILOT_PATCHES
            )
        ]
        while (last := pilots[-1]).rows_in_patch > 1.5 * fewest:
            rows = spread_patches(table, last.lengths, _PILOT_PATCHES, last.rows_in_patch)
            excess = (cells_of(table.points[rows], last.lengths).max() + 1) / (_PILOT_PATCHES * _CELLS_IN_PATCH)
            if excess < 1 and len(pilots) > 1 and last.log_error > pilots[-2].log_error - WORTHWHILE:
                break
            size = max(int(last.rows_in_patch / np.clip(excess, *_SHRINKING)), fewest)
            pilots.append(self._searched(last.lengths, _PILOT_PATCHES, size))
        return min(pilots, key=lambda pilot: pilot.log_error)

    def best(self) -> Pilot:
        """The same on twice as many patches, unless that predicts worse."""
        pilot = self.pilot()
        larger = self._searched(pilot.lengths, _PATCHES, pilot.rows_in_patch)
        return larger if larger.log_error < pilot.log_error + WORTHWHILE else pilot

    def rows(self, scalars: int) -> Indices:
        """The numbers that the user gave to the rows in as many of the best patches as hold so many scalars."""
        pilot, number = self.pilot(), scalars // _SCALARS_IN_PATCH
        rows = spread_patches(self._table, pilot.lengths, number, pilot.rows_in_patch)
        return np.concatenate(
            [each.rows for each in _thinned(self._problem, self._table, rows, pilot.lengths, number).data]
        )

    def _searched(self, lengths: Floats, number: int, size: int) -> Pilot:
        problem, table = self._problem, self._table
        sample = _thinned(problem, table, spread_patches(table, lengths, number, size), lengths, number)
        found = self._search(sample)
        lengths = lengths_of(problem, Covariance(problem.prior, found.values))
        self._validation = self._validation or Validation(problem, lengths, _PATCHES)
        return Pilot(sample, found, lengths, size, self._validation.best(found.values, self._may_inflate)[1])


def lengths_of(problem: Problem, covariance: Covariance) -> Floats:
    """(D,): the field's correlation lengths, which make distances along different axes comparable."""
    first = problem.data[0]
    sides = np.ptp(first.probe.nodes, axis=0)
    per_axis = problem.prior.has_axis_scales
    size = np.where((sides > 0) & per_axis, sides, sides.max() or 1.0)
    noise = float(total_variance(first.take(slice(10_000)), covariance.values).mean())
    noise *= covariance.values.get(INFLATION, np.ones(1))[0] ** 2
    lengths = correlation_length(covariance, size, per_axis, noise)
    # The next frame or storey stays a neighbour, however little it has in common with this one.
    steps = [np.median(np.diff(np.unique(x))) if np.ptp(x) else 0.0 for x in first.probe.nodes.T]
    return np.maximum(lengths, steps) if per_axis else lengths


def spread_patches(table: Table, lengths: Floats, number: int, size: int) -> Indices:
    if number * (size + 1) >= len(table):
        return np.arange(len(table))
    return np.unique(np.concatenate(patches(table, lengths, number, size)))


def patches(table: Table, lengths: Floats, number: int, size: int) -> list[Indices]:
    points = (table.points - table.points[0]) / lengths
    return [np.sort(rows) for rows in patches_among(points, table.sets[0].values[:, :, 0], number, size)]


def _thinned(problem: Problem, table: Table, rows: Indices, lengths: Floats, number: int) -> Problem:
    """With a few rows of every set, and the conditions that lie nearest."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(rows)[: number * table.rows_for(_SCALARS_IN_PATCH)]
    others = [
        at + rng.permutation(len(each.rows))[:20] for each, at in zip(table.sets[1:], table.starts[1:], strict=False)
    ]
    rows, conditions = np.unique(np.concatenate([rows, *others])), problem.conditions
    if problem.given_size > _MOST_CONDITIONS:
        given = Table(conditions)
        distances = KDTree(table.points[rows] / lengths).query(given.points / lengths)[0]
        conditions = given.take(np.sort(np.argsort(distances, kind="stable")[: given.rows_for(_MOST_CONDITIONS)]))
    return replace(problem, data=table.take(rows), conditions=conditions)
