"""A map and its uncertainty. The map fades where the data say little."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import axis_label, labelled, seen_from_above
from constrained_gp.figures.style import BLUE, drawing

_FADING = "The map fades out as its sd nears that of the measured values."


def draw(grid: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    """A vector field by its magnitude, on up to three planes. Any other field by component, on the middle plane."""
    names = [str(name) for name in reversed(grid["mean"].dims[1:])]
    spanned = [name for name in names if grid.sizes[name] > 1] or names[:1]
    if len(spanned) == 1:
        with drawing(paths, (6, 3.5)) as figure:
            _curves(figure.subplots(), grid.isel({name: 0 for name in names if name not in spanned}), spanned[0], title)
        return
    across = seen_from_above(grid.attrs["up"]) if spanned == list("xyz") else spanned[:2]
    planes = {}
    for share in (0.1, 0.5, 0.9) if grid.attrs["vector"] else (0.5,):  # they lie where the data are
        at = {name: np.quantile(grid["position"][:, k], share) for k, name in enumerate(names) if name not in across}
        plane = grid.sel(at, method="nearest").transpose("component", across[1], across[0], ...)
        planes[", ".join(f"{axis_label(grid[name])} = {float(plane[name]):.3g}" for name in at)] = plane
    columns = len(planes) if grid.attrs["vector"] else grid.sizes["component"]
    shape = np.clip(np.ptp(grid[across[1]].values) / np.ptp(grid[across[0]].values), 0.35, 1.6)
    size = (9.0, 1.0 + 3.4 * shape) if columns == 1 else (1.4 + 2.7 * columns, 1.4 + 5 * shape)
    with drawing(paths, size) as figure:
        layout = (1, 2) if columns == 1 else (2, columns)
        maps, doubts = np.reshape(figure.subplots(*layout, sharex=True, sharey=True), (2, -1))
        (_magnitudes if grid.attrs["vector"] else _components)(figure, maps, doubts, planes)
        measured = grid["position"].values[:, [names.index(name) for name in across]]
        for axes in doubts:
            axes.plot(*measured.T, ".", color="black", ms=min(2, 40 / len(measured) ** 0.5), mew=0, rasterized=True)
        x, y = (grid[name] for name in across)
        for axes in (*maps, *doubts):
            axes.set(xlabel=axis_label(x), ylabel=axis_label(y))
            axes.set_aspect(
                "equal" if grid.attrs["vector"] and 0.1 < np.ptp(y.values) / np.ptp(x.values) < 10 else "auto"
            )
            axes.label_outer()
        figure.suptitle(f"{title}\n{_FADING}", fontsize=9)


def _coordinates(plane: xr.Dataset) -> list[Floats]:
    return [plane[name].values for name in reversed(plane["mean"].dims[1:])]


def _opacity(sd: Floats, plane: xr.Dataset) -> Floats:
    return 1 - np.clip(sd / (float(plane["measured_sd"]) or np.inf), 0, 1)


def _colours(values: Floats, opacity: Floats) -> dict[str, Any]:
    """A scale that spans the values where the map is fairly sure."""
    low, high = np.quantile(values[opacity >= np.quantile(opacity, 0.25).clip(max=0.7)], [0.002, 0.998])
    return {"vmin": low, "vmax": high, "rasterized": True}


def _magnitudes(figure: Figure, maps: Any, doubts: Any, planes: dict[str, xr.Dataset]) -> None:
    first = next(iter(planes.values()))
    x, y = _coordinates(first)
    magnitude = np.array([np.linalg.norm(plane["mean"].values, axis=0) for plane in planes.values()])
    sd = np.array([np.sqrt((plane["sd"].values ** 2).mean(axis=0)) for plane in planes.values()])
    opacity = _opacity(sd, first)
    for k, (label, plane) in enumerate(planes.items()):
        mesh = maps[k].pcolormesh(x, y, magnitude[k], alpha=opacity[k], **_colours(magnitude, opacity))
        doubt = doubts[k].pcolormesh(x, y, sd[k], cmap="Oranges", vmin=0, vmax=sd.max(), rasterized=True)
        if plane.sizes["axis"] == 2:
            some = np.s_[:: len(y) // 22 + 1], np.s_[:: len(x) // 22 + 1]
            arrows = plane["mean"].values[:, *some]
            maps[k].quiver(x[some[1]], y[some[0]], *arrows, color="white", alpha=opacity[k][some].ravel(), pivot="mid")
        maps[k].set_title(label)
    figure.colorbar(mesh, ax=maps, extend="both", label=labelled("Magnitude", first["mean"]))
    figure.colorbar(doubt, ax=doubts, label=labelled("sd of a component", first["sd"]) + "; dots: data")


def _components(figure: Figure, maps: Any, doubts: Any, planes: dict[str, xr.Dataset]) -> None:
    ((label, plane),) = planes.items()
    x, y = _coordinates(plane)
    for k, name in enumerate(plane["component_name"].values):
        mean, sd = plane["mean"].values[k], plane["sd"].values[k]
        opacity = _opacity(sd, plane)
        figure.colorbar(maps[k].pcolormesh(x, y, mean, alpha=opacity, **_colours(mean, opacity)), extend="both")
        figure.colorbar(doubts[k].pcolormesh(x, y, sd, cmap="Oranges", vmin=0, rasterized=True))
        maps[k].set_title(", ".join(filter(None, [labelled(name, plane["mean"]), label])))
        doubts[k].set_title(f"sd of {name}; dots: data")


def _curves(axes: Axes, line: xr.Dataset, name: str, title: str) -> None:
    for k, (mean, sd) in enumerate(zip(line["mean"].values, line["sd"].values, strict=True)):
        (curve,) = axes.plot(line[name], mean, label=line["component_name"].values[k], color=None if k else BLUE)
        axes.fill_between(line[name], mean - 1.96 * sd, mean + 1.96 * sd, color=curve.get_color(), alpha=0.2, lw=0)
    axes.set(xlabel=axis_label(line[name]), ylabel=labelled("Mean and 95 % interval", line["mean"]), title=title)
    axes.legend()
