"""The log space, scaled to the data, in which hyperparameters are fitted."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError, suggest, warn_and_advise
from constrained_gp.gp.prior.parameters import Parameter, Values

N_STARTS = 4


class Space:
    """The free hyperparameters as one vector t, given what the user has fixed, started or bounded."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        fixed: Mapping[str, Any],
        initial: Mapping[str, Any],
        bounds: Mapping[str, Any],
    ) -> None:
        self._parameters = parameters
        names = [p.name for p in parameters]
        for argument, given in {"fixed": fixed, "initial": initial, "bounds": bounds}.items():
            for name in set(given) - set(names):
                raise InputError(f"{argument}: this model has no hyperparameter {name!r}. {suggest(name, names)}")
        sizes = [len(p.scale) for p in parameters]
        self._splits = np.cumsum(sizes)[:-1]
        self._owners = np.repeat(np.arange(len(parameters)), sizes)
        self._scale = np.concatenate([p.scale for p in parameters])
        self._offset = np.repeat([p.offset for p in parameters], sizes)
        self._signed = np.repeat([p.signed for p in parameters], sizes)
        self._fixed = self._given(fixed, "fixed")
        self._free = np.isnan(self._fixed)

        lower, upper = (self._logs({name: pair[side] for name, pair in bounds.items()}, "bounds") for side in (0, 1))
        low, high = (self._each([p.bounds[side] for p in parameters]) for side in (0, 1))
        if (lower > upper).any():
            raise InputError("bounds: a lower bound is above its upper bound. Give (lower, upper).")
        first = self._logs(initial, "initial")
        self.lower: Floats = np.where(np.isfinite(lower), lower, np.fmin(low, np.fmin(upper, first) - 2))
        self.upper: Floats = np.where(np.isfinite(upper), upper, np.fmax(high, np.fmax(lower, first) + 2))
        starts = [self._each([p.starts[k % len(p.starts)] for p in parameters]) for k in range(N_STARTS)]
        starts = [np.clip(np.where(np.isfinite(first), first, t), self.lower, self.upper) for t in starts]
        self.starts: list[Floats] = list({t.tobytes(): t for t in starts}.values())

    def values(self, t: Floats) -> Values:
        flat = self._fixed.copy()
        relative = np.where(self._signed[self._free], t, np.exp(t))
        flat[self._free] = self._offset[self._free] + self._scale[self._free] * relative
        return {p.name: part for p, part in zip(self._parameters, np.split(flat, self._splits), strict=True)}

    def first_values(self) -> Values:
        return self.values(self.starts[0])

    def among(self, names: Collection[str]) -> Mask:
        """Which entries of t belong to these hyperparameters."""
        return np.array([p.name in names for p in self._parameters])[self._owners][self._free]

    @property
    def amplitudes(self) -> Mask | None:
        """Which entries of t are amplitudes, if they are all free or held at zero."""
        each = np.array([p.amplitude for p in self._parameters])[self._owners]
        return each[self._free] if (self._free | (self._fixed == 0))[each].all() else None

    def pack(self, gradient: Values) -> Floats:
        """What `gradient` leaves out does not matter to the data."""
        flat = np.concatenate([gradient.get(p.name, np.zeros_like(p.scale)) for p in self._parameters])
        return np.where(self._signed, flat * self._scale, flat)[self._free]

    def warn_at_bounds(self, t: Floats, ignored: Collection[str]) -> None:
        values = self.values(t)
        for side, reached in {"lower": t < self.lower + 1e-3, "upper": t > self.upper - 1e-3}.items():
            for owner in np.unique(self._owners[self._free][reached]):
                p = self._parameters[owner]
                if p.name not in ignored and not (
                    p.may_be_large if side == "upper" else p.may_vanish or p.may_be_small
                ):
                    shown = ", ".join(f"{value:.3g}" for value in values[p.name])
                    warn_and_advise(
                        f"{p.name} ({shown}) ended at its {side} bound, so the data may not determine it.",
                        "Set it with `fixed`, or move the bound with `bounds`.",
                    )

    def _each(self, relative: Sequence[float]) -> Floats:
        return np.log(relative)[self._owners][self._free]

    def _logs(self, given: Mapping[str, Any], argument: str) -> Floats:
        relative = (self._given(given, argument) - self._offset) / self._scale
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self._signed, relative, np.log(relative))[self._free]

    def _given(self, given: Mapping[str, Any], argument: str) -> Floats:
        """One entry for each scalar hyperparameter, NaN where the user said nothing."""
        parts = []
        for p in self._parameters:
            try:
                part = np.broadcast_to(np.array(given.get(p.name), dtype=float), p.scale.shape)
            except (TypeError, ValueError):
                wanted = "one number" if len(p.scale) == 1 else f"one number or {len(p.scale)}"
                raise InputError(
                    f"{argument}[{p.name!r}] is {given[p.name]!r}, but this model takes {wanted}. "
                    "Several length scales need per_axis=True, several noise levels noise_per_component=True."
                ) from None
            open_ended = argument == "bounds"
            too_low = part < p.offset if p.may_vanish or open_ended else part <= p.offset
            if (too_low.any() and not p.signed) or (np.isinf(part).any() and not open_ended):
                least = "" if p.signed else f" above {p.offset:g}"
                raise InputError(f"{argument}[{p.name!r}] is {given[p.name]!r}. Give a finite number{least}.")
            parts.append(part)
        return np.concatenate(parts)
