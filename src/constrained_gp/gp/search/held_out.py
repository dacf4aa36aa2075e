"""Cross-validation at fixed hyperparameters, in closed form."""

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import factorise_somehow, precision, solve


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
