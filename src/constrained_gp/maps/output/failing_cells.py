"""The cells of a table in which it misses the function that it stands for."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import binary_propagation, maximum_filter

from constrained_gp.arrays import Floats, Indices, Mask


class FailingCells:
    """Found by trials that start at the `suspects`, and spread from each cell that fails to its neighbours.

    `miss` is above 1 at the (n, D) points that fail. A cell is tried at one random point, which can be lucky. So
    beside a failing cell half that miss is enough, and the cells around all those that fail count as failing too.
    """

    def __init__(self, axes: Sequence[Floats], suspects: Floats, miss: Callable[[Floats], Floats]) -> None:
        self._axes = axes
        shape, rng = [max(len(axis) - 1, 1) for axis in axes], np.random.default_rng(0)
        (tried, due), misses = np.zeros((2, *shape), bool), np.zeros(shape)
        due[self._cells_of(suspects)] = True
        np.fmax.at(misses, self._cells_of(suspects), miss(suspects))
        while True:
            places = np.argwhere(due) + rng.uniform(size=(due.sum(), len(axes)))
            points = [np.interp(own, np.arange(len(axis)), axis) for own, axis in zip(places.T, axes, strict=True)]
            misses[due], tried[due] = np.fmax(misses[due], miss(np.column_stack(points))), True
            failed = binary_propagation(misses > 1, np.ones((3,) * len(axes)), misses > 0.5)
            around = maximum_filter(failed, 3)
            if not (due := around & ~tried).any():
                break
        self._failing = around if around.any() else None

    def hold(self, points: Floats) -> Mask:
        """Whether each point lies in one of them."""
        return np.zeros(len(points), bool) if self._failing is None else self._failing[self._cells_of(points)]

    def _cells_of(self, points: Floats) -> tuple[Indices, ...]:
        return tuple(np.searchsorted(axis[1:-1], own) for axis, own in zip(self._axes, points.T, strict=True))
