"""What the axes of a stored map mean, for all that draws or exports one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from constrained_gp.files.units import unit_of

if TYPE_CHECKING:
    import xarray as xr

DEGREES = "+proj=longlat"
"""What the `projection` of a map on the sphere starts with."""


def is_on_sphere(dataset: xr.Dataset) -> bool:
    """Whether the axes of a map, or the positions of its samples, are longitude and latitude themselves."""
    return str(dataset.attrs.get("projection")).startswith(DEGREES)


def axes_of(grid: xr.Dataset) -> list[str]:
    """The grid's dimensions, in the order of the position's columns."""
    return [str(name) for name in reversed(grid["mean"].dims) if name != "component"]


def space_axes(grid: xr.Dataset) -> list[str]:
    """Those that are not time. A vector has a component along each."""
    return [name for name in axes_of(grid) if not grid[name].attrs.get("is_time")]


def seen_from_above(up: str) -> list[str]:
    """The axes to the right and away, so that the picture is no mirror image."""
    across = ["xyz"[("xyz".index(up[-1]) + k) % 3] for k in (1, 2)]
    return across[::-1] if up[0] == "-" else across


def shown_axes(grid: xr.Dataset) -> list[str]:
    """The axis to the right in a picture, and the one upwards unless the map is a line."""
    space = space_axes(grid)
    spanned = [name for name in axes_of(grid) if grid.sizes[name] > 1]
    if len(space) == 3:
        named = dict(zip("xyz", space, strict=True))
        level = [named[letter] for letter in seen_from_above(grid.attrs["up"])]
        if set(level) <= set(spanned):
            return level
        spanned.sort(key=lambda name: name not in level)  # a wall stands upright
    spanned.sort(key=lambda name: name not in space)
    return spanned[:2] or axes_of(grid)[:1]


def points_down(grid: xr.Dataset, name: str) -> bool:
    space, up = space_axes(grid), grid.attrs["up"]
    return len(space) == 3 and up[0] == "-" and name == space["xyz".index(up[-1])]


def reach(axis: xr.DataArray) -> float:
    """How far along `axis` a measurement may lie from a slice, and be shown on it."""
    if axis.size == 1:
        return np.inf
    return float(np.ptp(axis.values)) * max(0.05, 0.5 / (axis.size - 1))


def is_to_scale(grid: xr.Dataset, across: list[str]) -> bool:
    """Whether a picture keeps the plane's shape: both axes are lengths in one unit, and it is no thin strip."""
    if len(across) < 2 or not set(across) <= set(space_axes(grid)):
        return False
    x, y = (grid[name] for name in across)
    are_lengths = grid.attrs["vector"] or grid.attrs.get("with_pressure") or unit_of(x) != "1"
    return bool(are_lengths and unit_of(x) == unit_of(y) and 0.1 < np.ptp(y.values) / np.ptp(x.values) < 10)
