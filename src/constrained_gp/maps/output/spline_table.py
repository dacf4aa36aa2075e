"""A costly function of a few inputs as a table of quadratic splines, which is fast to read."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.prior.probe import chunks

_DEGREE = 2
"""A cubic reads 64 nodes for a point in space, and takes twice the time of the 27 that a quadratic reads."""

_GAIN_OF_HALVING = 2**_DEGREE
"""Halving the spacing divides the error by twice this for a smooth function, and by about this for a rough one."""

_MOST_HALVINGS = 5
"""A jump, as between the sds of two local models, would otherwise be followed for ever."""

_POINTS_AT_ONCE = 250
"""So that the coefficients which they need stay in the processor's cache."""


def nodes_of(axes: Sequence[Floats]) -> Floats:
    """(n₁, …, n_D, D)"""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def tabulated(
    function: Callable[[Floats], Floats],
    axes: Sequence[Floats],
    miss: Callable[[Floats, Floats], Floats],
    most_nodes: int,
) -> tuple[list[Floats], Floats]:
    """Finer axes, and the function's values (n₁, …, n_D, K) on them.

    An interval is halved for as long as the splines miss the new nodes by too much. The worst go first.
    `miss` compares two arrays of values, and is 1 where they differ by as much as can be allowed.
    """

    def on(axes: Sequence[Floats]) -> Floats:
        nodes = nodes_of(axes)
        return function(nodes.reshape(-1, len(axes))).reshape(*nodes.shape[:-1], -1)

    axes = list(axes)
    values = on(axes)
    errors = [np.full(len(axis) - 1, np.inf) for axis in axes]  # expected in each interval, in tolerances
    finest = [1.5 * np.ptp(axis) / len(axis) / 2**_MOST_HALVINGS for axis in axes]
    while True:
        k = int(np.argmax([each.max(initial=0) for each in errors]))
        axis, error, size = axes[k], errors[k], values[..., 0].size
        worst = np.flatnonzero((error > 1) & (error >= error.max(initial=0) / _GAIN_OF_HALVING))
        room = max(most_nodes - size, 0) * len(axis) // size
        halved = np.sort(worst[np.argsort(-error[worst])][:room])
        if not len(halved):
            return axes, values
        middles = (axis[halved] + axis[halved + 1]) / 2
        found = on([*axes[:k], middles, *axes[k + 1 :]])
        misses = miss(found, make_interp_spline(axis, values, _DEGREE, axis=k)(middles)).max(axis=-1)
        misses = np.moveaxis(misses, k, 0).reshape(len(halved), -1)
        can_be_halved_again = middles - axis[halved] > finest[k]
        error[halved] = np.where(can_be_halved_again, misses.max(axis=1) / _GAIN_OF_HALVING, 0)
        errors[k] = np.insert(error, halved, error[halved])
        axes[k], values = np.insert(axis, halved + 1, middles), np.insert(values, halved + 1, found, axis=k)


def resampled(axes: Sequence[Floats], values: Floats, onto: Sequence[Floats]) -> Floats:
    """By cubic splines."""
    for k, (axis, other) in enumerate(zip(axes, onto, strict=True)):
        if len(axis) > 1:
            values = make_interp_spline(axis, values, 3, axis=k)(other)
    return values


def slope(axis: Floats, values: Floats, k: int) -> Floats:
    """The derivative along axis `k`, at the nodes. There a cubic spline's is of fourth order."""
    return make_interp_spline(axis, values, 3, axis=k)(axis, nu=1)


class SplineTable:
    """Interpolates `values` (n₁, …, n_D, C) within the box of `axes`. An axis of one node plays no part.

    SciPy's `NdBSpline` gives the same, but takes twice as long.
    """

    def __init__(self, axes: Sequence[Floats], values: Floats) -> None:
        # About its middle, a large and nearly constant field keeps its detail in single precision.
        self._middle = values.reshape(-1, values.shape[-1]).mean(axis=0)
        coefficients = values - self._middle
        self._bases: dict[int, _Basis] = {}
        for k, axis in enumerate(axes):
            if len(axis) > 1:
                spline = make_interp_spline(axis, coefficients, _DEGREE, axis=k)
                self._bases[k], coefficients = _Basis(spline.t), np.moveaxis(spline.c, 0, k)
        shape, width = values.shape[:-1], values.shape[-1]
        self._strides = [math.prod(shape[k + 1 :]) for k in range(len(shape))]
        block = self._strides @ np.indices([min(size, _DEGREE + 1) for size in shape]).reshape(len(shape), -1)
        # A point needs runs of three nodes that lie side by side in memory, and each run is read in one piece.
        run = min(len(block), _DEGREE + 1)
        self._runs = sliding_window_view(coefficients.astype(np.float32).ravel(), run * width)[::width]
        self._run_starts = block[::run]

    def __call__(self, points: Floats) -> Floats:
        """(n, C)"""
        result = np.empty((len(points), len(self._middle)), np.float32)
        for part in chunks(len(points), 16 * _POINTS_AT_ONCE):
            self._fill(result[part], points[part])
        return result + self._middle

    def _fill(self, result: Floats, points: Floats) -> None:
        corner = np.zeros(len(points), int)
        weights: np.ndarray = np.ones((1, len(points)), np.float32)
        for k, basis in self._bases.items():
            first, values = basis(points[:, k])
            corner += first * self._strides[k]
            weights = (weights[:, None] * values).reshape(-1, len(points))
        for part in chunks(len(points), _POINTS_AT_ONCE):
            nearby = self._runs[corner[part, None] + self._run_starts].reshape(-1, len(weights), result.shape[1])
            np.matmul(weights.T[part, None].copy(), nearby, out=result[part, None])


class _Basis:
    """The quadratic B-splines along one axis."""

    def __init__(self, knots: Floats) -> None:
        before, self._left, self._right, after = knots[1:-4], knots[2:-3], knots[3:-2], knots[4:-1]
        widths = self._right - self._left
        self._falling, self._rising = 1 / (widths * (self._right - before)), 1 / (widths * (after - self._left))
        # Equal cells, none with more than one knot, find a point's interval in a tenth of the time of a search.
        self._cell = widths.min()
        starts = self._left[0] + self._cell * np.arange(widths.sum() / self._cell + 2)
        self._interval_of_cell = np.searchsorted(self._right[:-1], starts)

    def __call__(self, x: Floats) -> tuple[Indices, Floats]:
        """The number of the first B-spline that is not zero at each x, and the values (3, n) of it and the next two."""
        first = self._interval_of_cell[((x - self._left[0]) / self._cell).astype(int)]
        first += x > self._right[first]
        falling = (self._right[first] - x) ** 2 * self._falling[first]
        rising = (x - self._left[first]) ** 2 * self._rising[first]
        return first, np.array([falling, 1 - falling - rising, rising], np.float32)
