"""A table of places to predict at, which may or may not hold measurements too."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.cylindrical import (
    from_cylindrical,
    hint_at_cylinder,
    polar_columns,
    without_angle_unit,
)
from constrained_gp.readers.fields.flags import unwanted_rows
from constrained_gp.readers.fields.located import projected
from constrained_gp.readers.fields.names import HEIGHT, TIME, bare_name, coordinates, is_coordinate, is_data
from constrained_gp.readers.fields.opening import FieldFile


def columns_named(file: FieldFile, headings: Sequence[str]) -> list[int]:
    """The columns with these headings, if the file has each once."""
    found = [
        [k for k, name in enumerate(file.table.names) if name == heading]  # T beside t
        or [k for k, name in enumerate(file.names) if name == bare_name(heading)[0]]
        for heading in headings
    ]
    return [k for (k,) in found] if file.table.has_header and all(len(each) == 1 for each in found) else []


def holds_values(file: FieldFile, dims: int) -> bool:
    """Whether any column beside the position could be a measurement."""
    places = _places(file, dims)
    others = [file.names[k] for k in file.table.table.numeric_columns if k not in places + file.labels]
    return not places or any(
        is_data(name) and not (TIME.fullmatch(name) or HEIGHT.fullmatch(name) or is_coordinate(name)) for name in others
    )


def points_of(file: FieldFile, dims: int) -> xr.Dataset:
    """Every row's position, in the file's order."""
    if not (places := _places(file, dims)):
        raise InputError(
            f"{file.path}: cannot tell which of {file.table.table.contents()} are the {dims} position columns. "
            "Name them with --position."
        )
    lines, values = file.table.read(places)
    values[:, np.isin(places, file.source.negated)] *= -1
    keep = ~np.any([np.zeros(len(lines), bool), *unwanted_rows(file, lines, places[0]).values()], axis=0)
    for line in lines[keep & np.isnan(values).any(axis=1)][:1]:
        raise InputError(f"{file.path}, line {line}: the position is incomplete. Fill it in, or delete it.")
    lengths = without_angle_unit(file, places) if file.choices.cylindrical else file
    position = ("row", "axis"), values[keep], lengths.attributes(places, "position")
    points = xr.Dataset({"position": position}, attrs={"format": file.source.format})
    if file.choices.cylindrical:
        return from_cylindrical(file, places, points)
    if polar_columns(file):
        hint_at_cylinder(file, places)
    return projected(file, places, points, is_vector=False) if file.degrees_among(places) else points


def _places(file: FieldFile, dims: int) -> list[int]:
    numeric = [k for k in file.table.table.numeric_columns if k not in file.labels]
    places = file.table.indices(file.choices.position) or list(file.source.position) or coordinates(file.names, numeric)
    places = places or (numeric if len(numeric) <= dims else [])
    return file.degrees_first(places) if places else []
