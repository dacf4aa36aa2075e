"""What the components of a stored map mean, for all that draws, exports or differentiates one."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from constrained_gp.files.units import unit_of

if TYPE_CHECKING:
    import xarray as xr

WITHHELD = "pressure_withheld"
"""The attribute that says why a map's pressure is NaN. Its model then has the velocity alone."""


def vector_size(grid: xr.Dataset) -> int:
    """How many of the first components form a vector along the axes of space. It is 0 if none do."""
    if grid.attrs.get("with_pressure"):
        return grid.sizes["component"] - 1
    return grid.sizes["component"] if grid.attrs["vector"] else 0


def measured_components(grid: xr.Dataset) -> list[str]:
    """The names of those that a file of readings holds, which are all but a pressure."""
    return [str(name) for name in grid["component_name"].values[: -1 if grid.attrs.get("with_pressure") else None]]


def component_units(grid: xr.Dataset) -> list[str]:
    if "component_unit" in grid.variables:
        return [str(unit) for unit in grid["component_unit"].values]
    return [unit_of(grid["mean"])] * grid.sizes["component"]


def useless_sds(grid: xr.Dataset) -> list[float]:
    """For each component, the sd at which the map says no more than a constant field does, and so has faded away.

    The held-out error of a constant is the better measure of that, as outliers widen the sd of the measured values.
    """
    spread = float(np.nan_to_num(grid["measured_sd"].values))
    if "operator" not in grid.attrs:
        spread = min(spread, grid.attrs.get("held_out_rmse_of_constant", np.inf))
    sds = [spread] * grid.sizes["component"]
    if grid.attrs.get("with_pressure") and WITHHELD not in grid.attrs:  # it is seldom measured, and has another unit
        sds[-1] = float(np.nan_to_num(np.sqrt(grid["mean"][-1].var() + (grid["sd"][-1] ** 2).min())))
    return [sd or np.inf for sd in sds]


def printed_unit(unit: str) -> str:
    """That of a component or of its derivative, as it follows a number in print."""
    return "" if unit == "1" else re.sub(r"\buT\b", "µT", unit)


def is_pressure_withheld(grid: xr.Dataset) -> bool:
    """An operator's map keeps the attribute, but has no pressure to withhold."""
    return bool(grid.attrs.get("with_pressure")) and WITHHELD in grid.attrs
