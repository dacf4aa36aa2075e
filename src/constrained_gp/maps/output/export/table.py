"""A map as CSV, with a row for each point of its grid."""

from pathlib import Path

import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.map_axes import axes_of, is_on_sphere
from constrained_gp.files.map_components import component_units
from constrained_gp.files.units import unit_of


def write_table(grid: xr.Dataset, path: Path, title: str) -> None:
    """The first axis runs fastest. There is no place for the title, as the first line holds the headings."""
    names = axes_of(grid)
    named = [(grid[name].attrs["long_name"], unit_of(grid[name]), grid[name]) for name in names]
    if "projection" in grid.attrs and not is_on_sphere(grid):
        named += [(name, unit_of(grid[name]), grid[name]) for name in ("longitude", "latitude")]
    for variable, prefix in (("mean", ""), ("sd", "sd_")):
        for k, component in enumerate(grid["component_name"].values):
            named.append((f"{prefix}{component}", component_units(grid)[k], grid[variable].isel(component=k)))
    sizes = {name: grid.sizes[name] for name in reversed(names)}
    columns: dict[str, Floats] = {}
    for name, own_unit, values in named:
        unit = "" if own_unit == "1" else f" ({own_unit})"
        while name + unit in columns:  # a component may have the name of an axis
            name += "_"
        columns[name + unit] = values.variable.set_dims(sizes).values.ravel()
    write_csv(path, columns)
