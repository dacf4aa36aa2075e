"""Figure 1: the field's magnitude on level slices, with the sensor's path."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import axis_label, labelled
from constrained_gp.files.map_axes import seen_from_above
from constrained_gp.files.units import shown_unit

SIZE_INCHES = 5.4, 5.0
_PATH = "#1F4FD8"
_PAPER_NAMES = {"x": "x₁", "y": "x₂", "z": "x₃"}

_NEAR = 0.08
"""How far from the path the field is shown, as a share of the longer level side."""

_MOST_STRETCH = 4
"""Of the vertical, so that the slices do not hide each other."""


def paint(figure: FigureBase, grid: xr.Dataset, title: str) -> None:
    """One slice is seen from above, and several in three dimensions."""
    up, is_walk = grid.attrs["up"], grid.attrs["along_path"]
    names = [*seen_from_above(up[-1]), up[-1]]
    labels = [labelled(_PAPER_NAMES[name], grid[name]) if is_walk else axis_label(grid[name]) for name in names]
    x, y, heights = (grid[name].values for name in names)
    position = grid["position"].values[:, ["xyz".index(name) for name in names]]
    magnitude = np.linalg.norm(grid["mean"].transpose(*names[::-1], "component").values, axis=-1)
    nodes = np.stack(np.meshgrid(heights, y, x, indexing="ij")[::-1], axis=-1)
    is_far = KDTree(position).query(nodes)[0] > _NEAR * max(np.ptp(x), np.ptp(y))
    magnitude = np.ma.masked_where(is_far & ~is_far.all(), magnitude)
    levels = MaxNLocator(24).tick_values(*np.quantile(magnitude.compressed(), [0.002, 0.998]))
    fill = {"levels": levels, "cmap": "YlOrRd", "extend": "both"}
    line = {"color": _PATH, "alpha": 0.75} | (
        {"linewidth": 0.45} if is_walk else {"ls": "none", "marker": ".", "ms": 1}
    )
    if len(heights) == 1:
        axes: Any = figure.add_subplot(aspect="equal")
        filled = axes.contourf(x, y, magnitude[0], **fill)
        axes.plot(*_broken_at_jumps(position)[:, :2].T, **line)
        title = f"{title}\nat a height of {heights[0]:.3g} {shown_unit(grid[names[2]])}".strip()
    else:
        axes = figure.add_subplot(projection="3d", computed_zorder=False)
        filled = _stacked(axes, (x, y, heights), magnitude, position, -1 if up[0] == "-" else 1, fill, line)
        axes.set_zlabel(labels[2])
    axes.set(xlabel=labels[0], ylabel=labels[1], title=title)
    label = f"Predicted magnitude ({shown_unit(grid['mean']) or 'arbitrary units'})"
    figure.colorbar(filled, ax=axes, shrink=0.6, pad=0.02, label=label, ticks=levels[::4])


def _stacked(
    axes: Any, grid: tuple[Floats, ...], magnitude: Any, position: Floats, sign: int, fill: Any, line: Any
) -> Any:
    """Matplotlib cannot intersect surfaces and lines, so the layers are painted from the bottom up."""
    (x, y, heights), path = grid, _broken_at_jumps(position)
    layer = np.searchsorted(np.sort(sign * heights), sign * path[:, 2])
    for k in range(len(heights) + 1):
        inside = layer == k
        inside[1:] |= inside[:-1].copy()
        axes.plot(*np.where(inside[:, None], path, np.nan).T, zorder=2 * k, **line)
    for k, index in enumerate(np.argsort(sign * heights)):
        if magnitude[index].count():
            filled = axes.contourf(x, y, magnitude[index], offset=heights[index], zorder=2 * k + 1, **fill)
    low, high = np.nanmin([*path[:, 2], *heights]), np.nanmax([*path[:, 2], *heights])
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), zlim=(low, high)[::sign])
    digits, longest = max(0, 2 - int(np.floor(np.log10(high - low)))), max(np.ptp(x), np.ptp(y))
    axes.set_zticks(heights, [f"{height:.{digits}f}" for height in heights])
    sides = np.clip(np.array([np.ptp(x), np.ptp(y)]) / longest, 0.5, 1)
    for side, length in zip("xy", sides, strict=True):
        axes.locator_params(axis=side, nbins=round(5 * length))
    height = np.clip(_MOST_STRETCH * (high - low) / longest, 0.25, 1.25)
    axes.set_box_aspect((*sides, height), zoom=0.85 + 0.1 * sides.min())
    axes.tick_params(axis="z", pad=7)
    axes.zaxis.labelpad = 13
    axes.zaxis.set_rotate_label(False)
    axes.zaxis.label.set_rotation(90)
    axes.view_init(elev=19, azim=-125)
    return filled


def _broken_at_jumps(path: np.ndarray) -> np.ndarray:
    """With NaN at each tracking gap, so that no line crosses it."""
    steps = np.linalg.norm(np.diff(path, axis=0), axis=1)
    return np.insert(path, np.flatnonzero(steps > 5 * np.quantile(steps, 0.9)) + 1, np.nan, axis=0)
