"""Which columns are the position, and which the field."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.operators.laws import in_space
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.names import (
    HEIGHT,
    are_east_and_north,
    coordinates,
    families,
    family,
    geographic,
    is_coordinate,
    is_data,
    is_direction,
    sds_of_others,
    speed_and_direction,
    tensor,
)
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.tables.cells import MISSING, cell_at
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, listed

_WIDEST_ARRAY = 9
_MAX_AXES = 4
_MIN_ROWS_TO_JUDGE = 5
_NAME_THEM = "Name them with the options `position` and `field`."


def position_and_field(
    file: FieldFile, law: Any, places: list[int], values: list[int], timing: Sequence[int]
) -> tuple[list[int], list[int]]:
    """Fill in whichever of `places` and `values` is empty: by the headings, or by order if no column is to spare."""
    table, names, grids = file.table, file.names, _grids(file.table)
    if grids & {*places, *values}:
        raise InputError(
            f"{table.path}: an array of over {_WIDEST_ARRAY} columns is a grid, not a list of points. Name arrays of "
            f"one shape in `position` and `field`, or a vector for each axis, out of {table.table.contents()}."
        )
    given, is_field_given = bool(file.choices.position or values), bool(values)
    taken = {*timing, *file.labels, *table.indices(file.choices.sd), *places, *values, *grids}
    taken |= sds_of_others(names)
    numeric = set(table.table.numeric_columns)
    free = [k for k in range(len(names)) if k not in taken and _may_be_data(table, names, k, k in numeric)]
    free = (
        [k for k in free if names[k] not in ("i", "j", "k")] if {"i", "j"} <= set(names) else free
    )  # a grid's indices
    places = places or _by_coordinates(file, free, law, is_field_given)
    by_order = not places and not values
    untested = [k for k in free if k not in file.tested]
    if by_order:
        free = free if _dimensions(law, len(free)) else untested
        places = free[: _dimensions(law, len(free))]
    elif not places and len(free) <= max(_dimensions_of(law)):
        places, by_order = free, law is None
    beside = set(table.beside(places[0])) - set(places) if places else set()
    free = [k for k in free if k in beside]
    if len(places) > 1 and not free and not file.choices.time:  # as the only value, T is a temperature
        free = [k for k in timing if k in beside & numeric and names[k] == "t" and not file.units[k]]
    if len(places) > max(_MAX_AXES, len(file.choices.position), *_dimensions_of(law)):
        raise InputError(
            f"{table.path}: {listed(table.names[k] for k in places)} would be {len(places)} position axes. "
            f"Name the right ones in `position`, out of {table.table.contents()}."
        )

    if law is not None and (timed := [axis for axis, k in enumerate(places) if k in timing]):
        law = in_space(law, len(places), len(values) or components_of(law, max(len(places) - len(timed), 1)), timed)
    if places and not values:
        values = _by_heading(file, free, law, places)
        planar = [] if values or given or len(places) != 3 else _by_heading(file, free, law, places[:2])
        if planar and _is_constant(table, places[2]):  # a plane that is written with its z
            places, values = places[:2], planar
        if not values and 2 in _counts(law, len(places), named=False):
            values = speed_and_direction(names, sorted((numeric & beside) - taken))
        if not values:
            left = [k for k in free if not HEIGHT.fullmatch(names[k]) and not is_direction(names[k])] or free
            left = [k for k in left if k in untested or by_order] or left
            by_order |= len(left) > 1
            values = left if len(left) in _counts(law, len(places), named=False) else []
    if not places or not values or set(places) & set(values) or not _fits(law, len(places), len(values)):
        raise _in_doubt(file, law, places)
    if not is_field_given and _skips_field_arrays(file, values):
        raise _in_doubt(file, law, places)
    if by_order:
        _check_order(file, law, places, values)
    return places, values


def components_of(law: Any, dims: int) -> int | None:
    try:
        return as_operator(law, dims).shape[1]
    except InputError:
        as_operator(law)  # a mistake in the law itself is not about these dimensions
        return None


def _by_coordinates(file: FieldFile, free: list[int], law: Any, is_field_given: bool) -> list[int]:
    names, is_survey = file.names, file.source.is_survey
    places = coordinates(names, free)
    degrees = geographic(names, free)
    if degrees and places[:2] != degrees and _are_indices(file, places[:2]):
        places = degrees
    has_values = is_field_given or len(free) > 3
    if is_survey and len(places) == 3 and not has_values:  # Geosoft's Z is the value
        return places[:2]
    if len(places) != 2 or not has_values:
        return places
    # A potential field is harmonic in space. A radar gives the height above the ground, which is no axis.
    is_harmonic = _is_law(law, "laplace", 3) or (is_survey and law is None)
    heights = [k for k in free if HEIGHT.fullmatch(names[k]) and "rad" not in names[k]]
    return places + heights[:1] if is_harmonic and (is_survey or file.degrees_among(places)) else places


def _are_indices(file: FieldFile, columns: Sequence[int]) -> bool:
    """Whether they have no unit, and count in steps of 1."""
    values = (np.unique(each) for each in file.table.read(columns)[1].T)
    return not any(file.units[k] for k in columns) and all(
        (np.diff(each) == 1).all() and each[0] % 1 == 0 for each in values
    )


def _grids(table: Columns) -> set[int]:
    """The columns of arrays that are too wide for a position or a field."""
    if not isinstance(table.table, Frame) or len(table.table.arrays) < 2:
        return set()
    return {k for columns in table.table.arrays.values() if len(columns) > _WIDEST_ARRAY for k in columns}


def _may_be_data(table: Columns, names: Sequence[str], column: int, is_numeric: bool) -> bool:
    headings = table.table.headings
    is_unnamed_index = column == 0 and any(headings) and not headings[0]
    # A component that was never measured has no numbers, and only its heading tells it from a label.
    is_label = not is_numeric and _holds_words(table, column)
    return is_data(names[column]) and not is_unnamed_index and not is_label


def _holds_words(table: Columns, column: int) -> bool:
    sheet = table.table
    if column >= sheet.width:
        return False
    cells = [cell_at(row, column) for row in sheet.sample] if isinstance(sheet, Sheet) else sheet.texts(column)[1]
    return any(text.lower() not in MISSING for text in cells)


def _skips_field_arrays(file: FieldFile, values: Sequence[int]) -> bool:
    """True if arrays such as u and v were skipped for their length, so that `values` are only leftovers."""
    frame = file.table.table
    if not isinstance(frame, Frame) or family(file.names, values, (2, 3)):
        return False
    rows = len(frame.columns[values[0]])
    others = [name.lower() for name, shape in frame.shapes.items() if math.prod(shape) > 3 and math.prod(shape) != rows]
    return bool(
        families(others, [k for k, name in enumerate(others) if is_data(name) and not is_coordinate(name)], (2, 3))
    )


def _dimensions_of(law: Any) -> set[int]:
    """The numbers of inputs to try when assigning columns by order: the law's own, and 2 and 3 if it has both."""
    if law is None:
        return {2, 3}
    own = as_operator(law).dims
    return {own} if components_of(law, 2) in (None, components_of(law, 3)) else {own, 2, 3}


