"""Grids and stations in NetCDF, by the CF conventions: a row for each cell."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.formats.cf_meanings import (
    attribute,
    axis_of,
    bearing_variable,
    error_variable,
    flag_rules,
    vector_variables,
)
from constrained_gp.readers.fields.names import family, is_data
from constrained_gp.readers.fields.source import Column, Source
from constrained_gp.readers.tables.arrays import open_netcdf
from constrained_gp.readers.tables.table import Frame, listed
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, refuse_beyond_limit


def read_cf(file: Unpacked, member: str | None, position: Sequence[Column], field: Sequence[Column]) -> Source | None:
    """None for a file whose variables have no coordinates, which is then read as plain arrays."""
    with foreign_errors(file.path, "NetCDF"), ExitStack() as stack:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            groups = open_netcdf(file, stack)
        for dataset in groups.values():
            axes = _axes(dataset)
            is_located = {"longitude", "latitude"} <= axes.keys()
            is_grid = any(name in dataset.dims for name in axes.values()) or any(
                dataset[name].ndim > 1 for name in axes.values()
            )
            if (is_located or (is_grid and {"x", "y"} <= axes.keys())) and all(
                name in dataset.variables for name in (*position, *field)
            ):
                return _source(file.path, dataset, axes, member, list(map(str, position)), list(map(str, field)))
            if is_located or is_grid:
                _refuse_unknown(file.path, dataset, [*position, *field])
    return None


def _refuse_unknown(path: Path, dataset: xr.Dataset, wanted: Sequence[Column]) -> None:
    for name in wanted:
        if name not in dataset.variables:
            raise InputError(f"{path} has no variable {name!r}. It holds {listed(map(str, dataset.variables))}.")


def _axes(dataset: xr.Dataset) -> dict[str, str]:
    """The variable for each of longitude, latitude, x, y and z. Of several, the one with the most values."""
    by_size = sorted(map(str, dataset.variables), key=lambda name: dataset[name].size)
    bounds = {attribute(dataset[name], "bounds") for name in by_size}
    return {axis: name for name in by_size if name not in bounds and (axis := axis_of(dataset[name]))}


def _source(
    path: Path, dataset: xr.Dataset, axes: dict[str, str], member: str | None, places: list[str], values: list[str]
) -> Source:
    values = values or _field(path, dataset, axes)
    if any(set(dataset[name].dims) != set(dataset[values[0]].dims) for name in values):
        raise InputError(f"{path}: {listed(values)} lie on different grids. Interpolate them to the same points.")
    dataset = _one_step(path, dataset, member)
    sizes = {str(dim): size for dim, size in dataset[values[0]].sizes.items() if size != 1}
    dataset = dataset.squeeze([dim for dim, size in dataset.sizes.items() if size == 1])
    places = places or _position(path, dataset, axes, values)
    covered = {dim for name in places for dim in dataset[name].dims}
    if not sizes or covered - sizes.keys():
        raise InputError(f"{path}: {listed(values)} do not lie on the grid of {listed(places)}. Check `position`.")
    if extra := [dim for dim in sizes if dim not in covered]:
        raise InputError(
            f"{path}: {values[0]} also varies along {listed(f'{dim} ({sizes[dim]:,} steps)' for dim in extra)}. "
            f"Choose one by setting `member` to {','.join(f'{dim}=1' for dim in extra)}, "
            "or name every axis in `position`."
        )

    on_grid = [str(name) for name, each in dataset.variables.items() if set(each.dims) <= sizes.keys() and each.ndim]
    errors = {name: error for name in values if (error := error_variable(dataset, name, on_grid))}
    bearings = {name: bearing for name in values if (bearing := bearing_variable(dataset, name, on_grid))}
    rules = flag_rules(dataset, values, on_grid)
    named_errors = [name for name in on_grid if not is_data(name.lower()) and dataset[name].dtype.kind == "f"]
    names = list(dict.fromkeys([*places, *values, *errors.values(), *bearings.values(), *rules, *named_errors]))
    refuse_beyond_limit(path, 8 * len(names) * math.prod(sizes.values()), "holds a grid of")
    columns = [_column(path, dataset[name], sizes) for name in names]
    # The headings of a table are how the rest of the reader learns of degrees, of east and north, and of units.
    meanings: dict[str, str] = {axes[axis]: axis for axis in ("longitude", "latitude") if axis in axes}
    if "z" in axes and len(meanings.keys() & places) == 2:
        is_down = attribute(dataset[axes["z"]], "positive") == "down" or axes["z"].lower().startswith("dep")
        meanings[axes["z"]] = "depth" if is_down else "height"
    headings = [_heading(meanings.get(name, name), dataset[name]) for name in names]
    column = {name: k for k, name in enumerate(names)}
    return Source(
        "CF NetCDF",
        Frame(path, "NetCDF", headings, columns, arrays={name: [k] for name, k in column.items()}),
        position=[column[name] for name in places],
        components=[column[name] for name in values],
        sd_of={column[name]: column[error] for name, error in errors.items()},
        bearing_of={column[name]: column[bearing] for name, bearing in bearings.items()},
        flags={column[name]: rule for name, rule in rules.items()},
        is_east_north="eastward" in attribute(dataset[values[0]], "standard_name"),
        has_gaps=True,
    )


def _field(path: Path, dataset: xr.Dataset, axes: dict[str, str]) -> list[str]:
    bounds = {attribute(dataset[name], "bounds") for name in dataset.variables}
    data = [
        str(name)
        for name, each in dataset.data_vars.items()
        if each.size > 1 and each.dtype.kind in "fiu" and name not in {*axes.values(), *bounds}
    ]
    vectors = vector_variables(dataset, data)
    data = [name for name in data if is_data(name.lower()) and "flag_meanings" not in dataset[name].attrs]
    if len(vectors) == 1:
        return vectors[0]
    by_name = [data[k] for k in family([name.lower() for name in data], range(len(data)), (2, 3))]
    if not vectors and (by_name or len(data) == 1):
        return by_name or data
    choices = [",".join(vector) for vector in vectors] or data
    raise InputError(f"{path}: cannot tell which variables are the field. Set `field` to some of: {listed(choices)}.")


def _position(path: Path, dataset: xr.Dataset, axes: dict[str, str], values: list[str]) -> list[str]:
    """Components along a grid's own axes go with its x and y, and all others with longitude and latitude."""
    along_grid = re.search(r"(^|_)x_|grid_eastward", attribute(dataset[values[0]], "standard_name"))
    use_degrees = {"longitude", "latitude"} <= axes.keys() and not (along_grid and {"x", "y"} <= axes.keys())
    places = [axes[axis] for axis in (("longitude", "latitude") if use_degrees else ("x", "y"))]
    if use_degrees and along_grid and dataset[places[0]].ndim > 1:
        warn(f"{path}: {listed(values)} lie along the grid's axes, but are taken as east and north. Rotate them first.")
    # Two components on several levels are a stack of plane fields, and a station's height is seldom an axis.
    levels = set(dataset[axes["z"]].dims) if "z" in axes and len(values) != 2 else set()
    if levels and levels <= set(dataset[values[0]].dims) and (axes["z"] in dataset.dims or not use_degrees):
        places.append(axes["z"])
    return places


