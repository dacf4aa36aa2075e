"""The rows that a map is fitted to: the means of cells, where the takes are dense, and else their own rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.averaging import Cells, cell_side, group_means
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, joined_rows, parts_of

_LONGEST_RUN = 16
"""In rows. A sensor that turns on the spot shows its own errors, which one mean of all those rows would hide."""


@dataclass(frozen=True, eq=False)
class Averages:
    takes: Sequence[Take]
    cells: Cells
    """Of the takes' rows, end to end. No cell has rows of two takes, and a take's cells follow each other."""

    @classmethod
    def of(cls, takes: Sequence[Take], timed: Sequence[int] = ()) -> "Averages":
        """A path is cut into runs of successive rows, and any other table into boxes. `timed` are the time axes."""
        samples = joined_rows(takes)
        owners = np.repeat(np.arange(len(takes)), list(map(len, takes)))
        space = np.delete(samples.position, timed, axis=1)
        is_plain = samples.direction is None and samples.noise_sd is None and not np.isnan(samples.field).any()
        if not is_plain or samples.as_directions() is not samples or not space.size:
            return cls(takes, Cells.single(len(samples)))
        places = space / cell_side(space)
        steps = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1)
        if samples.is_ordered:
            places = np.cumsum(np.clip(steps, 1 / _LONGEST_RUN, 1.0))[:, None]
        kinds = np.unique(np.c_[owners, samples.position[:, timed]], axis=0, return_inverse=True)[1]
        return cls(takes, Cells.of(places, samples.field, kinds.ravel()))

    @cached_property
    def labels(self) -> list[Indices]:
        """For each take, the cell of each row, counted from 0."""
        parts = np.split(self.cells.labels, np.cumsum(list(map(len, self.takes)))[:-1])
        return [own - own.min() for own in parts]

    @cached_property
    def scored(self) -> list[Take]:
        """One row from each cell, in the order of the cells. It is what a held-out cell is scored on."""
        result = []
        for take, labels in zip(self.takes, self.labels, strict=True):
            counts = np.bincount(labels)
            result.append(take.part(np.argsort(labels, kind="stable")[np.cumsum(counts) - (counts + 1) // 2]))
        return result

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.cells.labels)

    def keeping(self, cells: np.ndarray) -> "Averages":
        kept = cells[self.cells.labels]
        labels = np.unique(self.cells.labels[kept], return_inverse=True)[1]
        return Averages(parts_of(self.takes, kept), replace(self.cells, labels=labels))


def means_of(samples: Samples, labels: Indices) -> Samples:
    if labels.max() + 1 == len(labels):
        return samples
    arrays: dict[str, Floats | None] = {name: getattr(samples, name) for name in ("position", "field", "time", "basis")}
    return Samples(**{name: group_means(each, labels) for name, each in arrays.items() if each is not None})
