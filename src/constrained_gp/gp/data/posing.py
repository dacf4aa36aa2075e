"""From the model's settings and a user's arrays to a problem for the solvers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.inputs import as_points, as_shaped, as_values, numbers
from constrained_gp.gp.data.observations import LineIntegrals, Observations, quadrature
from constrained_gp.gp.data.probe import Probe
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.prior.covariance import Prior
from constrained_gp.gp.prior.kernels.choose import choose_kernel
from constrained_gp.gp.prior.law import Law, evaluate, law_of
from constrained_gp.gp.settings import Settings, check_count, check_settings
from constrained_gp.operators.matrix import Operator

_DEFAULT_ARTIFICIAL = 400


@dataclass(frozen=True, eq=False)
class Data:
    """The arguments of `fit`."""

    X: ArrayLike | None
    Y: ArrayLike | None
    basis: ArrayLike | None = None
    time: ArrayLike | None = None
    observations: Sequence[Observations | LineIntegrals] = ()


@dataclass(frozen=True, eq=False)
class Target:
    """A quantity of the model: known + probe + regressors · β."""

    probe: Probe
    known: Floats
    """(n, width)"""
    regressors: Floats
    """(n, width, q)"""

    def measured(self, values: Floats, noise: str | None, time: Floats | None = None) -> Measurements:
        mask = ~np.isnan(values)
        probe = self.probe if mask.all() or self.probe.weights is not None else replace(self.probe, mask=mask)
        whole = Measurements(probe, (values - self.known)[:, :, None], self.regressors, noise, time)
        return whole if mask.all() else whole.take(np.flatnonzero(mask.any(axis=1)))


@dataclass(frozen=True, eq=False)
class Design:
    """The model's structure: all but its data and hyperparameters."""

    law: Law
    prior: Prior
    basis_scale: Floats
    """The typical size of each column of the basis. Dividing by it lets one prior sd serve them all."""

    @property
    def coefficient_sds(self) -> list[str]:
        return ["constant_sd"] * self.law.constants.shape[1] + ["basis_sd"] * len(self.basis_scale)

    def field(self, operator: Operator, points: Floats, basis: Floats | None = None) -> Target:
        """A f at points, plus the basis if there is one."""
        constants = operator.at_zero() @ self.law.constants
        regressors = self._regressors(np.broadcast_to(constants, (len(points), *constants.shape)), basis)
        return Target(Probe.at(operator @ self.law.G, points), self.law.known(operator, points), regressors)

    def potential(self, points: Floats) -> Target:
        law = self.law
        identity = Operator.identity(law.G.shape[1], law.G.dims)
        known: Floats = np.zeros((len(points), law.G.shape[1]))
        if law.potential_mean is not None:
            known = evaluate(law.potential_mean, points, "mean")
        constants = law.potentials_of_constants(points - self.prior.typical[2])
        return Target(Probe.at(identity, points), known, self._regressors(constants))

    def integrals(self, nodes: Floats, weights: Floats) -> Target:
        known = self.law.known(self.law.identity, nodes.reshape(-1, nodes.shape[2])).reshape(weights.shape)
        return Target(
            Probe(self.law.G, nodes, weights=weights),
            (known * weights).sum(axis=(1, 2))[:, None],
            self._regressors((weights.sum(axis=1) @ self.law.constants)[:, None]),
        )

    def artificial(self, points: Floats) -> Measurements:
        """F f = h, observed without noise."""
        assert self.law.F is not None
        rhs = evaluate(self.law.rhs, points, "rhs") if self.law.rhs else np.zeros((len(points), self.law.F.shape[0]))
        rhs[:, [not any(row) for row in self.law.F.rows]] = np.nan  # 0 = 0 says nothing
        return self.field(self.law.F, points).measured(rhs, None)

    def _regressors(self, constants: Floats, basis: Floats | None = None) -> Floats:
        scaled = np.zeros((*constants.shape[:2], len(self.basis_scale))) if basis is None else basis / self.basis_scale
        return np.concatenate([constants, scaled], axis=2)


