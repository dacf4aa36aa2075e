"""Figure 2: a vector field in the plane and its measurements, then what each approach gets wrong."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from constrained_gp.arrays import Floats
from constrained_gp.figures.labels import approaches_in, error_title, input_label, labelled
from constrained_gp.figures.style import COLUMN_INCHES, GREY, drawing

_MEASURED = "#C1121F"


def draw(example: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str], magnify: bool) -> None:
    """Errors are on the field's scale, as in the paper, unless `magnify` lengthens them all by one factor."""
    approaches, position, truth = approaches_in(example), example["position"].values, example["field"].values
    count = len(approaches) + 1
    shape = np.clip(np.ptp(position[:, 1]) / (np.ptp(position[:, 0]) or 1), 0.3, 1.5)
    columns = 3 if count in (3, 5) else 2
    rows, side = -(-count // columns), (COLUMN_INCHES - 0.6) / columns
    with drawing(paths, (COLUMN_INCHES, 0.9 + rows * (0.45 + 0.9 * side * shape))) as figure:
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        first, *panels = grid.flat[:count]
        for axes in grid.flat[count:]:
            axes.remove()
        figure.suptitle(title)
        style = _field(first, example, "unmagnified" if magnify else "in all panels")
        errors = truth - example["predicted"].sel(approach=approaches).values
        factor = min(_magnification(truth, error) for error in errors) if magnify else 1
        for axes, approach, error in zip(panels, approaches, errors, strict=True):
            axes.quiver(*position.T, *(factor * error).T, color=colours.get(approach, GREY), **style)
            heading = error_title(example, approach) + (f", arrows ×{factor:g}" if magnify else "")
            axes.set(title=heading, aspect="equal")
        for axes in grid[:, 0]:
            axes.set_ylabel(input_label(example, 1))
        for axes in grid.flat[count - columns : count]:
            axes.set_xlabel(input_label(example, 0))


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
    axes.figure.supxlabel(" ", fontsize="medium")  # keeps a line free for the key
    above_edge = 0.12 / axes.figure.bbox.height * axes.figure.dpi
    axes.quiverkey(field, 0.42, above_edge, long, key, coordinates="figure", labelpos="E", color="k")
    axes.set(title="Field (grey) and\nmeasurements (red)", aspect="equal")
    axes.margins(0.1)
    return style
