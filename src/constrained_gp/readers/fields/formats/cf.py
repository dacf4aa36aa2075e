"""Grids and stations in NetCDF, by the CF conventions: a row for each cell."""

import math
import re
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.formats.cf_axes import attribute, axes_of, axis_of, has_axes, points_down
from constrained_gp.readers.fields.formats.cf_flags import flag_rules
from constrained_gp.readers.fields.formats.cf_frames import frame_of, is_named_along_grid, turn_of, with_degrees
from constrained_gp.readers.fields.formats.cf_meanings import (
    beam_variables,
    error_variable,
    field_variables,
    require_one_grid,
)
from constrained_gp.readers.fields.names import STATUS, is_data, sds_of_others
from constrained_gp.readers.fields.source import Beam, Source
from constrained_gp.readers.tables.arrays import open_netcdf
from constrained_gp.readers.tables.netcdf_values import valid_values
from constrained_gp.readers.tables.table import Frame, listed
from constrained_gp.readers.tables.unpack import Unpacked, foreign_errors, refuse_beyond_limit


def read_cf(file: Unpacked, choices: Choices) -> Source | None:
    """Read a CF file as columns.

    Return None if its variables have no coordinates, so that it is read as plain arrays.
    """
    wanted = [str(name) for name in (*choices.position, *choices.field_names, *choices.labels)] + _beside(choices)
    with foreign_errors(file.path, "NetCDF"), ExitStack() as stack:
        with warnings.catch_warnings(action="ignore"):
            groups = open_netcdf(file, stack, decode_times=False).values()
        grids = [dataset for dataset in groups if has_axes(dataset, [str(name) for name in choices.position])]
        for dataset in grids:
            if all(name in dataset.variables for name in wanted):
                return _source(file.path, dataset, choices)
        for dataset in grids[:1]:
            name = next(name for name in wanted if name not in dataset.variables)
            raise InputError(f"{file.path} has no variable {name!r}. It holds {listed(map(str, dataset.variables))}.")
    return None


def _beside(choices: Choices) -> list[str]:
    """The variables that the options `sd` and `valid` name."""
    return [*map(str, choices.sd), *(name.strip() for each in choices.valid for name in each.column.split(","))]


def _source(path: Path, dataset: xr.Dataset, choices: Choices) -> Source:
    values = choices.field_names or field_variables(path, dataset)
    require_one_grid(path, dataset, values)
    given = [str(name) for name in choices.position]
    dataset = with_degrees(_one_step(path, dataset, choices.member), values[0])
    axes, frame = axes_of(path, dataset, values[0], given), frame_of(dataset, values)
    sizes = {str(dim): size for dim, size in dataset[values[0]].sizes.items() if size != 1}
    dataset = dataset.squeeze([dim for dim, size in dataset.sizes.items() if size == 1])
    labels = [str(name) for name in choices.labels]
    if is_named := frame is None and is_named_along_grid(dataset, axes, values):
        frame = "grid"
    places = given or _position(path, dataset, axes, values, labels, frame, is_named)
    _require_covered(path, dataset, sizes, values, places, labels)

    on_grid = [str(name) for name, each in dataset.variables.items() if set(each.dims) <= sizes.keys() and each.ndim]
    on_grid = [name for name in on_grid if dataset[name].dtype.kind in "biuf"]
    errors = {name: error for name in values if (error := error_variable(dataset, name, on_grid))}
    beam = beam_variables(dataset, values[0], on_grid)
    rules = flag_rules(dataset, values, on_grid)
    sds = [on_grid[k] for k in sds_of_others([name.lower() for name in on_grid])]
    telling = [
        name
        for name in on_grid
        if name in (axes.get("z"), *sds)
        or ((STATUS.search(name.lower()) or not is_data(name.lower())) and "flag_meanings" not in dataset[name].attrs)
    ]
    tested = [name for name in _beside(choices) if name in on_grid]
    names = list(dict.fromkeys([*places, *values, *labels, *tested, *errors.values(), *beam, *rules, *telling]))
    refuse_beyond_limit(path, 8 * len(names) * math.prod(sizes.values()), "holds a grid of")
    columns = [_column(path, dataset[name], sizes, name in labels) for name in names]
    # The headings of a table are how the rest of the reader learns of degrees, heights and directions.
    meanings: dict[str, str] = {axes[axis]: axis for axis in ("longitude", "latitude") if axis in axes}
    meanings |= {axes["z"]: "height"} if axes.get("z") in places[2:] else {}
    standards = {name: attribute(dataset[name], "standard_name") for name in values}
    if any(each.endswith("_direction") for each in standards.values()):
        meanings |= {name: each for name, each in standards.items() if each}
    headings = [_heading(meanings.get(name, name), dataset[name]) for name in names]
    column = {name: k for k, name in enumerate(names)}

    position, components = [column[name] for name in places], [column[name] for name in values]
    is_depth = (z := axes.get("z", "")) in places[2:] and points_down(dataset[z])
    downward = [z, *(name for name in values[2:3] if _is_downward(path, dataset[name]))] if is_depth else []
    if turn := turn_of(path, dataset, axes, values, places, frame):
        headings, columns = [*headings, "angle of the grid"], [*columns, _column(path, turn[0], sizes)]
    return Source(
        "CF NetCDF",
        Frame(path, "NetCDF", headings, columns, arrays={name: [k] for name, k in column.items()}),
        position=position,
        components=components,
        sd_of={column[name]: column[error] for name, error in errors.items()} or None,
        beam_of={components[0]: Beam(column[beam[0]], east_north=[column[name] for name in beam[1:]])} if beam else {},
        turn=turn and (len(names), turn[1]),
        flags={column[name]: rule for name, rule in rules.items()},
        is_east_north=frame == "compass" or turn is not None,
        negated=[column[name] for name in downward],
        has_gaps=True,
        unread=[str(name) for name, each in dataset.data_vars.items() if each.ndim and name not in names],
    )


