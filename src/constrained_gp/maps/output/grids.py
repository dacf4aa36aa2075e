"""A fitted field on a regular grid, with CF metadata."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp._version import __version__
from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.map_axes import axes_of
from constrained_gp.files.netcdf import described
from constrained_gp.files.units import cf_described
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.maps.output.compass import east_and_north
from constrained_gp.maps.takes.conventions import axis_attributes, axis_units, grid_mapping, time_axes
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.geography import LATITUDE, LONGITUDE, WIDEST_GAP, to_degrees

_MOST_PATH_POINTS = 20_000
_GRID_POINTS, _LONGEST_SIDE = 40_000, 150
MOST_GRID_POINTS = 5_000_000
_FINE_GRID_POINTS, _POINTS_FOR_A_CELL = 1_000_000, 8


def axis_names(dims: int) -> list[str]:
    return list("xyz"[:dims]) if dims <= 3 else [f"x{i + 1}" for i in range(dims)]


def grid_axes(position: Floats, longest: int, timed: Sequence[int] = ()) -> list[Floats]:
    """Evenly spaced coordinates over the box around the points: `longest` on its longest side."""
    lower, upper = position.min(axis=0), position.max(axis=0)
    sides = upper - lower
    if timed:  # a span of time has no length, so it gets as many points as a line, or a third of an area's side
        in_space = np.delete(sides, timed)
        share = 1.0 if len(in_space) < 2 else 1 / 3
        sides[timed] = np.sign(sides[timed]) * share * (in_space.max(initial=0.0) or 1.0)
    counts = np.where(sides > 0, np.ceil(longest * sides / (sides.max() or 1)).clip(3, longest), 1)
    return [np.linspace(a, b, int(n)) for a, b, n in zip(lower, upper, counts, strict=True)]


def chosen_axes(
    position: Floats,
    longest: int | None,
    timed: Sequence[int],
    spacing: Floats | None = None,
    frames: Floats | None = None,
    n_cells: int = 0,
) -> list[Floats]:
    """By default a small one, or one as fine as `spacing` if `n_cells` of data support it. `frames` are a last axis."""
    repeats = 1 if frames is None else len(frames)
    if frames is not None:
        position, timed, spacing = position[:, :-1], [], None if spacing is None else spacing[:-1]
    corners = np.array([position.min(axis=0), position.max(axis=0)])

    def size(count: int) -> int:
        return repeats * math.prod(map(len, grid_axes(corners, count, timed)))

    if longest is None:
        longest, most = _LONGEST_SIDE, _GRID_POINTS
        if spacing is not None:
            longest = max(math.ceil((np.ptp(position, axis=0) / spacing).max()) + 3, longest)
            most = min(max(_POINTS_FOR_A_CELL * n_cells, most), _FINE_GRID_POINTS)
        while longest > 3 and size(longest) > min(max(most, repeats * _GRID_POINTS), MOST_GRID_POINTS):
            longest -= max(longest // 200, 1)
    if (total := size(min(longest, MOST_GRID_POINTS + 1))) > MOST_GRID_POINTS:
        raise InputError(
            f"The grid would have at least {total:,} points, and the limit is {MOST_GRID_POINTS:,}. Lower --grid."
        )
    return grid_axes(position, longest, timed) + ([] if frames is None else [frames])


def box_on_sphere(position: Floats) -> Floats:
    """Two corners in degrees. Data that go all round the Earth get all longitudes, and any pole that they come near."""
    lower, upper = position.min(axis=0), position.max(axis=0)
    if upper[0] - lower[0] >= 360 - WIDEST_GAP:
        lower[0], upper[0] = -180, 180
        lower[1] = -90 if lower[1] < WIDEST_GAP / 2 - 90 else lower[1]
        upper[1] = 90 if upper[1] > 90 - WIDEST_GAP / 2 else upper[1]
    return np.array([lower, upper])


def is_vector(law: Any, dims: int, size: int, n_time_axes: int = 0) -> bool:
    """Whether f can be drawn as arrows: a component for each axis of space, and a law that gives them all one unit."""
    if law is None:
        return 1 < size == dims - n_time_axes
    F = as_operator(law, dims)
    entries = [entry for row in F.rows for entry in row if entry]
    # In d1 + 1/x1, the coefficient makes up for the missing derivative.
    degrees = {each.degree for each in entries} if F.varies else {sum(e) for each in entries for e in each.terms}
    return size == dims - n_time_axes and len(degrees) == 1


def gridded(gp: ConstrainedGP, axes: Sequence[Floats], samples: xr.Dataset, up: str) -> xr.Dataset:
    """The field's mean and sd on the grid of `axes`."""
    grid = empty_grid(gp.constraint, axes, samples, up)
    return filled(grid, *gp.predict(grid_points(grid), True))


