"""A law with symbols, as the numeric law that it is at given values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.settings import OBLIQUE, WITH_POTENTIAL, Settings, arguments
from constrained_gp.operators.text import arbitrary_values, as_operator, read_entries, symbols_in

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
    return held | {name: value for name in names if (value := given_value(settings, "fixed", name))}


def given_value(settings: Settings, argument: str, name: str, side: int | None = None) -> float | None:
    """A symbol's entry in `fixed` or `initial`, or one side of it in `bounds`."""
    given = (getattr(settings, argument) or {}).get(name)
    given = given if given is None or side is None else given[side]
    if given is None or (side is not None and np.all(np.isin(given, (0, np.inf)))):
        return None
    try:
        (value,) = np.ravel(given).astype(float)
    except (TypeError, ValueError):
        value = np.nan
    if not 0 < value < np.inf:
        raise InputError(
            f"{argument}[{name!r}] is {given!r}. A symbol of F is one positive number; write its sign in F."
        )
    return float(value)


def at_values(settings: Settings, data: Data, values: Mapping[str, float]) -> tuple[Settings, Data]:
    """Without any trace of the symbols."""
    if not values:
        return settings, data
    dims = data.dims()
    plain = Settings(**arguments(settings))
    plain.constraint = as_operator(settings.constraint, dims, "F", values)
    if (G := settings.G if settings.G is not None else _potential(settings, dims)) is not None:
        plain.G = as_operator(G, dims, "G", values)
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


def _potential(settings: Settings, dims: int) -> list[list[str]] | None:
    """One G for all values, so that the prior changes smoothly with them. An incomplete one is derived for each."""
    return (
        _complete_potential(law_as_text(settings.constraint, dims), dims)
        if settings.approach in WITH_POTENTIAL
        else None
    )


@lru_cache(maxsize=16)
def _complete_potential(law: str, dims: int) -> list[list[str]] | None:
    from constrained_gp.operators.symbolic import derive_family

    family = derive_family(law, dims)
    return family.G if family.G and family.typical.complete else None
