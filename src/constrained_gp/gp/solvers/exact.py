"""Exact inference, by one Cholesky factor of all the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.noise import INFLATION, with_known_noise
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.search.estimate import Estimate
from constrained_gp.gp.search.interface import Posterior, Solver
from constrained_gp.gp.search.likelihood import factorise_somehow, solve
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.limits import refuse_too_large


class Exact(Solver):
    def sees_all(self, problem: Problem) -> bool:
        return True

    def search(self, problem: Problem) -> Estimate:
        return super().search(_affordable(problem))

    def condition(self, problem: Problem, values: Values) -> Posterior:
        if INFLATION in values:
            problem = replace(problem, data=[with_known_noise(problem.data[0], values, True), *problem.data[1:]])
        return ExactPosterior.of(_affordable(problem), Covariance(problem.prior, values))


def _affordable(problem: Problem) -> Problem:
    refuse_too_large(problem.side, "Exact inference with these conditions or artificial points", "Use fewer of them.")
    return problem


@dataclass(frozen=True, eq=False)
class ExactPosterior(Posterior):
    """With k the covariance of a probe with the data, b its scaled regressors and v = L⁻¹ k:

    mean = k · α + b · β,    variance = prior − |v|² + |R⁻¹ (b − Zᵀ v)|².
    """

    probes: Sequence[Probe]
    factor: Floats
    """L"""
    alpha: Floats
    beta: Floats
    regression_factor: Floats
    """R"""
    design: Floats
    """Z: the whitened regressors of the data."""
    solver = "exact"

    @classmethod
    def of(cls, problem: Problem, covariance: Covariance) -> "ExactPosterior":
        """Without data, this is the prior."""
        sd = problem.coefficient_sd(covariance.values)
        if not problem.everything:
            q = len(sd)
            return cls(covariance, sd, 0.0, 0.0, [], np.eye(0), np.zeros(0), np.zeros(q), np.eye(q), np.zeros((0, q)))
        with threads_for(problem.side):
            factor, fit, jitter = factorise_somehow(problem, covariance)
        nll = fit.nll(factor) - fit.leading(problem.given_size).nll(factor)
        alpha, beta = solve(factor, fit.residual[:, 0], transposed=True), fit.coefficients[:, 0]
        return cls(covariance, sd, nll, jitter, problem.probes, factor, alpha, beta, fit.factor, fit.design)

    @property
    def side(self) -> int:
        return len(self.factor)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        scaled, features = regressors * self.coefficient_sd, self.covariance.features([probe])
        cross = self.covariance.without_expansions.between([probe], self.probes)
        mean = cross @ self.alpha + scaled @ self.beta
        if features.size and self.probes:
            # Through the weights, the mean is a sum of the functions themselves, with no rounding to roughen it.
            mean += features @ (self.alpha @ self._features)
            cross += features @ self._features.T if spread else 0.0
        if spread is None:
            return mean, np.zeros(0)
        explained = solve(self.factor, cross.T)
        unsure = solve(self.regression_factor, scaled.T - self.design.T @ explained)
        return mean, remaining(self.covariance, probe, explained, unsure, spread)

    def with_coefficients(self, beta: Floats) -> "ExactPosterior":
        """With the mean that it would have if the standardised coefficients were known."""
        change = solve(self.factor, self.design @ (self.beta - beta), transposed=True)
        return replace(self, alpha=self.alpha + change, beta=beta)

    def root(self, probe: Probe, regressors: Floats) -> Floats | None:
        if self.covariance.without_expansions.parts:
            return None
        features, scaled = self.covariance.features([probe]), regressors * self.coefficient_sd
        if not self.probes:
            return np.hstack([features, scaled])
        seen = solve(self.factor, self._features)
        unsure = solve(self.regression_factor, scaled.T - (self.design.T @ seen) @ features.T)
        _, sizes, directions = np.linalg.svd(seen, full_matrices=False)
        learnt = 1 - np.sqrt(np.maximum(1 - sizes**2, 0))
        return np.hstack([features - (features @ directions.T * learnt) @ directions, unsure.T])

    def coefficients(self) -> tuple[Floats, Floats]:
        return last_coefficients(self.beta, self.regression_factor, self.coefficient_sd)

    @cached_property
    def _features(self) -> Floats:
        return self.covariance.features(self.probes)


def remaining(prior: Covariance, probe: Probe, explained: Floats, unsure: Floats, spread: str) -> Floats:
    """prior − explainedᵀ explained + unsureᵀ unsure, or for `spread` "variance" its diagonal."""
    if spread == "covariance":
        return prior.between([probe], [probe]) - explained.T @ explained + unsure.T @ unsure
    gained, lost = (np.einsum("ij,ij->j", each, each) for each in (unsure, explained))
    return np.maximum(prior.variance(probe) + gained - lost, 0.0)


def last_coefficients(weights: Floats, factor: Floats, prior_sd: Floats) -> tuple[Floats, Floats]:
    """The mean and sd of the last of some standardised weights, whose precision has this Cholesky factor."""
    total, q = len(factor), len(prior_sd)
    unsure = solve(factor, np.eye(total, q, q - total))
    return weights[total - q :] * prior_sd, np.linalg.norm(unsure, axis=0) * prior_sd
