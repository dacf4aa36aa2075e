"""A map and its uncertainty. The map fades where the data say little."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from constrained_gp.figures.labels import labelled
from constrained_gp.figures.style import BLUE, drawing


def draw(grid: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    names = [str(name) for name in reversed(grid["mean"].dims[1:])]
    spanned = [name for name in names if grid.sizes[name] > 1] or names[:1]
    if len(spanned) == 1:
        with drawing(paths, (6, 3.5)) as figure:
            _curves(figure.subplots(), grid.isel({name: 0 for name in names if name not in spanned}), spanned[0], title)
        return
    # The planes are level, and lie where the data are.
    across = [name for name in spanned if len(spanned) == 2 or name != grid.attrs["up"][-1]][:2]
    planes = {}
    for share in (0.1, 0.5, 0.9):
        at = {name: np.quantile(grid["position"][:, k], share) for k, name in enumerate(names) if name not in across}
        plane = grid.sel(at, method="nearest").transpose("component", across[1], across[0], ...)
        planes[", ".join(f"{labelled(name, grid[name])} = {float(plane[name]):.3g}" for name in at)] = plane
    shape = np.clip(np.ptp(grid[across[1]].values) / np.ptp(grid[across[0]].values), 0.35, 1.6)
    size = (9.0, 1.0 + 3.4 * shape) if len(planes) == 1 else (1.4 + 2.7 * len(planes), 1.2 + 5 * shape)
    with drawing(paths, size) as figure:
        _planes(figure, planes, across, grid["position"].values[:, [names.index(name) for name in across]])
        figure.suptitle(f"{title}\nThe map fades out as its sd nears that of the measured values.", fontsize=9)


def _planes(figure: Figure, planes: dict[str, xr.Dataset], across: list[str], measured: np.ndarray) -> None:
    first = next(iter(planes.values()))
    x, y = (first[name].values for name in across)
    layout = (1, 2) if len(planes) == 1 else (2, len(planes))
    maps, doubts = np.reshape(figure.subplots(*layout, sharex=True, sharey=True), (2, -1))
    magnitude = np.array([np.linalg.norm(plane["mean"].values, axis=0) for plane in planes.values()])
    sd = np.array([np.sqrt((plane["sd"].values ** 2).mean(axis=0)) for plane in planes.values()])
    opacity = 1 - np.clip(sd / (float(first["measured_sd"]) or np.inf), 0, 1)
    low, high = np.quantile(magnitude[opacity >= np.quantile(opacity, 0.25)], [0.002, 0.998])
    for k, (label, plane) in enumerate(planes.items()):
        mesh = maps[k].pcolormesh(x, y, magnitude[k], alpha=opacity[k], vmin=low, vmax=high, rasterized=True)
        doubt = doubts[k].pcolormesh(x, y, sd[k], cmap="Oranges", vmin=0, vmax=sd.max(), rasterized=True)
        doubts[k].plot(*measured.T, ".", color="black", ms=min(2, 40 / len(measured) ** 0.5), mew=0, rasterized=True)
        if plane.sizes["component"] == plane.sizes["axis"] == 2:
            some = np.s_[:: len(y) // 22 + 1], np.s_[:: len(x) // 22 + 1]
            arrows = plane["mean"].values[:, *some]
            maps[k].quiver(x[some[1]], y[some[0]], *arrows, color="white", alpha=opacity[k][some].ravel(), pivot="mid")
        maps[k].set_title(label)
    for axes in (*maps, *doubts):
        axes.set(xlabel=labelled(across[0], first[across[0]]), ylabel=labelled(across[1], first[across[1]]))
        axes.set_aspect("equal" if 0.1 < np.ptp(y) / np.ptp(x) < 10 else "auto")
        axes.label_outer()
    figure.colorbar(mesh, ax=maps, label=labelled("Magnitude", first["mean"]))
    figure.colorbar(doubt, ax=doubts, label=labelled("sd of a component", first["sd"]) + "; dots: data")


def _curves(axes: Axes, line: xr.Dataset, name: str, title: str) -> None:
    for k, (mean, sd) in enumerate(zip(line["mean"].values, line["sd"].values, strict=True)):
        (curve,) = axes.plot(line[name], mean, label=f"Component {k + 1}", color=None if k else BLUE)
        axes.fill_between(line[name], mean - 1.96 * sd, mean + 1.96 * sd, color=curve.get_color(), alpha=0.2, lw=0)
    axes.set(xlabel=labelled(name, line[name]), ylabel=labelled("Mean and 95 % interval", line["mean"]), title=title)
    axes.legend()
