"""What is drawn on one slice of a map. A `plane` has the dimensions component, upwards and to the right."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from constrained_gp.arrays import Floats
from constrained_gp.files.graticule import graticule
from constrained_gp.files.map_axes import is_on_sphere

_LEAST_OPACITY = 0.2
"""Streamlines end where the map has faded further."""


def opacity_of(sd: Floats, useless_sd: float) -> Floats:
    return np.nan_to_num(1 - np.clip(sd / useless_sd, 0, 1))


def sure_range(values: Floats, opacity: Floats) -> tuple[float, float]:
    """A scale that spans the values where the map is fairly sure."""
    known = np.isfinite(values)
    if not known.any():
        return 0, 1
    sure = known & (opacity >= opacity[known].max() / 2)
    low, high = np.quantile(values[sure], [0.002, 0.998])
    # The scale takes in extremes that cost it little, rather than clip them.
    least, most, room = values[known].min(), values[known].max(), (high - low) / 20
    low, high = least if low - least < room else low, most if most - high < room else high
    # A constant gets the middle of a scale, rather than colours for its rounding errors.
    slack = 0 if high - low > 1e-12 * abs(high) else abs(high) / 100 or 1
    return low - slack, high + slack


def paint(axes: Axes, plane: xr.Dataset, values: Floats, scale: tuple[float, float], **style: Any) -> AxesImage:
    """Bilinear between the grid's points, as a cubic would ring beside a magnet. NaN stays blank."""
    (left, right), (bottom, top) = map(_outer_edges, _coordinates(plane))
    return axes.imshow(
        values,
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="bilinear",
        interpolation_stage="data",
        vmin=scale[0],
        vmax=scale[1],
        **style,
    )


def streamlines(axes: Axes, plane: xr.Dataset, opacity: Floats, density: float) -> None:
    x, y = _coordinates(plane)
    u, v = plane["mean"].values[:2]
    if is_on_sphere(plane):  # a degree of longitude shrinks towards the poles
        v = v * np.cos(np.radians(y))[:, None]
    elif "latitude" in plane.variables:  # the components are east and north, which turn across the projection
        along_y, along_x = np.gradient(plane["latitude"].values, y, x)
        angle = np.arctan2(-along_x, along_y)
        u, v = np.cos(angle) * u - np.sin(angle) * v, np.sin(angle) * u + np.cos(angle) * v
    u, v = (np.ma.masked_where(opacity < _LEAST_OPACITY, each) for each in (u, v))
    axes.streamplot(x, y, u, v, density=density, color="white", linewidth=0.6, arrowsize=0.7)


def continued_into_bodies(grid: xr.Dataset) -> xr.Dataset:
    """With the nearest values there, which `mark_walls` covers. Blanks would leave a staircase around each body."""
    if "wall_line" not in grid:
        return grid
    from scipy.ndimage import distance_transform_edt  # slow to import

    rows, columns = distance_transform_edt(np.isnan(grid["mean"].values[0]), return_indices=True)[1]
    return grid.assign({name: grid[name].copy(data=grid[name].values[:, rows, columns]) for name in ("mean", "sd")})


def mark_walls(axes: Axes, grid: xr.Dataset) -> None:
    """A body is filled in."""
    for label in np.unique(grid["wall_line"].values) if "wall_line" in grid else ():
        line = grid["wall_position"].values[grid["wall_line"].values == label]
        if (line[0] == line[-1]).all():
            axes.fill(*line.T, facecolor="0.75", edgecolor="0.2", zorder=3)
        else:
            axes.plot(*line.T, color="0.6", linewidth=2.5, zorder=3)


def mark_degrees(axes: Axes, grid: xr.Dataset, most: int) -> None:
    """Meridians and parallels, with their labels in place of the ticks in km."""
    names = "longitude", "latitude"
    for axis, name, lines in zip((axes.xaxis, axes.yaxis), names, graticule(grid, most), strict=True):
        for line in lines:
            axes.plot(*line.points_km.T, color="0.3", linewidth=0.3, alpha=0.6, scalex=False, scaley=False)
        ticks = {place: line.label for line in lines for place in line.crossings_km}
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_label_text(name)


def _coordinates(plane: xr.Dataset) -> list[Floats]:
    return [plane[name].values for name in reversed(plane["mean"].dims[1:])]


def _outer_edges(axis: Floats) -> tuple[float, float]:
    half_step = np.ptp(axis) / (len(axis) - 1) / 2
    return axis[0] - half_step, axis[-1] + half_step
