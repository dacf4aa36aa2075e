"""Where the tiles lie, and the weights that blend them.

Planes cut space again and again, as in a k-d tree, wherever the data reach further than a tile's side. Across each
plane a smooth step hands the weight from one side to the other, so the weights sum to 1. Away from the data they
fade to 0, which leaves the prior.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from constrained_gp.arrays import Floats, Indices

MARGIN, BLEND = 0.3, 0.25
"""As shares of a side: how far a tile's data reach beyond its cell, and the width of a step."""

SMOOTHNESS = 4
"""The continuous derivatives of the weights."""

_BUMP = (Polynomial([0, 1, -1]) ** SMOOTHNESS).integ()
_STEP = _BUMP / _BUMP(1)

_STAIRS = 0.02
"""The share of the rows that may lie between two storeys."""


class Finder:
    """The points in a box, without a pass over them all."""

    def __init__(self, points: Floats) -> None:
        self._axis = int(np.ptp(points, axis=0).argmax())
        self._order = np.argsort(points[:, self._axis], kind="stable")
        self._sorted = points[self._order]
        self._key = np.ascontiguousarray(self._sorted[:, self._axis])

    def within(self, box: Floats) -> Indices:
        """`box` is (2, D): its lower and upper corner."""
        start, end = (
            np.searchsorted(self._key, box[0, self._axis]),
            np.searchsorted(self._key, box[1, self._axis], "right"),
        )
        slab = self._sorted[start:end]
        return np.sort(self._order[start:end][((slab >= box[0]) & (slab <= box[1])).all(axis=1)])


@dataclass(frozen=True, eq=False)
class Layout:
    side: Floats
    """(D,)"""
    cells: Floats
    """(tiles, 2, D). Together they fill space."""
    windows: Floats
    """(tiles, 2, D): the box around each tile's data."""

    @classmethod
    def of(cls, points: Floats, side: Floats, axis: int = 0, floors: Sequence[float] = ()) -> Layout:
        """No tile's data cross the planes at `floors` along `axis`, beyond what the step needs."""
        cells: list[Floats] = []
        everywhere = np.array([[-np.inf], [np.inf]]) * np.ones(points.shape[1])
        for low, high in pairwise([-np.inf, *floors, np.inf]):
            storey = everywhere.copy()
            storey[:, axis] = low, high
            cells += _cut(points[(low <= points[:, axis]) & (points[:, axis] < high)], storey, side)
        finder, windows = Finder(points), []
        for cell in cells:
            margin = MARGIN * side * np.ones((2, 1))
            margin[np.isin(cell[:, axis], floors), axis] = BLEND * side[axis] / 2
            own = points[finder.within(cell + margin * [[-1], [1]])]
            windows.append([own.min(axis=0), own.max(axis=0)])
        return cls(side, np.array(cells), np.array(windows))

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def supports(self) -> Floats:
        """(tiles, 2, D): outside these the weights are 0."""
        stepped = self.cells + BLEND * self.side / 2 * np.array([[-1], [1]])
        faded = self.windows + (MARGIN + 1) * self.side * np.array([[-1], [1]])
        return np.stack([np.maximum(stepped[:, 0], faded[:, 0]), np.minimum(stepped[:, 1], faded[:, 1])], axis=1)

    def touched(self, points: Floats) -> list[tuple[int, Indices]]:
        """Each tile that has weight at some of the points, with those points."""
        if not len(points):
            return []
        supports, finder = self.supports, Finder(points)
        near = ((supports[:, 0] <= points.max(axis=0)) & (supports[:, 1] >= points.min(axis=0))).all(axis=1)
        found = ((int(tile), finder.within(supports[tile])) for tile in np.flatnonzero(near))
        return [(tile, rows) for tile, rows in found if len(rows)]

    def weights(self, tile: int, points: Floats, order: int) -> Floats:
        """(D, order + 1, n). The weight is a product of one factor for each axis; these are their derivatives."""
        factors = []
        for axis, side in enumerate(self.side):
            (low, high), (first, last) = self.cells[tile, :, axis], self.windows[tile, :, axis]
            fade = (MARGIN + 0.5) * side
            steps = [(low, BLEND * side), (high, -BLEND * side), (first - fade, side), (last + fade, -side)]
            jets = [_step(points[:, axis], middle, width, order) for middle, width in steps if np.isfinite(middle)]
            factors.append(reduce(_product, jets))
        return np.array(factors)


def storeys(heights: Floats) -> list[tuple[float, float]]:
    """The gaps between layers of data: nearly empty, and wider than the layers beside them."""
    levels = np.quantile(heights, np.arange(_STAIRS / 2, 1, _STAIRS))
    steps = np.diff(levels)
    is_wide = steps > max(steps.max() / 4, 8 * np.median(steps))
    edges = np.flatnonzero(np.diff(is_wide, prepend=False, append=False)).reshape(-1, 2)
    gaps = [(float(levels[start]), float(levels[end])) for start, end in edges if start > 0 and end < len(steps)]
    thickest = np.diff([levels[0], *np.ravel(gaps), levels[-1]])[::2].max()
    return [(low, high) for low, high in gaps if high - low > thickest / 2]


def _cut(points: Floats, cell: Floats, side: Floats) -> Iterator[Floats]:
    lower, extent = points.min(axis=0), np.ptp(points, axis=0)
    axis = int((extent / side).argmax())
    pieces = math.ceil(extent[axis] / side[axis] - 0.15)  # a little more than a side is no reason to cut
    if pieces <= 1:
        yield cell
        return
    plane = lower[axis] + extent[axis] * (pieces // 2) / pieces
    below, above = cell.copy(), cell.copy()
    below[1, axis] = above[0, axis] = plane
    yield from _cut(points[points[:, axis] < plane], below, side)
    yield from _cut(points[points[:, axis] >= plane], above, side)


def _step(x: Floats, middle: float, width: float, order: int) -> Floats:
    """(order + 1, n): a step from 0 to 1, or for a negative `width` from 1 to 0, and its derivatives."""
    t = np.clip((x - middle) / width + 0.5, 0, 1)
    is_rising = (t > 0) & (t < 1)
    return np.array([_STEP(t), *(is_rising * _STEP.deriv(k)(t) / width**k for k in range(1, order + 1))])


def _product(a: Floats, b: Floats) -> Floats:
    return np.array([sum(math.comb(k, j) * a[j] * b[k - j] for j in range(k + 1)) for k in range(len(a))])
