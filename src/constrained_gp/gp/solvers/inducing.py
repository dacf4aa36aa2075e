"""Inference through the potential at m inducing points, in time linear in the data.

Every prediction is still an operator applied to a potential, so the law holds exactly. The variance
that the inducing points leave unexplained is added to each measurement's noise, as in FITC (Snelson and
Ghahramani, 2006), and to each prediction. Conditions are inducing values themselves, so they hold exactly.
An expansion needs no inducing points: its weights are regressors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import nonzero
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Part
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.prior.sphere import SPHERE, on_surface
from constrained_gp.gp.search.adaptation import learnt_again
from constrained_gp.gp.search.interface import Posterior, State
from constrained_gp.gp.search.likelihood import cholesky, solve
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.dense import ForDenseData
from constrained_gp.gp.solvers.exact import last_coefficients, remaining
from constrained_gp.gp.solvers.normal_equations import NormalEquations, regions, regression

SOURCE_SCALES = "source_scales"

_MOST_VALUES = 5000
"""Ten matrices of this side are alive at once: 2 GiB."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Inducing(ForDenseData):
    """Each part of the prior has up to `count` points of its own, to suit its length scale."""

    count: int
    folds: Indices | None = None
    """Of each row. Given, the posterior keeps what it needs for `without_fold`."""

    def sees_all(self, problem: Problem) -> bool:
        unknowns = self.count * problem.prior.to_field.width
        if unknowns and unknowns + problem.given_size > _MOST_VALUES:
            raise InputError(
                f"n_inducing={self.count} gives {unknowns + problem.given_size:,} inducing values (one for each "
                f"potential at each point, and one for each condition), and the limit is {_MOST_VALUES:,}. "
                "Use fewer inducing points."
            )
        return bool(problem.size <= np.clip(1.5 * unknowns, 1500, 3000))

    def condition(self, problem: Problem, values: Values) -> "InducingPosterior":
        covariance, first = Covariance(problem.prior, values), problem.data[0]
        folds = None if self.folds is None else self.folds[first.rows]
        if not self.sees_all(problem) and folds is None and "basis_sd" in problem.coefficient_sds:
            folds = regions(first.probe.points[:, 0])
        with threads_for(self.count * problem.prior.to_field.width):
            support = self.support(problem, covariance)
            factor = _factor(covariance, support)
            equations = NormalEquations.of(problem, covariance, support, factor, folds)
            sd, count = problem.coefficient_sd(values), len(problem.coefficient_sds)

            def posterior(normal: Floats, rows: Measurements) -> InducingPosterior:
                scales = self._source_scales(problem, normal, len(factor), rows)
                root, weights, cost = regression(normal, scales)
                alpha, beta = solve(factor, weights[: len(factor)], transposed=True), weights[len(factor) :]
                nll, own = cost + equations.other_costs, None if scales is None else scales[len(factor) :]
                return InducingPosterior(covariance, sd, nll, JITTER, support, factor, alpha, beta, root, own)

            whole = posterior(equations.total(), first)
            if "basis_sd" in problem.coefficient_sds:
                whole = replace(whole, scatter=equations.jackknife()[-count:] * sd)
        if self.folds is None:
            return whole
        return replace(whole, refit=lambda k: posterior(equations.without(k), first.take(np.flatnonzero(folds != k))))

    def _source_scales(self, problem: Problem, normal: Floats, skipped: int, rows: Measurements) -> Floats | None:
        """A factor on each weight's prior sd. Sources learn their sds from the rows, so each fold must do so again."""
        part = problem.prior.parts[0]
        if SOURCE_SCALES in self.state:
            return np.r_[np.ones(skipped), self.state[SOURCE_SCALES]]
        if self.folds is None or not isinstance(part.kernel, Sources):
            return None
        own = np.tile(np.arange(len(part.kernel.sds)), part.operator.width)
        source_of = np.pad(own, (skipped, len(normal) - 1 - skipped - len(own)), constant_values=-1)
        return learnt_again(part.kernel, source_of, rows, normal)

    def unresolved(self, problem: Problem, covariance: Covariance, probe: Probe) -> Floats:
        """The prior variance of the probe that the inducing points would leave unexplained."""
        support = self.support(problem, covariance)
        return _unexplained(covariance, support, _factor(covariance, support), probe)

    def support(self, problem: Problem, covariance: Covariance) -> list[Probe]:
        """The conditions, and each part's potentials at its inducing points. Expansions alone need none."""
        prior, state = problem.prior, self.placed(problem, covariance).state
        parts = covariance.without_expansions.parts
        own = [Probe.at(prior.potentials(prior.columns[part]), state[_name(part)]) for part in parts]
        return [*(each.probe for each in problem.conditions), *own] if own else []

    def placed(self, problem: Problem, covariance: Covariance) -> "Inducing":
        """With the points in its state."""
        kernels, is_sphere = covariance.without_expansions, self.settings.geometry == SPHERE
        missing = [part for part in kernels.parts if _name(part) not in self.state]
        points = {_name(part): _spread_points(problem, kernels, part, self.count, is_sphere) for part in missing}
        return replace(self, state={**self.state, **points})


