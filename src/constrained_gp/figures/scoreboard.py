"""The scoreboard: whether a map beats a spline, and whether its estimate of its own error is right."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from constrained_gp.figures.style import BLUE, GREY, VERMILION, drawing

CAPTION = (
    "The map and a plain GP on data that they have not seen. Markers are means, and ticks are single splits. "
    "The dashed lines mark the spline's error, an error estimate that is exactly right, and 95 % coverage."
)
_MARKS = {"map": ("map", BLUE, "o", -0.15), "plain_gp": ("plain GP", VERMILION, "s", 0.15)}


def draw(board: xr.Dataset, paths: Sequence[Path]) -> None:
    names = board["data_set"].values
    panels = {
        "RMSE / the spline's RMSE": (board["rmse_over_spline"], 1.0),
        "Claimed RMSE / real RMSE": (board["claimed_over_real"], 1.0),
        "Coverage of 95 % intervals": (board["coverage"], 0.95),
    }
    with drawing(paths, (8.5, 1.3 + 0.42 * len(names))) as figure:
        every_axes = figure.subplots(1, 3, sharey=True)
        for axes, (label, (values, ideal)) in zip(every_axes, panels.items(), strict=True):
            for method, (name, colour, marker, shift) in _MARKS.items():
                own, rows = values.sel({"method": method}).transpose("data_set", ...), np.arange(len(names)) + shift
                runs = own.values.reshape(len(names), -1)
                means = np.exp(np.nanmean(np.log(runs), axis=1)) if ideal == 1 else np.nanmean(runs, axis=1)
                axes.plot(runs, np.broadcast_to(rows[:, None], runs.shape), "|", color=colour, alpha=0.4, ms=5)
                axes.plot(means, rows, marker, color=colour, ms=4.5, label=name)
            axes.axvline(ideal, color=GREY, linewidth=0.8, linestyle="--")
            axes.grid(axis="x", linewidth=0.4, alpha=0.5)
            axes.set_xlabel(label)
        every_axes[0].set_xlim(left=0)
        every_axes[1].set_xscale("log")
        lower, upper = every_axes[1].get_xlim()
        every_axes[1].set_xlim(min(lower, 0.45), max(upper, 2.2))
        every_axes[1].xaxis.set(major_locator=LogLocator(2), minor_formatter=NullFormatter())
        every_axes[1].xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        whole_percents = MaxNLocator(5, steps=[1, 2, 5, 10])
        every_axes[2].xaxis.set(major_locator=whole_percents, major_formatter=PercentFormatter(1))
        every_axes[0].set_yticks(range(len(names)), names)
        every_axes[0].set_ylim(len(names) - 0.5, -0.5)
        figure.legend(*every_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