def as_basis(basis: ArrayLike, count: int, components: int, columns: int | None) -> Floats:
    return as_shaped(basis, "basis", (count, components, columns), "points, components and regressors")


def design_for(settings: Settings, law: Law, points: Floats, basis_scale: Floats) -> Design:
    kernel = choose_kernel(settings.kernel, points, settings.per_axis, settings.up)
    return Design(law, Prior(kernel, law.G, points), basis_scale)


def pose_problem(settings: Settings, data: Data) -> tuple[Design, Problem]:
    """Check everything that `fit` was given, and put it in the solvers' terms."""
    check_settings(settings)
    if not isinstance(data.observations, Sequence) or not all(
        isinstance(each, Observations | LineIntegrals) for each in data.observations
    ):
        raise InputError("observations must be a list of Observations and LineIntegrals.")
    has_field = data.X is not None or data.Y is not None or not data.observations
    if not has_field and (data.basis is not None or data.time is not None):
        raise InputError("basis and time describe X and Y. Give those too.")
    sets = [Observations(data.X, data.Y)] * has_field + list(data.observations)  # type: ignore[arg-type]
    names = [""] * has_field + [f"observations[{k}]." for k in range(len(data.observations))]
    noises = ["noise_sd"] * has_field + [f"noise_sd_{k + 1}" for k in range(len(data.observations))]

    first = sets[0]
    X = as_points(first.X, names[0] + "X") if isinstance(first, Observations) else as_points(first.start, "start")
    dims = X.shape[1]
    law = law_of(settings, dims, as_values(data.Y, "Y", len(X), None).shape[1] if has_field else None)
    components = law.G.shape[0]
    places = [
        (as_points(each.X, name + "X", dims), None)
        if isinstance(each, Observations)
        else quadrature(each.start, each.end, each.weights, each.n_nodes, dims, components)
        for each, name in zip(sets, names, strict=True)
    ]
    everywhere = np.vstack([points.reshape(-1, dims) for points, _ in places])
    if not len(everywhere):
        raise InputError("X has no rows. Give at least one point.")

    basis = None if data.basis is None else as_basis(data.basis, len(X), components, None)
    time = None if data.time is None else as_shaped(data.time, "time", (len(X),), "one for each point")
    basis_scale = np.zeros(0) if basis is None else np.sqrt((basis**2).mean(axis=(0, 1)))
    design = design_for(settings, law, everywhere, np.where(basis_scale > 0, basis_scale, 1.0))

    measurements = []
    for each, name, noise, (points, weights) in zip(sets, names, noises, places, strict=True):
        if isinstance(each, Observations):
            target = design.field(law.operator(each.operator), points, None if name else basis)
        else:
            target = design.integrals(points, weights)  # type: ignore[arg-type]
        values = as_values(each.Y, name + "Y", len(points), target.probe.width)
        if np.isnan(values).all():
            raise InputError(f"{name}Y holds no measured value. Give at least one.")
        measurements.append(target.measured(values, noise, None if name else time))
    # The jitter is a floor under the noise, so it gives way to a floor that the user has set.
    bounds = settings.bounds or {}
    jitter = 0.0 if all(noise in bounds and np.all(bounds[noise][0]) for noise in noises) else JITTER
    return design, Problem(design.prior, measurements, design.coefficient_sds, jitter)


def artificial_points(settings: Settings, problem: Problem) -> Floats:
    """The points that the user gave, or so many spread evenly over the box around the data."""
    nodes = np.vstack([probe.nodes for probe in problem.probes])
    given = _DEFAULT_ARTIFICIAL if settings.artificial_points is None else settings.artificial_points
    if not isinstance(given, Integral) and numbers(given, "artificial_points").ndim:
        return as_points(given, "artificial_points", nodes.shape[1])
    check_count(given, "artificial_points")
    from scipy.stats.qmc import Halton  # slow to import

    return nodes.min(axis=0) + np.ptp(nodes, axis=0) * Halton(nodes.shape[1], scramble=False).random(given)
