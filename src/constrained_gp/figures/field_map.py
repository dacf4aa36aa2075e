"""A map and its uncertainty. The map fades where the data say little."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from constrained_gp.figures.labels import axis_label, labelled
from constrained_gp.figures.map_layers import opacity_of, paint, streamlines, sure_range
from constrained_gp.figures.style import BLUE, drawing
from constrained_gp.files.map_axes import axes_of, is_to_scale, points_down, reach, shown_axes, space_axes
from constrained_gp.files.units import shown_unit

_FADING = "The map fades out as its sd nears that of the measured values."

# Between two panels, an upright bar would read as the axis of the one on its right.
_BELOW: dict[str, Any] = {"location": "bottom", "shrink": 0.8, "aspect": 25, "pad": 0.03}


def draw(grid: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    """A scalar, or a vector's magnitude, on up to three planes. Any other field by component, on the middle plane."""
    across = shown_axes(grid)
    if len(across) == 1:
        with drawing(paths, (6, 3.5)) as figure:
            _curves(figure.subplots(), _slices(grid, across, [0.5])[0], across[0], title)
        return
    is_one_picture = grid.attrs["vector"] or grid.sizes["component"] == 1
    planes = _slices(grid, across, [0.1, 0.5, 0.9] if is_one_picture else [0.5])
    columns = len(planes) if is_one_picture else grid.sizes["component"]
    x, y = (grid[name] for name in across)
    to_scale = is_to_scale(grid, across)
    shape = np.clip(np.ptp(y.values) / np.ptp(x.values), 0.2, 1.6) if to_scale else 0.8
    if columns == 1:
        layout, size = (1, 2), (9.0, 1.9 + 4 * shape)
    else:
        layout, size = (2, columns), (1.4 + 2.7 * columns, (1.5 if is_one_picture else 3.0) + 5.2 * shape)
    with drawing(paths, size) as figure:
        maps, doubts = np.reshape(figure.subplots(*layout, sharex=True, sharey=True), (2, -1))
        if is_one_picture:
            _on_one_scale(figure, maps, doubts, planes)
        else:
            _by_component(figure, maps, doubts, planes[0])
        for axes, plane in zip(doubts, planes if is_one_picture else planes * columns, strict=True):
            dots = plane["position"].values[:, [axes_of(grid).index(name) for name in across]]
            size_pt = min(2.5, 80 / max(len(dots), 1) ** 0.5)
            axes.plot(*dots.T, ".", color="black", ms=size_pt, mew=0, rasterized=True)
        for axes in (*maps, *doubts):
            axes.set(xlabel=axis_label(x), ylabel=axis_label(y), aspect="equal" if to_scale else "auto")
            axes.set(xlim=x.values[[0, -1]], ylim=y.values[[-1, 0] if points_down(grid, across[1]) else [0, -1]])
            if is_one_picture:
                axes.label_outer()
            else:  # without its own axis, a panel's colour bar would pass for one
                axes.tick_params(labelbottom=True)
        figure.suptitle(f"{title}\n{_FADING}\n{_about_dots(grid, across)}", fontsize=9)


def _slices(grid: xr.Dataset, across: list[str], shares: Sequence[float]) -> list[xr.Dataset]:
    """The distinct slices through these quantiles of the data, each with only the data near it."""
    measured = dict(zip(axes_of(grid), grid["position"].values.T, strict=True))
    others = [name for name in measured if name not in across]
    slices = {}
    for share in shares:
        at = {name: np.quantile(measured[name], share, method="nearest") for name in others}
        part = grid.sel(at, method="nearest").transpose("component", *reversed(across), ...)
        is_near = np.ones(grid.sizes["measurement"], bool)
        for name in others:
            is_near &= np.abs(measured[name] - float(part[name])) <= 1.000001 * reach(grid[name])
        place = ", ".join(_place(grid[name], float(part[name])) for name in others)
        is_flow = grid.attrs["vector"] and across == space_axes(grid)
        slices[place] = part.isel(measurement=is_near).assign_attrs(place=place, is_flow=is_flow)
    return list(slices.values())


