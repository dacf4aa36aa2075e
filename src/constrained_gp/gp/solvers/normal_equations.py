"""Data as a regression on few weights, y = Z w + noise, where w is standard normal.

The Gram matrix of the whitened (Z, y) is all that the solution needs. It is kept for each fold of the rows, so that
a fold can be taken out without going through the data again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.holes import FOLDS
from constrained_gp.gp.data.noise import INFLATION, Whitener
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.search.likelihood import cholesky, solve

_CHUNK_NUMBERS = 3_000_000
_REGIONS = 100


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """w holds the whitened inducing values, the weights of any expansions, and then the regressors' coefficients."""

    by_fold: Sequence[Floats]
    """The lower triangles, for the first set of data."""
    others: Floats
    """That of the conditions and the other sets."""
    other_costs: float
    """What the nll has besides the regression's."""

    @classmethod
    def of(
        cls, problem: Problem, covariance: Covariance, support: Sequence[Probe], factor: Floats, folds: Indices | None
    ) -> "NormalEquations":
        """`factor` is that of the covariance of the `support`."""
        first, values = problem.data[0], covariance.values
        inflation, noise_values = values.get(INFLATION, np.ones(1)), values
        if first.counts is None and first.time is not None:  # the inflation of single rows includes their slow noise
            noise_values = values | {"slow_noise_sd": inflation * values["slow_noise_sd"]}
        first = replace(
            first, counts=(np.ones(len(first.rows)) if first.counts is None else first.counts) / inflation**2
        )
        inflated = Covariance(problem.prior, noise_values)
        by_fold, log_determinant = _grams(problem, first, inflated, support, factor, folds)
        others, given_cost = np.zeros_like(by_fold[0]), 0.0
        for each in problem.conditions:
            others += _grams(problem, each, covariance, support, factor, None)[0][0]
        if problem.conditions:
            given_cost = regression(others)[2]
        for each in problem.data[1:]:
            (own,), more = _grams(problem, each, covariance, support, factor, None)
            others += own
            log_determinant += more
        return cls(by_fold, others, float(log_determinant + problem.size * np.log(2 * np.pi)) / 2 - given_cost)

    def total(self) -> Floats:
        return sum(self.by_fold, self.others)

    def without(self, fold: int) -> Floats:
        return sum((each for k, each in enumerate(self.by_fold) if k != fold), self.others)

    def jackknife(self) -> Floats:
        """The sd of each weight, from how it moves as each fold is taken out."""
        count = len(self.by_fold)
        if count == 1:
            return np.zeros(len(self.others) - 1)
        return np.std([regression(self.without(k))[1] for k in range(count)], axis=0) * (count - 1) ** 0.5


def regression(normal: Floats, scales: Floats | None = None) -> tuple[Floats, Floats, float]:
    """R with R Rᵀ = I + Zᵀ Z, the mean of w, and the nll of the whitened data without its 2π term.

    `scales` multiply the columns of Z.
    """
    if scales is not None:
        normal = normal * np.outer(*[np.append(scales, 1.0)] * 2)
    precision = np.asfortranarray(normal[:-1, :-1])
    np.fill_diagonal(precision, precision.diagonal() * (1 + 1e-14) + 1)  # relative too, against rounding
    factor = cholesky(precision)
    projected = solve(factor, normal[-1, :-1])
    cost = float((normal[-1, -1] - projected @ projected) / 2 + np.log(factor.diagonal()).sum())
    return factor, solve(factor, projected, transposed=True), cost


def regions(points: Floats) -> Indices:
    """A fold for each point. Folds are made of whole cells of space, so the order of the rows does not matter."""
    ordered = points[np.lexsort(points.T)]
    centres = ordered[np.random.default_rng(0).permutation(len(points))[:_REGIONS]]
    return KDTree(centres).query(points)[1] % FOLDS


def _grams(
    problem: Problem,
    data: Measurements,
    covariance: Covariance,
    support: Sequence[Probe],
    factor: Floats,
    folds: Indices | None,
) -> tuple[list[Floats], float]:
    """That of each fold, and the log determinant of the noise."""
    kernels, n_features = covariance.without_expansions, covariance.features([data.probe.take(slice(1))]).shape[1]
    side = len(factor) + n_features + len(problem.coefficient_sds) + 1
    parts: list[Floats] = [np.zeros((side, side), order="F") for _ in range(1 if folds is None else folds.max() + 1)]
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
        for k, part in enumerate(parts):
            rows = columns if folds is None else columns[folds[order[items]][chunk.scalars()[0]] == k]
            if len(rows):
                blas.dsyrk(1.0, rows.T, 1.0, part, lower=True, overwrite_c=True)
    return parts, whiten.log_determinant