@dataclass(frozen=True, eq=False)
class InducingPosterior(Posterior):
    """With k the covariance of a probe with the inducing values, v = L⁻¹ k and b its features and scaled regressors:

    mean = k · α + b · β,    variance = prior − |v|² + |R⁻¹ (v, b)|².
    """

    support: Sequence[Probe]
    factor: Floats
    """L"""
    alpha: Floats
    beta: Floats
    regression_factor: Floats
    """R"""
    scales: Floats | None = None
    """Factors on the features and the regressors."""
    scatter: Floats | float = 0.0
    """The jackknife's sd of each coefficient, where the data were cut into folds."""
    refit: Callable[[int], Posterior] | None = None
    solver = "inducing points"

    @property
    def side(self) -> int:
        return len(self.regression_factor)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        kernels = self.covariance.without_expansions
        cross = kernels.between([probe], self.support)
        scaled = self._columns(probe, regressors)
        mean = cross @ self.alpha + scaled @ self.beta
        if spread is None:
            return mean, np.zeros(0)
        if spread == "variance" and len(self.factor):
            shrinking, coupling, last = self._for_variances
            unsure = solve(last, scaled.T - coupling @ cross.T)
            explained = blas.dtrmm(1.0, shrinking, cross.T, lower=True, overwrite_b=True)
        else:
            explained = solve(self.factor, cross.T)
            unsure = solve(self.regression_factor, np.vstack([explained, scaled.T]))
        return mean, remaining(kernels, probe, explained, unsure, spread)

    def root(self, probe: Probe, regressors: Floats) -> Floats | None:
        if self.covariance.without_expansions.parts:
            return None
        nothing = np.zeros((probe.size, len(self.factor)))
        return solve(self.regression_factor, np.hstack([nothing, self._columns(probe, regressors)]).T).T

    def coefficients(self) -> tuple[Floats, Floats]:
        weights = np.concatenate([self.alpha, self.beta])
        return last_coefficients(weights, self.regression_factor, self.coefficient_sd)

    def coefficient_errors(self) -> Floats:
        return np.hypot(self.coefficients()[1], self.scatter)

    def without_fold(self, fold: int) -> Posterior | None:
        return None if self.refit is None else self.refit(fold)

    def compact(self) -> Posterior:
        return replace(self, refit=None)

    def state(self) -> State:
        parts = self.covariance.without_expansions.parts
        probes = self.support[len(self.support) - len(parts) :]
        points = {_name(part): probe.nodes for part, probe in zip(parts, probes, strict=True)}
        return points if self.scales is None else points | {SOURCE_SCALES: self.scales}

    def unresolved(self, probe: Probe) -> Floats | None:
        has_kernels = self.covariance.without_expansions.parts
        return _unexplained(self.covariance, self.support, self.factor, probe) if has_kernels else None

    def _columns(self, probe: Probe, regressors: Floats) -> Floats:
        columns = np.hstack([self.covariance.features([probe]), regressors * self.coefficient_sd])
        return columns if self.scales is None else columns * self.scales

    @cached_property
    def _for_variances(self) -> tuple[Floats, Floats, Floats]:
        """One triangular product in place of two solves.

        For R in blocks: W with Wᵀ W = L⁻ᵀ (I − R₁₁⁻ᵀ R₁₁⁻¹) L⁻¹, then R₂₁ R₁₁⁻¹ L⁻¹, and R₂₂.
        """
        m, R = len(self.factor), self.regression_factor
        whitening, first = solve(self.factor, np.eye(m)), solve(R[:m, :m], np.eye(m))
        learnt = (1 + 1e-12) * np.eye(m) - first.T @ first
        root = np.linalg.cholesky(learnt[::-1, ::-1])[::-1, ::-1].T  # from the last row up, so that W is triangular
        return np.asfortranarray(root @ whitening), R[m:, :m] @ first @ whitening, np.asfortranarray(R[m:, m:])


def _factor(covariance: Covariance, support: Sequence[Probe]) -> Floats:
    gram = covariance.without_expansions.gram(support)
    np.fill_diagonal(gram, nonzero(gram.diagonal() * (1 + JITTER)))
    return cholesky(gram)


def _unexplained(covariance: Covariance, support: Sequence[Probe], factor: Floats, probe: Probe) -> Floats:
    kernels = covariance.without_expansions
    return kernels.variance(probe) - (solve(factor, kernels.between(support, [probe])) ** 2).sum(axis=0)


def _name(part: Part) -> str:
    return f"{part.prefix}inducing_points"


def _spread_points(problem: Problem, covariance: Covariance, part: Part, count: int, is_sphere: bool) -> Floats:
    """Up to `count` points near the data, each where the earlier ones say least about the part's potential."""
    rng = np.random.default_rng(0)
    nodes = np.vstack([probe.nodes for probe in problem.probes])
    candidates = nodes[np.resize(np.lexsort(nodes.T)[rng.permutation(len(nodes))], max(4 * count, 2000))]
    # Values along a path or in a plane say nothing of the gradient across it, so step off the data.
    candidates = candidates + covariance.reach(part, candidates) * rng.uniform(-0.25, 0.25, candidates.shape)
    if is_sphere:
        candidates = on_surface(candidates)

    groups = zip(problem.prior.groups[part], covariance.values[part.amplitude], strict=True)
    pool = Probe.at(problem.prior.potentials([min(columns[0] for columns, sd in groups if sd)]), candidates)
    prior_variance = covariance.variance(pool)
    unexplained, rows, chosen = prior_variance.copy(), np.empty((count, len(pool))), []
    # A pivoted Cholesky factorisation. Its tiny bias for early candidates settles ties in any unit.
    preference = 1 - 1e-6 * np.arange(len(pool)) / len(pool)
    for k in range(count):
        best = int(np.argmax(unexplained * preference))
        if unexplained[best] < 10 * JITTER * prior_variance[best]:
            break
        column = covariance.between([pool], [pool.take(slice(best, best + 1))])[:, 0]
        rows[k] = (column - rows[:k, best] @ rows[:k]) / np.sqrt(unexplained[best])
        unexplained -= rows[k] ** 2
        chosen.append(best)
    return candidates[chosen]
