"""One seed's field and errors, in the picture that suits them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.figures import arrows, components, slices
from constrained_gp.figures.style import drawing


def draw(
    example: xr.Dataset,
    paths: Sequence[Path],
    title: str,
    colours: Mapping[str, str],
    magnify: bool = False,
    show: Sequence[str] = ("slices",),
) -> None:
    """Of an example that has slices, `show` picks "slices", "errors" or both."""
    has_slices = "mean" in example and "slices" in show
    if has_slices and "errors" not in show:
        with drawing(paths, slices.SIZE_INCHES) as figure:
            slices.paint(figure, example, title)
        return
    tested = example.assign(position=example.get("test_position", example["position"]))
    is_whole = np.isfinite(tested["field"].values).all(axis=1).mean() > 0.5
    if tested.attrs["vector"] and tested.sizes["axis"] == 2 and is_whole:
        arrows.draw(tested, paths, title, colours, magnify)
        return
    width, height = components.size_inches(tested)
    if has_slices:
        slices_width, slices_height = slices.SIZE_INCHES
        with drawing(paths, (width + slices_width, max(height, slices_height))) as figure:
            left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[slices_width, width])[0]
            slices.paint(left, example, "")
            components.paint(right, tested, title, colours)
    else:
        with drawing(paths, (width, height)) as figure:
            components.paint(figure, tested, title, colours)
