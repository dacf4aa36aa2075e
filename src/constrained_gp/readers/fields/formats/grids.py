"""Arrays that lie on a grid, in a file without coordinates such as MAT or NPZ: each becomes one column."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.fields.choices import Choices, Column
from constrained_gp.readers.fields.names import coordinates, families, is_data
from constrained_gp.readers.tables.arrays import Array
from constrained_gp.readers.tables.table import listed

Shape = tuple[int, ...]

_MOST_COMPONENTS = 3
_CELL = re.compile(r"(.*)\{(\d+)\}")


def as_points(path: Path, choices: Choices, arrays: list[Array]) -> list[Array]:
    """Where the field has layers, such as the frames of a film, `member` chooses one."""
    frame = _one_cell(path, choices, arrays)
    has_cells, arrays = frame is not arrays, frame
    axes, field = _position_and_field(choices, arrays)
    _require_positions(path, arrays, field)
    if len(axes) > 1 and all(len(each.sides) == 1 for each in axes):
        arrays, axes = _with_axes_spread(path, arrays, axes, field)
    grid = _grid_of(axes, field)
    stacks = {each: axis for each in arrays if grid and (axis := _layer_axis(each.sides, grid)) is not None}
    if len(grid) == 1 and (len(field) < 2 or field[0] not in stacks):
        stacks = {}  # beside a list of points, one wider array holds components
    elif len(axes) == 1:
        stacks.pop(axes[0], None)

    changed = {each: _flattened(each) for each in arrays if grid and each.sides == grid}
    asked = [each for each in stacks if not field or each in field + axes]
    count = asked[0].sides[stacks[asked[0]]] if asked else 0
    if len(asked) == len(choices.field) == 1 and count <= 3 and not choices.member:  # its layers are the components
        changed[asked[0]] = _flattened(asked[0], stacks[asked[0]], slice(None))
    elif asked:
        layer = _layer(path, choices.member, asked, count)
        changed |= {each: _flattened(each, axis, layer) for each, axis in stacks.items() if each.sides[axis] == count}
    elif choices.member and not has_cells:
        warn(f"{path} has no layers to choose from, so `member` has no effect.")
    return [changed.get(each, each) for each in arrays]


def _require_positions(path: Path, arrays: Sequence[Array], field: Sequence[Array]) -> None:
    """A file may hold only a field on a grid. One matrix by itself is a table."""
    every = [each for each in arrays if each.sides]
    grids = [each for each in every if sum(side > _MOST_COMPONENTS for side in each.sides) > 1]
    is_all_field = len(every[0].sides) > 2 if len(every) == 1 else all(each in field for each in every)
    if every and grids == every and is_all_field:
        raise InputError(
            f"{path} has no positions, only the grid of values {listed(each.name for each in every)}. Save x and y "
            "with them: as a vector for each axis, or as arrays of the grid's shape."
        )


def _grid_of(axes: Sequence[Array], field: Sequence[Array]) -> Shape:
    """The shape of an array with one value for each point. It is empty if the position arrays do not tell."""
    if len({each.sides for each in axes}) != 1:
        return ()
    sides = axes[0].sides
    if len(axes) == 1:  # it has a row for each point
        return (max(sides),) if len(sides) == 1 or min(sides) <= 3 else ()
    if len(sides) == 2 and min(sides) <= 3 and not (len(field) > 1 and field[0].sides[:2] == sides):
        return ()  # points X and their values Y
    if len(sides) == len(axes) + 1:  # the position is repeated for each layer
        x = np.asarray(axes[0].load()).squeeze()
        return sides[1:] if (x[0] == x[1]).all() and (x[..., 0] != x[..., 1]).any() else sides[:-1]
    return sides


def _flattened(array: Array, layer_axis: int | None = None, layer: int | slice = 0) -> Array:
    count = 1 if layer_axis is None else array.sides[layer_axis]

    def load() -> Any:
        values = np.asarray(array.load()).squeeze()
        return (values.reshape(count, -1).T if layer_axis == 0 else values.reshape(-1, count))[:, layer]

    return replace(array, shape=(math.prod(array.sides) // count,), load=load)


def _layer_axis(sides: Shape, grid: Shape) -> int | None:
    return -1 if sides[:-1] == grid else 0 if sides[1:] == grid else None


def _layer(path: Path, member: str | None, arrays: Sequence[Array], count: int) -> int:
    """The index of the chosen layer, from 0. The user's `member` counts from 1, and is written as 2 or layer=2."""
    number = (member or "").rpartition("=")[2].strip() or "1" * (count == 1)
    if not number.isdecimal() or not 1 <= int(number) <= count:
        raise InputError(
            f"{path} has several layers of {listed(each.name for each in arrays[:4])}, such as frames. "
            f"Choose one by setting `member` to a number from 1 to {count:,}."
        )
    return int(number) - 1


