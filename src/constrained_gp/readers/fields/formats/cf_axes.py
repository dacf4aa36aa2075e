"""The coordinates of a NetCDF variable (CF chapters 4 and 5)."""

import re
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.readers.fields.names import DEGREE_UNITS, LATITUDE, LONGITUDE
from constrained_gp.readers.tables.table import listed

_DEGREES = (("longitude", LONGITUDE, DEGREE_UNITS[0]), ("latitude", LATITUDE, DEGREE_UNITS[1]))
_PLACE_ON_GRID = re.compile(r"_(rho|psi|u|v)$")


def attribute(variable: xr.DataArray, name: str) -> str:
    value = variable.attrs.get(name, variable.encoding.get(name, ""))
    return value.strip() if isinstance(value, str) else ""


def named_in(variable: xr.DataArray, name: str) -> list[str]:
    """The variables that an attribute lists."""
    return attribute(variable, name).replace(",", " ").split()


def axis_of(variable: xr.DataArray) -> str | None:
    """One of longitude, latitude, x, y and z; or "turned x" or "turned y" for degrees about another pole."""
    name, standard = _PLACE_ON_GRID.sub("", str(variable.name).lower()), attribute(variable, "standard_name")
    if variable.dtype.kind not in "fiu" or "index" in standard:
        return None
    if standard in ("grid_longitude", "grid_latitude"):
        return "turned x" if standard == "grid_longitude" else "turned y"
    for axis, names, units in _DEGREES:
        if standard == axis or units.fullmatch(attribute(variable, "units")) or names.fullmatch(name):
            return axis
    if variable.name not in variable.coords:
        return name if name in ("x", "y") else None
    for axis in "xyz":
        if axis in (name, attribute(variable, "axis").lower()) or standard == f"projection_{axis}_coordinate":
            return axis
    return "z" if attribute(variable, "positive") or {name, standard} & {"depth", "height", "altitude"} else None


def has_axes(dataset: xr.Dataset, position: Sequence[str]) -> bool:
    """True for a grid or a set of stations, and False for a plain table whose columns happen to be called x and y."""
    axes = {axis_of(dataset[name]): dataset[name] for name in dataset.variables}
    planes = [[axes[x], axes[y]] for x, y in (("x", "y"), ("turned x", "turned y")) if {x, y} <= axes.keys()]
    if position and all(name in dataset.variables for name in position):
        planes.append([dataset[name] for name in position if len(position) > 1])
    is_grid = any(len({dim for each in plane for dim in each.dims}) > 1 for plane in planes)
    return is_grid or {"longitude", "latitude"} <= axes.keys()


def axes_of(path: Path, dataset: xr.Dataset, name: str, position: Sequence[str] = ()) -> dict[str, str]:
    """The variable for each axis of the variable `name`. It names its own in `coordinates`, or shares dimensions.

    Those in the user's `position` come first.
    """
    own = named_in(dataset[name], "coordinates")
    ranked: dict[str, list[tuple[tuple[bool, bool, int], str]]] = {}
    for each in map(str, dataset.variables):
        if set(dataset[each].dims) <= set(dataset[name].dims) and each != name and (axis := axis_of(dataset[each])):
            rank = dataset[each].size > 1, each in own or each in dataset.dims, dataset[each].size
            ranked.setdefault(axis, []).append((rank, each))
    best = {axis: [each for rank, each in found if rank == max(found)[0]] for axis, found in ranked.items()}
    rivals = best.get("longitude", [])
    if not position and not all(dataset[each].variable.equals(dataset[rivals[0]].variable) for each in rivals):
        raise InputError(
            f"{path}: {name} does not say which of {listed(rivals + best.get('latitude', []))} are its "
            "coordinates. Name them in `position`."
        )
    axes = {axis: found[0] for axis, found in best.items()}
    for each in position:
        if axis := axis_of(dataset[each]) or ("z" if attribute(dataset[each], "positive") else None):
            axes[axis] = each
    return axes


def points_down(variable: xr.DataArray) -> bool:
    """True if the coordinate points down. The attribute `positive` decides, and the name only if that is missing."""
    positive = attribute(variable, "positive").lower()
    return (
        positive == "down" if positive else "dep" in f"{variable.name} {attribute(variable, 'standard_name')}".lower()
    )