def _place(axis: xr.DataArray, value: float) -> str:
    """With digits enough to tell slices apart, however far they are from 0."""
    span = np.ptp(axis.values)
    number = f"{round(value, 2 - int(np.floor(np.log10(span)))):z.15g}" if span else f"{value:zg}"
    return f"{axis.attrs['long_name']} = {number} {shown_unit(axis)}".strip()


def _about_dots(grid: xr.Dataset, across: list[str]) -> str:
    sliced = [grid[name] for name in axes_of(grid) if name not in across and grid.sizes[name] > 1]
    limits = [f"{reach(axis):.2g} {shown_unit(axis)}".strip() + f" in {axis.attrs['long_name']}" for axis in sliced]
    return f"Dots: the data within {' and '.join(limits)}." if limits else "Dots: the data."


def _on_one_scale(figure: Figure, maps: Any, doubts: Any, planes: list[xr.Dataset]) -> None:
    first = planes[0]
    mean = np.array([plane["mean"].values for plane in planes])
    sd = np.array([np.sqrt((plane["sd"].values ** 2).mean(axis=0)) for plane in planes])
    if mean.shape[1] > 1:
        values, name, sd_name = np.linalg.norm(mean, axis=1), "Magnitude", "sd of a component"
    else:
        name = str(first["component_name"].values[0])
        values, sd_name = mean[:, 0], f"sd of {name}"
    opacity = opacity_of(sd, first)
    scale, sd_scale = sure_range(values, opacity), (0, np.nan_to_num(sd).max() or 1)
    for k, plane in enumerate(planes):
        image = paint(maps[k], plane, values[k], scale, alpha=opacity[k])
        doubt = paint(doubts[k], plane, sd[k], sd_scale, cmap="Oranges")
        if plane.attrs["is_flow"]:
            streamlines(maps[k], plane, opacity[k], density=1.1 if len(planes) == 1 else 0.6)
        maps[k].set_title(plane.attrs["place"])
    where = _BELOW if len(planes) == 1 else {"pad": 0.02}
    figure.colorbar(image, ax=maps, extend="both", label=labelled(name, first["mean"]), ticks=_ticks(6), **where)
    figure.colorbar(doubt, ax=doubts, label=labelled(sd_name, first["sd"]), ticks=_ticks(6), **where)


def _by_component(figure: Figure, maps: Any, doubts: Any, plane: xr.Dataset) -> None:
    for k, name in enumerate(map(str, plane["component_name"].values)):
        mean, sd = plane["mean"].values[k], plane["sd"].values[k]
        opacity = opacity_of(sd, plane)
        image = paint(maps[k], plane, mean, sure_range(mean, opacity), alpha=opacity)
        doubt = paint(doubts[k], plane, sd, (0, np.nan_to_num(sd).max() or 1), cmap="Oranges")
        figure.colorbar(image, extend="both", label=labelled(name, plane["mean"]), ticks=_ticks(4), **_BELOW)
        figure.colorbar(doubt, label=labelled(f"sd of {name}", plane["sd"]), ticks=_ticks(4), **_BELOW)
        maps[k].set_title(", ".join(filter(None, [name, plane.attrs["place"]])))


def _ticks(most: int) -> MaxNLocator:
    return MaxNLocator(most, steps=[1, 2, 5, 10])


def _curves(axes: Axes, line: xr.Dataset, name: str, title: str) -> None:
    for k, (mean, sd) in enumerate(zip(line["mean"].values, line["sd"].values, strict=True)):
        (curve,) = axes.plot(line[name], mean, label=line["component_name"].values[k], color=None if k else BLUE)
        axes.fill_between(line[name], mean - 1.96 * sd, mean + 1.96 * sd, color=curve.get_color(), alpha=0.2, lw=0)
    axes.set(xlabel=axis_label(line[name]), ylabel=labelled("Mean and 95 % interval", line["mean"]), title=title)
    axes.legend()
