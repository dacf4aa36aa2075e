"""A map in degrees works along its projection's axes, and reports east and north."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.map_axes import is_on_sphere
from constrained_gp.gp.trial import TrialGP
from constrained_gp.readers.fields.geography import along_geodesic, north_angle, to_degrees, turned, turned_noise

Partial = tuple[int, tuple[int, ...]]
"""A component, and its order along each axis."""


def is_turned(grid: xr.Dataset) -> bool:
    return "projection" in grid.attrs and not is_on_sphere(grid)


def correlation_at(gp: TrialGP, points: Floats, sd: Floats) -> Floats:
    """That of the first two components, whose posterior `sd` is given. It follows from the variance of their sum."""
    inside, correlation = np.isfinite(sd[:, 0]), np.zeros(len(points))
    if inside.any():
        of_sum = gp.leading().predict(points[inside], True, operator=str([[1, 1] + [0] * (sd.shape[1] - 2)]))[1][:, 0]
        first, second = sd[inside, :2].T
        correlation[inside] = (of_sum**2 - first**2 - second**2) / np.maximum(2 * first * second, np.finfo(float).tiny)
    return correlation.clip(-1, 1)


def east_and_north(
    grid: xr.Dataset, points: Floats, mean: Floats, sd: Floats, correlation: Floats | None
) -> tuple[Floats, Floats]:
    """From the mean and the covariance along the axes of `grid`."""
    projection = grid.attrs["projection"]
    angle = north_angle(projection, *to_degrees(projection, points[..., 0], points[..., 1]))
    return turned(mean, -angle), turned_noise(sd, correlation, -angle)[0]


@dataclass(frozen=True, eq=False)
class Compass:
    """East and north at some points, in terms of the map's own components and axes. Each is (2, 2, n), or absent."""

    components: Sequence[Floats] = ()
    axes: Sequence[Floats] = ()
    turns: Sequence[Floats] = ()
    """(2, n): how the model's components turn in a km to the east, and to the north."""

    @classmethod
    def at(cls, grid: xr.Dataset, points: Floats) -> Self:
        """A law was imposed on the plane. So a map that obeys one is differentiated there, and not on the globe."""
        if not is_turned(grid) or not len(points):
            return cls()
        place = grid.attrs["projection"], *to_degrees(grid.attrs["projection"], *points.T[:2])
        cos, sin = np.cos(angle := north_angle(*place)), np.sin(angle)
        rotation = [np.array([cos, sin]), np.array([-sin, cos])]
        components = rotation if grid.attrs.get("east_north") else []
        if grid.attrs["approach"] == "constrained":
            return cls(components, rotation)
        steps, turns = zip(*(along_geodesic(*place, azimuth) for azimuth in (90, 0)), strict=True)
        return cls(components, [each.T for each in steps], turns if components else ())

    def turned(self, terms: dict[Partial, Floats]) -> dict[Partial, Floats]:
        """The weights (n,) of the partials along the map's own axes."""

        def shares(table: Sequence[Floats], k: int) -> list[tuple[int, Any]]:
            return list(enumerate(table[k])) if k < len(table) else [(k, 1.0)]

        result: dict[Partial, Floats] = {}
        for (component, orders), c in terms.items():
            factors = [shares(self.axes, axis) for axis, order in enumerate(orders) for _ in range(order)]
            for (own, share), *along in itertools.product(shares(self.components, component), *factors):
                partial = own, tuple([axis for axis, _ in along].count(k) for k in range(len(orders)))
                result[partial] = result.get(partial, 0.0) + math.prod((w for _, w in along), start=c * share)
        return result

    def curvature(self, terms: dict[Partial, Floats]) -> dict[Partial, Floats]:
        """What a vector's first derivatives gain on the globe. Without it, a rigid plate would seem to be strained."""
        result: dict[Partial, Floats] = {}
        for (component, orders), c in terms.items():
            if component < 2 and sum(orders) == 1 and (axis := orders.index(1)) < len(self.turns):
                other = 1 - component, (0,) * len(orders)
                result[other] = result.get(other, 0.0) + (-1) ** component * c * self.turns[axis]
        return result
