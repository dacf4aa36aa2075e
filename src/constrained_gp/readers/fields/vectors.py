"""Vectors that a file gives as a speed and a compass direction."""

import re
from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.names import geographic, speed_and_direction
from constrained_gp.readers.fields.opening import FieldFile

SENSES = {"from": "comes from", "to": "goes to"}

_FROM = re.compile(r"(?<![a-z])(from|coming)(?![a-z])")
_TO = re.compile(r"(?<![a-z])(to|towards?|going)(?![a-z])")
_CUSTOMS = {"from": r"wind|wdir|drct|^wd$", "to": r"curr|cdir"}
"""A wind is named after where it comes from, and a current after where it goes."""

_AGREEMENT, _MAX_DISAGREEING = 0.1, 0.2
"""Two forms of a vector agree if they differ by under this share of its length (6°).

This share of rows may disagree.
"""


def sense_of(file: FieldFile, speed: int, direction: int) -> str:
    """Whether a direction is where the flow comes "from" or goes "to"."""
    heading = f"{file.names[direction]} {file.units[direction] or ''}".lower()
    if bool(_FROM.search(heading)) != bool(_TO.search(heading)):
        return "from" if _FROM.search(heading) else "to"
    size, angle = file.table.names[speed], file.table.names[direction]
    options = f"`field` {size},from={angle} or {size},towards={angle}"
    for sense, custom in _CUSTOMS.items():
        if re.search(custom, file.names[direction]):
            warn(f"{file.path}: by custom, {angle} is where the flow {SENSES[sense]}. Confirm it with {options}.")
            return sense
    raise InputError(
        f"{file.path} does not say whether {angle} is where the flow comes from or where it goes. If it runs clockwise "
        f"from north, give {options}. For the speed alone, give `field` {size}."
    )


def from_polar(file: FieldFile, columns: Sequence[int], values: Floats, sense: str) -> Floats:
    """East and north. An angle beyond a full turn, such as 990 for a variable wind, is no direction."""
    speed, angle = values.T
    degrees = np.degrees(angle) if (file.units[columns[1]] or "").lower().startswith("rad") else angle
    vectors = speed[:, None] * _along(np.where(np.abs(degrees) <= 360, degrees, np.nan) + 180 * (sense == "from"))
    return np.where(speed[:, None] == 0, 0.0, vectors)


def beam_directions(file: FieldFile, column: int, speed: Floats, values: Floats) -> Floats:
    """The unit vector of each radial speed. `values` are its bearing, and any east and north parts."""
    beam = file.source.beam_of[column]
    stated, vectors = _along(values[:, 0] + beam.offset_deg), values[:, 1:]
    if not beam.east_north or _agree(speed * stated, vectors):
        return stated
    speed_name, bearing_name = file.named([column]), file.named([beam.bearing])
    problem = f"{file.path}: {speed_name} along {bearing_name} contradicts {file.named(beam.east_north)}"
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not _agree(np.abs(speed), length):
        warn(f"{problem}, also in size. The speed and its direction are used; check them.")
        return stated
    warn(f"{problem}, so the directions are taken from those.")
    return np.sign(speed) * vectors / np.where(length * speed != 0, length, np.nan)


def check_against_polar(file: FieldFile, unused: Sequence[int], lines: Indices, field: Floats) -> list[int]:
    """The columns of a speed and a direction that repeat east and north, with a warning if they point elsewhere."""
    numeric = [k for k in unused if k in file.table.table.numeric_columns]
    polar = speed_and_direction(file.names, numeric)
    if not polar or field.shape[1] < 2 or not geographic(file.names, range(len(file.names))):
        return []
    values = np.column_stack([np.hypot(*field.T[:2]), file.table.numbers_at(polar[1], lines)])  # units may differ
    if not any(_agree(from_polar(file, polar, values, sense), field[:, :2]) for sense in ("from", "to")):
        warn(
            f"{file.path}: the components do not point along the direction {file.named(polar[1:])}, nor against it. "
            "The components are used. Check that they are east and north, in that order."
        )
    return polar


def _along(degrees: Floats) -> Floats:
    return np.column_stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


def _agree(first: Floats, second: Floats) -> bool:
    miss, size = np.linalg.norm(first - second, axis=1), np.linalg.norm(second, axis=1)
    return bool((miss > _AGREEMENT * size).sum() <= _MAX_DISAGREEING * np.isfinite(miss).sum())
