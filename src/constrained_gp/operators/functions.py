"""Users' functions of the position."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.operators.expression import Formula, formulas_from


def as_formulas(value: Any, what: str, dims: int) -> list[Formula]:
    formulas = formulas_from(value, what)
    unknown = set().union(*(formula.names for formula in formulas)) - {f"x{i + 1}" for i in range(dims)}
    if unknown:
        raise InputError(f"{what} uses {', '.join(sorted(unknown))}. Write it in the coordinates x1…x{dims} alone.")
    return formulas


def evaluate(functions: Sequence[Any], points: Floats, what: str) -> Floats:
    """Formulas or SymPy expressions in x1…xD at each point, one column each."""
    coordinates = {f"x{i + 1}": points[:, i] for i in range(points.shape[1])}
    formulas = [each if isinstance(each, Formula) else formulas_from(each, what)[0] for each in functions]
    with np.errstate(all="ignore"):
        result = np.column_stack([np.broadcast_to(each.evaluate(coordinates), len(points)) for each in formulas])
    bad = np.flatnonzero(~np.isfinite(result).all(axis=1))
    if len(bad):
        raise InputError(f"{what} is not finite at {points[bad[0]].tolist()}. Change it, or leave that point out.")
    return result
