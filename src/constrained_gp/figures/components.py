"""Any field and its errors: a row for each component and section, and a column for the field and each approach."""

from collections.abc import Mapping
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
    """Each panel has its own scale, because one approach's errors may be a hundredth of another's."""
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
            _image(first, position, truth[section.test, k], label, is_error=False)
            size = np.clip(500 / max(len(train), 1), 2, 9)
            first.scatter(train[:, 0], train[:, 1], s=size, c=_MEASURED, edgecolors="white", linewidths=size / 25)
            first.set_ylabel(f"{section.caption}\n\n{input_label(example, section.axes[1])}".strip())
        for axes, approach in zip(others, approaches, strict=True):
            error = (truth - example["predicted"].sel(approach=approach).values)[section.test, k]
            if is_curve:
                axes.axhline(0, color=GREY, linewidth=0.5)
                _curve(axes, position, error, labelled("error", example["field"]), colours.get(approach, GREY))
            else:
                _image(axes, position, error, labelled("error", example["field"]), is_error=True)
    titles = [f"{error_title(example, approach)} {shown_unit(example['field'])}".strip() for approach in approaches]
    for axes, heading in zip(panels[0], ["Field, and where it\nwas measured (red)", *titles], strict=True):
        axes.set_title(heading)
    for axes in panels[-1]:
        axes.set_xlabel(input_label(example, sections[0].axes[0]))
    figure.suptitle(title, fontsize=10)
    note = "Error is the field less its prediction. Each panel has its own scale. RMSE is over all test points."
    figure.supxlabel(note, fontsize=8, color=GREY)


def _curve(axes: Axes, position: Floats, values: Floats, label: str, colour: str) -> None:
    order = np.argsort(position[:, 0])
    order = order[np.isfinite(values[order])]
    axes.plot(position[order, 0], values[order], color=colour)
    axes.set_ylabel(label)


def _image(axes: Axes, position: Floats, values: Floats, label: str, is_error: bool) -> None:
    """Cells for a grid, and dots for scattered points. A few extreme values go off the scale, not the rest."""
    known = np.isfinite(values)
    if not known.any():
        axes.text(0.5, 0.5, f"No test values of\n{label}", ha="center", transform=axes.transAxes)
        return
    if is_error:
        high = np.quantile(np.abs(values[known]), 0.99, method="higher") or 1.0
        low = -high
    else:
        low, high = np.quantile(values[known], [0.002, 0.998], method="nearest")
    style: dict[str, Any] = {"cmap": "RdBu_r" if is_error else "viridis", "vmin": low, "vmax": high}
    x, y = (np.unique(column) for column in position.T)
    painted: Any
    if is_grid(position) and min(len(x), len(y)) > 1:
        painted = axes.pcolormesh(
            x, y, values[np.lexsort(position.T)].reshape(len(y), len(x)), rasterized=True, **style
        )
    else:
        size = np.clip(5000 / known.sum(), 4, 45)
        x, y = position[known].T
        painted = axes.scatter(x, y, s=size, c=values[known], edgecolors=GREY, linewidths=0.15, **style)
        painted.set_rasterized(len(x) > _MOST_VECTOR_DOTS)
    below, above = (values < low).any(), (values > high).any()
    extend = "both" if below and above else "min" if below else "max" if above else "neither"
    axes.figure.colorbar(painted, ax=axes, label=label, extend=extend, pad=0.02)
