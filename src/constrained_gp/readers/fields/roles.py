"""The part that each column of a field file plays."""

from dataclasses import dataclass
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.operators.laws import looks_like_a_name
from constrained_gp.readers.fields.axis_order import along_axes
from constrained_gp.readers.fields.flags import flag_columns
from constrained_gp.readers.fields.guess import position_and_field
from constrained_gp.readers.fields.names import TIME, are_east_and_north, is_direction, sd_columns, speed_and_direction
from constrained_gp.readers.fields.noise import share_units
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.vectors import sense_of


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
    sense: str | None
    """Either "from" or "to", if `field` is a speed and a compass direction."""


def roles_of(file: FieldFile, law: Any) -> Roles:
    source, table, names, choices = file.source, file.table, file.names, file.choices
    timing = (
        table.indices([choices.time]) if choices.time else [k for k, name in enumerate(names) if TIME.fullmatch(name)]
    )
    places = table.indices(choices.position) or list(source.position)
    values = table.indices(choices.field) or list(source.components)
    beam = source.beam_of.get(values[0]) if len(values) == 1 else None
    # A radial speed is one number, whatever the law.
    places, values = position_and_field(file, None if beam else law, places, values, timing)
    places, sense = file.degrees_first(places), choices.sense
    if not sense and len(values) == 2 and (polar := speed_and_direction(names, values)):
        values, sense = polar, sense_of(file, *polar)
    elif not sense and len(values) == 2 and (angles := [k for k in values if is_direction(names[k])]):
        name = table.names[angles[0]]
        raise InputError(
            f"{file.path}: {name} is a direction, not a component. Give it beside its speed, as `field` "
            f"SPEED,from={name} or SPEED,towards={name}."
        )
    elif file.degrees_among(places) and len(values) > 1 and are_east_and_north(names[values[1]], names[values[0]]):
        values = [values[1], values[0], *values[2:]]
    elif not sense and (law is None or (isinstance(law, str) and looks_like_a_name(law))):
        values = along_axes(file, places, values)  # a matrix pairs the components with the axes by itself

    beside = table.beside(places[0])
    conditions = [table.index(each.column) for each in choices.valid]
    for column in {*file.labels, *conditions} - set(beside):
        raise InputError(f"{file.path}: {table.names[column]} and the position differ in length. Choose another array.")
    others = [k for k in beside if k not in places + values]
    sd = [] if sense else _sds(file, values, others)
    is_own = values == list(source.components)
    covariance = [source.covariance] if sd and is_own and source.covariance is not None else []
    bearing = [beam.bearing, *beam.east_north] if beam else []
    turn = [source.turn[0]] if source.turn else []
    time = [k for k in timing[:1] if k in others and (choices.time or not table.table.holds_dates(k))]
    flags = flag_columns(file, others, values) if source.flags is None else list(source.flags)
    used = {*sd, *covariance, *bearing, *turn, *time, *flags, *file.labels, *conditions}
    flags = [k for k in flags if k not in conditions]  # the option `valid` overrides the default rule
    return Roles(
        places, values, sd, covariance, bearing, turn, time, flags, [k for k in others if k not in used], sense
    )


def _sds(file: FieldFile, values: list[int], others: list[int]) -> list[int]:
    stated = file.source.sd_of
    if stated is None:
        sd = sd_columns(file.names, [k for k in others if k in file.table.table.numeric_columns], values)
    else:
        sd = [stated[k] for k in values if k in stated]
    return sd if len(sd) == len(values) and share_units(file.table, file.units, sd, values) else []
