"""Data as the solvers take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Prior
from constrained_gp.gp.prior.probe import Probe

JITTER = 1e-10
"""The share of its prior variance that is added to an observation, so that exact data can be factorised."""

UNIT_SD = ""
"""In place of a hyperparameter's name, for a coefficient whose prior sd is 1."""


@dataclass(frozen=True, eq=False)
class Measurements:
    """values = probe + regressors · β + noise, with any known mean taken off."""

    probe: Probe
    values: Floats
    """(n, width, copies). Copies are independent data with the same covariance."""
    regressors: Floats
    """(n, width, q)"""
    rows: Indices
    """(n,). The number of each item among all the rows that the user gave."""
    noise: str | None = None
    """The hyperparameter that holds the noise sd. With neither this nor `known_sd`, the data are exact."""
    known_sd: Floats | None = None
    """(n, width)"""
    time: Floats | None = None
    """(n,). Given, the noise has a slow part as well."""
    counts: Floats | None = None
    """(n,). Given, each row is the mean of so many readings."""
    noise_pattern: Floats | None = None
    """(n, width) or (n, 1). Given, the noise has a further part, whose sd is this times `pattern_factor`."""
    pattern_factor: str = ""
    """The name of that hyperparameter."""

    def take(self, items: slice | Indices) -> Measurements:
        arrays: dict[str, Any] = {
            name: value[items] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, probe=self.probe.take(items), **arrays)

    def flat(self, array: Floats) -> Floats:
        """An array over (n, width, …) as one over the measured scalars."""
        if self.probe.mask is None:
            return array.reshape(array.shape[0] * array.shape[1], *array.shape[2:])
        return array[self.probe.mask]

    def scalars(self) -> tuple[Indices, Indices]:
        """The item and the component of each measured scalar."""
        mask = self.probe.mask
        items, components = np.nonzero(np.ones(self.values.shape[:2], bool) if mask is None else mask)
        return items, components


@dataclass(frozen=True, eq=False)
class Problem:
    """A prior and all the data that bear on it."""

    prior: Prior
    data: Sequence[Measurements]
    coefficient_sds: Sequence[str]
    """For each regressor, the hyperparameter that holds the prior sd of its coefficient."""
    jitter: float = JITTER
    conditions: Sequence[Measurements] = ()
    """What is known before the data. The likelihood is that of the data given these."""
    noises: Sequence[str] = ()
    """The names of the noise sds of all sets of data, also of sets that have lost their rows."""

    @property
    def everything(self) -> list[Measurements]:
        """In the order of a covariance matrix, whose leading block is then that of the conditions alone."""
        return [*self.conditions, *self.data]

    @property
    def probes(self) -> list[Probe]:
        return [each.probe for each in self.everything]

    @property
    def size(self) -> int:
        """The number of measured scalars."""
        return sum(each.probe.size * each.values.shape[2] for each in self.data)

    @property
    def readings(self) -> float:
        """The number of scalars before any averaging."""
        return sum(each.probe.size * (1 if each.counts is None else each.counts.mean()) for each in self.data)

    @property
    def given_size(self) -> int:
        return sum(each.probe.size for each in self.conditions)

    @property
    def side(self) -> int:
        return self.size + self.given_size

    @property
    def scales_freely(self) -> bool:
        """Whether a common factor on the hyperparameters that are sds scales the whole covariance."""
        return all(each.known_sd is None for each in self.everything)

    def coefficient_sd(self, values: Values) -> Floats:
        return np.array([1.0 if name == UNIT_SD else values[name][0] for name in self.coefficient_sds])

    def columns(self, measurements: Measurements, values: Values) -> Floats:
        """The regressors, scaled to coefficients of unit variance, and then the values."""
        scaled = measurements.flat(measurements.regressors) * self.coefficient_sd(values)
        return np.hstack([scaled, measurements.flat(measurements.values)])

    def in_order(self) -> Problem:
        """With its rows sorted, so that what is drawn from them does not depend on the order that they came in."""
        keys = (np.hstack([np.nan_to_num(each.values[:, :, 0]), each.probe.points[:, 0]]) for each in self.data)
        return replace(self, data=[each.take(np.lexsort(key.T)) for each, key in zip(self.data, keys, strict=True)])

    def subset(self, size: int) -> Problem:
        """A fixed random part of the data with about `size` scalars, and some from every set."""
        if size >= self.size:
            return self
        rng = np.random.default_rng(0)
        chosen = []
        for each in self.data:
            count = max(10, round(len(each.rows) * size / self.size))
            chosen.append(each.take(np.sort(rng.permutation(len(each.rows))[:count])))
        return replace(self, data=chosen)

    def keeping(self, rows: Mask) -> Problem:
        """Only the data whose row is marked."""
        return self._selected([rows[each.rows] for each in self.data])

    def without(self, rows: Sequence[int] | Indices) -> Problem:
        return self._selected([~np.isin(each.rows, rows) for each in self.data])

    def _selected(self, masks: Sequence[Mask]) -> Problem:
        pairs = zip(self.data, masks, strict=True)
        return replace(self, data=[each if m.all() else each.take(np.flatnonzero(m)) for each, m in pairs if m.any()])
