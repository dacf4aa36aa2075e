"""The table that a map is asked about: its columns are matched with the map's own axes and components."""

import json
import re
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import numbers
from constrained_gp.errors import InputError, warn
from constrained_gp.files.joined import joined_files
from constrained_gp.files.map_axes import axes_of
from constrained_gp.files.map_components import measured_components
from constrained_gp.files.units import is_length
from constrained_gp.maps.takes.inputs import is_field_file, lines_about, samples_from
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.cylindrical import polar_columns, with_cylindrical_columns
from constrained_gp.readers.fields.names import HEIGHT, bare_name, coordinates, geographic, names_and_units
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.points import columns_named, holds_values, points_of
from constrained_gp.readers.fields.read import samples_of
from constrained_gp.readers.fields.side_by_side import as_one_table
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.table import Frame


def read_input(
    path: Path, grid: xr.Dataset, progress: Callable[[str], None], name: str | None = None, **options: Any
) -> tuple[xr.Dataset, list[Path]]:
    """Samples, or only positions. `options` are as for `read_table`. One of several inputs has a `name`."""
    if not is_field_file(path, options.get("member")):
        return samples_from(path, _law_of(grid), progress=progress, **options)
    files, choices = joined_files(path), Choices.of(**options)
    with as_one_table(files, choices) if len(files) > 1 else nullcontext(path) as table:
        dataset = _read_table(_opened(table, choices, measured_components(grid)), grid)
    for line in lines_about(dataset, name, without=["degrees"]):  # the map's own projection is used
        progress(line)
    return dataset, files


def read_data_frame(frame: Any, grid: xr.Dataset, only_positions: bool = False, **options: Any) -> xr.Dataset:
    """Like `read_input`. If there is just a column for each axis, those that name none keep their order."""
    columns = [np.asarray(frame[name]) for name in frame.columns]
    for k, name in enumerate(frame.columns):
        with suppress(InputError):  # labels stay text
            columns[k] = numbers(frame[name], name)
    source = Source("table", Frame(Path("the data frame"), "data frame", list(frame.columns), columns))
    table, axes = Columns(source.table), [grid[name] for name in axes_of(grid)]
    file = FieldFile(Choices.of(**options), source, table, *names_and_units(table.names, table.units))
    if len(columns) == len(axes):
        named = [_named_as(file, [axis]) for axis in axes]
        rest = [k for k in range(len(axes)) if [k] not in named]
        usual = coordinates(file.names, rest)
        others = iter(usual + [k for k in rest if k not in usual] if len(usual) > 1 else rest)
        file = _with_position(file, [found[0] if found else next(others) for found in named])
    if not file.choices.field:
        file = replace(file, source=replace(file.source, components=columns_named(file, measured_components(grid))))
    return _read_table(file, grid, only_positions)


def in_order_of(grid: xr.Dataset, samples: xr.Dataset) -> xr.Dataset:
    """A Dataset that has the map's axes or components under the same headings, with them in the map's order."""
    own = {"position": [grid[name].attrs["long_name"] for name in axes_of(grid)], "field": measured_components(grid)}
    for variable in own.keys() & set(samples):
        wanted = [bare_name(heading)[0] for heading in own[variable]]
        given = [bare_name(heading)[0] for heading in headings_of(samples, variable, ())]
        if given != wanted and sorted(given) == sorted(set(wanted)):
            order, attrs = [given.index(name) for name in wanted], samples[variable].attrs
            lists = {key: json.loads(attrs[key]) for key in ("headings", "axis_units") if key in attrs}
            samples = samples.isel({samples[variable].dims[1]: order})
            lists = {key: json.dumps([each[k] for k in order]) for key, each in lists.items()}
            samples[variable] = samples[variable].assign_attrs(lists)
    return samples


def _law_of(grid: xr.Dataset) -> str | None:
    return None if grid.attrs["constraint"] == "none" else str(grid.attrs["constraint"])


