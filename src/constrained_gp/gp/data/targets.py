"""The quantities of a model that can be measured or predicted: the field, its operators, integrals, the potential."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.problem import UNIT_SD, Measurements
from constrained_gp.gp.prior.blocks import FINE, parts_under_equations
from constrained_gp.gp.prior.kernels.base import Expansion
from constrained_gp.gp.prior.kernels.choose import choose_kernel
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.kernels.stationary import SquaredExponential
from constrained_gp.gp.prior.law import Law
from constrained_gp.gp.prior.parts import REMAINDER, SOLUTIONS, VIOLATION, Part, Prior
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.prior.remainder import may_have_remainder, names_remainder
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.prior.solutions.expansion import Exponentials
from constrained_gp.gp.prior.sphere import in_space
from constrained_gp.operators.functions import evaluate
from constrained_gp.operators.matrix import Operator


@dataclass(frozen=True, eq=False)
class Target:
    """A quantity of the model: known + probe + regressors · β."""

    probe: Probe
    known: Floats
    """(n, width)"""
    regressors: Floats
    """(n, width, q)"""

    def measured(
        self,
        values: Floats,
        noise: str | None = None,
        known_sd: Floats | None = None,
        time: Floats | None = None,
        first_row: int = 0,
    ) -> Measurements:
        mask = ~np.isnan(values)
        probe = self.probe if mask.all() or self.probe.weights is not None else replace(self.probe, mask=mask)
        rows = first_row + np.arange(len(values))
        whole = Measurements(probe, (values - self.known)[:, :, None], self.regressors, rows, noise, known_sd, time)
        return whole if mask.all() else whole.take(np.flatnonzero(mask.any(axis=1)))


@dataclass(frozen=True, eq=False)
class Design:
    """The model's structure: all but its data and hyperparameters."""

    law: Law
    prior: Prior
    basis_scale: Floats
    """The typical size of each column of the basis. Dividing by it lets one prior sd serve them all."""
    to_vector: Operator | None = None
    """On the sphere, the operator from the potentials to f as a vector in space."""
    n_unknowns: int = 0
    """The symbols of equations. They are coefficients too, between the constants and the basis."""

    @classmethod
    def of(cls, settings: Settings, law: Law, points: Floats, basis_scale: Floats) -> "Design":
        kernel = choose_kernel(settings.kernel, points, settings.per_axis, settings.up)
        parts = [Part(kernel, law.G)] if law.G.width else []
        if parts and settings.equations is not None:
            parts = parts_under_equations(parts[0])
        if names_remainder(settings) and may_have_remainder(settings, law):
            parts.append(Part(SquaredExponential(), law.G, REMAINDER))
        if law.solutions is not None:
            spectrum = kernel if isinstance(kernel, Radial) else SquaredExponential(settings.per_axis)
            prefix = SOLUTIONS if parts else ""
            expansion = Exponentials(law.solutions, spectrum, points, has_many_data=settings.n_inducing is not None)
            parts.append(Part(expansion, law.identity, prefix))
        if law.F is not None and settings.approach == "relaxed":
            # A harmonic h could not break the law: the divergence of its gradient is zero.
            free_kernel = SquaredExponential() if isinstance(kernel, Harmonic | Expansion) else kernel
            parts.append(Part(free_kernel, law.breaking, VIOLATION))
        if law.sphere is None:
            return cls(law, Prior([part for part in parts if part.operator.width], points), basis_scale)
        if not isinstance(kernel, Radial):
            raise InputError(f'The kernel {kernel.name} cannot be used with geometry="sphere". Name a stationary one.')
        vectors, reading = (
            [law.sphere.of_potentials(part.operator) for part in parts],
            law.sphere.of_field(law.identity),
        )
        parts = [
            replace(part, operator=reading @ own, is_vector=True) for part, own in zip(parts, vectors, strict=True)
        ]
        return cls(law, Prior(parts, in_space(points)), basis_scale, reduce(Operator.beside, vectors))

    def on_potentials(self, operator: Operator) -> Operator:
        """An operator on f, as one on the prior's potentials."""
        if self.law.sphere is None or self.to_vector is None:
            return operator @ self.prior.to_field
        return self.law.sphere.of_field(operator) @ self.to_vector

    def nodes(self, points: Floats) -> Floats:
        """The user's points as the kernels take them."""
        return points if self.law.sphere is None else in_space(points)

    @property
    def coefficient_sds(self) -> list[str]:
        constants = ["constant_sd"] * self.law.constants.shape[1]
        return constants + [UNIT_SD] * self.n_unknowns + ["basis_sd"] * len(self.basis_scale)

    def field(self, operator: Operator, points: Floats, basis: Floats | None = None) -> Target:
        """A f at points, plus the basis if there is one."""
        probe = Probe.at(self.on_potentials(operator), self.nodes(points))
        regressors = self._regressors(self._of_constants(operator, points), basis)
        return Target(probe, self.law.known(operator, points), regressors)

    def potential(self, points: Floats) -> Target:
        law = self.law
        if law.sphere is not None and law.identity == law.G:
            return self.field(law.identity, points)
        known: Floats = np.zeros((len(points), law.G.width))
        if law.potential_mean is not None:
            known = evaluate(law.potential_mean, points, "mean")
        # Under constant coefficients the origin is free, and one among the data keeps the polynomials small.
        constants = law.potentials_of_constants(
            points if law.G.varies or law.sphere else points - self.prior.typical[2]
        )
        scales = 1 + any(part.prefix.startswith((FINE, REMAINDER)) for part in self.prior.parts)
        of_each = self.prior.potentials(range(scales * law.G.width))
        whole = reduce(Operator.beside, [Operator.identity(law.G.width, of_each.dims)] * scales) @ of_each
        probe = Probe.at(whole, self.nodes(points))
        return Target(probe, known, self._regressors(constants))

    def weighted(self, operator: Operator, nodes: Floats, weights: Floats) -> Target:
        """Σ weights · A f over each item's nodes (n, Q, D): a direction at a point, or a quadrature rule."""
        if self.law.sphere is not None and nodes.shape[1] > 1:
            raise InputError('Line integrals cannot be combined with geometry="sphere". Sum values at points instead.')
        points = nodes.reshape(-1, nodes.shape[2])
        known = self.law.known(operator, points).reshape(weights.shape)
        constants = self._of_constants(operator, points).reshape(*weights.shape, self.law.constants.shape[1])
        return Target(
            Probe(self.on_potentials(operator), self.nodes(nodes), weights=weights),
            (known * weights).sum(axis=(1, 2))[:, None],
            self._regressors(np.einsum("nqr,nqrc->nc", weights, constants)[:, None]),
        )

    def artificial(self, points: Floats) -> Measurements:
        """F f = h, observed without noise."""
        assert self.law.F is not None
        points = points[self.law.F.is_finite_at(points)]
        rhs = evaluate(self.law.rhs, points, "rhs") if self.law.rhs else np.zeros((len(points), self.law.F.shape[0]))
        rhs[:, [not any(row) for row in self.law.F.rows]] = np.nan  # 0 = 0 says nothing
        return self.field(self.law.F, points).measured(rhs)

    def _of_constants(self, operator: Operator, points: Floats) -> Floats:
        """(n, rows, columns of N)"""
        if not self.law.constants.shape[1]:  # then A may have a pole that A G lacks
            return np.zeros((len(points), operator.shape[0], 0))
        return operator.on_constants(points) @ self.law.constants

    def _regressors(self, constants: Floats, basis: Floats | None = None) -> Floats:
        scaled = np.zeros((*constants.shape[:2], len(self.basis_scale))) if basis is None else basis / self.basis_scale
        return np.concatenate([constants, np.zeros((*constants.shape[:2], self.n_unknowns)), scaled], axis=2)
