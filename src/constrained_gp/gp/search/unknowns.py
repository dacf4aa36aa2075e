"""The symbols of equations. A step finds them with the field, as coefficients with a flat prior."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.linearised import Linearisation, rms
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.operators.balance import natural_units

_FLAT = 10.0
"""A step's prior sd, in steps that would change an equation by the size of its terms."""

_SCAN = np.array([sign * np.exp(k / 8) for k in sorted(range(-80, 81), key=abs) for sign in (1, -1)])
"""The values to start from, in a symbol's natural unit. Those nearest to 1 come first.

They lie close enough together to find a frequency of a few cycles.
"""


@dataclass(frozen=True)
class Unknown:
    lower: float
    upper: float
    initial: float | None

    @classmethod
    def of(cls, settings: Settings, name: str) -> Unknown:
        """A fixed one has equal bounds."""
        fixed, initial = (
            _number(each, (getattr(settings, each) or {}).get(name), name) for each in ("fixed", "initial")
        )
        lower, upper = (_number("bounds", each, name) for each in (settings.bounds or {}).get(name, (None, None)))
        if fixed is not None:
            return cls(fixed, fixed, fixed)
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        if lower > upper:
            raise InputError(f"bounds[{name!r}]: the lower bound is above the upper bound. Give (lower, upper).")
        return cls(lower, upper, initial)

    @property
    def is_free(self) -> bool:
        return self.lower < self.upper

    def is_at_bound(self, value: float, span: float) -> bool:
        return min(value - self.lower, self.upper - value) <= 1e-7 * span


def _number(argument: str, given: object, name: str) -> float | None:
    if given is None:
        return None
    try:
        (value,) = np.ravel(given).astype(float)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        value = np.nan
    if np.isnan(value) or (np.isinf(value) and argument != "bounds"):
        raise InputError(f"{argument}[{name!r}] is {given!r}. A symbol of the equations is one number.")
    return float(value)


def at_natural_values(here: Linearisation, unknowns: Mapping[str, Unknown]) -> Linearisation:
    """With each symbol at its `initial` value, or else at the size that makes its terms as large as the others."""
    return replace(here, symbols={name: float(values[0]) for name, values in _trials(here, unknowns).items()})


def at_first_guess(here: Linearisation, unknowns: Mapping[str, Unknown]) -> Linearisation:
    """With the symbols at which this field breaks the equations least, or nearly so, by a scan of each in turn."""
    trials = _trials(here, unknowns)
    symbols = {name: float(values[0]) for name, values in trials.items()}
    few = replace(here, points=here.points[:100], partials=here.partials[:100])

    def breach(values: Mapping[str, float]) -> float:
        residuals = replace(few, symbols=values).residuals()
        return float(np.log(rms(residuals) + 1e-300).sum()) if np.isfinite(residuals).any(axis=0).all() else np.inf

    for name in list(symbols) * (1 if len(symbols) == 1 else 3):
        breaches = np.array([breach(symbols | {name: value}) for value in trials[name]])
        symbols[name] = float(trials[name][np.argmax(breaches <= breaches.min() + 0.01)])
    return replace(here, symbols=symbols)


def _trials(here: Linearisation, unknowns: Mapping[str, Unknown]) -> dict[str, list[float]]:
    given = {name: each.initial for name, each in unknowns.items() if each.initial is not None}
    units = _natural_units(replace(here, symbols=given), [name for name in unknowns if name not in given])
    return {
        name: list(
            dict.fromkeys(np.clip([given[name]] if name in given else units[name] * _SCAN, each.lower, each.upper))
        )
        for name, each in unknowns.items()
    }


def _natural_units(here: Linearisation, names: Sequence[str]) -> dict[str, float]:
    """A component that is still 0 has an unknown size too. Its derivatives are those of one wave in the box."""
    wavenumbers = 2 * np.pi / _nonzero(np.ptp(here.points, axis=0))
    multiples = {name: (name, 1.0) for name in names}
    for each in here.equations.partials:
        if not here.partials[:, each.component].any():
            multiples[each.name] = f"f{each.component + 1}", float(np.prod(wavenumbers**each.orders))
    return natural_units([each.terms for each in here.equations.each], multiples, here.variables)


def with_spans(here: Linearisation, free: Collection[str]) -> Linearisation:
    steepness = rms(_slopes(here))
    moves = np.array([name in free for name in here.equations.symbols], bool) & (steepness > 0)
    return replace(here, spans=np.where(moves, _FLAT / np.where(moves, steepness, 1.0), 0.0))


def symbol_biases(here: Linearisation) -> Floats:
    """How far each symbol would have to move to change the equations by as much as their residual."""
    return rms((here.residuals() / _nonzero(here.sizes)).reshape(-1, 1)) / _nonzero(rms(_slopes(here)))


def stepped(here: Linearisation, steps: Floats, unknowns: Mapping[str, Unknown]) -> dict[str, float]:
    """The symbols that change the equations as the linear `steps` would. For 1/Re, the step itself could overshoot."""
    names = [name for name, span in zip(here.equations.symbols, here.spans, strict=True) if span]
    if not names:
        return dict(here.symbols)
    # In these units, the solver's tolerances mean the same for every symbol.
    units = here.spans[here.spans > 0] / _FLAT
    start = np.array([here.symbols[name] for name in names])
    lower, upper = np.transpose([(unknowns[name].lower, unknowns[name].upper) for name in names])
    wanted = (here.residuals() / _nonzero(here.sizes)).ravel() + _slopes(here) @ steps
    usable = np.isfinite(wanted)

    def at(values: Floats) -> Linearisation:
        symbols = np.clip(values * units, lower, upper).tolist()
        return replace(here, symbols={**here.symbols, **dict(zip(names, symbols, strict=True))})

    found = least_squares(
        lambda values: ((at(values).residuals() / _nonzero(here.sizes)).ravel() - wanted)[usable],
        np.clip(start, lower, upper) / units,
        lambda values: np.nan_to_num(_slopes(at(values))[usable][:, here.spans > 0]) * units,
        (lower / units, upper / units),
        "dogbox",
    )
    return dict(at(found.x).symbols)


def _slopes(here: Linearisation) -> Floats:
    """(points · equations, symbols): the derivatives of the residuals, each as a share of its equation's size."""
    slopes = np.stack([here.symbol_slopes(each) for each in here.equations.each], axis=1)
    slopes /= _nonzero(here.sizes)[:, None]
    return slopes.reshape(len(here.points) * len(here.sizes), len(here.symbols))


def _nonzero(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)