def _dimensions(law: Any, width: int) -> int:
    """The number of position columns if `width` columns are just enough, and otherwise 0."""
    if law is None:
        return {3: 2, 4: 2, 6: 3}.get(width, 0)
    fitting = [dims for dims in _dimensions_of(law) if components_of(law, dims) == width - dims]
    return fitting[0] if len(fitting) == 1 else 0


def _counts(law: Any, dims: int, named: bool) -> list[int]:
    """The possible numbers of components. Three on a plane are allowed only if headings or options name them."""
    counts = [1, dims] if law is None else [components_of(law, dims) or 0]
    if named and dims == 2 and (law is None or components_of(law, 3) == 3):
        counts.append(3)
    return counts


def _fits(law: Any, dims: int, count: int) -> bool:
    return law is None or count in _counts(law, dims, named=True)


def _by_heading(file: FieldFile, free: list[int], law: Any, places: list[int]) -> list[int]:
    names, dims = file.names, len(places)
    entries = tensor(names, free, dims) if dims in (2, 3) else []
    if entries and _is_law(law, "stress-equilibrium", dims):
        return entries
    plain, named = _counts(law, dims, named=False), _counts(law, dims, named=True)
    for counts in (plain, named) if law is not None else ([count for count in named if count > 1],):
        every = families(names, free, counts)
        compass = [each for each in every if len(each) > 1 and are_east_and_north(names[each[0]], names[each[1]])]
        if len(compass) == 1 and file.degrees_among(places):
            return compass[0]
        if found := family(names, free, counts):
            if len(every) > 1 and len(found) > 1 and not re.fullmatch(r"(vel(ocity)?[ _]?)?u", names[found[0]]):
                others = " or ".join(file.option(each) for each in every[:4] if each != found)
                warn(
                    f"{file.path}: {file.named(found)} are taken as the field. If it is {others}, give that as `field`."
                )
            return found
    return entries if law is None else []


