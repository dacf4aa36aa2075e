"""A law with symbols, as the numeric law that it is at given values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.law import falls_back_on_points
from constrained_gp.gp.prior.settings import OBLIQUE, WITH_POTENTIAL, Settings, arguments
from constrained_gp.operators.text import arbitrary_values, as_operator, read_entries, symbols_in

if TYPE_CHECKING:
    from constrained_gp.operators.symbolic import Family

_RESERVED = ("field_sd", "length_scale", "constant_sd", "basis_sd", "noise_inflation", "slow_noise_time")
_OF_KERNELS = {"alpha": "rational_quadratic", "depth": "harmonic", "smoothing": "smoothed_"}


def symbols_of(settings: Settings) -> list[str]:
    names = symbols_in(settings.constraint)
    for name in names:
        is_kernels = name in _OF_KERNELS and str(settings.kernel).startswith(_OF_KERNELS[name])
        is_kernels |= name == "shear" and settings.per_axis == OBLIQUE
        if name in _RESERVED or "noise_sd" in name or name.startswith(("violation_", "solutions_")) or is_kernels:
            raise InputError(f"F: the symbol {name!r} is also the name of another hyperparameter. Rename it.")
    return names


def held_symbols(settings: Settings) -> dict[str, float]:
    """Those that are not fitted. The diagonal model ignores the law, so any value will do for it."""
    names = symbols_of(settings)
    held = arbitrary_values(names) if settings.approach == "diagonal" else {}
    return held | {name: value for name in names if (value := given_value(settings, "fixed", name)) is not None}


def may_be_negative(settings: Settings, name: str) -> bool:
    """Whether a symbol's `bounds` reach below 0."""
    try:
        lower, upper = np.array((settings.bounds or {}).get(name, (None, None)), float).ravel()
    except (TypeError, ValueError):
        return False
    return bool(lower < 0 or upper <= 0)


def given_value(settings: Settings, argument: str, name: str, side: int | None = None) -> float | None:
    """A symbol's entry in `fixed` or `initial`, or one side of it in `bounds`."""
    given = (getattr(settings, argument) or {}).get(name)
    given = given if given is None or side is None else given[side]
    lowest = -np.inf if may_be_negative(settings, name) else 0
    if given is None or (side is not None and np.all(np.isin(given, (lowest, np.inf)))):
        return None
    try:
        (value,) = np.ravel(given).astype(float)
    except (TypeError, ValueError):
        value = np.nan
    if not lowest < value < np.inf:
        raise InputError(
            f"{argument}[{name!r}] is {given!r}. A symbol of F is one positive number, unless its bounds reach below "
            f"0, as in bounds={{{name!r}: (-10, 10)}}."
        )
    return float(value)


def at_values(settings: Settings, data: Data, values: Mapping[str, float]) -> tuple[Settings, Data]:
    """Without any trace of the symbols."""
    if not values:
        return settings, data
    dims = data.dims()
    plain = Settings(**arguments(settings))
    plain.constraint = as_operator(settings.constraint, dims, "F", values)
    if settings.G is not None:
        plain.G = as_operator(settings.G, dims, "G", values)
    elif settings.approach in WITH_POTENTIAL and settings.geometry is None:
        # One G for all values, so that the prior changes smoothly with them. An incomplete one is derived for each.
        family = _family(law_as_text(settings.constraint, dims), dims)
        if family.G and family.typical.complete:
            plain.G = as_operator(family.G, dims, "G", values)
        elif family.typical.F.varies and falls_back_on_points(family.typical, settings):
            plain.approach = "artificial"
    for argument in ("fixed", "initial", "bounds"):
        setattr(plain, argument, {k: v for k, v in (getattr(settings, argument) or {}).items() if k not in values})

    def numeric(each: Any) -> Any:
        if not isinstance(each, Observations) or each.operator is None:
            return each
        return replace(each, operator=as_operator(each.operator, dims, "operator", values))

    lists: dict[str, Any] = {name: list(map(numeric, getattr(data, name))) for name in ("observations", "conditions")}
    return plain, replace(data, **lists)


def law_as_text(law: Any, dims: int) -> str:
    rows = read_entries(law, dims, "F")[0]
    texts = ([entry.source.text[entry.tree.start : entry.tree.end] for entry in row] for row in rows)
    return "[" + ", ".join(f"[{', '.join(row)}]" for row in texts) + "]"


@lru_cache(maxsize=16)
def _family(law: str, dims: int) -> "Family":
    from constrained_gp.operators.symbolic import derive_family

    return derive_family(law, dims)
