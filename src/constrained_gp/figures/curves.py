"""A study's methods as curves, alike in every figure."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.files.study_axes import method_axis, method_labels


def method_styles(errors: Any, colours: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """The label, colour and dashes of each method that was run."""
    others, result = itertools.cycle(mpl.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])), {}
    dashes = itertools.cycle(["-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5))])
    for name, label in method_labels(errors).items():
        if errors["rmse"].sel({method_axis(errors): name}).count():
            colour = colours[name] if name in colours and "approach" in errors.dims else next(others)
            line = "--" if name == "diagonal" else "-" if name in ("constrained", "artificial") else next(dashes)
            result[name] = {"label": label, "color": colour, "linestyle": line}
    return result


def mean_with_band(axes: Any, x: Any, values: Floats, **style: Any) -> Any:
    """A line through the means over the last axis, in a band of one standard error."""
    mean, seeds = values.mean(axis=-1), values.shape[-1]
    if seeds > 1:
        error = values.std(axis=-1, ddof=1) / np.sqrt(seeds)
        axes.fill_between(x, mean - error, mean + error, color=style["color"], alpha=0.18, linewidth=0)
    return axes.plot(x, mean, markersize=3.5, zorder=3, **style)[0]


def add_legend(figure: Any, lines: Sequence[Any], seeds: int) -> None:
    """The labels are given, as Matplotlib would hide one that starts with an underscore."""
    title = f"Mean of {seeds} seeds ± its standard error" if seeds > 1 else "One seed"
    labels, size = [line.get_label() for line in lines], mpl.rcParams["legend.fontsize"]
    figure.legend(lines, labels, loc="outside lower center", ncols=2, title=title, title_fontsize=size)
