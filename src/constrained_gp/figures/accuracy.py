"""Figure 3: the error against the number of artificial observations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from constrained_gp.figures.labels import APPROACH_NAMES, labelled
from constrained_gp.figures.style import GREY, drawing

_LINES = {"diagonal": "--", "artificial": "o-", "constrained": "-", "relaxed": "-."}


def draw(errors: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str]) -> None:
    counts, seeds = errors["n_artificial"].values[1:], errors.sizes["seed"]
    with drawing(paths, (4.8, 4.0)) as figure:
        axes = figure.subplots()
        geometric = len(counts) > 1 and counts[-1] >= 25 * counts[0]
        last = max(counts, default=1)
        lines = {approach: line for approach, line in _LINES.items() if approach in errors["approach"]}
        # Approaches without artificial points are horizontal lines, with error bars right of the last count.
        levels = [approach for approach in lines if approach != "artificial"]
        left, right, step = (counts[0] / 1.2, 1.7 * last, 1.22) if geometric else (0, 1.12 * last, 1.04)
        level_bars = {approach: last * step**k for k, approach in enumerate(levels, 1)}
        ends = left, right * step ** (len(levels) - 2)
        for approach, line in lines.items():
            rmse = errors["rmse"].sel(approach=approach).values
            x, rmse = (counts, rmse[1:]) if approach == "artificial" else (ends, rmse[[0, 0]])
            if not np.isfinite(rmse).any():
                continue
            colour, mean = colours[approach], rmse.mean(axis=1)
            axes.fill_between(x, *np.quantile(rmse, [0.25, 0.75], axis=1), color=colour, alpha=0.14, linewidth=0)
            axes.plot(x, mean, line, color=colour, markersize=3.5, label=APPROACH_NAMES[approach], zorder=3)
            if seeds > 1:
                error = rmse.std(axis=1, ddof=1) / np.sqrt(seeds)
                at = np.atleast_1d(level_bars.get(approach, counts))
                axes.errorbar(at, mean[: len(at)], error[: len(at)], fmt="none", color=colour, capsize=2, linewidth=0.8)
        if geometric:
            axes.set_xscale("log")
            axes.set_xticks(counts, map(str, counts))
            axes.set_xticks([], minor=True)
        axes.set(xlim=ends, xlabel="Artificial observation points, N_c", ylabel=labelled("RMSE", errors["rmse"]))
        axes.xaxis.set_visible(len(counts) > 0)
        axes.set_title(title)
        spread = [
            Line2D([], [], color=GREY, marker="|", markersize=8, linestyle="none", label="Standard error"),
            Patch(color=GREY, alpha=0.2, linewidth=0, label="Middle half of the seeds"),
            Line2D([], [], linestyle="none", label=f"Lines: mean of {seeds} seed{'s' * (seeds > 1)}"),
        ]
        figure.legend(handles=axes.get_legend_handles_labels()[0] + spread, loc="outside lower center", ncols=2)
