"""Inference through the potential at m inducing points, in time linear in the data.

Every prediction is still an operator applied to a potential, so the law holds exactly. The variance
that the inducing points leave unexplained is added to each measurement's noise, as in FITC (Snelson and
Ghahramani, 2006), and to each prediction. Conditions are inducing values themselves, so they hold exactly.
An expansion needs no inducing points: its weights are regressors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import INFLATION, Whitener, nonzero
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Part
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.prior.sphere import SPHERE, on_surface
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.likelihood import cholesky, solve
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.exact import last_coefficients, remaining
from constrained_gp.gp.solvers.inflation import FOLDS, choose_inflation, jackknife, regions, regression

_CHUNK_NUMBERS = 3_000_000

_MOST_VALUES = 5000
"""Ten matrices of this side are alive at once: 2 GiB."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Inducing(Solver):
    """Each part of the prior has up to `count` points of its own, to suit its length scale."""

    count: int

    def sample(self, problem: Problem) -> Problem:
        return problem.in_order().subset(self._search_size(problem))

    def _search_size(self, problem: Problem) -> int:
        unknowns = self.count * problem.prior.to_field.width
        if unknowns + problem.given_size > _MOST_VALUES:
            raise InputError(
                f"n_inducing={self.count} gives {unknowns + problem.given_size:,} inducing values (one for each "
                f"potential at each point, and one for each condition), and the limit is {_MOST_VALUES:,}. "
                "Use fewer inducing points."
            )
        return int(np.clip(1.5 * unknowns, 1500, 3000))

    def condition(self, problem: Problem, values: Values) -> "InducingPosterior":
        prior, covariance, most_inflation = problem.prior, Covariance(problem.prior, values), 1.0
        thinning = problem.readings / self._search_size(problem)
        if self.fixed.get(INFLATION) is not None:
            covariance = Covariance(prior, covariance.values | {INFLATION: self.held_inflation()})
        elif self.may_inflate(problem):
            # At √thinning, all the data count as much as the subset did.
            most_inflation = 2 * thinning**0.5 if thinning > 1 else 1.0

        with threads_for(self.count * prior.to_field.width):
            return _condition(problem, covariance, self.support(problem, covariance), most_inflation)

    def unresolved(self, problem: Problem, covariance: Covariance, probe: Probe) -> Floats:
        """The prior variance of the probe that the inducing points would leave unexplained."""
        support = self.support(problem, covariance)
        return _unexplained(covariance, support, _factor(covariance, support), probe)

    def support(self, problem: Problem, covariance: Covariance) -> list[Probe]:
        """The conditions, and each part's potentials at its inducing points."""
        prior, kernels = problem.prior, covariance.without_expansions
        support = [each.probe for each in problem.conditions]
        for part in kernels.parts:
            if self.state:
                points = self.state[_name(part)]
            else:
                points = _spread_points(problem, kernels, part, self.count, self.settings.geometry == SPHERE)
            support.append(Probe.at(prior.potentials(prior.columns[part]), points))
        return support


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
    scatter: Floats
    """The jackknife's sd of each coefficient, where the data were cut into folds."""
    solver = "inducing points"

    @property
    def side(self) -> int:
        return len(self.regression_factor)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        kernels = self.covariance.without_expansions
        cross = kernels.between([probe], self.support)
        scaled = np.hstack([self.covariance.features([probe]), regressors * self.coefficient_sd])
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
        nothing, features = np.zeros((probe.size, len(self.factor))), self.covariance.features([probe])
        return solve(self.regression_factor, np.hstack([nothing, features, regressors * self.coefficient_sd]).T).T

    def coefficients(self) -> tuple[Floats, Floats]:
        weights = np.concatenate([self.alpha, self.beta])
        return last_coefficients(weights, self.regression_factor, self.coefficient_sd)

    def coefficient_errors(self) -> Floats:
        return np.hypot(self.coefficients()[1], self.scatter)

    def state(self) -> State:
        parts = self.covariance.without_expansions.parts
        probes = self.support[len(self.support) - len(parts) :]
        return {_name(part): probe.nodes for part, probe in zip(parts, probes, strict=True)}

    def unresolved(self, probe: Probe) -> Floats | None:
        has_kernels = self.covariance.without_expansions.parts
        return _unexplained(self.covariance, self.support, self.factor, probe) if has_kernels else None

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


