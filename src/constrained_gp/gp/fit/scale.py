"""A factor on a map's sds, so that they hold where the field is calm and where it is lively."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.probe import chunks

_NEIGHBOURS = 40
"""With their weights they count as about 22 rows, which give an sd to 15 %."""

_UNCERTAIN = 22 / (22 - 2)
"""A miss over an sd that was estimated from 22 others has Student's t distribution, with this variance."""

_WEIGHT_OF_PRIOR = 0.5
"""That of the model's own sd, in rows. It is all that is left far from the data, where all rows are equally far."""


@dataclass(frozen=True, eq=False)
class LocalScale:
    """The root mean square of the standardised held-out misses nearby. It is continuous."""

    points: Floats
    squares: Floats
    lengths: Floats

    def at(self, points: Floats) -> Floats:
        count, result = min(_NEIGHBOURS, len(self.points)), np.ones(len(points))
        for items in chunks(len(points) if count else 0, 50_000):
            distances, near = self._tree.query(points[items] / self.lengths, [*range(1, count + 1)])
            weights = (1 - (distances / np.maximum(distances[:, -1:], 1e-300)) ** 2) ** 2
            total = _UNCERTAIN * (weights * self.squares[near]).sum(axis=1) + _WEIGHT_OF_PRIOR
            result[items] = np.sqrt(total / (weights.sum(axis=1) + _WEIGHT_OF_PRIOR))
        return result

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points / self.lengths)
