"""Positions (r, φ, z) or (r, φ), which become x, y, z, and (r, z), which stay."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.geography import turned, turned_noise
from constrained_gp.readers.fields.names import sds_of_others
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.tables.units import standard

AXISYMMETRIC = "axisymmetric"
"""The attribute of samples and maps on (r, z)."""

_AXES = ("r|rho|ρ|radius", "phi|φ|ϕ|theta|θ|azimuth|angle", "z")
_COMPONENTS = ("r|rho|ρ|rad|radial", "phi|φ|ϕ|theta|θ|t|az|azimuthal", "z|ax|axial")


def hint_at_cylinder(file: FieldFile, places: Sequence[int]) -> None:
    if (found := _matching(file, places, _AXES)) and re.fullmatch(_AXES[0], file.names[found[0]]) and len(found) > 1:
        warn(
            f"{file.path}: {file.named(found)} are taken as straight axes. If they are cylindrical, give `cylindrical`."
        )


def polar_columns(file: FieldFile) -> list[int]:
    """Those that are headed as a radius and an angle, if there are both."""
    found = _matching(file, range(len(file.names)), _AXES[:2])
    return found if len(found) == 2 else []


def with_cylindrical_columns(file: FieldFile) -> FieldFile:
    """With the position and the field in the order r, φ, z, as far as their headings show it."""
    free = [k for k in file.table.table.numeric_columns if k not in sds_of_others(file.names)]
    given = file.table.indices(file.choices.position)
    places = _matching(file, given or free, _AXES)
    places = places if len(places) >= len(given) else given
    if len(places) not in (2, 3):
        raise InputError(
            f"{file.path}: `cylindrical` needs the position r, φ, z, or r, z. Name those columns in `position`, "
            f"out of {file.table.table.contents()}."
        )
    choices = replace(file.choices, position=[k + 1 for k in places])
    if not any(str(name).startswith("-") for name in choices.field):
        given = file.table.indices(choices.field)
        values = _matching(file, given or [k for k in free if k not in places], [f".+?(?:{e})" for e in _COMPONENTS])
        choices = replace(choices, field=[k + 1 for k in values]) if len(values) >= max(len(given), 2) else choices
    return replace(file, choices=choices)


def without_angle_unit(file: FieldFile, places: Sequence[int]) -> FieldFile:
    """So that the position has the unit of its lengths."""
    units = [file.units[places[0]] if k == _angle(file, places) else unit for k, unit in enumerate(file.units)]
    return replace(file, units=units)


def from_cylindrical(file: FieldFile, places: Sequence[int], samples: xr.Dataset) -> xr.Dataset:
    position = samples["position"].values.copy()
    if (column := _angle(file, places)) is None:
        if (position[:, 0] < 0).any():
            raise InputError(f"{file.path}: {file.named(places[:1])} is below 0. Give the radius first in `position`.")
        return samples.assign_attrs({AXISYMMETRIC: 1})
    unit = _angle_unit(file, column, np.abs(position[:, 1]).max())
    angle = np.radians(position[:, 1]) if unit == "deg" else position[:, 1].copy()
    position[:, :2] = position[:, :1] * np.column_stack([np.cos(angle), np.sin(angle)])
    attrs = {"headings": json.dumps(list("xyz"[: len(places)]))}
    attrs["columns"] = f"{file.named(places)} ({file.named([column])} in {unit}), as {', '.join('xyz'[: len(places)])}"
    samples["position"] = samples["position"].copy(data=position).assign_attrs(attrs)
    if "field" not in samples or samples["field"].shape[1] == 1:
        return samples

    field = samples["field"].values.copy()
    if field.shape[1] not in (len(places), 3):
        raise InputError(f"{file.path}: with `cylindrical`, give one component, or those along r, φ and z, in `field`.")
    if (is_lone := np.isnan(field[:, :2]).sum(axis=1) == 1).any():
        warn(f"{file.path}: {is_lone.sum():,} rows lack the component along r or φ, so the other is left out too.")
        field[is_lone, :2] = np.nan
    stem = re.sub(f"(?i)(?:{_COMPONENTS[0]})$", "", json.loads(samples["field"].attrs.get("headings", '["f"]'))[0])
    attrs = {"headings": json.dumps([stem + axis for axis in "xyz"[: field.shape[1]]])}
    attrs["comment"] = "turned from r and φ to x and y"
    samples["field"] = samples["field"].copy(data=turned(field, angle)).assign_attrs(attrs)
    if "noise_sd" in samples:
        samples["noise_sd"] = samples["noise_sd"].copy(data=turned_noise(samples["noise_sd"].values, None, angle)[0])
    return samples.isel(row=np.isfinite(field).any(axis=1))


def _matching(file: FieldFile, columns: Sequence[int], patterns: Sequence[str]) -> list[int]:
    """The column of each pattern that has one. None if a pattern has several."""
    found = [[k for k in columns if re.fullmatch(pattern, file.names[k])] for pattern in patterns]
    return [k for each in found for k in each] if all(len(each) < 2 for each in found) else []


def _angle(file: FieldFile, places: Sequence[int]) -> int | None:
    second = places[1]
    is_angle = (
        len(places) == 3 or re.fullmatch(_AXES[1], file.names[second]) or standard(file.units[second] or "", "angle")
    )
    return second if is_angle else None


def _angle_unit(file: FieldFile, column: int, largest: float) -> str:
    name, stated = file.named([column]), file.units[column]
    if unit := standard(stated or "", "angle"):
        return unit
    if stated or largest > 360.5:
        raise InputError(f"{file.path}: cannot tell the unit of {name}. Head it `{name} (deg)` or `{name} (rad)`.")
    if largest > 2 * np.pi + 0.01:
        warn(f"{file.path}: {name} reaches {largest:g}, so it is taken in degrees. If not, head it `{name} (rad)`.")
    return "deg" if largest > 2 * np.pi + 0.01 else "rad"
