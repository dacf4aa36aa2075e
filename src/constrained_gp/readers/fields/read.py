"""The valid rows of a field file, as samples."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described
from constrained_gp.readers.fields.choice import position_and_field
from constrained_gp.readers.fields.located import points_east_and_north, projected
from constrained_gp.readers.fields.names import TIME, are_east_and_north, bare_name, geographic, sd_columns
from constrained_gp.readers.fields.noise import share_units, stated_noise
from constrained_gp.readers.fields.opening import open_source
from constrained_gp.readers.fields.rows import (
    ends_in_sums,
    flag_columns,
    flagged_rows,
    without_fill_values,
    without_summaries,
)
from constrained_gp.readers.fields.source import Column, Source
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.table import listed
from constrained_gp.readers.tables.unpack import unpacked

_MANY_ZEROS = 10
_TIME_UNITS = ("s", "ms", "min", "h", "d", "sec", "hours", "days")


@dataclass
class _Roles:
    """The columns that play each part, from 0."""

    position: list[int]
    field: list[int]
    sd: list[int]
    bearing: list[int]
    time: list[int]
    flags: list[int]


def read_table(
    path: Path,
    constraint: Any = None,
    position: Sequence[Column] | None = None,
    field: Sequence[Column] | None = None,
    time: Column | None = None,
    member: str | None = None,
    takes: Column | None = None,
) -> xr.Dataset:
    """Columns that are not named are found by the format, their headings or their order. A law helps with that."""
    source = open_source(unpacked(path, member), member, position or (), field or ())
    body, summaries = without_summaries(source.table)
    table = Columns(body)
    parts = [bare_name(name) for name in table.names]
    names = [name for name, _ in parts]
    units = [stated or suffix for stated, (_, suffix) in zip(table.units, parts, strict=True)]
    labels = [] if takes is None else [table.index(takes)]
    roles = _roles(source, table, names, constraint, position or (), field or (), time, labels)
    if roles.sd and not share_units(table, units, roles.sd, roles.field):
        roles.sd = []

    lines, values = _read(table, roles, time_is_named=bool(time))
    values["field"] = without_fill_values(path, values["field"])
    keep, left_out = _valid_rows(source, table, roles, lines, values)
    values = {name: array[keep] for name, array in values.items()}

    is_located = bool(geographic(names, roles.position))
    samples = xr.Dataset(
        {
            "position": (
                ("row", "axis"),
                values["position"],
                _attrs(table, units, roles.position, "position", is_located),
            ),
            "field": (("row", "component"), values["field"], _attrs(table, units, roles.field, "field")),
        },
        attrs={
            "format": source.format,
            "left_out": json.dumps(left_out | ({"totals": summaries} if summaries else {})),
        },
    )
    for column in labels:
        own_lines, texts = body.texts(column)
        cells = pd.Series(texts, own_lines).reindex(lines[keep], fill_value="").to_numpy(str)
        samples["take"] = "row", cells, {"long_name": "take that the row belongs to", "take_column": str(takes)}
    if roles.time:
        samples["time"] = "row", values["time"][:, 0], _attrs(table, units, roles.time, "time")
    if roles.sd and (sd := stated_noise(table, roles.sd, values["sd"], values["field"], source.no_sd)) is not None:
        attrs = described("stated sd of the field", samples["field"].attrs["units"])
        samples["noise_sd"] = ("row", "component"), sd, attrs | {"columns": _named(table, roles.sd)}
    if roles.bearing:
        bearing = np.radians(values["bearing"])
        attrs = described("direction along which the field was measured: east, north")
        direction = np.hstack([np.sin(bearing), np.cos(bearing)])
        samples["direction"] = ("row", "compass"), direction, attrs | {"columns": _named(table, roles.bearing)}
    if not is_located:
        return samples
    is_own_vector = source.is_east_north and roles.field == list(source.components) and len(roles.field) > 1
    components = [names[k] for k in roles.field]
    is_vector = bool(roles.bearing) or is_own_vector or points_east_and_north(path, components, len(roles.position))
    return projected(path, samples, [(names[k], units[k]) for k in roles.position], is_vector)


def _roles(
    source: Source,
    table: Columns,
    names: list[str],
    law: Any,
    position: Sequence[Column],
    field: Sequence[Column],
    time: Column | None,
    labels: Sequence[int],
) -> _Roles:
    timing = table.indices([time]) if time else [k for k, name in enumerate(names) if TIME.fullmatch(name)]
    places = table.indices(position) or list(source.position)
    values = table.indices(field) or list(source.components)
    bearing = [source.bearing_of[k] for k in values if k in source.bearing_of] if len(values) == 1 else []
    # A radial speed is one number, whatever the law.
    places, values = position_and_field(table, names, None if bearing else law, places, values, timing, labels)
    if degrees := geographic(names, places):
        places = degrees + [k for k in places if k not in degrees]
        if len(values) > 1 and are_east_and_north(names[values[1]], names[values[0]]):
            values = [values[1], values[0], *values[2:]]

    others = [k for k in table.beside(places[0]) if k not in places + values and (k in timing or k not in labels)]
    sd = [source.sd_of[k] for k in values if k in source.sd_of]
    if len(sd) < len(values):
        sd = sd_columns(names, [k for k in others if k in table.table.numeric_columns], values)
    flags = flag_columns(names, others) if source.flags is None else list(source.flags)
    return _Roles(places, values, sd, bearing, [k for k in timing[:1] if k in others], flags)


def _read(table: Columns, roles: _Roles, time_is_named: bool) -> tuple[Indices, dict[str, Floats]]:
    """All in one go, so that a cut-off last line is left out of every part."""
    parts = {name: columns for name, columns in vars(roles).items() if name != "flags"}
    try:
        lines, values = table.read([k for columns in parts.values() for k in columns])
    except InputError:
        if time_is_named or not roles.time:
            raise
        name, roles.time = table.names[roles.time[0]], []
        result = _read(table, roles, time_is_named)
        warn(f"{table.path}: the column {name!r} does not hold numbers, so it is not used as time.")
        return result
    ends = np.cumsum([len(columns) for columns in parts.values()])
    return lines, dict(zip(parts, np.split(values, ends[:-1], axis=1), strict=True))


def _valid_rows(
    source: Source, table: Columns, roles: _Roles, lines: Indices, values: dict[str, Floats]
) -> tuple[Any, dict[str, int]]:
    """Which rows to keep, and how many each reason leaves out."""
    path, field = table.path, values["field"]
    reasons = flagged_rows(table, lines, field, roles.flags, source.flags or {})
    is_zero = (field == 0).all(axis=1)
    if source.zeros_are_masked:
        reasons["masked with zeros"] = is_zero
    needed = np.hstack([values["position"], values["time"], values["bearing"]])
    reasons["without values"] = np.isnan(needed).any(axis=1) | np.isnan(field).all(axis=1)
    if ends_in_sums(values["position"], field):
        warn(f"{path}, line {lines[-1]} holds the sums of the rows above it, and was left out.")
        reasons["sums"] = lines == lines[-1]

    keep, left_out = np.ones(len(lines), bool), {}
    for reason, is_bad in reasons.items():
        if count := int((keep & is_bad).sum()):
            left_out[reason] = count
        keep &= ~is_bad
    if not keep.any():
        counts = listed(f"{count:,} {reason}" for reason, count in left_out.items())
        raise InputError(f"{path}: no row has both a position and a valid field value ({counts}). Check the columns.")
    if "without values" in left_out and not source.has_gaps:
        warn(
            f"{path}: {left_out['without values']} rows lack a position, a time or any field value, and were left out."
        )
    if field.shape[1] > 1 and (zeros := (keep & is_zero).sum()) >= max(_MANY_ZEROS, keep.sum() / 20):
        warn(f"{path}: {zeros:,} vectors are exactly 0, and are kept. If that is how they are masked, delete them.")
    return keep, left_out


def _named(table: Columns, columns: Sequence[int]) -> str:
    return ", ".join(dict.fromkeys(table.names[k] for k in columns))


def _attrs(
    table: Columns, units: Sequence[str | None], columns: list[int], long_name: str, is_converted: bool = False
) -> dict[str, str]:
    is_time = [TIME.fullmatch(table.names[k].lower()) or units[k] in _TIME_UNITS for k in columns]
    timed = [axis for axis in range(len(columns)) if is_time[axis] and long_name == "position"]
    found = {unit for axis, k in enumerate(columns) if (unit := units[k]) and axis not in timed}
    if len(found) > 1 and not is_converted:
        warn(f"{table.path}: the {long_name} columns mix the units {sorted(found)}. They are not converted.")
    attrs = described(long_name, found.pop() if len(found) == 1 else "1") | {"columns": _named(table, columns)}
    if timed:
        attrs["time_axes"] = json.dumps(timed)
        attrs["axis_units"] = json.dumps([units[k] or "1" for k in columns])
    if table.has_header:
        attrs["headings"] = json.dumps([table.names[k] for k in columns])
    return attrs
