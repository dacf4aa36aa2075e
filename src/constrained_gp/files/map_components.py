"""What the components of a stored map mean, for all that draws, exports or differentiates one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from constrained_gp.files.units import unit_of

if TYPE_CHECKING:
    import xarray as xr


def vector_size(grid: xr.Dataset) -> int:
    """How many of the first components form a vector along the axes of space. It is 0 if none do."""
    if grid.attrs.get("with_pressure"):
        return grid.sizes["component"] - 1
    return grid.sizes["component"] if grid.attrs["vector"] else 0


def component_units(grid: xr.Dataset) -> list[str]:
    if "component_unit" in grid.variables:
        return [str(unit) for unit in grid["component_unit"].values]
    return [unit_of(grid["mean"])] * grid.sizes["component"]
