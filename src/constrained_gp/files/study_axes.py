"""What the axes of a study's errors.nc mean: its methods come first and its seeds last, with any settings between."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

MOST_PANELS = 12
"""In the figure of a sweep."""

Point = dict[str, Any]
"""A value for each swept axis."""


def method_axis(errors: xr.Dataset) -> str:
    return str(errors["rmse"].dims[0])


def method_labels(errors: xr.Dataset) -> dict[str, str]:
    """By the methods' names. Files of earlier releases have only those."""
    names = errors[method_axis(errors)].values.tolist()
    return dict(zip(names, errors["label"].values.tolist() if "label" in errors.coords else names, strict=True))


def swept_axes(errors: xr.Dataset) -> list[str]:
    """Those of `sweep`, and the split of a study that compares models."""
    return [str(axis) for axis in errors["rmse"].dims[1:-1] if axis != "n_artificial"]


def at_each_point(errors: xr.Dataset, axes: Sequence[str] | None = None) -> Iterator[tuple[Point, xr.Dataset]]:
    """Of these axes, or of all swept ones. Without any, there is one point."""
    axes = swept_axes(errors) if axes is None else axes
    for values in itertools.product(*(errors[axis].values.tolist() for axis in axes)):
        point = dict(zip(axes, values, strict=True))
        yield point, errors.sel(point, drop=True)


def shown_point(errors: xr.Dataset) -> Point:
    """Where the figures that have no axis for the sweep are drawn."""
    return json.loads(errors.attrs.get("shown_at", "{}"))


def in_words(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis} = {value_text(value)}" for axis, value in point.items())


def value_text(value: Any) -> str:
    """The same for 1 and 1.0."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
