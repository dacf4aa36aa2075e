"""The box and the step of a map's grid, where the user gives them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.map_axes import is_on_sphere
from constrained_gp.maps.output.grids import MOST_GRID_POINTS, chosen_axes
from constrained_gp.maps.takes.conventions import time_axes
from constrained_gp.readers.fields.geography import KM_PER_DEGREE, to_axes


@dataclass(frozen=True, eq=False)
class Layout:
    space: list[int]
    corners: Floats
    """(2, m), along the first m axes of space."""
    step: float | None

    @classmethod
    def of(cls, region: Sequence[float] | None, spacing: float | None, like: xr.Dataset, position: Floats) -> Layout:
        """`like` has the axes of the data, which lie at `position`. If those are in degrees, so are both options."""
        space = [axis for axis in range(position.shape[1]) if axis not in time_axes(like)]
        corners = np.reshape(np.array([] if region is None else region, float), (-1, 2)).T
        if region is not None and not min(2, len(space)) <= corners.shape[1] <= len(space):
            raise InputError(f"region has {corners.size} numbers. Give two for each of the {len(space)} axes of space.")
        if region is not None and "projection" in like.attrs:
            corners[:, :2] = _box_of_degrees(like, corners)
        if spacing is not None and "projection" in like.attrs and not is_on_sphere(like):
            spacing *= KM_PER_DEGREE
        own = position[:, space[: corners.shape[1]]]
        if ((corners[1] < own.min(axis=0)) | (corners[0] > own.max(axis=0))).any():
            raise InputError(f"region {list(region or ())} lies outside the data. Check its order and its unit.")
        return cls(space, corners, spacing)

    def axes(self, position: Floats, *arguments: Any, **more: Any) -> list[Floats]:
        """As `chosen_axes`. A step is adjusted to the nearest that divides each side."""
        box = np.array([position.min(axis=0), position.max(axis=0)])
        box[:, self.space[: self.corners.shape[1]]] = self.corners
        axes = chosen_axes(box, *arguments, **more)
        if self.step is None:
            return axes
        counts = [
            max(round(np.ptp(axis) / self.step), 1) + 1 if k in self.space and len(axis) > 1 else len(axis)
            for k, axis in enumerate(axes)
        ]
        if max(counts[k] for k in self.space) < 3:
            raise InputError("--spacing leaves only the corners of the grid. For data in degrees, give it in degrees.")
        if (total := math.prod(counts)) > MOST_GRID_POINTS:
            raise InputError(
                f"The grid would have {total:,} points, and the limit is {MOST_GRID_POINTS:,}. Raise --spacing."
            )
        return [np.linspace(axis[0], axis[-1], count) for axis, count in zip(axes, counts, strict=True)]


def _box_of_degrees(like: xr.Dataset, corners: Floats) -> Floats:
    """The box around them on the map's own axes."""
    if np.abs(corners[:, 1]).max() > 90 or np.ptp(corners[:, 0]) > 360:
        raise InputError("The data are in degrees, so give the region as west, east, south, north in degrees.")
    if is_on_sphere(like):
        return corners[:, :2] - [360 * round((corners[:, 0].mean() - float(like["position"][:, 0].mean())) / 360), 0]
    longitude, latitude = np.meshgrid(*np.linspace(corners[0, :2], corners[1, :2], 21).T)
    points = to_axes(like.attrs["projection"], longitude.ravel(), latitude.ravel())
    return np.array([points.min(axis=0), points.max(axis=0)])
