"""Which of a study's points a flat picture shows, when there are more inputs than it has axes."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats, Mask
from constrained_gp.figures.labels import input_label


@dataclass(frozen=True, eq=False)
class Section:
    axes: list[int]
    """The one or two inputs that are drawn."""
    test: Mask
    train: Mask
    caption: str = ""


def is_grid(position: Floats) -> bool:
    counts = [len(np.unique(column)) for column in position.T]
    return len(np.unique(position, axis=0)) == len(position) == np.prod(counts, dtype=float)


def sections_of(example: xr.Dataset) -> list[Section]:
    """All the points, or else layers across the last input: three for a scalar, and the middle one otherwise."""
    position, train = example["position"].values, example["train_position"].values
    varying = [k for k, span in enumerate(np.ptp(position, axis=0)) if span] or [0]
    if len(varying) <= 2:
        return [Section(varying, np.ones(len(position), bool), np.ones(len(train), bool))]
    on_grid = is_grid(position)
    if example.attrs["vector"] and not on_grid:  # a flat survey is not seen edge on
        spread = position.std(axis=0)
        varying.sort(key=lambda k: -min(spread[k], spread.max() / 2))
    shown, hidden = sorted(varying[:2]), varying[2:]
    sections = []
    for level in (1 / 6, 1 / 2, 5 / 6) if example.sizes["component"] == 1 else (1 / 2,):
        in_test, in_train, words = np.ones(len(position), bool), np.ones(len(train), bool), []
        for k in hidden:
            middle = level if k == hidden[-1] else 1 / 2
            remaining = position[in_test, k]
            low, at, high = np.quantile(remaining, [middle - 1 / 6, middle, min(middle + 1 / 6, 1)], method="nearest")
            in_train &= (low <= train[:, k]) & (train[:, k] <= high)
            low, high = (at, at) if on_grid else (low, high)
            in_test &= (low <= position[:, k]) & (position[:, k] <= high)
            words.append(f"{input_label(example, k)} = {low:.4g}" + (f" to {high:.4g}" if high > low else ""))
        sections.append(Section(shown, in_test, in_train, "\n".join(words)))
    return sections
