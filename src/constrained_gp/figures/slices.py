"""Figure 1: the field's magnitude on level slices, with the sensor's path, in three dimensions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from constrained_gp.figures.labels import axis_label, labelled
from constrained_gp.files.map_axes import seen_from_above

SIZE_INCHES = 5.4, 5.0
_PATH = "#1F4FD8"


def paint(figure: FigureBase, grid: xr.Dataset, title: str) -> None:
    up = grid.attrs["up"]
    names = [*seen_from_above(up[-1]), up[-1]]
    order = ["xyz".index(name) for name in names]
    magnitude = np.linalg.norm(grid["mean"].transpose(names[2], names[1], names[0], "component").values, axis=-1)
    x, y, heights = (grid[name].values for name in names)
    path = _broken_at_jumps(grid["position"].values[:, order])
    levels = MaxNLocator(24).tick_values(*np.quantile(magnitude, [0.002, 0.998]))
    axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    # Matplotlib cannot intersect surfaces and lines, so the layers are painted from the bottom up.
    sign = -1 if up[0] == "-" else 1
    layer = np.searchsorted(np.sort(sign * heights), sign * path[:, 2])
    for k in range(len(heights) + 1):
        inside = layer == k
        inside[1:] |= inside[:-1].copy()
        style = {"linewidth": 0.45} if grid.attrs["along_path"] else {"linestyle": "none", "marker": ".", "ms": 1}
        axes.plot(*np.where(inside[:, None], path, np.nan).T, color=_PATH, alpha=0.75, zorder=2 * k, **style)
    for k, index in enumerate(np.argsort(sign * heights)):
        filled = axes.contourf(
            x, y, magnitude[index], levels, offset=heights[index], cmap="YlOrRd", extend="both", zorder=2 * k + 1
        )
    low, high = np.nanmin([*path[:, 2], *heights]), np.nanmax([*path[:, 2], *heights])
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), zlim=(low, high + 1e-9)[::sign], title=title)
    axes.set(**{f"{side}label": axis_label(grid[name]) for side, name in zip("xyz", names, strict=True)})
    digits = max(0, 2 - int(np.floor(np.log10(high - low or 1))))
    axes.set_zticks(heights, [f"{height:.{digits}f}" for height in heights])
    sides = np.clip(np.array([np.ptp(x), np.ptp(y)]) / max(np.ptp(x), np.ptp(y)), 0.5, 1)
    for side, length in zip("xy", sides, strict=True):
        axes.locator_params(axis=side, nbins=round(5 * length))
    axes.set_box_aspect((*sides, 1.25), zoom=0.85 + 0.1 * sides.min())
    axes.tick_params(axis="z", pad=7)
    axes.zaxis.labelpad = 13
    axes.zaxis.set_rotate_label(False)
    axes.zaxis.label.set_rotation(90)
    axes.view_init(elev=19, azim=-125)
    label = labelled("Predicted magnitude", grid["mean"])
    figure.colorbar(filled, ax=axes, shrink=0.6, pad=0.02, label=label, ticks=levels[::4])


def _broken_at_jumps(path: np.ndarray) -> np.ndarray:
    """With NaN at each tracking gap, so that no line crosses it."""
    steps = np.linalg.norm(np.diff(path, axis=0), axis=1)
    return np.insert(path, np.flatnonzero(steps > 5 * np.quantile(steps, 0.9)) + 1, np.nan, axis=0)
