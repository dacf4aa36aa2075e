"""Several models, by three scores, on each split."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.figures.labels import labelled
from constrained_gp.figures.style import BLUE, GREY, VERMILION, drawing
from constrained_gp.files.study_axes import method_labels

_SPLITS = {"random": (BLUE, "o"), "blocked": (VERMILION, "s")}


def draw(scores: xr.Dataset, paths: Sequence[Path], title: str) -> None:
    models, splits = list(method_labels(scores).values()), scores["split"].values
    labels = {
        "rmse": labelled("RMSE", scores["rmse"]),
        "nlpd": "Negative log predictive density",
        "coverage": "Coverage of 95 % intervals",
    }
    with drawing(paths, (8.5, 1.5 + 0.42 * len(models))) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (score, label) in zip(panels, labels.items(), strict=True):
            for k, split in enumerate(splits):
                colour, marker = _SPLITS[split]
                values = scores[score].sel(split=split).transpose("model", "seed").values
                rows = np.arange(len(models)) + 0.3 * (k - (len(splits) - 1) / 2)
                axes.plot(values, np.broadcast_to(rows[:, None], values.shape), "|", color=colour, alpha=0.4, ms=5)
                axes.plot(values.mean(axis=1), rows, marker, color=colour, ms=4.5, label=f"{split} split")
            axes.set_xlabel(label)
            axes.grid(axis="x", linewidth=0.4, alpha=0.5)
        panels[0].set_xlim(left=0)
        panels[2].axvline(0.95, color=GREY, linewidth=0.8, linestyle="--")
        panels[0].set_yticks(range(len(models)), models)
        panels[0].invert_yaxis()
        figure.suptitle(title)
        note = f"Markers: mean of {scores.sizes['seed']} seeds. Ticks: single seeds."
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, title=note)
