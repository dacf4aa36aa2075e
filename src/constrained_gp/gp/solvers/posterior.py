"""Means, variances and covariances of any probe, from either solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.search.likelihood import solve
from constrained_gp.operators.matrix import Operator

_CHUNK_NUMBERS = 2_000_000
"""The size of the cross-covariance of one chunk of predictions."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of probe + b · β, through the probe's covariance k with a `support`.

    With v = L⁻¹ k, the mean is k · α + b · β and the variance is prior − |v|² + |R⁻¹ h|². The exact
    solver's support is the data, and h = b − Zᵀ v. The inducing solver's is the potential at the
    inducing points, and h = (v, b), where b starts with the features of any expansion. With no support,
    this is the prior.
    """

    covariance: Covariance
    support: Sequence[Probe]
    factor: Floats
    """L"""
    alpha: Floats
    coefficient_sd: Floats
    """The prior sd of each coefficient: the unit of b and β."""
    beta: Floats
    regression_factor: Floats
    """R"""
    design: Floats | None
    """Z"""
    nll: float
    jitter: float
    coefficient_scatter: Floats | None = None
    """The jackknife's sd of each coefficient, where the solver has cut the data into folds."""

    @classmethod
    def prior(cls, covariance: Covariance, coefficient_sd: Floats) -> "Posterior":
        q = len(coefficient_sd)
        nothing, design = np.zeros(0), np.zeros((0, q))
        return cls(covariance, [], np.eye(0), nothing, coefficient_sd, np.zeros(q), np.eye(q), design, 0.0, 0.0)

    @property
    def side(self) -> int:
        """That of its largest matrix."""
        return len(self.factor)

    def outside(self, points: Floats) -> Mask:
        return self.covariance.outside(points)

    def chunk_size(self, width: int) -> int:
        """How many items of so many scalars to give to `moments` at a time."""
        return _CHUNK_NUMBERS // (max(len(self.factor), len(self.beta), 50) * width)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        """The mean, and for `spread` "variance" or "covariance" that too."""
        covariance, scaled = self.covariance.without_expansions, regressors * self.coefficient_sd
        cross, features = covariance.between([probe], self.support), self.covariance.features([probe])
        if self.design is None:
            scaled = np.hstack([features, scaled])
        mean = cross @ self.alpha + scaled @ self.beta
        if self.design is not None and features.size and self.support:
            # Through the weights, the mean is a sum of the functions themselves, with no rounding to roughen it.
            mean += features @ (self.alpha @ self._support_features)
            cross += features @ self._support_features.T if spread else 0.0
        if self.design is not None:
            covariance = self.covariance
        if spread is None:
            return mean, np.zeros(0)
        if spread == "variance" and self.design is None and self.side:
            shrinking, coupling, last = self._for_variances
            unsure = solve(last, scaled.T - coupling @ cross.T)
            explained = blas.dtrmm(1.0, shrinking, cross.T, lower=True, overwrite_b=True)
            return mean, _variance(covariance.variance(probe), explained, unsure)
        explained = solve(self.factor, cross.T)
        lifted = np.vstack([explained, scaled.T]) if self.design is None else scaled.T - self.design.T @ explained
        unsure = solve(self.regression_factor, lifted)
        if spread == "variance":
            return mean, _variance(covariance.variance(probe), explained, unsure)
        return mean, covariance.between([probe], [probe]) - explained.T @ explained + unsure.T @ unsure

    def root(self, probe: Probe, regressors: Floats) -> Floats | None:
        """B with B Bᵀ the covariance, where the prior has only expansions. Each column is then a solution itself."""
        if self.covariance.without_expansions.parts:
            return None
        features, scaled = self.covariance.features([probe]), regressors * self.coefficient_sd
        if self.design is None:
            return solve(self.regression_factor, np.hstack([np.zeros((probe.size, self.side)), features, scaled]).T).T
        if not self.support:
            return np.hstack([features, scaled])
        seen = solve(self.factor, self._support_features)
        unsure = solve(self.regression_factor, scaled.T - (self.design.T @ seen) @ features.T)
        _, sizes, directions = np.linalg.svd(seen, full_matrices=False)
        learnt = 1 - np.sqrt(np.maximum(1 - sizes**2, 0))
        return np.hstack([features - (features @ directions.T * learnt) @ directions, unsure.T])

    @cached_property
    def _support_features(self) -> Floats:
        return self.covariance.features(self.support)

    @cached_property
    def _for_variances(self) -> tuple[Floats, Floats, Floats]:
        """With inducing points, one triangular product in place of two solves.

        For R in blocks: W with Wᵀ W = L⁻ᵀ (I − R₁₁⁻ᵀ R₁₁⁻¹) L⁻¹, then R₂₁ R₁₁⁻¹ L⁻¹, and R₂₂.
        """
        m, R = self.side, self.regression_factor
        whitening, first = solve(self.factor, np.eye(m)), solve(R[:m, :m], np.eye(m))
        learnt = (1 + 1e-12) * np.eye(m) - first.T @ first
        root = np.linalg.cholesky(learnt[::-1, ::-1])[::-1, ::-1].T  # from the last row up, so that W is triangular
        return np.asfortranarray(root @ whitening), R[m:, :m] @ first @ whitening, np.asfortranarray(R[m:, m:])

    def mean_of(self, operator: Operator, points: Floats) -> Floats:
        """(n, rows): the mean of an operator on the potentials, without the regressors."""
        pieces = [Probe.at(operator, points[items]) for items in chunks(len(points), 1000)]
        means = [self.moments(each, np.zeros((each.size, len(self.coefficient_sd))), None)[0] for each in pieces]
        return np.concatenate([np.zeros(0), *means]).reshape(len(points), operator.shape[0])

    def coefficients(self) -> tuple[Floats, Floats]:
        """The mean and sd of each regressor's coefficient."""
        total, q = len(self.regression_factor), len(self.coefficient_sd)
        unsure = solve(self.regression_factor, np.eye(total, q, q - total))
        return self.beta[len(self.beta) - q :] * self.coefficient_sd, np.linalg.norm(
            unsure, axis=0
        ) * self.coefficient_sd


def _variance(prior: Floats, explained: Floats, unsure: Floats) -> Floats:
    return np.maximum(prior + np.einsum("ij,ij->j", unsure, unsure) - np.einsum("ij,ij->j", explained, explained), 0.0)
