"""Figure 2: the field and its measurements, then what each approach gets wrong."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from constrained_gp.figures.labels import labelled
from constrained_gp.figures.style import GREY, drawing

_MEASURED = "#C1121F"


def draw(example: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str]) -> None:
    """Arrows for a vector field in the plane; for any other field, predicted against true values."""
    approaches = [a for a in ("diagonal", "artificial", "constrained", "relaxed") if a in example["approach"]]
    position, truth = example["position"].values, example["field"].values
    planar = bool(
        example.attrs["vector"] and example.sizes["axis"] == 2 and np.isfinite(truth).all(axis=1).mean() > 0.5
    )
    count = len(approaches) + planar
    shape = np.clip(np.ptp(position[:, 1]) / (np.ptp(position[:, 0]) or 1), 0.3, 1.5) if planar else 1
    with drawing(paths, (max(2.3 * count, 5.5), 1.2 + 1.9 * shape)) as figure:
        panels = list(figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0])
        figure.suptitle(title, fontsize=10)
        arrows = _field(panels.pop(0), example) if planar else {}
        for axes, approach in zip(panels, approaches, strict=True):
            predicted = example["predicted"].sel(approach=approach).values
            rmse = np.sqrt(np.nanmean((truth - predicted) ** 2))
            name = f"{example.attrs['n_artificial']} artificial points" if approach == "artificial" else approach
            if planar:
                axes.quiver(*position.T, *(truth - predicted).T, color=colours[approach], **arrows)
                axes.set(title=f"Error, {name}\nRMSE {rmse:.3g}", xlabel=_axis_label(example, 0))
            else:
                ends = np.nanmin(truth), np.nanmax(truth)
                axes.plot(ends, ends, color=GREY, linewidth=0.6)
                axes.scatter(truth, predicted, 3, colours[approach], linewidths=0, rasterized=True)
                axes.set(title=f"{name.capitalize()}\nRMSE {rmse:.3g}", xlabel=labelled("Test value", example["field"]))
                panels[0].set_ylabel(labelled("Predicted", example["field"]))
            axes.set_aspect("equal")


def _axis_label(example: xr.Dataset, axis: int) -> str:
    name = str(example["axis"].values[axis])
    return labelled({"x1": "x₁", "x2": "x₂"}.get(name, name), example["position"])


def _field(axes: Axes, example: xr.Dataset) -> dict:
    """Draw the first panel, and return the arrow style that all panels share."""
    position, truth = example["position"].values, example["field"].values
    long = float(f"{np.nanquantile(np.hypot(*truth.T), 0.9):.1g}") or 1.0
    style = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": long / (0.09 * np.ptp(position, axis=0).max()),
        "width": 0.005,
    }
    field = axes.quiver(*position.T, *truth.T, color="#999999", **style)
    axes.quiver(*example["train_position"].values.T, *example["train_field"].values.T, color=_MEASURED, **style)
    key = f"{labelled(f'{long:g}', example['field'])}, in all panels"
    width, height = np.divide(axes.figure.bbox.size, axes.figure.dpi)
    axes.quiverkey(field, 1 - 0.4 / width, 1 - 0.11 / height, long, key, coordinates="figure", labelpos="W", color="k")
    axes.set(xlabel=_axis_label(example, 0), ylabel=_axis_label(example, 1))
    axes.set(title="Field (grey) and\nmeasurements (red)", aspect="equal")
    axes.margins(0.1)
    return style