def _condition(
    problem: Problem, covariance: Covariance, support: list[Probe], most_inflation: float
) -> InducingPosterior:
    """With `most_inflation` above 1, the noise inflation of the first set of data is chosen up to that."""
    values, factor = covariance.values, _factor(covariance, support)

    first, *rest = problem.data
    folds = regions(first.probe.points[:, 0]) if most_inflation > 1 or first.counts is not None else None
    by_fold, log_determinant = _normal_equations(problem, first, covariance, support, factor, folds)
    normal, given_cost = np.zeros_like(by_fold[0]), 0.0
    for each in problem.conditions:
        normal += _normal_equations(problem, each, covariance, support, factor, None)[0][0]
    if problem.conditions:
        given_cost = _cost(normal, *regression(normal))
    for each in rest:
        (own,), more = _normal_equations(problem, each, covariance, support, factor, None)
        normal += own
        log_determinant += more
    if most_inflation > 1:
        values = values | {INFLATION: np.array([choose_inflation(by_fold, normal, most_inflation)])}
    variance_factor = values.get(INFLATION, np.ones(1))[0] ** 2
    for fold in by_fold:
        normal += fold / variance_factor
    log_determinant += first.probe.size * np.log(variance_factor)

    regression_factor, projected = regression(normal)
    weights = solve(regression_factor, projected, transposed=True)
    noise_cost = (log_determinant + problem.size * np.log(2 * np.pi)) / 2
    coefficient_sd, scatter = problem.coefficient_sd(values), np.zeros(1)
    if folds is not None and "basis_sd" in problem.coefficient_sds:
        scatter = jackknife(normal, by_fold, variance_factor)[-len(coefficient_sd) :] * coefficient_sd
    return InducingPosterior(
        Covariance(covariance.prior, values),
        support=support,
        factor=factor,
        alpha=solve(factor, weights[: len(factor)], transposed=True),
        coefficient_sd=coefficient_sd,
        beta=weights[len(factor) :],
        regression_factor=regression_factor,
        nll=float(_cost(normal, regression_factor, projected) - given_cost + noise_cost),
        jitter=JITTER,
        scatter=scatter,
    )


def _cost(normal: Floats, factor: Floats, projected: Floats) -> float:
    """The nll of whitened data, without its 2π term."""
    return float((normal[-1, -1] - projected @ projected) / 2 + np.log(factor.diagonal()).sum())


def _normal_equations(
    problem: Problem,
    data: Measurements,
    covariance: Covariance,
    support: list[Probe],
    factor: Floats,
    folds: Indices | None,
) -> tuple[list[Floats], float]:
    """For each fold, the Gram matrix of the whitened (Z, y); and the log determinant of the noise.

    The data are y = Z w + noise, where w holds the whitened inducing values and β, all standard normal.
    """
    kernels, n_features = covariance.without_expansions, covariance.features([data.probe.take(slice(1))]).shape[1]
    side = len(factor) + n_features + len(problem.coefficient_sds) + 1
    parts: list[Floats] = [np.zeros((side, side), order="F") for _ in range(1 if folds is None else FOLDS)]
    whiten = Whitener(covariance.values)
    order = np.arange(len(data.probe)) if data.time is None else np.argsort(data.time, kind="stable")
    for items in chunks(len(order), _CHUNK_NUMBERS // (side * data.probe.width)):
        chunk = data.take(order[items])
        features = solve(factor, kernels.between([chunk.probe], support).T).T
        variance = kernels.variance(chunk.probe)
        unexplained = np.maximum(variance - np.einsum("ij,ij->i", features, features), 0) + JITTER * variance
        expanded = covariance.features([chunk.probe])
        unexplained += JITTER * np.einsum("ij,ij->i", expanded, expanded)
        columns = whiten(np.hstack([features, expanded, problem.columns(chunk, covariance.values)]), chunk, unexplained)
        if chunk.counts is not None:
            columns *= np.sqrt(chunk.counts[chunk.scalars()[0], None])
        for k, part in enumerate(parts):
            rows = columns if folds is None else columns[folds[order[items]][chunk.scalars()[0]] == k]
            if len(rows):
                blas.dsyrk(1.0, rows.T, 1.0, part, lower=True, overwrite_c=True)
    return parts, whiten.log_determinant
