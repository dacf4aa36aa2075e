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


def merged(measurements: Measurements, side: Floats) -> Measurements:
    """One row for each cell. Rows that differ in what or how well they measure stay as they are."""
    probe = measurements.probe
    if any(each is not None for each in (probe.mask, probe.weights, measurements.known_sd, measurements.time)):
        return measurements
    cells = cells_of(probe.nodes, side)
    order, counts = np.argsort(cells, kind="stable"), np.bincount(cells)
    starts = np.cumsum(counts) - counts

    def mean(array: Floats) -> Floats:
        return np.add.reduceat(array[order], starts) / counts[:, None, None]

    return replace(
        measurements,
        probe=replace(probe, points=mean(probe.points)),
        values=mean(measurements.values),
        regressors=mean(measurements.regressors),
        rows=measurements.rows[order[starts]],
        counts=counts.astype(float),
    )
