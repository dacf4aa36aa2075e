"""Samples from a plain table, or from the MAT file of the paper's recording."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.io import loadmat

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described
from constrained_gp.operators.laws import voigt
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.tables.columns import Columns, read_columns

Column = str | int

_TIME = re.compile(r"t|time|timestamp|seconds")
_COORDINATE = re.compile(r"(?:p|pos|position)?[ _.]?([xyz])|x_?([1-9])")
_COMPONENTS = (re.compile(r"()([uvw])"), re.compile(r"(.*[^xyz])([xyz])"), re.compile(r"(\D+)([1-9])"))
_TENSOR_ENTRY = re.compile(r".*?([xyz1-3])[ _,]?([xyz1-3])")
_PAPER_RATE_HZ = 100


def read_table(
    path: Path,
    constraint: Any,
    position: Sequence[Column] | None = None,
    field: Sequence[Column] | None = None,
    time: Column | None = None,
) -> xr.Dataset:
    """Columns that are not named are found by their headings, or else taken as position and then field."""
    table = read_columns(path)
    timing = _indices(table, [time]) if time else [k for k, n in enumerate(table.names) if _TIME.fullmatch(n.lower())]
    places, values = _position_and_field(path, table, constraint, position, field, timing)
    timing = [k for k in timing[:1] if k not in places + values]

    def column_set(indices: list[int], long_name: str) -> tuple[Floats, dict[str, str]]:
        units = {table.units[k] for k in indices} - {None}
        if len(units) > 1:
            warn(f"{path}: the {long_name} columns mix the units {sorted(map(str, units))}. They are not converted.")
        attrs = described(long_name, str(units.pop()) if len(units) == 1 else "1")
        names = [table.names[k] for k in indices]
        attrs |= {"columns": ", ".join(names)} | ({"headings": json.dumps(names)} if table.has_header else {})
        return table.take([k + 1 for k in indices]), attrs

    samples = xr.Dataset(
        {
            "position": (("row", "axis"), *column_set(places, "position")),
            "field": (("row", "component"), *column_set(values, "field")),
        }
    )
    if timing:
        try:
            stamps, attrs = column_set(timing, "time")
            samples["time"] = "row", stamps[:, 0], attrs
        except InputError:
            if time:
                raise
            warn(f"{path}: the column {table.names[timing[0]]!r} does not hold numbers, so it is not used as time.")
    usable = samples["position"].notnull().all("axis") & samples["field"].notnull().any("component")
    usable &= samples["time"].notnull() if "time" in samples else True
    if not usable.any():
        raise InputError(f"{path}: no row has both a position and a field value. Check the columns.")
    if not usable.all():
        warn(f"{path}: {int((~usable).sum())} rows lack a position, a time or any field value, and were left out.")
    return samples.isel(row=usable.values)


def _position_and_field(
    path: Path,
    table: Columns,
    constraint: Any,
    position: Sequence[Column] | None,
    field: Sequence[Column] | None,
    timing: list[int],
) -> tuple[list[int], list[int]]:
    names = [name.lower() for name in table.names]
    values = _indices(table, field or [])
    places = _indices(table, position or [])
    free = [k for k in range(len(names)) if k not in timing + values + places]
    if not places:
        axes = sorted((match[1] or match[2], k) for k in free if (match := _COORDINATE.fullmatch(names[k])))
        places = [k for _, k in axes] if len(dict(axes)) == len(axes) else []
    by_order = not places and not values
    if by_order:
        fitting = [dims for dims in range(1, len(free)) if _components(constraint, dims) == len(free) - dims]
        places = free[: fitting[0]] if len(fitting) == 1 else []
    free = [k for k in free if k not in places]
    places = places or (free if values else [])
    count = _components(constraint, len(places)) if places else None
    if count and not values:
        values = _stress_columns(names, free, constraint, len(places)) or _family(names, free, count)
        by_order |= not values and len(free) > 1
        values = values or free
    if len(values) != count or set(places) & set(values):
        need = f"In {len(places)} dimensions the law needs {count} field columns. " if count else ""
        if places and not count:
            need = f"The law does not fit {len(places)} position columns; if time is an input, it is one of them. "
        raise InputError(
            f"{path}: cannot tell which of the columns {', '.join(table.names)} are the position and which the "
            f"field. {need}Name them with the options `position` and `field`."
        )
    if by_order and table.has_header:
        warn(
            f"{path}: going by their order, {', '.join(table.names[k] for k in places)} are taken as the position and "
            f"{', '.join(table.names[k] for k in values)} as f1 to f{count}. To confirm or change that, give the "
            "options `position` and `field`."
        )
    return places, values


def _stress_columns(names: list[str], free: list[int], constraint: Any, dims: int) -> list[int]:
    """Columns such as sxx, sxy, syy in the order of the law of stress equilibrium, if that is the law."""
    if dims not in (2, 3) or as_operator(constraint, dims) != as_operator("stress-equilibrium", dims):
        return []
    entries = [
        (tuple(sorted("xyz123".index(axis) % 3 for axis in match.groups())), k)
        for k in free
        if (match := _TENSOR_ENTRY.fullmatch(names[k]))
    ]
    found = [[k for entry, k in entries if entry == wanted] for wanted in voigt(dims)]
    return [k for (k,) in found] if all(len(each) == 1 for each in found) else []


def _family(names: list[str], free: list[int], count: int) -> list[int]:
    """The one family such as u, v or Bx, By, Bz that has `count` members, in its own order."""
    for pattern in _COMPONENTS:
        families: dict[str, list[tuple[str, int]]] = {}
        for k in free:
            if match := pattern.fullmatch(names[k]):
                families.setdefault(match[1], []).append((match[2], k))
        whole = [family for family in families.values() if len(family) == count]
        if len(whole) == 1:
            return [k for _, k in sorted(whole[0])]
    return []


def _components(constraint: Any, dims: int) -> int | None:
    try:
        return as_operator(constraint, dims).shape[1]
    except InputError:
        as_operator(constraint)  # a mistake in the law itself is not about these dimensions
        return None


def _indices(table: Columns, columns: Sequence[Column]) -> list[int]:
    return [table.index(column) for column in columns]


def read_paper_recording(path: Path) -> xr.Dataset:
    """The authors' file. It is already synchronised and rotated, and its own time vector does not match its rows."""
    try:
        sensor = loadmat(path, squeeze_me=True, struct_as_record=False)["data_obj"][1]
        position, field, orientation = sensor.pos, sensor.mag, sensor.quat
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(
            f"{path} is not laid out like the paper's dataSet14.mat ({error!r}). Check the path."
        ) from error
    samples = xr.Dataset(
        {
            "position": (("row", "axis"), position, described("position of the sensor, world frame", "m")),
            "field": (("row", "component"), field, described("magnetic field, world frame")),
            "orientation": (
                ("row", "quaternion"),
                orientation,
                described("rotation from sensor to world (w, x, y, z)"),
            ),
            "time": ("row", np.arange(len(field)) / _PAPER_RATE_HZ, described("row number over the rate", "s")),
        }
    )
    return samples.dropna("row")
