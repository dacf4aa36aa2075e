"""An operator as a weighted sum of partials: turned to east and north at each point, or averaged over a disc.

By Gauss's theorem, a derivative's mean over a disc is a sum of the field itself around the rim. So it exists for a
rough field too.
"""

from collections import defaultdict

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.map_axes import axes_of, is_on_sphere, space_axes
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.compass import Compass, Partial
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial

_ON_CIRCLE = 16
"""For the roughest field, what they miss is about 1 % of the prior variance."""


def nodes_around(grid: xr.Dataset, points: Floats, width: float | None) -> Floats:
    """(n, Q, D): all that a disc's mean may draw on."""
    if width is None:
        return points[:, None]
    return points[:, None] + width / 2 * np.vstack([_rule(grid, is_rim)[0] for is_rim in (True, False)])


def along_compass_over_disc(
    grid: xr.Dataset, gp: TrialGP, points: Floats, matrix: Operator, width: float | None
) -> tuple[Floats, Floats]:
    """The mean and sd (n, rows)."""
    if is_on_sphere(grid):
        raise InputError("On the sphere, --smooth is not available. Map a smaller region.")
    if matrix.varies and width is not None:
        raise InputError("With --smooth, an operator needs constant coefficients. Take them out, or drop --smooth.")
    mean, sd = np.zeros((2, len(points), matrix.shape[0]))
    compass = Compass.at(grid, points)
    for k, row in enumerate(matrix.mixing(points).transpose(1, 2, 0)):
        if terms := {term: c for term, c in zip(matrix.terms, row, strict=True) if c.any()}:
            nodes, weights = _over_disc(grid, points, compass.turned(terms), width)
            for partial, small in compass.turned(compass.curvature(terms)).items():  # any mean over the disc will do
                weights[partial] = weights.get(partial, np.zeros(nodes.shape[:2])) + small[:, None] / nodes.shape[1]
            partials = [
                [Polynomial({orders: 1} if j == component else {}, matrix.dims) for j in range(matrix.width)]
                for component, orders in weights
            ]
            found = gp.weighted(Operator.from_rows(partials, matrix.dims), nodes, np.stack([*weights.values()], axis=2))
            mean[:, k], sd[:, k] = (each[:, 0] for each in found)
    return mean, sd


def _over_disc(
    grid: xr.Dataset, points: Floats, terms: dict[Partial, Floats], width: float | None
) -> tuple[Floats, dict[Partial, Floats]]:
    """The nodes (n, Q, D), and each partial's weights (n, Q)."""
    if width is None:
        return points[:, None], {partial: weights[:, None] for partial, weights in terms.items()}
    (rim, on_rim), (inner, within), space = _rule(grid, True), _rule(grid, False), _space(grid)
    result: dict[Partial, Floats] = defaultdict(lambda: np.zeros((len(points), len(rim) + len(inner))))
    for (component, orders), weights in terms.items():
        if (axis := next((axis for axis in space if orders[axis]), None)) is None:
            result[component, orders][:, len(rim) :] += np.outer(weights, within)
        else:
            lower = tuple(order - (k == axis) for k, order in enumerate(orders))
            result[component, lower][:, : len(rim)] += np.outer(weights, on_rim * rim[:, axis] * 2 * len(space) / width)
    used = np.any([weights.any(axis=0) for weights in result.values()], axis=0)
    return nodes_around(grid, points, width)[:, used], {partial: each[:, used] for partial, each in result.items()}


def _space(grid: xr.Dataset) -> list[int]:
    """The axes that a disc spans. A survey in a plane has no height to average over."""
    return [axes_of(grid).index(name) for name in space_axes(grid) if grid.sizes[name] > 1][:3]


def _rule(grid: xr.Dataset, is_rim: bool) -> tuple[Floats, Floats]:
    """Nodes (Q, D) on or in the unit ball, and weights that add up to 1."""
    dims, gauss = len(space := _space(grid)), np.polynomial.legendre.leggauss
    count = _ON_CIRCLE if dims == 2 else _ON_CIRCLE // 2
    angles = 2 * np.pi * np.arange(count) / count
    nodes, weights = np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(count)
    if dims == 1:
        nodes, weights = np.array([[-1.0], [1.0]]), np.ones(2)
    elif dims == 3:
        heights, shares = gauss(4)
        nodes = np.vstack([np.column_stack([np.sqrt(1 - z**2) * nodes, np.full(count, z)]) for z in heights])
        weights = shares.repeat(count)
    if not is_rim:
        radii, shares = (gauss(3)[0] + 1) / 2, gauss(3)[1]
        nodes, weights = np.vstack([r * nodes for r in radii]), np.outer(shares * radii ** (dims - 1), weights).ravel()
    result = np.zeros((len(nodes), len(axes_of(grid))))
    result[:, space] = nodes
    return result, weights / weights.sum()
