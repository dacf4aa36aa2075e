"""The arguments of the model."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from constrained_gp.errors import InputError, suggest
from constrained_gp.operators.laws import nonlinear_name

APPROACHES = ("constrained", "diagonal", "artificial", "relaxed")
WITH_POTENTIAL = ("constrained", "relaxed")
OBLIQUE = "oblique"
"""The value of `per_axis` that lets the field be drawn out in any direction of the first two axes."""


@dataclass(eq=False, repr=False)
class Settings:
    """Stored as given, as scikit-learn requires. `ConstrainedGP` documents them."""

    constraint: Any = None
    _: KW_ONLY
    kernel: Any = "squared_exponential"
    per_axis: bool | str = False
    up: str = "z"
    rhs: Any = None
    particular: Any = None
    mean: Any = None
    constant: bool = False
    noise_per_component: bool = False
    fixed: Mapping[str, Any] | None = None
    initial: Mapping[str, Any] | None = None
    bounds: Mapping[str, Any] | None = None
    n_inducing: int | None = None
    approach: str = "constrained"
    artificial_points: Any = None
    G: Any = None
    outliers: bool = False
    tiles: float | str | None = None
    geometry: str | None = None
    equations: Any = None
    collocation_points: Any = None


def arguments(settings: Settings) -> dict[str, Any]:
    return {field.name: getattr(settings, field.name) for field in fields(Settings)}


def without_hyperparameters(settings: Settings, names: list[str]) -> Settings:
    """With nothing said of these in `fixed`, `initial` or `bounds`."""
    kept: dict[str, Any] = {
        argument: {k: v for k, v in (getattr(settings, argument) or {}).items() if k not in names}
        for argument in ("fixed", "initial", "bounds")
    }
    return Settings(**arguments(settings) | kept)


def check_settings(settings: Settings) -> None:
    """Refuse arguments of the wrong type, and ones that contradict each other."""
    if settings.approach not in APPROACHES:
        raise InputError(f"There is no approach {settings.approach!r}. {suggest(settings.approach, APPROACHES)}")
    for name in ("per_axis", "constant", "noise_per_component", "outliers"):
        value = getattr(settings, name)
        if not isinstance(value, bool | np.bool_) and (name, str(value)) != ("per_axis", OBLIQUE):
            raise InputError(
                f"{name} is {value!r}. Give True or False" + f', or "{OBLIQUE}"' * (name == "per_axis") + "."
            )
    for name in ("fixed", "initial", "bounds"):
        if not isinstance(getattr(settings, name), Mapping | None):
            raise InputError(f"{name} must be a dict by hyperparameter, such as {{'noise_sd': ...}}.")
    for name, pair in (settings.bounds or {}).items():
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"bounds[{name!r}] is {pair!r}. Give (lower, upper), with None for either.")
    if settings.n_inducing is not None:
        check_count(settings.n_inducing, "n_inducing")
    is_side = (
        isinstance(settings.tiles, Real) and not isinstance(settings.tiles, bool) and 0 < float(settings.tiles) < np.inf
    )
    if (
        not is_side
        and settings.tiles is not None
        and not (isinstance(settings.tiles, str) and settings.tiles == "auto")
    ):
        raise InputError(f'tiles is {settings.tiles!r}. Give "auto", the side of a tile in the unit of X, or None.')
    is_nonlinear = nonlinear_name(settings.constraint) is not None
    needs_law = settings.approach != "diagonal" and (settings.equations is None or settings.approach != "constrained")
    if settings.constraint is None and (needs_law or settings.rhs is not None):
        raise InputError('Give a law, such as ConstrainedGP("divergence-free"), or approach="diagonal" for none.')
    if settings.approach != "artificial" and settings.artificial_points is not None:
        raise InputError('artificial_points needs approach="artificial".')
    if settings.collocation_points is not None and settings.equations is None and not is_nonlinear:
        raise InputError("collocation_points needs `equations`. A linear law holds everywhere without them.")
    if settings.approach not in WITH_POTENTIAL and settings.G is not None:
        raise InputError(f'approach="{settings.approach}" has G = I. Drop G, or use approach="constrained".')


def check_count(value: object, name: str, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")
