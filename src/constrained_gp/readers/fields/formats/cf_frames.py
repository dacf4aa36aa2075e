"""The axes along which a NetCDF vector's components lie: east and north, or those of a grid that may be turned."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.formats.cf_axes import attribute, axis_of, named_in
from constrained_gp.readers.fields.geography import LATITUDE, LONGITUDE
from constrained_gp.readers.fields.names import are_x_and_y
from constrained_gp.readers.tables.table import listed
from constrained_gp.readers.tables.units import SCALES, standard

_ALONG_GRID = re.compile(r"(?<![a-z])(x|xi|i|grid|momentum)(?![a-z])")
_SLIGHT_TURN_RAD = np.radians(1)
_X_NAMES = re.compile(r"x.*|n?i|.*(west_east|lon).*")


def frame_of(dataset: xr.Dataset, values: Sequence[str]) -> str | None:
    """Either "grid" or "compass", if the file says."""
    first = dataset[values[0]]
    standard_name = attribute(first, "standard_name")
    if str(first.attrs.get("GRIB_uvRelativeToGrid")) == "1" or "grid_eastward" in standard_name:
        return "grid"  # whatever standard name the converter from GRIB has given it
    for said in (standard_name, f"{attribute(first, 'long_name')} {attribute(first, 'description')}".lower()):
        if re.search(r"eastward|earth", said) or "east" in values[0].lower():
            return "compass"
        if _ALONG_GRID.search(said):
            return "grid"
    is_model = _stated_angle(dataset, first) is not None or "MAP_PROJ" in dataset.attrs
    return "grid" if is_model and values[0].lower().startswith("u") else None


def is_named_along_grid(dataset: xr.Dataset, axes: Mapping[str, str], values: Sequence[str]) -> bool:
    """True for components such as v_x and v_y on a grid that has its own x and y, and is turned from east and north."""
    if len(values) < 2 or not are_x_and_y(values[0].lower(), values[1].lower()) or not {"x", "y"} <= axes.keys():
        return False
    angle = _angle_of_grid(dataset, axes)
    return angle is not None and _largest(angle) > _SLIGHT_TURN_RAD


def with_degrees(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """With a longitude and a latitude, if a grid has none but its `grid_mapping` gives them."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    axes = {axis_of(each): each for each in dataset[name].coords.values() if each.ndim}
    mapping = [each.rstrip(":") for each in named_in(dataset[name], "grid_mapping")][:1]
    x, y = (axes.get(axis, axes.get(f"turned {axis}")) for axis in "xy")
    if "longitude" in axes or x is None or y is None or not mapping or mapping[0] not in dataset.variables:
        return dataset
    try:
        crs = CRS.from_cf(dataset[mapping[0]].attrs)
        to_degrees = Transformer.from_crs(crs, crs.source_crs or crs.geodetic_crs, always_xy=True)
    except (ProjError, KeyError):
        return dataset
    unit = attribute(x, "units")
    metres = 1e3 if re.fullmatch(r"km|kilomet.*", unit) else SCALES["position"].get(standard(unit, "position") or "")
    scale = metres / crs.axis_info[0].unit_conversion_factor if metres and crs.is_projected else 1.0
    y, x = xr.broadcast(y, x)
    longitude, latitude = to_degrees.transform(scale * x.values.astype(float), scale * y.values.astype(float))
    made = {"is_computed": 1}
    return dataset.assign_coords(
        computed_longitude=(x.dims, longitude, LONGITUDE | made), computed_latitude=(x.dims, latitude, LATITUDE | made)
    )


