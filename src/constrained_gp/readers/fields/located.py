"""Samples whose position is a longitude and a latitude."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.files.map_axes import DEGREES
from constrained_gp.files.netcdf import described
from constrained_gp.files.units import is_length
from constrained_gp.readers.fields.geography import (
    LATITUDE,
    LONGITUDE,
    east_or_north,
    north_angle,
    projection_for,
    to_axes,
)
from constrained_gp.readers.fields.names import HEIGHT, are_east_and_north, are_x_and_y, coordinates, family
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.tables.units import SCALES, standard


def projected(file: FieldFile, places: Sequence[int], samples: xr.Dataset, is_vector: bool) -> xr.Dataset:
    """Turn the first two axes, and any height, into km. The field stays east and north."""
    path, axes = file.path, [(file.names[k], file.units[k]) for k in places]
    position = samples["position"].values.copy()
    for k in places[:2]:
        if is_length(file.units[k] or "") and not file.choices.degrees:
            raise InputError(
                f"{path}: {file.named([k])} is in {file.units[k]}, and not in degrees. If it is a length, head the "
                "position's columns x and y. If it is not, give `degrees`."
            )
    longitude, latitude = (east_or_north(position[:, k], k, file.table.table.label(places[k])) for k in range(2))
    longitude[(longitude > 360) & (longitude <= 540)] -= 360  # some grids run on, so that no ocean is cut in two
    projection = projection_for(path, longitude, latitude)
    position[:, :2] = to_axes(projection, longitude, latitude)
    headings = ["x", "y"]
    for k, (name, unit) in enumerate(axes[2:], 2):
        is_height = HEIGHT.fullmatch(name) is not None
        if is_height:
            position[:, k] *= _in_km(path, name, unit) * (-1 if "depth" in name else 1)
        else:
            warn(f"{path}: {name} is not converted, although the first two axes are now in km.")
        headings.append("z" if is_height else name)
    attrs = samples["position"].attrs | {"units": "km", "headings": json.dumps(headings)}
    if file.table.has_header:
        attrs["source_headings"] = samples["position"].attrs["headings"]
    if "axis_units" in attrs:
        units = zip(headings, json.loads(attrs["axis_units"]), strict=True)
        attrs["axis_units"] = json.dumps(["km" if heading in ("x", "y", "z") else unit for heading, unit in units])
    samples = samples.assign(
        position=(("row", "axis"), position, attrs),
        longitude=("row", longitude, LONGITUDE),
        latitude=("row", latitude, LATITUDE),
    )
    if is_vector:
        angle = north_angle(projection, longitude, latitude)
        samples["north_angle"] = "row", angle, described("angle from the y axis to north, anticlockwise", "rad")
    return samples.assign_attrs(projection=projection)


def _in_km(path: Path, name: str, unit: str | None) -> float:
    if unit is None:
        warn(f"{path}: {name} is taken to be in m. If it is not, give its unit in the heading, as in '{name} (km)'.")
        return 1e-3
    if unit.lower() == "km":
        return 1.0
    if known := standard(unit, "position"):
        return SCALES["position"][known] / 1e3
    raise InputError(f"{path}: {name} is in {unit}, which is not a length. Leave it out of `position`.")


def points_east_and_north(file: FieldFile, columns: Sequence[int], dims: int) -> bool:
    """True if the components point east and north: their names say so, or else they are those of a vector."""
    names = [file.names[k] for k in columns]
    if len(names) < 2 or are_east_and_north(*names[:2]):
        return len(names) > 1
    if len(names) != dims and not family(file.names, columns, (3,)):
        return False
    if file.choices.field and are_x_and_y(names[1], names[0]):
        return True  # the user has put north second
    first, second, *third = (file.option([k]) for k in columns)
    remedy = f"If it is the other way round, give `field` {','.join([second, first, *third])}."
    if are_x_and_y(*names[:2]):
        if not re.search("^[uv]|vel", names[0]):
            swapped = ",".join([second, first, *(f"-{each}" for each in third)])
            remedy = f"Geomagnetic X, Y and Z are north, east and down. For those, give `field` {swapped}."
        if (own := coordinates(file.names, range(len(file.names)))) and not file.degrees_among(own):
            remedy += f" If they lie along the file's own axes, give `position` {file.option(own)}."
    up = f", with {third[0]} up" if third else ""
    warn(f"{file.path}: {first} is taken to point east and {second} north{up}. {remedy}")
    return True


def reprojected(samples: xr.Dataset, projection: str) -> xr.Dataset:
    """Move samples that were `projected` onto another map's projection, or onto its sphere."""
    longitude, latitude = samples["longitude"].values, samples["latitude"].values
    result = samples.copy(deep=True)
    result["position"].values[:, :2] = to_axes(projection, longitude, latitude)
    if projection.startswith(DEGREES):
        result["position"].attrs.pop("axis_units", None)
        result["position"].attrs |= {"units": "degree", "headings": json.dumps(["longitude", "latitude"])}
    if "north_angle" in result:
        result["north_angle"].values = north_angle(projection, longitude, latitude)
    return result.assign_attrs(projection=projection)
