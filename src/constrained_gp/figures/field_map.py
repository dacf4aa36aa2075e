"""A map and its uncertainty. The map fades where the data say little."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import axis_label, labelled
from constrained_gp.figures.map_layers import (
    continued_into_bodies,
    mark_degrees,
    mark_walls,
    opacity_of,
    paint,
    streamlines,
    sure_range,
)
from constrained_gp.figures.style import BLUE, GREY, drawing
from constrained_gp.files.graticule import about_projection, is_projected
from constrained_gp.files.map_axes import axes_of, is_to_scale, points_down, reach, shown_axes, space_axes
from constrained_gp.files.map_components import (
    WITHHELD,
    component_units,
    is_pressure_withheld,
    printed_unit,
    useless_sds,
    vector_size,
)
from constrained_gp.files.map_origin import about_error
from constrained_gp.files.units import shown_unit

_FADING = "The map fades out as its sd nears the spread of the measured values."
_CLIPPING = "Where a colour bar has a pointed end, some values lie beyond it."

# Between two panels, an upright bar would read as the axis of the one on its right.
_BELOW: dict[str, Any] = {"location": "bottom", "shrink": 0.8, "aspect": 25, "pad": 0.03}


@dataclass(frozen=True, eq=False)
class _Panel:
    """One quantity on one slice."""

    plane: xr.Dataset
    title: str
    label: str
    sd_label: str
    values: Floats
    sd: Floats
    opacity: Floats
    has_streamlines: bool


def draw(grid: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    """A scalar, or a vector's magnitude, on up to three planes. Any other field by component, on the middle plane."""
    across = shown_axes(grid)
    if len(across) == 1:
        with drawing(paths, (6, 3.5)) as figure:
            _curves(figure.subplots(), _slices(grid, across, [0.5])[0], across[0], title)
        return
    size, grid = vector_size(grid), continued_into_bodies(grid)
    groups = [list(range(size))] * (size > 0) + [[k] for k in range(size, grid.sizes["component"])]
    groups = groups[:-1] if is_pressure_withheld(grid) else groups
    planes = _slices(grid, across, [0.1, 0.5, 0.9] if len(groups) == 1 else [0.5])
    panels = [_panel(grid, plane, group, len(groups) > 1) for group in groups for plane in planes]
    # Frames are compared with each other. Heights are not, as a field may fade a hundredfold between them.
    shares_scale = len(groups) == 1 and all(grid.sizes[name] == 1 or name in across for name in space_axes(grid))
    x, y = (grid[name] for name in across)
    to_scale = is_to_scale(grid, across)
    shape = np.clip(np.ptp(y.values) / np.ptp(x.values), 0.2, 1.6) if to_scale else 0.8
    if len(panels) == 1:
        layout, inches = (1, 2), (9.0, 2.3 + 4 * shape)
    else:
        layout, inches = (2, len(panels)), (1.8 + 2.7 * len(panels), 3.6 + 5.2 * shape)
    with drawing(paths, inches) as figure:
        maps, doubts = np.reshape(
            figure.subplots(*layout, sharex=True, sharey=True, gridspec_kw={"hspace": 0.06}), (2, -1)
        )
        for panel, above, below in zip(panels, maps, doubts, strict=True):
            _paint_panel(above, below, panel, panels if shares_scale else [panel], is_alone=len(panels) == 1)
            dots = panel.plane["position"].values[:, [axes_of(grid).index(name) for name in across]]
            size_pt = min(2.5, 80 / max(len(dots), 1) ** 0.5)
            below.plot(*dots.T, ".", color="black", ms=size_pt, mew=0, rasterized=True)
        for axes in (*maps, *doubts):
            axes.set(xlabel=axis_label(x), ylabel=axis_label(y), aspect="equal" if to_scale else "auto")
            mark_walls(axes, grid)
            if is_projected(grid, across):
                mark_degrees(axes, grid, 5 if len(panels) == 1 else 3)
            axes.set(xlim=x.values[[0, -1]], ylim=y.values[[-1, 0] if points_down(grid, across[1]) else [0, -1]])
            axes.tick_params(labelbottom=True)  # without its own axis, a panel's colour bar would pass for one
            if not axes.get_subplotspec().is_first_col():
                axes.set_ylabel("")
        lines = [title, f"Held-out {error}"] if (error := about_error(grid)) else [title]
        figure.suptitle("\n".join(lines + textwrap.wrap(grid.attrs.get(WITHHELD, ""), 120)), fontsize=9)
        notes = [about_projection(grid)] if "projection" in grid.attrs else []
        notes += [_FADING, _CLIPPING + " Each slice has its own scale." * (len(planes) > 1 and not shares_scale)]
        figure.supxlabel("\n".join([*notes, _about_dots(grid, across)]), fontsize=8, color=GREY)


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
        slices[place] = part.isel(measurement=is_near).assign_attrs(place=place)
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


