"""Inference through the potential at m inducing points, in time linear in the data.

Every prediction is still an operator applied to a potential, so the law holds exactly. The variance
that the inducing points leave unexplained is added to each measurement's noise, as in FITC (Snelson and
Ghahramani, 2006), and to each prediction.
"""

import numpy as np
from scipy.linalg import blas

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.noise import Whitener
from constrained_gp.gp.data.probe import Probe, chunks
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import cholesky, solve
from constrained_gp.gp.solvers.inflation import FOLDS, INFLATION, choose_inflation, regions, regression
from constrained_gp.gp.solvers.posterior import Posterior
from constrained_gp.operators.matrix import Operator

_CHUNK_NUMBERS = 3_000_000


def choose_inducing_points(problem: Problem, covariance: Covariance, count: int) -> Floats:
    """Up to `count` points near the data, each where the earlier ones say least about the potential."""
    rng = np.random.default_rng(0)
    nodes = np.vstack([probe.nodes for probe in problem.probes])
    candidates = nodes[np.resize(rng.permutation(len(nodes)), max(4 * count, 2000))]
    # Values along a path or in a plane say nothing of the gradient across it, so step off the data.
    reach = covariance.prior.kernel.reach(candidates, covariance.values)
    candidates = candidates + reach * rng.uniform(-0.25, 0.25, candidates.shape)

    G = covariance.prior.G
    one_potential = Operator.identity(G.shape[1], G.dims).columns([0]).T
    pool = Probe.at(one_potential, candidates)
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


def condition_on_inducing(
    problem: Problem, covariance: Covariance, points: Floats, most_inflation: float = 1.0
) -> Posterior:
    """With `most_inflation` above 1, the noise inflation of the first set of data is chosen up to that."""
    G, values = covariance.prior.G, covariance.values
    support = [Probe.at(Operator.identity(G.shape[1], G.dims), points)]
    gram = covariance.gram(support)
    np.fill_diagonal(gram, gram.diagonal() * (1 + JITTER))
    factor = cholesky(gram)

    first, *rest = problem.data
    folds = regions(first.probe.points[:, 0]) if most_inflation > 1 else None
    parts, log_determinant = _normal_equations(problem, first, covariance, support, factor, folds)
    normal = np.zeros_like(parts[0])
    for data in rest:
        (part,), more = _normal_equations(problem, data, covariance, support, factor, None)
        normal += part
        log_determinant += more
    if folds is not None:
        values = values | {INFLATION: np.array([choose_inflation(parts, normal, most_inflation)])}
    variance_factor = values.get(INFLATION, np.ones(1))[0] ** 2
    for part in parts:
        normal += part / variance_factor
    log_determinant += first.probe.size * np.log(variance_factor)

    regression_factor, projected = regression(normal)
    weights = solve(regression_factor, projected, transposed=True)
    misfit = normal[-1, -1] - projected @ projected
    return Posterior(
        Covariance(covariance.prior, values),
        support=support,
        factor=factor,
        alpha=solve(factor, weights[: len(factor)], transposed=True),
        coefficient_sd=problem.coefficient_sd(values),
        beta=weights[len(factor) :],
        regression_factor=regression_factor,
        design=None,
        nll=float(
            (misfit + log_determinant + problem.size * np.log(2 * np.pi)) / 2
            + np.log(regression_factor.diagonal()).sum()
        ),
        jitter=JITTER,
    )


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
    side = len(factor) + len(problem.coefficient_sds) + 1
    parts: list[Floats] = [np.zeros((side, side), order="F") for _ in range(1 if folds is None else FOLDS)]
    whiten = Whitener(covariance.values)
    order = np.arange(len(data.probe)) if data.time is None else np.argsort(data.time, kind="stable")
    for items in chunks(len(order), _CHUNK_NUMBERS // (side * data.probe.width)):
        chunk = data.take(order[items])
        features = solve(factor, covariance.between([chunk.probe], support).T).T
        variance = covariance.variance(chunk.probe)
        unexplained = np.maximum(variance - np.einsum("ij,ij->i", features, features), 0) + JITTER * variance
        columns = whiten(np.hstack([features, problem.columns(chunk, covariance.values)]), chunk, unexplained)
        for k, part in enumerate(parts):
            rows = columns if folds is None else columns[folds[order[items]][chunk.scalars()[0]] == k]
            if len(rows):
                blas.dsyrk(1.0, rows.T, 1.0, part, lower=True, overwrite_c=True)
    return parts, whiten.log_determinant
