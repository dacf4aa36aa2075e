"""How much dense data count, judged by how well they predict regions that are held out.

Neighbouring readings often share their errors, which a fit on a sparse subset cannot see. Taken as
independent, they would be trusted too far. So their noise sd is multiplied by `noise_inflation`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import blas
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.noise import INFLATION, with_known_noise
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import cholesky, factorise_somehow, precision, solve
from constrained_gp.gp.search.threads import threads_for

FOLDS = 5
_CELLS, _CELLS_IN_PATCH = 100, 25
_MOST_IN_PATCHES = 20.0
"""Neighbouring lines of a survey can differ by far more than the noise along each."""

_WORTHWHILE = 0.02
"""The share of held-out squared error that a larger factor must save. Chance gives about this much."""


def regions(points: Floats) -> Indices:
    """A fold for each point. Folds are made of whole cells of space, so the order of the rows does not matter."""
    ordered = points[np.lexsort(points.T)]
    centres = ordered[np.random.default_rng(0).permutation(len(points))[:_CELLS]]
    return KDTree(centres).query(points)[1] % FOLDS


def regression(normal: Floats) -> tuple[Floats, Floats]:
    """R with R Rᵀ = I + Zᵀ Z, and R⁻¹ Zᵀ y, from the lower triangle of the Gram matrix of (Z, y)."""
    precision = np.asfortranarray(normal[:-1, :-1])
    np.fill_diagonal(precision, precision.diagonal() * (1 + 1e-14) + 1)  # relative too, against rounding
    factor = cholesky(precision)
    return factor, solve(factor, normal[-1, :-1])


def choose_inflation(folds: Sequence[Floats], others: Floats, most: float) -> float:
    """The factor, from 1 to `most`, by cross-validation. `folds` and `others` are Gram matrices of (Z, y).

    A fold's squared error is a quadratic form in its matrix, so the data are not gone through again.
    """
    total = sum(folds)

    def log_error(candidate: float) -> float:
        logs = []
        for fold in (fold for fold in folds if fold[-1, -1] > 0):
            factor, projected = regression(others + (total - fold) / candidate**2)
            weights = np.append(solve(factor, projected, transposed=True), -1.0)
            error = weights @ blas.dsymv(1.0, fold, weights, lower=True)
            # In logs, so that one fold with a source in it does not decide alone. Below the floor lies rounding.
            logs.append(np.log(max(error, 1e-12 * fold[-1, -1])))
        return float(sum(logs) / len(folds))

    return _least_worthwhile(log_error, most)


def local_inflation(patches: Sequence[Problem], covariance: Covariance, lengths: Floats) -> float:
    """The same from exact models of a few patches, with each small cell of a patch left out in turn."""

    def log_error(candidate: float) -> float:
        values, logs = covariance.values | {INFLATION: np.array([candidate])}, []
        for patch in patches:
            rows = with_known_noise(patch.data[0], values, True)
            points = rows.probe.points[:, 0] / lengths
            centres = points[np.random.default_rng(0).permutation(len(points))[:_CELLS_IN_PATCH]]
            cells = KDTree(centres).query(points)[1][rows.scalars()[0]]
            factor, fit, _ = factorise_somehow(replace(patch, data=[rows]), covariance)
            alpha, inverse = solve(factor, fit.residual[:, 0], transposed=True), np.tril(precision(factor, fit))
            inverse = inverse + np.tril(inverse, -1).T
            misses = [np.linalg.solve(inverse[own][:, own], alpha[own]) for own in cells == np.unique(cells)[:, None]]
            logs.append(np.log(np.mean(np.concatenate(misses) ** 2) + 1e-300))
        return float(np.mean(logs))

    with threads_for(0):
        return _least_worthwhile(log_error, _MOST_IN_PATCHES)


def _least_worthwhile(log_error: Callable[[float], float], most: float) -> float:
    candidates, errors = 2 ** np.arange(0, np.log2(most), 0.5), []
    for candidate in candidates:
        errors.append(log_error(candidate))
        if errors[-1] > min(errors) + _WORTHWHILE:  # well past the minimum
            break
    return float(candidates[np.argmax(np.array(errors) <= min(errors) + _WORTHWHILE)])


def jackknife(normal: Floats, folds: Sequence[Floats], variance_factor: float) -> Floats:
    """The sd of each weight, from how it moves as each fold is taken out of the Gram matrix `normal`."""
    estimates = []
    for fold in folds:
        factor, projected = regression(normal - fold / variance_factor)
        estimates.append(solve(factor, projected, transposed=True))
    return np.std(estimates, axis=0) * (len(folds) - 1) ** 0.5
