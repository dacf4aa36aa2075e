"""Meridians and parallels on the plane of a map in degrees, for its picture and its page."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.files.map_axes import is_on_sphere

if TYPE_CHECKING:
    import xarray as xr

_POINTS_ON_LINE = 120


class Line(NamedTuple):
    label: str
    points_km: Floats
    """(n, 2). On the sphere, whose axes are longitude and latitude, these and the crossings are in degrees."""
    crossings_km: list[float]
    """Where a meridian meets the map's lower edge, or a parallel its left edge."""


def is_projected(grid: xr.Dataset, across: list[str]) -> bool:
    """Whether a picture along these axes shows the plane of a map in degrees."""
    return "projection" in grid.attrs and across == ["x", "y"]


def in_degrees(value: float, sides: str, digits: int = 6) -> str:
    """As 2.5°E or 40°S. `sides` is "EW" or "NS"."""
    value = round((float(value) + 180) % 360 - 180, digits)
    return f"{abs(value):.10g}°{sides[value < 0] if value % 180 else ''}"


def about_projection(grid: xr.Dataset) -> str:
    if is_on_sphere(grid):
        return "The map is on the sphere. Its axes are longitude and latitude, which stretch the areas near the poles."
    longitude, latitude = (
        float(grid["crs"].attrs[f"{name}_of_projection_origin"]) for name in ("longitude", "latitude")
    )
    origin = f"{in_degrees(latitude, 'NS')}, {in_degrees(longitude, 'EW')}"
    width, height = (np.ptp(grid[name].values) for name in "xy")
    return f"The map spans {width:.4g} × {height:.4g} km. Its x and y are km east and north of {origin}."


def graticule(grid: xr.Dataset, most: int) -> tuple[list[Line], list[Line]]:
    """Up to about `most` meridians, and as many parallels, at round values."""
    from matplotlib.ticker import MaxNLocator
    from pyproj import Proj

    if is_on_sphere(grid):
        return _straight_lines(grid, 0, most), _straight_lines(grid, 1, most)
    middle = float(grid["crs"].attrs["longitude_of_projection_origin"])
    longitudes = middle + (grid["longitude"].values - middle + 180) % 360 - 180  # on across the date line
    ranges = [(each.min(), each.max()) for each in (longitudes, grid["latitude"].values)]
    project, corner = Proj(grid.attrs["projection"]), [float(grid[name][0]) for name in "xy"]
    families: tuple[list[Line], list[Line]] = [], []
    for k, sides in enumerate(("EW", "NS")):
        (low, high), (start, end) = ranges[k], ranges[1 - k]
        # A line must pass the map's edge to cross it.
        along = np.linspace(start - (end - start) / 20, end + (end - start) / 20, _POINTS_ON_LINE)
        steps = [1, 2, 5] if high - low < 100 else [3, 6, 9]  # around a pole, meridians are 30°, 60° or 90° apart
        for level in MaxNLocator(most, steps=steps).tick_values(low, high):
            if low <= level <= high:
                same = np.full(len(along), level)
                points = np.column_stack(project(along, same) if k else project(same, along.clip(-90, 90)))
                found = [x for x in _crossings(points, k, corner[1 - k]) if corner[k] <= x <= grid["xy"[k]][-1]]
                families[k].append(Line(in_degrees(level, sides), points, found))
    return families


def _straight_lines(grid: xr.Dataset, k: int, most: int) -> list[Line]:
    """The meridians (k = 0) or parallels (k = 1) of a map on the sphere."""
    from matplotlib.ticker import MaxNLocator

    (low, high), ends = (grid[name].values[[0, -1]] for name in ("xy"[k], "yx"[k]))
    levels = [float(each) for each in MaxNLocator(most + 1, steps=[1.5, 3, 6, 9]).tick_values(low, high)]
    return [
        Line(in_degrees(level, ("EW", "NS")[k]), np.insert(ends[:, None], k, level, axis=1), [level])
        for level in levels
        if low <= level <= high
    ]


def _crossings(points: Floats, along: int, edge: float) -> list[float]:
    """The coordinate `along` of each place where the other coordinate is `edge`."""
    beyond, place = points[:, 1 - along] - edge, points[:, along]
    before = np.flatnonzero((beyond[:-1] < 0) != (beyond[1:] < 0))
    share = beyond[before] / (beyond[before] - beyond[before + 1])
    return (place[before] + share * (place[before + 1] - place[before])).tolist()