def _panel(grid: xr.Dataset, plane: xr.Dataset, components: list[int], is_named: bool) -> _Panel:
    """One component, or the magnitude of several."""
    first, mean = components[0], plane["mean"].values[components]
    sd = np.sqrt((plane["sd"].values[components] ** 2).mean(axis=0))
    if len(components) > 1:
        values, name, sd_name = np.linalg.norm(mean, axis=0), "Magnitude", "sd of a component"
    else:
        name = str(plane["component_name"].values[first])
        name += " / density" * bool(grid.attrs.get("with_pressure"))
        values, sd_name = mean[0], "sd" if is_named else f"sd of {name}"
    unit = f" ({unit})" if (unit := printed_unit(component_units(grid)[first])) else ""
    title = ", ".join(filter(None, [name * is_named, plane.attrs["place"]]))
    is_flow = len(components) == 2 and shown_axes(grid) == space_axes(grid)
    return _Panel(
        plane, title, name + unit, sd_name + unit, values, sd, opacity_of(sd, useless_sds(grid)[first]), is_flow
    )


def _paint_panel(above: Axes, below: Axes, panel: _Panel, on_one_scale: list[_Panel], is_alone: bool) -> None:
    values, opacity, sd = (
        np.array([vars(each)[name] for each in on_one_scale]) for name in ("values", "opacity", "sd")
    )
    low, high = sure_range(values, opacity)
    image = paint(above, panel.plane, panel.values, (low, high), alpha=panel.opacity)
    doubt = paint(below, panel.plane, panel.sd, (0, np.nan_to_num(sd).max() or 1), cmap="Oranges")
    if panel.has_streamlines:
        streamlines(above, panel.plane, panel.opacity, density=1.1 if is_alone else 0.6)
    above.set_title(panel.title)
    if not is_alone:  # or else the label of the colour bar above would pass for its title
        below.set_title(", ".join(filter(None, ["Uncertainty", panel.title])), pad=4)
    extend = ("neither", "min", "max", "both")[int((values < low).any()) + 2 * int((values > high).any())]
    for painted, label, ends in ((image, panel.label, extend), (doubt, panel.sd_label, "neither")):
        ticks = MaxNLocator(6 if is_alone else 4, steps=[1, 2, 5, 10])
        above.figure.colorbar(painted, extend=ends, label=label, ticks=ticks, **_BELOW)


def _curves(axes: Axes, line: xr.Dataset, name: str, title: str) -> None:
    for k, (mean, sd) in enumerate(zip(line["mean"].values, line["sd"].values, strict=True)):
        (curve,) = axes.plot(line[name], mean, label=line["component_name"].values[k], color=None if k else BLUE)
        axes.fill_between(line[name], mean - 1.96 * sd, mean + 1.96 * sd, color=curve.get_color(), alpha=0.2, lw=0)
    axes.set(xlabel=axis_label(line[name]), ylabel=labelled("Mean and 95 % interval", line["mean"]), title=title)
    axes.legend()