def _one_step(path: Path, dataset: xr.Dataset, member: str | None) -> xr.Dataset:
    """`member` is such as "time=3,depth=1", and counts from 1."""
    for choice in member.split(",") if member else ():
        dim, _, number = (part.strip() for part in choice.partition("="))
        if not number.isdecimal() or not 1 <= int(number) <= dataset.sizes.get(dim, 0):
            sizes = listed(f"{name} ({size:,})" for name, size in dataset.sizes.items())
            raise InputError(
                f"{path}: `member` is {choice[:60]!r}. Give a dimension and a step from 1, as in time=1, "
                f"out of {sizes}."
            )
        dataset = dataset.isel({dim: [int(number) - 1]})
    return dataset


def _column(path: Path, variable: xr.DataArray, sizes: dict[str, int]) -> Floats:
    if variable.dtype.kind not in "biuf":
        raise InputError(f"{path}: {variable.name} does not hold plain numbers. Choose another variable.")
    values = variable.variable.set_dims(sizes).transpose(*sizes).values.astype(float).ravel()
    if axis_of(variable) or "flag_meanings" in variable.attrs:
        return values
    low, high = _valid_range(variable)
    return np.where((values < low) | (values > high), np.nan, values)


def _valid_range(variable: Any) -> Floats:
    """Whole numbers are limits of the packed values."""
    attrs, encoding = variable.attrs, variable.encoding
    limits = []
    for side, (name, unlimited) in enumerate((("valid_min", -np.inf), ("valid_max", np.inf))):
        both = np.ravel(attrs.get("valid_range", ()))
        limit = np.ravel(both[side] if len(both) == 2 else attrs.get(name, unlimited))[0]
        if limit.dtype.kind in "iu":
            limit = float(limit) * encoding.get("scale_factor", 1) + encoding.get("add_offset", 0)
        limits.append(float(limit) if isinstance(limit, float | np.floating) else unlimited)
    low, high = sorted(limits)
    return np.array([low - 1e-6 * abs(low), high + 1e-6 * abs(high)])


def _heading(name: str, variable: xr.DataArray) -> str:
    unit = re.sub(r"[()\[\]]", "", attribute(variable, "units"))
    return f"{name} ({unit})" if unit else name
