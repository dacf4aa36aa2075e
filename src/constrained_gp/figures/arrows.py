"""Figure 2: a vector field in the plane and its measurements, then what each approach gets wrong."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import approaches_in, error_title, input_label, labelled
from constrained_gp.figures.style import GREY, drawing

_MEASURED = "#C1121F"


def draw(example: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str], magnify: bool) -> None:
    """Errors are on the field's scale, as in the paper, unless `magnify` lengthens them all by one factor."""
    approaches, position, truth = approaches_in(example), example["position"].values, example["field"].values
    count = len(approaches) + 1
    shape = np.clip(np.ptp(position[:, 1]) / (np.ptp(position[:, 0]) or 1), 0.3, 1.5)
    with drawing(paths, (max(2.3 * count, 5.5), 1.2 + 1.9 * shape)) as figure:
        first, *panels = figure.subplots(1, count, sharex=True, sharey=True)
        figure.suptitle(title, fontsize=10)
        style = _field(first, example, "unmagnified" if magnify else "in all panels")
        errors = truth - example["predicted"].sel(approach=approaches).values
        factor = min(_magnification(truth, error) for error in errors) if magnify else 1
        for axes, approach, error in zip(panels, approaches, errors, strict=True):
            axes.quiver(*position.T, *(factor * error).T, color=colours.get(approach, GREY), **style)
            heading = error_title(example, approach) + (f", arrows ×{factor:g}" if magnify else "")
            axes.set(title=heading, xlabel=input_label(example, 0), aspect="equal")


def _long(vectors: Floats) -> float:
    return float(np.nanquantile(np.hypot(*vectors.T), 0.9))


def _magnification(truth: Floats, error: Floats) -> float:
    """The largest of 1, 2, 5, 10, 20, … that leaves most errors shorter than the field, and the longest in view."""
    size = max(_long(error), np.nanmax(np.hypot(*error.T)) / 3)
    room = _long(truth) / size if size else 1
    return max(step * 10**power for power in range(13) for step in (1, 2, 5) if step * 10**power <= max(room, 1))


def _field(axes: Axes, example: xr.Dataset, key_applies: str) -> dict:
    """Draw the first panel, and return the arrow style that all panels share."""
    position, truth = example["position"].values, example["field"].values
    long = float(f"{_long(truth):.1g}") or 1.0
    style = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": long / (0.09 * np.ptp(position, axis=0).max()),
        "width": 0.005,
    }
    field = axes.quiver(*position.T, *truth.T, color="#999999", **style)
    axes.quiver(*example["train_position"].values.T, *example["train_field"].values.T, color=_MEASURED, **style)
    key = f"{labelled(f'{long:g}', example['field'])}, {key_applies}"
    width, height = np.divide(axes.figure.bbox.size, axes.figure.dpi)
    axes.quiverkey(field, 1 - 0.4 / width, 1 - 0.11 / height, long, key, coordinates="figure", labelpos="W", color="k")
    axes.set(xlabel=input_label(example, 0), ylabel=input_label(example, 1))
    axes.set(title="Field (grey) and\nmeasurements (red)", aspect="equal")
    axes.margins(0.1)
    return style