def _is_law(law: Any, name: str, dims: int) -> bool:
    return (
        law is not None and components_of(law, dims) is not None and as_operator(law, dims) == as_operator(name, dims)
    )


def _is_constant(table: Columns, column: int) -> bool:
    return len(np.unique(table.read([column])[1])) == 1


def _in_doubt(file: FieldFile, law: Any, places: Sequence[int]) -> InputError:
    table, dims, need, hint = file.table, len(places), "", ""
    if law is not None and dims:
        count = components_of(law, dims)
        need = f"In {dims} dimensions the law needs {count} field columns. "
        if not count:
            need = f"The law does not fit {dims} position columns; if time is an input, it is one of them. "
    free = [k for k in table.beside(places[0]) if k not in places and is_data(file.names[k])] if places else []
    if found := families(file.names, free, [count for count in _counts(law, dims, named=True) if count > 1]):
        hint = f" `field` could be {' or '.join(file.option(each) for each in found[:4])}."
    elif not table.has_header and isinstance(table.table, Sheet) and table.table.width > 4:
        hint = " Columns count from 1, as in `position` 1,2 and `field` 3,4. Name a flag as in `valid` 5=0."
    return InputError(
        f"{table.path}: cannot tell which of {table.table.contents()} are the position and which the field. "
        f"{need}{_NAME_THEM}{hint}"
    )


def _check_order(file: FieldFile, law: Any, places: list[int], values: list[int]) -> None:
    """Order is a guess, so the first column must not look like an index, nor the last like a flag."""
    table = file.table
    first, last = table.read([places[0], values[-1]])[1].T
    doubt, named = "", family(file.names, places + values, (2, 3))
    # Names such as c1, c2, c3 only count the columns.
    named = [] if named and file.names[named[0]][-1].isdigit() else named
    if axes := [k for k in values if is_coordinate(file.names[k]) and table.has_header]:
        doubt = f" But {table.table.label(axes[0])} has the name of a position."
    elif named and named[0] in places and named[-1] in values:
        doubt = f" But {file.named(named)} have the names of a field."
    elif file.names[places[0]] in ("u", "u_x"):
        doubt = f" But {table.names[places[0]]} has the name of a component."
    elif len(first) >= _MIN_ROWS_TO_JUDGE and len(places) > 1:
        if first[0] in (0, 1) and (np.diff(first) == 1).all():
            doubt = f" But {table.table.label(places[0])} counts the rows, as an index does."
        elif len(places) > 2 and np.isin(last, (-1, 0, 1)).all():
            doubt = f" But {table.table.label(values[-1])} holds only 0 or ±1, as a flag does."
    taken = (
        f"{table.path}: going by their order, {listed(table.names[k] for k in places)} are taken as the position and "
        f"{listed(table.names[k] for k in values)} as f1 to f{len(values)}.{doubt}"
    )
    # A component that is 0 throughout is common in a flow that is really plane.
    if doubt and last.any():
        raise InputError(f"{taken} {_NAME_THEM}")
    if doubt or table.has_header or law is None:
        warn(f"{taken} To confirm or change that, give the options `position` and `field`.")
