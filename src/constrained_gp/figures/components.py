"""Any field and its errors: a row for each component and section, and a column for the field and each approach."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import approaches_in, error_title, input_label, labelled
from constrained_gp.figures.sections import is_grid, sections_of
from constrained_gp.figures.style import GREY
from constrained_gp.files.units import shown_unit

_MEASURED = "#C1121F"
_MOST_VECTOR_DOTS = 2000  # in a PDF, each raster costs the memory of a whole page


def size_inches(example: xr.Dataset) -> tuple[float, float]:
    rows = example.sizes["component"] * len(sections_of(example))
    return 0.4 + 2.8 * (1 + len(approaches_in(example))), 1.2 + 2.0 * rows


def paint(figure: FigureBase, example: xr.Dataset, title: str, colours: Mapping[str, str]) -> None:
    """The errors in a row share one scale, so that the approaches can be compared by eye."""
    approaches, sections, truth = approaches_in(example), sections_of(example), example["field"].values
    names = [f"f{k + 1}" for k in range(truth.shape[1])]
    if "component_name" in example.coords:
        names = example["component_name"].values.tolist()
    rows = list(product(range(len(names)), sections))
    is_curve = len(sections[0].axes) == 1
    grid = figure.add_gridspec(len(rows), 1 + len(approaches), wspace=0.1)  # keeps a scale's label by its own panel
    panels = grid.subplots(sharex=True, sharey=not is_curve, squeeze=False)
    for (k, section), (first, *others) in zip(rows, panels, strict=True):
        position = example["position"].values[section.test][:, section.axes]
        measured = example["train_field"].values[:, k]
        in_view = section.train & np.isfinite(measured)
        train = example["train_position"].values[in_view][:, section.axes]
        label = labelled(names[k], example["field"])
        if is_curve:
            _curve(first, position, truth[:, k], label, GREY)
            first.plot(train, measured[in_view], ".", color=_MEASURED, markersize=4)
        else:
            _images([first], position, truth[None, section.test, k], label, is_error=False)
            size = np.clip(500 / max(len(train), 1), 2, 9)
            first.scatter(train[:, 0], train[:, 1], s=size, c=_MEASURED, edgecolors="white", linewidths=size / 25)
            first.set_ylabel(f"{section.caption}\n\n{input_label(example, section.axes[1])}".strip())
        errors = (truth - example["predicted"].sel(approach=approaches).values)[:, section.test, k]
        error_label = labelled("error", example["field"])
        if is_curve:
            for axes, approach, error in zip(others, approaches, errors, strict=True):
                axes.sharey(others[0])
                axes.axhline(0, color=GREY, linewidth=0.5)
                _curve(axes, position, error, error_label, colours.get(approach, GREY))
        else:
            _images(others, position, errors, error_label, is_error=True)
    titles = [f"{error_title(example, approach)} {shown_unit(example['field'])}".strip() for approach in approaches]
    for axes, heading in zip(panels[0], ["Field, and where it\nwas measured (red)", *titles], strict=True):
        axes.set_title(heading)
    for axes in panels[-1]:
        axes.set_xlabel(input_label(example, sections[0].axes[0]))
    figure.suptitle(title)
    note = "Error is the field minus its prediction, on one scale in each row. RMSE is over all test points."
    figure.supxlabel(note, fontsize=8, color=GREY)


def _curve(axes: Axes, position: Floats, values: Floats, label: str, colour: str) -> None:
    order = np.argsort(position[:, 0])
    order = order[np.isfinite(values[order])]
    axes.plot(position[order, 0], values[order], color=colour)
    axes.set_ylabel(label)


def _images(panels: Sequence[Axes], position: Floats, values: Floats, label: str, is_error: bool) -> None:
    """A panel for each row of `values`, with one colour bar. It leaves out a few extreme values to show the rest."""
    if not np.isfinite(values).any():
        for axes in panels:
            axes.text(0.5, 0.5, f"No test values of\n{label}", ha="center", transform=axes.transAxes)
        return
    if is_error:
        high = np.nanquantile(np.abs(values), 0.99, axis=1, method="higher").max() or 1.0
        low = -high
    else:
        low, high = np.nanquantile(values, [0.002, 0.998], method="nearest")
    style = {"cmap": "RdBu_r" if is_error else "viridis", "vmin": low, "vmax": high}
    painted = [_image(axes, position, own, style) for axes, own in zip(panels, values, strict=True)]
    below, above = (values < low).any(), (values > high).any()
    extend = "both" if below and above else "min" if below else "max" if above else "neither"
    panels[0].figure.colorbar(painted[0], ax=panels[-1], label=label, extend=extend, pad=0.02)


def _image(axes: Axes, position: Floats, values: Floats, style: Mapping[str, Any]) -> Any:
    """Cells for a grid, and dots for scattered points."""
    x, y = (np.unique(column) for column in position.T)
    if is_grid(position) and min(len(x), len(y)) > 1:
        return axes.pcolormesh(x, y, values[np.lexsort(position.T)].reshape(len(y), len(x)), rasterized=True, **style)
    known = np.isfinite(values)
    size = np.clip(5000 / known.sum(), 4, 45)
    x, y = position[known].T
    dots = axes.scatter(x, y, s=size, c=values[known], edgecolors=GREY, linewidths=0.15, **style)
    dots.set_rasterized(len(x) > _MOST_VECTOR_DOTS)
    return dots