def _position_and_field(choices: Choices, arrays: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    """The arrays that the user names, or whose names tell. Either list may be empty."""
    arrays = [each for each in arrays if each.sides]
    names = [re.split(r"[./]", each.name)[-1].lower() for each in arrays]
    names = [name[0] if name in ("xx", "yy", "zz") else name for name in names]
    places = _named(arrays, choices.position) if choices.position else coordinates(names, range(len(names)))
    if not places and not choices.position:
        places = [k for k, name in enumerate(names) if name in ("lonlat", "latlon")][:1]
    if len(places) == 3 and len(arrays[places[2]].sides) < len(arrays[places[0]].sides):
        places = places[:2]
    free = [k for k in range(len(names)) if k not in places and is_data(names[k])]
    values = _named(arrays, choices.field_names) if choices.field else next(iter(families(names, free, (2, 3))), [])
    return [arrays[k] for k in places], [arrays[k] for k in values]


def _named(arrays: Sequence[Array], wanted: Sequence[Column]) -> list[int]:
    """The named arrays, or None if any is missing. The last part of a name is enough."""
    found = []
    for name in map(str, wanted):
        ending = re.compile(rf"(.*[./])?{re.escape(name.removeprefix('/'))}", re.I)
        same = [k for k, each in enumerate(arrays) if each.name == name]
        found += (same or [k for k, each in enumerate(arrays) if ending.fullmatch(each.name)])[:1]
    return found if len(found) == len(wanted) else []


def _one_cell(path: Path, choices: Choices, arrays: list[Array]) -> list[Array]:
    """MATLAB programs keep each frame in a cell, as u{1}, u{2} and so on."""
    cells = {each.name: (match[1], int(match[2])) for each in arrays if (match := _CELL.fullmatch(each.name))}

    def frame(number: int) -> list[Array]:
        kept = [each for each in arrays if cells.get(each.name, ("", number))[1] == number]
        return [replace(each, name=cells.get(each.name, (each.name,))[0]) for each in kept]

    axes, field = _position_and_field(choices, frame(1))
    numbers = [number for name, number in cells.values() if axes and field and name == field[0].name]
    return frame(_layer(path, choices.member, field, max(numbers)) + 1) if numbers else arrays


def _with_axes_spread(
    path: Path, arrays: list[Array], axes: list[Array], field: Sequence[Array]
) -> tuple[list[Array], list[Array]]:
    """Where each axis is a vector and the values are a matrix, give the axes the matrix's shape."""
    lengths, count = [each.sides[0] for each in axes], len(axes)
    candidates = field or [each for each in arrays if each not in axes]
    if len(set(lengths)) == 1 and any(each.sides == (lengths[0],) for each in candidates):
        return arrays, axes
    shapes = (sides for each in candidates for sides in (each.sides[:count], each.sides[-count:]))
    grid = next((sides for sides in shapes if sorted(sides) == sorted(lengths)), None)
    if grid is None or (len(set(lengths)) < count and count > 2):
        return arrays, axes
    order = [grid.index(length) for length in lengths]
    if len(set(lengths)) < count:
        order = [1, 0]
        warn(
            f"{path}: the grid is square, so {axes[0].name} is taken to run along each row, as `meshgrid` has it. "
            "If it runs down the columns, save the axes as matrices."
        )
    spread = {
        each.name: replace(each, shape=grid, load=partial(_spread, each, grid, axis))
        for each, axis in zip(axes, order, strict=True)
    }
    return [spread.get(each.name, each) for each in arrays], list(spread.values())


def _spread(axis: Array, grid: Shape, place: int) -> Any:
    return np.broadcast_to(np.reshape(axis.load(), [-1 if k == place else 1 for k in range(len(grid))]), grid)