def grid_points(grid: xr.Dataset) -> Floats:
    axes = [grid[name].values for name in axes_of(grid)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def filled(grid: xr.Dataset, mean: Floats, sd: Floats, correlation: Floats | None = None) -> xr.Dataset:
    """With the values at `grid_points`. In a map in degrees, a vector's components become east and north again."""
    shape = [grid.sizes[name] for name in axes_of(grid)]
    if grid.attrs["east_north"]:
        mean, sd = east_and_north(grid, grid_points(grid), mean, sd, correlation)
    mean, sd = (each.reshape(*shape, -1) for each in (mean, sd))
    return grid.assign(mean=grid["mean"].copy(data=mean.T), sd=grid["sd"].copy(data=sd.T))


def empty_grid(law: Any, axes: Sequence[Floats], samples: xr.Dataset, up: str) -> xr.Dataset:
    """All of a map but its values, with the positions of `samples` for the picture."""
    names = axis_names(len(axes))
    size = samples["direction" if "direction" in samples else "field"].shape[1]
    mean = sd = np.full((*map(len, axes), size), np.nan)
    unit, units = samples["field"].attrs["units"], axis_units(samples)
    length = units[0] if len(set(units)) == 1 else "1"
    quantity = samples["field"].attrs["long_name"]
    measured = samples["position"].values[:: len(samples["position"]) // _MOST_PATH_POINTS + 1]
    values = np.ma.masked_invalid(samples["field"].values)
    spread = values.var(axis=0).mean() ** 0.5
    # One unknown component would fade the whole of a magnitude away.
    vector = is_vector(law, len(axes), size, len(time_axes(samples))) and values.count(axis=0).min() > 0.1 * len(values)
    axis_attrs = axis_attributes(samples, names, up)
    components = headings_of(samples, "field", (f"f{k + 1}" for k in range(mean.shape[-1])))
    if "direction" in samples:
        components = ["east", "north"]
    dataset = xr.Dataset(
        {
            "mean": ([*names, "component"], mean, cf_described(f"{quantity}: posterior mean", unit)),
            "sd": ([*names, "component"], sd, cf_described(f"{quantity}: posterior sd, without noise", unit)),
            "position": (("measurement", "axis"), measured, cf_described("where the field was measured", length)),
            "measured_sd": ((), float(spread), cf_described("sd of the measured values about their mean", unit)),
        },
        coords={
            "component": ("component", np.arange(1, mean.shape[-1] + 1, dtype="int32"), described("component of f")),
            "component_name": ("component", components, {"long_name": "name of the component"}),
            **{name: (name, axes[k], axis_attrs[k]) for k, name in enumerate(names)},
        },
        attrs={
            "Conventions": "CF-1.11",
            "title": f"Map of the {quantity}",
            "history": f"Made by constrained-gp {__version__}",
            "up": up,
            "along_path": int("orientation" in samples),
            "vector": int(vector),
            "east_north": int("north_angle" in samples),
        },
    )
    if "projection" in samples.attrs:
        dataset = _located(dataset, samples.attrs["projection"])
    dataset["mean"].attrs["ancillary_variables"] = "sd"
    for name in names:
        dataset[name].encoding["_FillValue"] = None  # CF allows no missing coordinates
    return dataset.transpose("component", *reversed(names), ...)


def _located(grid: xr.Dataset, projection: str) -> xr.Dataset:
    """Add the longitude and latitude of each point."""
    dims = grid["mean"].dims
    longitude, latitude = to_degrees(projection, *np.meshgrid(grid[dims[0]], grid[dims[1]], indexing="ij"))
    grid = grid.assign_coords(longitude=(dims[:2], longitude, LONGITUDE), latitude=(dims[:2], latitude, LATITUDE))
    grid["crs"] = (), np.int32(0), grid_mapping(projection)
    for name in ("mean", "sd"):
        grid[name].attrs["grid_mapping"] = "crs"
    return grid.assign_attrs(projection=projection)
