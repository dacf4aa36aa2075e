"""The error along the first key of a sweep, with a panel for each setting of the other keys."""

import itertools
import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from constrained_gp.figures.curves import add_legend, mean_with_band, method_styles
from constrained_gp.figures.labels import labelled
from constrained_gp.figures.style import COLUMN_INCHES, drawing
from constrained_gp.files.study_axes import MOST_PANELS, at_each_point, in_words, method_axis, shown_point, swept_axes

_MOST_TICKS = 8

_WIDE = 8
"""An axis whose values span this ratio is logarithmic."""


def draw(errors: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str]) -> None:
    along = next(iter(shown_point(errors)))
    is_number = errors[along].dtype.kind in "if"
    errors = errors.sortby(along) if is_number else errors
    x = errors[along].values if is_number else np.arange(errors.sizes[along])
    panels = list(itertools.islice(at_each_point(errors, [a for a in swept_axes(errors) if a != along]), MOST_PANELS))
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    with drawing(paths, (COLUMN_INCHES, 1.4 + (2.4 if rows == 1 else 1.8) * rows)) as figure:
        grid, styles = figure.subplots(rows, columns, sharey=True, squeeze=False), method_styles(errors, colours)
        for axes, (point, own) in zip(grid.flat, panels, strict=False):
            lines = []
            for name, style in styles.items():
                rmse = own["rmse"].sel({method_axis(errors): name})
                if "n_artificial" in rmse.dims:
                    rmse = rmse.isel(n_artificial=-1 if name == "artificial" else 0)
                lines.append(mean_with_band(axes, x, rmse.values, marker="o", **style))
            title_lines = in_words(point).replace(", ", "\n").replace(" = ", "\n= " if columns > 2 else " = ")
            axes.set_title("\n".join(line[: 72 // columns] for line in title_lines.splitlines()))
            _mark_values(axes, x, None if is_number else errors[along].values)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        means = errors["rmse"].mean("seed")
        if 0 < _WIDE * means.min() < means.max():
            grid[0, 0].set_yscale("log")
            grid[0, 0].yaxis.set(major_formatter=_plain(), minor_formatter=NullFormatter())
            grid[0, 0].yaxis.set_major_locator(LogLocator(subs=(1, 3) if means.max() < 1000 * means.min() else (1,)))
        for axes in grid[:, 0]:
            axes.set_ylabel(labelled("RMSE", errors["rmse"]))
        for axes in grid.flat[len(panels) - columns : len(panels)]:
            axes.set_xlabel(along)
        figure.suptitle(title)
        add_legend(figure, lines, errors.sizes["seed"])


def _mark_values(axes: Any, x: Any, names: Any) -> None:
    if names is not None:
        shown = [textwrap.shorten(name, 24, placeholder="…") if " " in name else name[:24] for name in map(str, names)]
        axes.set_xticks(x, shown, rotation=30, ha="right")
        return
    if is_wide := 0 < _WIDE * x.min() <= x.max():
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=_plain(), minor_formatter=NullFormatter())
    places = np.log(x) if is_wide else x
    if 1 < len(x) <= _MOST_TICKS and np.diff(places).min() > np.ptp(places) / _MOST_TICKS:
        axes.set_xticks(x)
        axes.set_xticks([], minor=True)


def _plain() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:g}")
