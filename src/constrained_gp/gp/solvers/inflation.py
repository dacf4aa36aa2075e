"""How much dense data count, judged by how well they predict regions that are held out.

Neighbouring readings often share their errors, which a fit on a sparse subset cannot see. Taken as
independent, they would be trusted too far. So their noise sd is multiplied by `noise_inflation`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.search.likelihood import cholesky, solve
from constrained_gp.gp.search.validation import WORTHWHILE

FOLDS = 5
_CELLS = 100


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
    candidates = 2 ** np.arange(0, np.log2(most), 0.5)
    total, errors = sum(folds), []
    for candidate in candidates:
        logs = []
        for fold in (fold for fold in folds if fold[-1, -1] > 0):
            factor, projected = regression(others + (total - fold) / candidate**2)
            weights = np.append(solve(factor, projected, transposed=True), -1.0)
            error = weights @ blas.dsymv(1.0, fold, weights, lower=True)
            # In logs, so that one fold with a source in it does not decide alone. Below the floor lies rounding.
            logs.append(np.log(max(error, 1e-12 * fold[-1, -1])))
        errors.append(sum(logs) / len(folds))
        if errors[-1] > min(errors) + WORTHWHILE:  # well past the minimum
            break
    return float(candidates[np.argmax(np.array(errors) <= min(errors) + WORTHWHILE)])


def jackknife(normal: Floats, folds: Sequence[Floats], variance_factor: float) -> Floats:
    """The sd of each weight, from how it moves as each fold is taken out of the Gram matrix `normal`."""
    estimates = []
    for fold in folds:
        factor, projected = regression(normal - fold / variance_factor)
        estimates.append(solve(factor, projected, transposed=True))
    return np.std(estimates, axis=0) * (len(folds) - 1) ** 0.5
