"""Figure 3: the error against the number of artificial observations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from constrained_gp.figures.curves import add_legend, mean_with_band, method_styles
from constrained_gp.figures.labels import labelled
from constrained_gp.figures.style import drawing


def draw(errors: xr.Dataset, paths: Sequence[Path], title: str, colours: Mapping[str, str]) -> None:
    """A method without artificial points is a level line from edge to edge, without markers."""
    counts = errors["n_artificial"].values[1:]
    with drawing(paths, (4.8, 3.7)) as figure:
        axes, lines = figure.subplots(), []
        geometric = len(counts) > 1 and counts[-1] >= 25 * counts[0]
        ends = (counts[0] / 1.2, 1.2 * counts[-1]) if geometric else (0, 1.04 * max(counts, default=1))
        for name, style in method_styles(errors, colours).items():
            rmse = errors["rmse"].sel(approach=name).values
            if name == "artificial":
                lines.append(mean_with_band(axes, counts, rmse[1:], marker="o", **style))
            else:
                lines.append(mean_with_band(axes, ends, rmse[[0, 0]], **style))
        if geometric:
            axes.set_xscale("log")
            axes.set_xticks(counts, map(str, counts))
            axes.set_xticks([], minor=True)
        axes.set(xlim=ends, xlabel="Artificial observation points, N_c", ylabel=labelled("RMSE", errors["rmse"]))
        axes.xaxis.set_visible(len(counts) > 0)
        axes.set_title(title)
        add_legend(figure, lines, errors.sizes["seed"])
