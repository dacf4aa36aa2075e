"""Successive readings that are far closer than the field's length scale say little more than their mean."""

from dataclasses import dataclass

import numpy as np

from constrained_gp.arrays import Floats, Indices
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
    starts: Indices
    counts: Indices

    @classmethod
    def single(cls, count: int) -> "Runs":
        return cls(np.arange(count), np.ones(count, int))

    @classmethod
    def along(cls, samples: Samples, length: Floats) -> "Runs":
        """`length` is that of a run at each row, along each axis. Rows that measure in different ways stay apart."""
        count = len(samples)
        if samples.direction is not None or samples.noise_sd is not None or np.isnan(samples.field).any():
            return cls.single(count)
        steps = np.linalg.norm(np.diff(samples.position, axis=0) / length[1:], axis=1)
        travelled = np.cumsum([0, *np.maximum(steps, 1 / _LONGEST_RUN)])
        starts = np.flatnonzero(np.diff(np.floor(travelled), prepend=-1))
        return cls(starts, np.diff(starts, append=count))

    def mean(self, array: Floats) -> Floats:
        return np.add.reduceat(array, self.starts) / self.counts.reshape(-1, *[1] * (array.ndim - 1))

    def spread_out(self, array: Floats) -> Floats:
        return np.repeat(array, self.counts, axis=0)
