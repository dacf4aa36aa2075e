"""Data as the solvers take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.probe import Probe
from constrained_gp.gp.prior.covariance import Prior
from constrained_gp.gp.search.hyperparameters import Values

JITTER = 1e-10
"""The share of its prior variance that is added to an observation, so that exact data can be factorised."""


@dataclass(frozen=True, eq=False)
class Measurements:
    """values = probe + regressors · β + noise, with any known mean taken off."""

    probe: Probe
    values: Floats
    """(n, width, copies). Copies are independent data with the same covariance."""
    regressors: Floats
    """(n, width, q)"""
    noise: str | None
    """The hyperparameter that holds the noise sd; None for exact data."""
    time: Floats | None = None
    """(n,). Given, the noise has a slow part as well."""

    def take(self, items: slice | Indices) -> Measurements:
        time = None if self.time is None else self.time[items]
        return Measurements(self.probe.take(items), self.values[items], self.regressors[items], self.noise, time)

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

    @property
    def probes(self) -> list[Probe]:
        return [each.probe for each in self.data]

    @property
    def size(self) -> int:
        return sum(each.probe.size * each.values.shape[2] for each in self.data)

    def coefficient_sd(self, values: Values) -> Floats:
        return np.array([values[name][0] for name in self.coefficient_sds])

    def columns(self, measurements: Measurements, values: Values) -> Floats:
        """The regressors, scaled to coefficients of unit variance, and then the values."""
        scaled = measurements.flat(measurements.regressors) * self.coefficient_sd(values)
        return np.hstack([scaled, measurements.flat(measurements.values)])

    def subset(self, size: int) -> Problem:
        """A fixed random part of the data with about `size` scalars, and some from every set."""
        if size >= self.size:
            return self
        rng = np.random.default_rng(0)
        counts = [max(10, round(len(probe) * size / self.size)) for probe in self.probes]
        chosen = [np.sort(rng.permutation(len(p))[:n]) for p, n in zip(self.probes, counts, strict=True)]
        return replace(self, data=[each.take(items) for each, items in zip(self.data, chosen, strict=True)])
