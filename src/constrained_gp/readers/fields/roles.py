"""The part that each column of a field file plays."""

from dataclasses import dataclass
from typing import Any

from constrained_gp.errors import InputError, warn
from constrained_gp.operators.laws import looks_like_a_name
from constrained_gp.readers.fields.axis_order import along_axes
from constrained_gp.readers.fields.flags import flag_columns
from constrained_gp.readers.fields.guess import position_and_field
from constrained_gp.readers.fields.names import (
    TIME,
    are_east_and_north,
    has_map_axes,
    in_compass_order,
    is_direction,
    is_down,
    sd_columns,
    speed_and_direction,
)
from constrained_gp.readers.fields.noise import unit_mismatch
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.vectors import sense_of
from constrained_gp.readers.tables.header import is_negated


@dataclass
class Roles:
    """Columns count from 0."""

    position: list[int]
    field: list[int]
    sd: list[int]
    covariance: list[int]
    bearing: list[int]
    turn: list[int]
    time: list[int]
    flags: list[int]
    unused: list[int]
    negated: list[int]
    """Those of the position and the field that change sign."""
    sense: str | None
    """Either "from" or "to", if `field` is a speed and a compass direction."""


def roles_of(file: FieldFile, law: Any) -> Roles:
    source, table, names, choices = file.source, file.table, file.names, file.choices
    places = table.indices(choices.position) or list(source.position)
    timing = table.indices([choices.time]) if choices.time else _times(file, places)
    values, negated = _signed(file)
    beam = source.beam_of.get(values[0]) if len(values) == 1 else None
    # A radial speed is one number, whatever the law.
    places, values = position_and_field(file, None if beam else law, places, values, timing)
    places, sense, as_given = file.degrees_first(places), choices.sense, values
    if not sense and len(values) == 2 and (polar := speed_and_direction(names, values)):
        values, sense = polar, sense_of(file, *polar)
    elif not sense and len(values) == 2 and (angles := [k for k in values if is_direction(names[k])]):
        name = table.names[angles[0]]
        raise InputError(
            f"{file.path}: {name} is a direction, not a component. Give it beside its speed, as `field` "
            f"SPEED,from={name} or SPEED,towards={name}."
        )
    elif file.degrees_among(places) or (has_map_axes(names, places) and any(is_down(names[k]) for k in values)):
        values = in_compass_order(names, values)
        negated += [k for k in values[2:3] if is_down(names[k]) and are_east_and_north(*(names[k] for k in values[:2]))]
    elif not choices.field and len(values) == 3 and is_down(names[values[2]]):
        east, north, down = (file.option([k]) for k in values)
        raise InputError(
            f"{file.path} does not say where {file.named(places)} point. For east, north and up, give `field` "
            f"{east},{north},-{down}. For north, east and down, give `field` {north},{east},{down}."
        )
    elif not sense and (law is None or (isinstance(law, str) and looks_like_a_name(law))):
        values = along_axes(file, places, values)  # a matrix pairs the components with the axes by itself

    beside = table.beside(places[0])
    for column in {*file.labels, *table.indices(choices.sd)} - set(beside):
        raise InputError(f"{file.path}: {table.names[column]} and the position differ in length. Choose another array.")
    others, conditions = [k for k in beside if k not in places + values], file.tested
    if choices.sd:
        sd = _given_sds(file, as_given if choices.field else values, values, others, sense)
    else:
        sd = [] if sense else _sds(file, values, others)
    is_own = values == list(source.components) and sd == [(source.sd_of or {}).get(k) for k in values]
    covariance = [source.covariance] if sd and is_own and source.covariance is not None else []
    bearing = [beam.bearing, *beam.east_north] if beam else []
    turn = [source.turn[0]] if source.turn else []
    time = [k for k in timing[:1] if k in others and (choices.time or not table.table.holds_dates(k))]
    flags = flag_columns(file, others, values) if source.flags is None else list(source.flags)
    used = {*sd, *covariance, *bearing, *turn, *time, *flags, *file.labels, *conditions}
    flags = [k for k in flags if k not in conditions]  # the option `valid` overrides the default rule
    unused = [k for k in others if k not in used]
    return Roles(places, values, sd, covariance, bearing, turn, time, flags, unused, [*source.negated, *negated], sense)


def _times(file: FieldFile, places: list[int]) -> list[int]:
    """Beside headings in small letters, a T without a unit is a temperature, unless `position` names it."""
    headings = file.table.names
    has_small = any(heading[:1].islower() for heading in headings)
    found = [k for k, name in enumerate(file.names) if TIME.fullmatch(name)]
    return [k for k in found if k in places or file.units[k] or not (headings[k] == "T" and has_small)]


def _signed(file: FieldFile) -> tuple[list[int], list[int]]:
    """The columns that `field` or the format names, and those with a minus that is no part of their heading."""
    values, negated = [], []
    for wanted in file.choices.field:
        is_minus = is_negated(wanted, file.table.table)
        found = file.table.indices([str(wanted)[1:] if is_minus else wanted])
        values += found
        negated += found * is_minus
    return values or list(file.source.components), negated


def _sds(file: FieldFile, values: list[int], others: list[int]) -> list[int]:
    stated = file.source.sd_of
    if stated is None:
        sd = sd_columns(file.names, [k for k in others if k in file.table.table.numeric_columns], values)
    else:
        sd = [stated[k] for k in values if k in stated]
    if len(sd) == len(values) and (problem := unit_mismatch(file, sd, values)):
        warn(f"{problem}, so it is not used as the noise. Give both one unit.")
        return []
    return sd if len(sd) == len(values) else []


def _given_sds(
    file: FieldFile, as_given: list[int], values: list[int], others: list[int], sense: str | None
) -> list[int]:
    """An sd belongs to the component that its heading names, or else to the one in the same place of `field`."""
    given = file.table.indices(file.choices.sd)
    if sense:
        raise InputError(f"{file.path}: `sd` is for components, and not for a speed and a direction. Leave it out.")
    if len(given) not in (1, len(values)) or not set(given) <= set(others):
        raise InputError(
            f"{file.path}: `sd` names {file.named(given)}. Give a column for each of {file.named(values)}, or one for "
            "them all, beside those of the position and the field."
        )
    in_order = [given[as_given.index(k) % len(given)] for k in values]
    by_name = sd_columns(file.names, given, values)
    sd = by_name if set(by_name) == set(given) else in_order
    if all(file.units[k] for k in values) and (problem := unit_mismatch(file, sd, values)):
        raise InputError(f"{problem}. Nothing is converted, so give both one unit.")
    return sd
