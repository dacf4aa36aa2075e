"""Cross-validation at fixed hyperparameters, in closed form, and the holes to hold out."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import factorise_somehow, precision, solve

_GAPS_IN_HOLE = 3.0
"""The side of a hole, over the distance from the data that nine places in ten between them stay within."""


def hole_side(points: Floats) -> float:
    """So that the rows in a hole lie about as far from the others as the places between the data do."""
    rng = np.random.default_rng(0)
    first, second, third = points[rng.integers(len(points), size=(3, 300))]
    between = 0.45 * (first + second) + 0.1 * third  # uneven shares, so as not to land on a grid's own points
    return float(_GAPS_IN_HOLE * np.quantile(KDTree(points).query(between)[0], 0.9)) or 1.0


def held_out(problem: Problem, covariance: Covariance, holes: Indices) -> tuple[Floats, Floats]:
    """For each measured scalar: its miss of what those outside its hole predict, and the variance of that.

    With P the inverse of the data's covariance, a hole's misses have the covariance P_hh⁻¹, and are P_hh⁻¹ (P y)_h.
    """
    factor, fit, _ = factorise_somehow(problem, covariance)
    alpha, lower = solve(factor, fit.residual[:, 0], transposed=True), precision(factor, fit)
    alpha, lower = alpha[problem.given_size :], lower[problem.given_size :, problem.given_size :]
    misses, variances = np.empty((2, len(holes)))
    for hole in np.unique(holes):
        own = np.flatnonzero(holes == hole)
        block = np.tril(lower[np.ix_(own, own)])
        inverse = np.linalg.inv(block + np.tril(block, -1).T)
        misses[own], variances[own] = inverse @ alpha[own], inverse.diagonal()
    return misses, variances
