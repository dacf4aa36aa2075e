"""Which columns are the position, and which the field."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.operators.laws import in_space
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.names import HEIGHT, coordinates, family, geographic, is_data, tensor
from constrained_gp.readers.tables.cells import MISSING
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.table import Frame, listed

_WIDEST_ARRAY = 9
_FEWEST_TO_JUDGE = 5
_NAME_THEM = "Name them with the options `position` and `field`."


def position_and_field(
    table: Columns,
    names: Sequence[str],
    law: Any,
    places: list[int],
    values: list[int],
    timing: Sequence[int],
    labels: Sequence[int],
) -> tuple[list[int], list[int]]:
    """Complete `places` and `values`: by the headings, or else by the order of just enough columns."""
    grids = _grids(table)
    if grids & {*places, *values}:
        raise InputError(
            f"{table.path}: an array of over {_WIDEST_ARRAY} columns is a grid, not a list of points. "
            "Save each array flattened to one column, or save the grid as NetCDF with its coordinates."
        )
    given = bool(places or values)
    taken = {*timing, *labels, *places, *values, *grids}
    free = [k for k in range(len(names)) if k not in taken and _may_be_data(table, names, k)]
    if not places:
        places = coordinates(names, free)
        if len(places) == 2 and geographic(names, places) and _is_law(law, "laplace", 3):
            places += [k for k in free if HEIGHT.fullmatch(names[k])][:1]  # a potential field is harmonic in space
    by_order = not places and not values
    if by_order:
        places = free[: _dimensions(law, len(free))]
    elif not places and len(free) <= max(_dimensions_of(law)):
        places, by_order = free, law is None
    free = [k for k in free if k not in places and k in table.beside(places[0])] if places else []

    if law is not None and (timed := [axis for axis, k in enumerate(places) if k in timing]):
        law = in_space(law, len(places), len(values) or components_of(law, max(len(places) - len(timed), 1)), timed)
    if places and not values:
        values = _by_heading(names, free, law, len(places))
        planar = [] if values or given or len(places) != 3 else _by_heading(names, free, law, 2)
        if planar and _is_constant(table, places[2]):  # a plane that is written with its z
            places, values = places[:2], planar
        if not values:
            if geographic(names, places):
                free = [k for k in free if not HEIGHT.fullmatch(names[k])] or free
            by_order |= len(free) > 1
            values = free if len(free) in _counts(law, len(places), named=False) else []
    if not places or not values or set(places) & set(values) or not _fits(law, len(places), len(values)):
        raise _in_doubt(table, law, len(places))
    if by_order:
        _check_order(table, law, places, values)
    return places, values


def components_of(law: Any, dims: int) -> int | None:
    try:
        return as_operator(law, dims).shape[1]
    except InputError:
        as_operator(law)  # a mistake in the law itself is not about these dimensions
        return None


def _grids(table: Columns) -> set[int]:
    """The columns of arrays that are too wide for a position or a field."""
    if not isinstance(table.table, Frame) or len(table.table.arrays) < 2:
        return set()
    return {k for columns in table.table.arrays.values() if len(columns) > _WIDEST_ARRAY for k in columns}


def _may_be_data(table: Columns, names: Sequence[str], column: int) -> bool:
    headings = table.table.headings
    is_unnamed_index = column == 0 and any(headings) and not headings[0]
    # A component that was never measured has no numbers, and only its heading tells it from a label.
    is_label = column not in table.table.numeric_columns and _holds_words(table, column)
    return is_data(names[column]) and not is_unnamed_index and not is_label


def _holds_words(table: Columns, column: int) -> bool:
    return column < table.table.width and any(text.lower() not in MISSING for text in table.table.texts(column)[1])


def _dimensions_of(law: Any) -> set[int]:
    """Those in which order alone may place the columns: the law's own, and 2 and 3 if it has a form in each."""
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
    """How many components the field may have. Only headings or options make it a survey of three in a plane."""
    counts = [1, dims] if law is None else [components_of(law, dims) or 0]
    if named and dims == 2 and (law is None or components_of(law, 3) == 3):
        counts.append(3)
    return counts


def _fits(law: Any, dims: int, count: int) -> bool:
    return law is None or count in _counts(law, dims, named=True)


def _by_heading(names: Sequence[str], free: list[int], law: Any, dims: int) -> list[int]:
    entries = tensor(names, free, dims) if dims in (2, 3) else []
    if law is None:
        return family(names, free, [count for count in _counts(law, dims, named=True) if count > 1]) or entries
    if entries and _is_law(law, "stress-equilibrium", dims):
        return entries
    return family(names, free, _counts(law, dims, named=False)) or family(names, free, _counts(law, dims, named=True))


def _is_law(law: Any, name: str, dims: int) -> bool:
    return (
        law is not None and components_of(law, dims) is not None and as_operator(law, dims) == as_operator(name, dims)
    )


def _is_constant(table: Columns, column: int) -> bool:
    return len(np.unique(table.read([column])[1])) == 1


def _in_doubt(table: Columns, law: Any, dims: int) -> InputError:
    need = ""
    if law is not None and dims:
        count = components_of(law, dims)
        need = f"In {dims} dimensions the law needs {count} field columns. "
        if not count:
            need = f"The law does not fit {dims} position columns; if time is an input, it is one of them. "
    return InputError(
        f"{table.path}: cannot tell which of {table.table.contents()} are the position and which the field. "
        f"{need}{_NAME_THEM}"
    )


def _check_order(table: Columns, law: Any, places: list[int], values: list[int]) -> None:
    """Order is a guess, so the first column must not look like an index, nor the last like a flag."""
    first, last = table.read([places[0], values[-1]])[1].T
    doubt = ""
    if len(first) >= _FEWEST_TO_JUDGE and len(places) > 1:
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
