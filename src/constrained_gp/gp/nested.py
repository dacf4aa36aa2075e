"""Predictions for a growing set of artificial observations, from one Cholesky factor.

The factor grows by a block of rows at each count, so the result for a count is the same to the last
bit whichever counts follow it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, blas

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.covariance import Covariance
from constrained_gp.gp.design import Target
from constrained_gp.gp.exact import UNFACTORISABLE
from constrained_gp.gp.likelihood import Regression, cholesky, solve
from constrained_gp.gp.measurements import Measurements, Problem
from constrained_gp.gp.noise import JITTERS, add_noise
from constrained_gp.gp.probe import Probe


@dataclass(frozen=True)
class _Block:
    """The rows of L that belong to some measurements."""

    probes: list[Probe]
    left: list[Floats]
    diagonal: Floats
    whitened: Floats


def nested_means(
    problem: Problem,
    covariance: Covariance,
    artificial: Measurements,
    counts: Sequence[int],
    target: Target,
) -> Iterator[tuple[Floats, float]]:
    """For each rising count, the mean of `target` given that many artificial points, and the jitter used."""
    steps = [
        problem.data,
        *([artificial.take(slice(a, b))] for a, b in zip([0, *counts], counts, strict=False)),
    ]
    blocks = [_extended(problem, covariance, [], steps[0], problem.jitter)]
    crosses = [covariance.between([target.probe], problem.probes)]
    regressors = np.vstack(list(target.regressors)) * problem.coefficient_sd(covariance.values)
    jitters = list(JITTERS)
    for k in range(1, len(steps)):
        while len(blocks) <= k:
            try:
                blocks.append(_extended(problem, covariance, blocks, steps[len(blocks)], jitters[0]))
            except LinAlgError:
                del jitters[0], blocks[1:]
                if not jitters:
                    raise InputError(f"With {counts[k - 1]} artificial points: {UNFACTORISABLE}") from None
        crosses.append(covariance.between([target.probe], blocks[k].probes))

        fit = Regression.of(np.vstack([block.whitened for block in blocks]), regressors.shape[1])
        residuals = np.split(fit.residual[:, 0], np.cumsum([len(block.diagonal) for block in blocks])[:-1])
        mean = regressors @ fit.coefficients[:, 0]
        for block, cross, residual in reversed(list(zip(blocks, crosses, residuals, strict=True))):
            alpha = solve(block.diagonal, residual, transposed=True)
            mean += cross @ alpha
            for earlier, left in zip(residuals, block.left, strict=False):
                earlier -= alpha @ left
        yield target.known + mean.reshape(target.known.shape), jitters[0]


def _extended(
    problem: Problem,
    covariance: Covariance,
    blocks: list[_Block],
    data: Sequence[Measurements],
    jitter: float,
) -> _Block:
    probes = [each.probe for each in data]
    gram = covariance.gram(probes)
    add_noise(gram, data, covariance.values, jitter)
    columns = np.vstack([problem.columns(each, covariance.values) for each in data])
    row: list[Floats] = []
    for block in blocks:
        part = covariance.between(block.probes, probes).T
        for mine, theirs in zip(row, block.left, strict=True):
            part = blas.dgemm(-1.0, mine, theirs, 1.0, part, trans_b=True, overwrite_c=True)
        part = blas.dtrsm(1.0, block.diagonal, part, side=1, lower=True, trans_a=True, overwrite_b=True)
        gram = blas.dsyrk(-1.0, part, 1.0, gram, lower=True, overwrite_c=True)
        columns -= part @ block.whitened
        row.append(part)
    diagonal = cholesky(gram)
    return _Block(probes, row, diagonal, solve(diagonal, columns))