def _position(
    path: Path,
    dataset: xr.Dataset,
    axes: dict[str, str],
    values: list[str],
    labels: list[str],
    frame: str | None,
    is_named: bool,
) -> list[str]:
    """The position: x and y if the components lie along the grid's axes, and otherwise longitude and latitude."""
    has_degrees, has_lengths = {"longitude", "latitude"} <= axes.keys(), {"x", "y"} <= axes.keys()
    if has_lengths and all(_counts_cells(dataset[axes[axis]]) for axis in "xy"):
        has_lengths = is_named or (not has_degrees and axes["x"].lower() == "x")  # as an image's pixels are
        if is_named:
            warn(
                f"{path}: {listed(values)} are taken to lie along {axes['x']} and {axes['y']}, which count in steps "
                f"of 1. If those are no lengths, give `position` {axes['longitude']},{axes['latitude']}."
            )
    if not has_degrees and not has_lengths:
        raise InputError(
            f"{path} gives no position for {listed(values)}, other than the grid's indices. "
            f"Set `position` to some of: {listed(map(str, dataset.variables))}."
        )
    is_computed = has_degrees and dataset[axes["longitude"]].attrs.get("is_computed")
    use_degrees = has_degrees and not (has_lengths and (frame == "grid" or is_computed))
    places = [axes[axis] for axis in (("longitude", "latitude") if use_degrees else ("x", "y"))]
    # Two components on several levels are a stack of plane fields, and a station's height is seldom an axis.
    z = axes.get("z")
    if z and z not in labels and len(values) != 2 and dataset[z].ndim and (z in dataset.dims or not use_degrees):
        places.append(z)
    return places


def _counts_cells(axis: xr.DataArray) -> bool:
    return attribute(axis, "units") in ("", "1") and bool((np.abs(np.diff(np.unique(axis))) == 1).all())


def _require_covered(
    path: Path, dataset: xr.Dataset, sizes: dict[str, int], values: list[str], places: list[str], labels: list[str]
) -> None:
    covered = {dim for name in places + labels for dim in dataset[name].dims}
    if not sizes or covered - sizes.keys():
        raise InputError(
            f"{path}: {listed(values)} do not lie on the grid of {listed(places + labels)}. Check `position`."
        )
    if extra := [dim for dim in sizes if dim not in covered]:
        axes = (
            f", or `position` to {','.join(places + extra)}" if all(dim in dataset.variables for dim in extra) else ""
        )
        raise InputError(
            f"{path}: {values[0]} also varies along {listed(f'{dim} ({sizes[dim]:,} steps)' for dim in extra)}. "
            f"Choose one by setting `member` to {','.join(f'{dim}=1' for dim in extra)}{axes}."
        )


def _one_step(path: Path, dataset: xr.Dataset, member: str | None) -> xr.Dataset:
    """Select the step that `member` names, such as "time=3,depth=1". Steps count from 1."""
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


def _is_downward(path: Path, component: xr.DataArray) -> bool:
    """Depth is converted to height, so the vertical component must be made to point up too."""
    said = f"{attribute(component, 'standard_name')} {attribute(component, 'long_name')}".lower()
    if "downward" not in said and "upward" not in said:
        warn(
            f"{path}: {component.name} is taken to point up, unlike the depth. "
            "If it points down, say so in its long_name."
        )
    return "downward" in said


def _column(path: Path, variable: xr.DataArray, sizes: dict[str, int], may_be_text: bool = False) -> Floats:
    if variable.dtype.kind not in "biuf" and not may_be_text:
        raise InputError(f"{path}: {variable.name} does not hold plain numbers. Choose another variable.")
    is_plain = variable.dtype.kind not in "biuf" or axis_of(variable) or "flag_meanings" in variable.attrs
    values = variable.variable if is_plain else variable.variable.copy(data=valid_values(variable))
    flat = values.set_dims(sizes).transpose(*sizes).values.ravel()
    return flat.astype(float if flat.dtype.kind in "biuf" else str)


def _heading(name: str, variable: xr.DataArray) -> str:
    unit = re.sub(r"[()\[\]]", "", attribute(variable, "units"))
    return f"{'time' if ' since ' in unit else name} ({unit})" if unit else name
