"""A fitted field on a regular grid, with CF metadata."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.netcdf import described
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.maps.samples import headings_of, units_of
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.geography import LATITUDE, LONGITUDE, north_angle, to_degrees, turned, turned_sd

_MOST_PATH_POINTS = 20_000


def axis_names(dims: int) -> list[str]:
    return list("xyz"[:dims]) if dims <= 3 else [f"x{i + 1}" for i in range(dims)]


def grid_axes(position: Floats, longest: int) -> list[Floats]:
    """Evenly spaced coordinates over the box around the points: `longest` on its longest side."""
    lower, upper = position.min(axis=0), position.max(axis=0)
    sides = upper - lower
    counts = np.where(sides > 0, np.ceil(longest * sides / (sides.max() or 1)).clip(3, longest), 1)
    return [np.linspace(a, b, int(n)) for a, b, n in zip(lower, upper, counts, strict=True)]


def is_vector(gp: ConstrainedGP) -> bool:
    """Whether f can be drawn as arrows: a component for each axis, and a law that gives them all one unit."""
    F = as_operator(gp.constraint, gp.n_features_in_)
    degrees = {sum(exponents) for row in F.rows for entry in row for exponents in entry.terms}
    return F.shape[1] == F.dims and len(degrees) == 1


def gridded(gp: ConstrainedGP, axes: Sequence[Floats], samples: xr.Dataset, up: str) -> xr.Dataset:
    """The field's mean and sd on the grid of `axes`, with the positions of `samples` for the picture."""
    names = axis_names(len(axes))
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    mean, sd = (part.reshape(*points.shape[:-1], -1) for part in gp.predict(points.reshape(-1, len(axes)), True))
    length, unit = units_of(samples)
    quantity = samples["field"].attrs["long_name"]
    measured = samples["position"].values[:: len(samples["position"]) // _MOST_PATH_POINTS + 1]
    values = np.ma.masked_invalid(samples["field"].values)
    spread = values.var(axis=0).mean() ** 0.5
    # One unknown component would fade the whole of a magnitude away.
    vector = is_vector(gp) and values.count(axis=0).min() > 0.1 * len(values)
    headings = headings_of(samples, "position", names)
    components = headings_of(samples, "field", (f"f{k + 1}" for k in range(mean.shape[-1])))
    if "direction" in samples:
        components = ["east", "north"]
    dataset = xr.Dataset(
        {
            "mean": ([*names, "component"], mean, described(f"{quantity}: posterior mean", unit)),
            "sd": ([*names, "component"], sd, described(f"{quantity}: posterior sd, without noise", unit)),
            "position": (("measurement", "axis"), measured, described("where the field was measured", length)),
            "measured_sd": ((), float(spread), described("sd of the measured values about their mean", unit)),
        },
        coords={
            "component": ("component", np.arange(1, mean.shape[-1] + 1, dtype="int32"), described("component of f")),
            "component_name": ("component", components, {"long_name": "name of the component"}),
            **{name: (name, axes[k], described(headings[k], length)) for k, name in enumerate(names)},
        },
        attrs={
            "Conventions": "CF-1.11",
            "up": up,
            "along_path": int("orientation" in samples),
            "vector": int(vector),
        },
    )
    if "projection" in samples.attrs:
        dataset = _located(dataset, samples.attrs["projection"], is_vector="north_angle" in samples)
    dataset["mean"].attrs["ancillary_variables"] = "sd"
    for name in names:
        dataset[name].encoding["_FillValue"] = None  # CF allows no missing coordinates
        dataset[name].attrs |= {"axis": name.upper()} if len(names) <= 3 else {}
    if len(names) == 3:
        dataset[up[-1]].attrs["positive"] = "down" if up[0] == "-" else "up"
    return dataset.transpose("component", *reversed(names), ...)


def _located(grid: xr.Dataset, projection: str, is_vector: bool) -> xr.Dataset:
    """Add the longitude and latitude of each point, and give a vector's components as east and north again."""
    dims = grid["mean"].dims
    longitude, latitude = to_degrees(projection, *np.meshgrid(grid[dims[0]], grid[dims[1]], indexing="ij"))
    if is_vector:
        angle = north_angle(projection, longitude, latitude).reshape(longitude.shape + (1,) * (len(dims) - 3))
        grid["mean"].values = turned(grid["mean"].values, -angle)
        grid["sd"].values = turned_sd(grid["sd"].values, -angle)
    grid = grid.assign_coords(longitude=(dims[:2], longitude, LONGITUDE), latitude=(dims[:2], latitude, LATITUDE))
    return grid.assign_attrs(projection=projection)
