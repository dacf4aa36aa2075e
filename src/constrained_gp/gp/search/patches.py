"""The rows of large data that the hyperparameters are fitted on.

A random sample of a large area is too sparse to show its detail, and one dense patch shows neither its larger scales
nor its variety. So the sample is a few patches, which shrink until each is some correlation lengths wide.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.table import Table
from constrained_gp.gp.prior.correlation import correlation_length
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.search.scales import variation

_PILOT_PATCHES, _PATCHES = 4, 8
_SCALARS_IN_PATCH, _CELLS_IN_PATCH = 225, 25
"""A patch spans so many cells of one correlation length: five by five on a plane."""

_MOST_SHRINKING, _MOST_CONDITIONS = 12, 1000


def patch_sample(problem: Problem, search: Callable[[Problem], Values]) -> tuple[Problem, Floats]:
    """The sample, and the correlation lengths that the searches on the way have found."""
    table = Table(problem.in_order().data)
    lengths, count = np.ptp(table.points, axis=0).max(keepdims=True), len(table)
    fewest = _PILOT_PATCHES * table.rows_for(_SCALARS_IN_PATCH)
    while count > fewest:
        rows = spread_patches(table, lengths, _PILOT_PATCHES, count // _PILOT_PATCHES)
        sample = _thinned(problem, table, rows, lengths, _PILOT_PATCHES)
        values = search(sample)
        lengths = lengths_of(problem, Covariance(problem.prior, values))
        shrinking = (cells_of(table.points[rows], lengths).max() + 1) / (_PILOT_PATCHES * _CELLS_IN_PATCH)
        if total_variance(sample.data[0], values).mean() > np.mean(variation(sample.data[0]) ** 2) / 2:
            shrinking = _MOST_SHRINKING  # too sparse a sample looks like noise
        if shrinking < 1.7:
            break
        count = max(int(count / min(shrinking, _MOST_SHRINKING)), fewest)
    rows = spread_patches(table, lengths, _PATCHES, count // _PILOT_PATCHES)
    return _thinned(problem, table, rows, lengths, _PATCHES), lengths * np.ones(table.points.shape[1])


def lengths_of(problem: Problem, covariance: Covariance) -> Floats:
    """(D,): the field's correlation lengths, which make distances along different axes comparable."""
    first = problem.data[0]
    sides = np.ptp(first.probe.nodes, axis=0)
    per_axis = any(len(p.scale) > 1 for own in problem.prior.parameters.values() for p in own)
    size = np.where((sides > 0) & per_axis, sides, sides.max() or 1.0)
    noise = float(total_variance(first.take(slice(10_000)), covariance.values).mean())
    lengths = correlation_length(covariance, size, per_axis, noise)
    # The next frame or storey stays a neighbour, however little it has in common with this one.
    steps = [np.median(np.diff(np.unique(x))) if np.ptp(x) else 0.0 for x in first.probe.nodes.T]
    return np.maximum(lengths, steps) if per_axis else lengths


def spread_patches(table: Table, lengths: Floats, number: int, size: int) -> Indices:
    return np.unique(np.concatenate(patches(table, lengths, number, size)))


def patches(table: Table, lengths: Floats, number: int, size: int) -> list[Indices]:
    return patches_among((table.points - table.points[0]) / lengths, table.sets[0].values[:, :, 0], number, size)


def patches_among(points: Floats, values: Floats, number: int, size: int) -> list[Indices]:
    """The `size` rows around each of some places, from quiet ones to lively ones. The lively ones matter more.

    `values` are those at the first points.
    """
    if number * size >= len(points) - number:
        return [np.arange(len(points))]
    places = np.random.default_rng(0).permutation(len(values))[:400]
    near = KDTree(points[: len(values)]).query(points[places], [*range(1, min(50, len(values)) + 1)])[1]
    liveliness = np.ma.masked_invalid(values[near]).var(axis=1).sum(axis=1).filled(0.0) ** 0.5 + 1e-300
    order = np.argsort(liveliness, kind="stable")
    shares = np.cumsum(liveliness[order]) / liveliness.sum()
    centres = places[order[np.searchsorted(shares, (np.arange(number) + 0.5) / number)]]
    return [np.sort(np.argsort(((points - points[k]) ** 2).sum(axis=1), kind="stable")[:size]) for k in centres]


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
