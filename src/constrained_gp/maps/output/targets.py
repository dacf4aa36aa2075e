"""The file that a map is asked about: its columns are matched with the map's own axes and components."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.joined import joined_files
from constrained_gp.files.map_axes import axes_of
from constrained_gp.files.map_components import measured_components
from constrained_gp.files.units import is_length
from constrained_gp.maps.takes.inputs import is_field_file, lines_about, samples_from
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.names import HEIGHT, geographic
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.points import columns_named, holds_values, points_of
from constrained_gp.readers.fields.read import samples_of
from constrained_gp.readers.fields.side_by_side import as_one_table


def read_input(
    path: Path, grid: xr.Dataset, progress: Callable[[str], None], name: str | None = None, **options: Any
) -> tuple[xr.Dataset, list[Path]]:
    """Samples, or only positions. `options` are as for `read_table`. One of several inputs has a `name`."""
    law = None if grid.attrs["constraint"] == "none" else grid.attrs["constraint"]
    if not is_field_file(path, options.get("member")):
        return samples_from(path, law, progress=progress, **options)
    files = joined_files(path)
    with as_one_table(files, options.get("member")) if len(files) > 1 else nullcontext(path) as table:
        dataset = _read_table(table, grid, law, Choices.of(**options))
    for line in lines_about(dataset, name, without=["degrees"]):  # the map's own projection is used
        progress(line)
    return dataset, files


def _read_table(path: Path, grid: xr.Dataset, law: str | None, choices: Choices) -> xr.Dataset:
    components, axes = measured_components(grid), [grid[name] for name in axes_of(grid)]
    file = _opened(path, choices, components)
    if not file.choices.position:
        file = _with_degrees(file, axes) if "projection" in grid.attrs else _with_position(file, _named_as(file, axes))
    has_values = file.choices.field or file.source.components or holds_values(file, len(axes))
    return samples_of(file, law) if has_values else points_of(file, len(axes))


def _opened(path: Path, choices: Choices, components: list[str]) -> FieldFile:
    """With the map's components as its field, if it has them. A NetCDF file shows only the field that is asked for."""
    if choices.field:
        return FieldFile.open(path, choices)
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