def turn_of(
    path: Path,
    dataset: xr.Dataset,
    axes: Mapping[str, str],
    values: Sequence[str],
    places: Sequence[str],
    frame: str | None,
) -> tuple[xr.DataArray, str] | None:
    """The anticlockwise angle that rotates the components onto the position's axes, and a description for the user."""
    in_degrees = axes.get("longitude") in places
    if len(values) < 2 or "direction" in attribute(dataset[values[1]], "standard_name"):
        return None
    if frame == ("compass" if in_degrees else "grid") or (frame is None and not in_degrees):
        return None
    angle = _stated_angle(dataset, dataset[values[0]])
    if angle is None:
        angle = _angle_of_grid(dataset, axes)
    if angle is None:
        if frame == "compass" and named_in(dataset[values[0]], "grid_mapping"):
            raise InputError(
                f"{path}: {listed(values)} point east and north, and its grid_mapping does not tell where those lie on "
                f"{listed(places)}. Add the longitude and latitude to the file."
            )
        if frame == "grid" and len(dataset[places[0]].dims) == 1 and dataset[places[0]].dims == dataset[places[1]].dims:
            warn(f"{path}: {listed(values)} lie along some grid's axes, but are taken as east and north. Check that.")
        return None
    most = _largest(angle)
    if frame is None:
        if most > _SLIGHT_TURN_RAD:
            own = f"`position` {axes['x']},{axes['y']}, or " if {"x", "y"} <= axes.keys() else ""
            warn(
                f"{path}: its grid is rotated by up to {np.degrees(most):.0f}°, and {listed(values)} are taken as east "
                f"and north. If they lie along the grid, give {own}standard names such as x_wind and y_wind."
            )
        return None
    ways = "the grid's axes to east and north" if in_degrees else "east and north to the grid's axes"
    return angle if in_degrees else -angle, f"turned from {ways}, by up to {np.degrees(most):.1f}°"


def _largest(angle: xr.DataArray) -> float:
    return float(np.abs(np.angle(np.exp(1j * angle))).max())


def _stated_angle(dataset: xr.Dataset, component: xr.DataArray) -> xr.DataArray | None:
    """From east to the grid's x axis, anticlockwise, in radians."""
    beside = {
        attribute(dataset[name], "standard_name") or str(name).lower(): dataset[name]
        for name in dataset.variables
        if set(dataset[name].dims) <= set(component.dims)
    }
    if {"cosalpha", "sinalpha"} <= beside.keys():
        return xr.apply_ufunc(np.arctan2, beside["sinalpha"], beside["cosalpha"], keep_attrs=False)
    for angle in (beside[name] for name in ("angle_of_rotation_from_east_to_x", "angle") if name in beside):
        if unit := standard(attribute(angle, "units"), "angle"):
            return (angle * SCALES["angle"][unit]).drop_attrs().rename("angle")
    return None


def _angle_of_grid(dataset: xr.Dataset, axes: Mapping[str, str]) -> xr.DataArray | None:
    """The same angle, from where each cell's neighbours along x lie."""
    if not {"longitude", "latitude"} <= axes.keys() or dataset[axes["longitude"]].ndim != 2:
        return None
    longitude, latitude = xr.broadcast(dataset[axes["longitude"]], dataset[axes["latitude"]])
    x = next(
        (dataset[axes[axis]] for axis in ("x", "turned x") if axis in axes and dataset[axes[axis]].ndim == 1), None
    )
    named = [dim for dim in longitude.dims if _X_NAMES.fullmatch(str(dim).lower())]
    along = x.dims[0] if x is not None else named[0] if len(named) == 1 else longitude.dims[-1]
    longitude, latitude = (each.transpose(..., along) for each in (longitude, latitude))
    heading = _heading_along_rows(longitude.values.astype(float), latitude.values.astype(float))
    is_reversed = x is not None and x.values[-1] < x.values[0]
    return xr.DataArray(np.pi / 2 - heading + np.pi * is_reversed, dims=longitude.dims, name="angle")


def _heading_along_rows(longitude: Floats, latitude: Floats) -> Any:
    """Clockwise from north, in radians: the mean of the ways to the next point and from the last."""
    from pyproj import Geod

    ahead, back, _ = Geod(ellps="WGS84").inv(longitude[:, :-1], latitude[:, :-1], longitude[:, 1:], latitude[:, 1:])
    leaving, arriving = np.nan_to_num(np.exp(1j * np.radians(ahead))), np.nan_to_num(-np.exp(1j * np.radians(back)))
    return np.angle(np.pad(leaving, ((0, 0), (0, 1))) + np.pad(arriving, ((0, 0), (1, 0))))