def _read_table(file: FieldFile, grid: xr.Dataset, only_positions: bool = False) -> xr.Dataset:
    axes = [grid[name] for name in axes_of(grid)]
    if file.choices.cylindrical:
        file = with_cylindrical_columns(file)
    elif not file.choices.position:
        file = _with_degrees(file, axes) if "projection" in grid.attrs else _with_position(file, _named_as(file, axes))
        has_axes = file.source.position or len(coordinates(file.names, range(len(file.names)))) > 1
        if (polar := polar_columns(file)) and not has_axes:
            raise InputError(f"{file.path} has {file.named(polar)}, and the map straight axes. Give --cylindrical.")
    if grid.attrs.get("with_pressure") and not only_positions and (found := _with_known_pressure(file, grid)):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*the field columns mix the units")
            return samples_of(found, None)
    has_values = not only_positions and (file.choices.field or file.source.components or holds_values(file, len(axes)))
    return samples_of(file, _law_of(grid)) if has_values else points_of(file, len(axes))


def _with_known_pressure(file: FieldFile, grid: xr.Dataset) -> FieldFile | None:
    """With a column `p` or `pressure` as the last component, unless the user has named the field."""
    size = len(measured_components(grid))
    velocity = file.table.indices(file.choices.field) or list(file.source.components)
    pressure = [] if file.choices.field else columns_named(file, ["pressure"]) or columns_named(file, ["p"])
    if len(columns := velocity + pressure) != size + 1:
        return None
    if (unit := file.units[columns[-1]]) and re.fullmatch("[hkM]?Pa|m?bar|psi", unit):
        warn(f"{file.path}: the pressure is in {unit}, so it is not scored. Divide it by the density.")
        return replace(file, choices=replace(file.choices, field=[k + 1 for k in columns[:-1]]))
    return replace(file, choices=replace(file.choices, field=[k + 1 for k in columns]))


def _opened(path: Path, choices: Choices, components: list[str]) -> FieldFile:
    """With the map's components as its field, if it has them. A NetCDF file shows only the field that is asked for."""
    if choices.field:
        return FieldFile.open(path, choices)
    if any(name.startswith("-") for name in components):  # the map reversed it
        with suppress(InputError):
            file = FieldFile.open(path, replace(choices, field=components))
            if columns_named(file, file.choices.field_names):
                return file
    for field in ((), components):
        with suppress(InputError):
            file = FieldFile.open(path, replace(choices, field=field))
            if file.source.beam_of:  # its east and north are only parts of a radial speed
                return file
            if found := columns_named(file, components):
                return replace(file, choices=choices, source=replace(file.source, components=found))
            if not field and file.source.format != "CF NetCDF":
                return file
    return FieldFile.open(path, choices)


def _named_as(file: FieldFile, axes: list[xr.DataArray], attribute: str = "long_name") -> list[int]:
    """A survey in a plane has a third axis that its table lacks."""
    headings = [axis.attrs.get(attribute, "") for axis in axes]
    is_plane = len(axes) == 3 and axes[2].size == 1
    return columns_named(file, headings) or (columns_named(file, headings[:2]) if is_plane else [])


def _with_position(file: FieldFile, places: list[int]) -> FieldFile:
    return replace(file, source=replace(file.source, position=places or file.source.position))


def _with_degrees(file: FieldFile, axes: list[xr.DataArray]) -> FieldFile:
    """Longitude and latitude come first, as a file's x and y are seldom on the map's own projection."""
    degrees = geographic(file.names, range(len(file.names)))
    if not degrees:
        own = _named_as(file, axes, "source_heading")
        if own and not any(is_length(file.units[k] or "") for k in own[:2]):  # the map was made with `degrees`
            return _with_position(replace(file, choices=replace(file.choices, degrees=True)), own)
        return _with_position(file, _named_as(file, axes))
    heights = [k for k, name in enumerate(file.names) if HEIGHT.fullmatch(name)]
    for axis in axes[2:]:
        found = _named_as(file, [axis], "source_heading") or _named_as(file, [axis])
        degrees += found or (heights if len(heights) == 1 and axis.attrs["long_name"] == "z" else [])
    return _with_position(file, degrees)
