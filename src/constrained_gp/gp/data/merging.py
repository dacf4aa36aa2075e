"""Readings that are far closer than the length scale say little more than their mean."""

from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.noise import INFLATION, STATED_FACTOR, white_variance
from constrained_gp.gp.data.problem import Measurements
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.probe import Probe

_BIAS = 0.05
"""The variance that averaging over a cell may add, as a share of that of the mean's noise."""


def cells_of(points: Floats, side: Floats) -> Indices:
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


def can_merge(measurements: Measurements) -> bool:
    """Not if the rows differ in what or how well they measure."""
    probe = measurements.probe
    is_plain = all(each is None for each in (probe.mask, probe.weights, measurements.known_sd, measurements.time))
    return is_plain and not probe.operator.varies and measurements.pattern_factor != STATED_FACTOR


def merging_side(measurements: Measurements, covariance: Covariance, lengths: Floats) -> Floats:
    """The largest cell whose mean stands for the field at its rows' centre, within their noise. 0 for no merging."""
    probe, places = measurements.probe, covariance.prior.typical[[0, -1]]
    if not can_merge(measurements):
        return np.zeros_like(lengths)
    inflation = covariance.values.get(INFLATION, np.ones(1))[0]
    noise = np.mean(white_variance(measurements.take(slice(1)), covariance.values)) * inflation**2
    readings = len(probe) if measurements.counts is None else measurements.counts.sum()
    for side in np.outer(2.0 ** -np.arange(0, 6, 0.5), lengths):
        # Over a cell, the mean exceeds the middle value by a sixth of the second difference across it.
        steps = np.diag(side / 2)[np.ptp(probe.nodes, axis=0) > side / 4]
        nodes = (places[:, None, None] + steps[:, None] * np.array([[-1], [0], [1]])).reshape(-1, 3, len(side))
        if covariance.outside(nodes.reshape(-1, len(side))).any():
            continue
        weights = np.tile(np.eye(probe.width)[:, None, :] * np.array([[1], [-2], [1]]) / 6, (len(nodes), 1, 1))
        differences = Probe(probe.operator, np.repeat(nodes, probe.width, axis=0), weights=weights)
        variances = covariance.variance(differences) if len(steps) else np.zeros(0)
        bias = np.sqrt(variances.reshape(2, -1, probe.width).mean(axis=2)).sum(axis=1).max() ** 2
        if bias > _BIAS * noise:
            continue
        cells = cells_of(probe.nodes, side).max() + 1
        if inflation > 1 or bias < _BIAS * noise * cells / readings:  # errors that rows share do not average out
            return side if cells < 0.7 * len(probe) else np.zeros_like(lengths)
    return np.zeros_like(lengths)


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
