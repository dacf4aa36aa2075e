"""Words and axes that several figures share."""

from typing import Any

import numpy as np

from constrained_gp.files.units import shown_unit


def labelled(name: str, variable: Any) -> str:
    """A name, with the unit of an xarray variable if it has one."""
    unit = shown_unit(variable)
    return f"{name} ({unit})" if unit else name


def axis_label(coordinate: Any) -> str:
    """The label of one of a grid's coordinates."""
    return labelled(coordinate.attrs["long_name"], coordinate)


def input_label(example: Any, axis: int) -> str:
    """The label of one of the axes of a study's example."""
    name, position = str(example["axis"].values[axis]), example["position"]
    if "axis_unit" in example.coords:
        position = position.assign_attrs(units=str(example["axis_unit"].values[axis]))
    return labelled({"x1": "x₁", "x2": "x₂", "x3": "x₃", "x4": "x₄"}.get(name, name), position)


def approaches_in(example: Any) -> list[str]:
    """The baselines first, as in the paper."""
    return sorted(example["approach"].values.tolist(), key=lambda name: (name != "diagonal", name != "artificial"))


def error_title(example: Any, approach: str) -> str:
    error = example["field"].values - example["predicted"].sel(approach=approach).values
    error = error[:, np.isfinite(example["train_field"].values).any(axis=0)]  # as in the tables
    name = f"{example.attrs['n_artificial']} artificial points" if approach == "artificial" else approach
    return f"Error, {name}\nRMSE {np.sqrt(np.nanmean(error**2)):.3g}"
