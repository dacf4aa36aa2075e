"""Readings that are far closer than the length scale say little more than their mean."""

from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Measurements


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


def merged(measurements: Measurements, side: Floats) -> Measurements:
    """One row for each cell. Rows that differ in what or how well they measure stay as they are."""
    probe = measurements.probe
    if any(each is not None for each in (probe.mask, probe.weights, measurements.known_sd, measurements.time)):
        return measurements
    cells = cells_of(probe.nodes, side)
    return replace(
        measurements,
        probe=replace(probe, points=group_means(probe.points, cells)),
        values=group_means(measurements.values, cells),
        regressors=group_means(measurements.regressors, cells),
        rows=measurements.rows[np.unique(cells, return_index=True)[1]],
        counts=np.bincount(cells).astype(float),
    )
