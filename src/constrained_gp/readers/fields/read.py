"""The valid rows of a field file, as samples."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described
from constrained_gp.operators.laws import law_of_measured
from constrained_gp.readers.fields.choices import Choices, Column
from constrained_gp.readers.fields.cylindrical import (
    from_cylindrical,
    hint_at_cylinder,
    with_cylindrical_columns,
    without_angle_unit,
)
from constrained_gp.readers.fields.flags import flagged_rows, unwanted_rows
from constrained_gp.readers.fields.geography import turned, turned_noise
from constrained_gp.readers.fields.located import points_east_and_north, projected
from constrained_gp.readers.fields.noise import stated_correlation, stated_noise
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.remarks import (
    warn_of_empty_components,
    warn_of_failed_matches,
    warn_of_unused,
    warn_of_zeros,
)
from constrained_gp.readers.fields.roles import Roles, roles_of
from constrained_gp.readers.fields.rows import ends_in_sums, without_fill_values, without_summaries
from constrained_gp.readers.fields.vectors import SENSES, beam_directions, check_against_polar, from_polar
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.table import listed

_NUMBERS = ("position", "field", "sd", "covariance", "bearing", "turn", "time")


def read_table(
    path: Path,
    constraint: Any = None,
    position: Sequence[Column] | None = None,
    field: Sequence[Column] | None = None,
    time: Column | None = None,
    member: str | None = None,
    **choices: Any,
) -> xr.Dataset:
    """Columns that are not named are found by the format, their headings or their order. A law helps with that.

    The other `choices` are `sd`, `takes`, `valid`, `degrees` and `cylindrical`.
    """
    return samples_of(
        FieldFile.open(path, Choices.of(position, field, time=time, member=member, **choices)), constraint
    )


def samples_of(file: FieldFile, constraint: Any) -> xr.Dataset:
    body, summaries = without_summaries(file.source.table)
    file = replace(file, table=Columns(body))
    if file.choices.cylindrical:
        file = with_cylindrical_columns(file)
    roles = roles_of(file, law_of_measured(constraint))
    lines, values = _read(file, roles)
    values["field"] = without_fill_values(file.path, values["field"])
    if roles.sense:
        values["field"] = from_polar(file, roles.field, values["field"], roles.sense)
    if roles.bearing:
        values["bearing"] = beam_directions(file, roles.field[0], values["field"], values["bearing"])
    keep, left_out = _valid_rows(file, roles, lines, values)
    lines, values = lines[keep], {name: array[keep] for name, array in values.items()}

    samples = _dataset(without_angle_unit(file, roles.position) if file.choices.cylindrical else file, roles, values)
    samples.attrs["left_out"] = json.dumps(left_out | ({"totals": summaries} if summaries else {}))
    if left_out:
        samples["data_row"] = "row", np.flatnonzero(keep) + 1, described("number of the row in its file")
    if file.choices.takes is not None:
        labels = file.table.texts_at(file.table.index(file.choices.takes), lines).to_numpy(str)
        samples["take"] = "row", labels, {"long_name": "take of the row", "take_column": str(file.choices.takes)}
    if not roles.sense and not roles.bearing:
        checked = check_against_polar(file, roles.unused, lines, values["field"])
        warn_of_empty_components(file, roles.field, values["field"])
        roles.unused = [k for k in roles.unused if k not in checked]
    if not roles.bearing:
        columns = roles.field[:1] * 2 if roles.sense else roles.field  # a speed of 0 gives both zeros
        warn_of_zeros(file, roles.position, columns, values["position"], values["field"])
    warn_of_unused(file, roles, lines, values["position"])
    warn_of_failed_matches(file, roles, lines)
    if unused := [*(file.table.names[k] for k in roles.unused), *file.source.unread]:
        samples.attrs["unused"] = listed(unused)
    if file.choices.cylindrical:
        return from_cylindrical(file, roles.position, samples)
    hint_at_cylinder(file, roles.position)
    if not file.degrees_among(roles.position):
        return samples
    return projected(file, roles.position, samples, _is_east_north(file, roles))


def _read(file: FieldFile, roles: Roles) -> tuple[Indices, dict[str, Floats]]:
    """Read all the columns in one pass, so that a truncated last line is left out of every one."""
    parts = {name: getattr(roles, name) for name in _NUMBERS}
    every = [k for columns in parts.values() for k in columns]
    try:
        lines, values = file.table.read(every)
    except InputError:
        if file.choices.time or not roles.time:
            raise
        name, roles.time = file.named(roles.time), []
        result = _read(file, roles)
        warn(f"{file.path}: the column {name!r} does not hold numbers, so it is not used as time.")
        return result
    values[:, np.isin(every, roles.negated)] *= -1
    ends = np.cumsum([len(columns) for columns in parts.values()])
    return lines, dict(zip(parts, np.split(values, ends[:-1], axis=1), strict=True))


def _valid_rows(
    file: FieldFile, roles: Roles, lines: Indices, values: dict[str, Floats]
) -> tuple[Mask, dict[str, int]]:
    """Which rows to keep, and how many each reason leaves out."""
    path, source, field = file.path, file.source, values["field"]
    reasons = unwanted_rows(file, lines, roles.position[0]) | flagged_rows(file, lines, field, roles.flags)
    if source.zeros_are_masked:
        reasons["masked with zeros"] = np.abs(field).sum(axis=1) == 0
    needed = np.hstack([values[name] for name in ("position", "time", "bearing", "turn")])
    reasons["without values"] = np.isnan(needed.sum(axis=1)) | (np.isfinite(field).sum(axis=1) == 0)
    if roles.turn:  # one component cannot be turned
        reasons["without values"] |= np.isnan(field[:, 0] + field[:, 1])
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
        raise InputError(
            f"{path}: no row has both a position and a valid field value ({counts}). Check `position` and `field`. "
            "If a flag means something else, give the values to keep: `valid` COLUMN=VALUE."
        )
    if "without values" in left_out and not source.has_gaps:
        warn(
            f"{path}: {left_out['without values']} rows lack a position, a time or any field value, and were left out."
        )
    return keep, left_out


def _dataset(file: FieldFile, roles: Roles, values: dict[str, Floats]) -> xr.Dataset:
    field, attrs = values["field"], file.attributes(roles.field[: 1 if roles.sense else None], "field")
    sd = stated_noise(file.table, roles.sd, values["sd"], field, file.source.no_sd) if roles.sd else None
    correlation = None
    if sd is not None and roles.covariance:
        correlation = stated_correlation(values["covariance"][:, 0], values["sd"], sd, file.source.no_sd)
    if roles.sense:
        attrs |= {"columns": file.named(roles.field), "headings": json.dumps(["east", "north"])}
        attrs["comment"] = f"east and north, from the speed and where the flow {SENSES[roles.sense]}"
    if set(roles.field) & set(roles.negated) - set(file.source.negated):
        names = ["-" * (k in roles.negated) + file.table.names[k] for k in roles.field]
        attrs |= {"columns": ", ".join(names)} | ({"headings": json.dumps(names)} if "headings" in attrs else {})
    if file.source.turn:
        field, attrs["comment"] = turned(field, values["turn"][:, 0]), file.source.turn[1]
        if sd is not None:
            sd, correlation = turned_noise(sd, correlation, values["turn"][:, 0])

    position = ("row", "axis"), values["position"], file.attributes(roles.position, "position")
    samples = xr.Dataset({"position": position, "field": (("row", "component"), field, attrs)})
    if roles.time:
        samples["time"] = "row", values["time"][:, 0], file.attributes(roles.time, "time")
    if sd is not None:
        stated = described("stated sd of the field", attrs["units"]) | {"columns": file.named(roles.sd)}
        samples["noise_sd"] = ("row", "component"), sd, stated
    if correlation is not None:
        samples["noise_correlation"] = "row", correlation, described("correlation of the first two components' errors")
    if roles.bearing:
        along = described("direction along which the field was measured: east, north")
        samples["direction"] = ("row", "compass"), values["bearing"], along | {"columns": file.named(roles.bearing[:1])}
    return samples.assign_attrs(format=file.source.format)


def _is_east_north(file: FieldFile, roles: Roles) -> bool:
    if (
        roles.bearing
        or roles.sense
        or (file.source.is_east_north and roles.field[:2] == list(file.source.components[:2]))
    ):
        return len(roles.field) + len(roles.bearing) > 1
    return points_east_and_north(file, roles.field, len(roles.position))
