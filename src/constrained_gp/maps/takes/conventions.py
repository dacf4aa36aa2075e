"""What the CF conventions ask of a map's coordinates."""

import json
from collections.abc import Sequence
from typing import Any

import xarray as xr

from constrained_gp.files.map_axes import is_on_sphere
from constrained_gp.files.units import cf_described, is_length
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.readers.fields.geography import LATITUDE, LONGITUDE


def axis_units(samples: xr.Dataset) -> list[str]:
    attrs = samples["position"].attrs
    return json.loads(attrs["axis_units"]) if "axis_units" in attrs else [attrs["units"]] * samples["position"].shape[1]


def time_axes(samples: xr.Dataset) -> list[int]:
    return json.loads(samples["position"].attrs.get("time_axes", "[]"))


def axis_attributes(samples: xr.Dataset, names: Sequence[str], up: str) -> list[dict[str, Any]]:
    """Those of each of the grid's coordinates.

    CF's X and Y are level lengths, its Z is the vertical, and they are stored in the order Z, Y, X. Its T needs a
    date. Axes that do not fit that, as with y up, claim none of these roles.
    """
    units, times = axis_units(samples), time_axes(samples)
    headings = headings_of(samples, "position", names)
    attrs: list[dict[str, Any]] = [cf_described(*each) for each in zip(headings, units, strict=True)]
    # Of a map in degrees, whose axes have new names.
    for own, heading in zip(attrs, json.loads(samples["position"].attrs.get("source_headings", "[]")), strict=False):
        own["source_heading"] = heading
    if "image_axes" in samples["position"].attrs and len(attrs) > 1:
        attrs[1]["image_axes"] = samples["position"].attrs["image_axes"]
    for k in times:
        attrs[k]["is_time"] = 1
    if is_on_sphere(samples):
        attrs[0] |= LONGITUDE | {"axis": "X", "units_label": units[0]}
        attrs[1] |= LATITUDE | {"axis": "Y", "units_label": units[1]}
    space = [k for k in range(len(names)) if k not in times]
    is_upright = up[-1] == "z" or "projection" in samples.attrs
    is_level = space == [0, 1] or (space == [0, 1, 2] and is_upright)
    if is_level and all(is_length(units[k]) for k in space):
        attrs[0] |= {"axis": "X", "standard_name": "projection_x_coordinate"}
        attrs[1] |= {"axis": "Y", "standard_name": "projection_y_coordinate"}
        if len(space) == 3:
            attrs[2] |= {"axis": "Z", "positive": "down" if up == "-z" else "up"}
    return attrs


def grid_mapping(projection: str) -> dict[str, Any]:
    """A PROJ definition as attributes, by which a GIS places the map."""
    from pyproj import CRS

    return CRS(projection).to_cf()
