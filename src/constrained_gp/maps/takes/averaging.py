"""Readings that are far closer than the field's length scale say little more than their mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.merging import cells_of, group_means
from constrained_gp.gp.prior.kernels.base import spread
from constrained_gp.maps.takes.samples import Samples

_STEPS_IN_REACH = 8
_STEPS_IN_SPREAD = 20
"""A rough kernel has detail far below its length scale, so the size of the region limits a run too."""

_LONGEST_RUN = 16


def run_length(points: Floats, reach: Floats) -> Floats:
    """(n, D), for a field that changes within `reach`."""
    return np.minimum(reach / _STEPS_IN_REACH, spread(points) / _STEPS_IN_SPREAD)


@dataclass(frozen=True, eq=False)
class Runs:
    """Groups of rows: successive ones where a take has a clock, and otherwise those in one cell of space."""

    labels: Indices
    """The run of each row."""

    @classmethod
    def single(cls, count: int) -> "Runs":
        return cls(np.arange(count))

    @classmethod
    def along(cls, samples: Samples, length: Floats) -> "Runs":
        """`length` is that of a run at each row, along each axis. Rows that measure in different ways stay apart."""
        if samples.direction is not None or samples.noise_sd is not None or np.isnan(samples.field).any():
            return cls.single(len(samples))
        if not samples.is_ordered:
            return cls(cells_of(samples.position, length.min(axis=0) / samples.position.shape[1] ** 0.5))
        steps = np.linalg.norm(np.diff(samples.position, axis=0) / length[1:], axis=1)
        travelled = np.cumsum([0, *np.maximum(steps, 1 / _LONGEST_RUN)])
        return cls(np.unique(np.floor(travelled), return_inverse=True)[1])

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        starts = np.cumsum([0, *(len(part.counts) for part in parts)])
        return cls(np.concatenate([start + part.labels for start, part in zip(starts, parts, strict=False)]))

    @property
    def counts(self) -> Indices:
        return np.bincount(self.labels)

    def mean(self, array: Floats) -> Floats:
        return group_means(array, self.labels)

    def spread_out(self, array: Floats) -> Floats:
        return array[self.labels]
