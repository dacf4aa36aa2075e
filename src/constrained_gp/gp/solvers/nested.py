"""Predictions for a growing set of artificial observations, from one Cholesky factor.

The factor grows by blocks of rows at each count, so the result for a count is the same to the last
bit whichever counts follow it. Each component of f and each row of F has its own blocks, and a pair
that shares no potential is skipped: with G = I and the curl, that halves the algebra.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, blas

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import JITTERS, add_noise
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.targets import Target
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import UNFACTORISABLE, Regression, cholesky, solve


@dataclass(frozen=True)
class _Block:
    """The rows of L that belong to one component of one set of measurements."""

    step: int
    scalars: slice | Indices
    """Its place in that set."""
    left: dict[int, Floats]
    """What stands under each earlier block, unless it is zero."""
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
    steps = problem.everything
    of_data: list[_Block] = []
    for k in range(len(steps)):
        of_data = _extended(problem, covariance, of_data, steps[: k + 1], problem.jitter)
    blocks, done, jitters = of_data, len(steps), list(JITTERS)
    crosses: list[Floats] = []
    regressors = np.vstack(list(target.regressors)) * problem.coefficient_sd(covariance.values)
    for previous, count in zip([0, *counts], counts, strict=False):
        steps.append(artificial.take(slice(previous, count)))
        while done < len(steps):
            try:
                blocks, done = _extended(problem, covariance, blocks, steps[: done + 1], jitters[0]), done + 1
            except LinAlgError:
                blocks, done, jitters = of_data, len(problem.everything), jitters[1:]
                if not jitters:
                    raise InputError(f"With {count} artificial points: {UNFACTORISABLE}") from None
        crosses += [covariance.between([target.probe], [step.probe]) for step in steps[len(crosses) :]]

        fit = Regression.of(np.vstack([block.whitened for block in blocks]), regressors.shape[1])
        alphas = _back_substituted(blocks, steps, fit.residual[:, 0])
        mean = regressors @ fit.coefficients[:, 0] + sum(map(np.matmul, crosses, alphas))
        yield target.known + mean.reshape(target.known.shape), jitters[0]


def _extended(
    problem: Problem, covariance: Covariance, blocks: list[_Block], steps: list[Measurements], jitter: float
) -> list[_Block]:
    """`blocks`, followed by those of the last step."""
    new, blocks = steps[-1], list(blocks)
    covariances = [covariance.between([step.probe], [new.probe]) for step in steps]
    add_noise(covariances[-1], [new], covariance.values, jitter)
    all_columns = problem.columns(new, covariance.values)
    for scalars in _components(new):
        gram, columns = np.asfortranarray(covariances[-1][scalars][:, scalars]), all_columns[scalars].copy()
        row: dict[int, Floats] = {}
        for k, block in enumerate(blocks):
            part = covariances[block.step][block.scalars][:, scalars].T
            shared = sorted(row.keys() & block.left.keys())
            if shared or part.any():
                for j in shared:
                    part = blas.dgemm(-1.0, row[j], block.left[j], 1.0, part, trans_b=True, overwrite_c=True)
                row[k] = blas.dtrsm(1.0, block.diagonal, part, side=1, lower=True, trans_a=True, overwrite_b=True)
                gram = blas.dsyrk(-1.0, row[k], 1.0, gram, lower=True, overwrite_c=True)
                columns -= row[k] @ block.whitened
        diagonal = cholesky(gram)
        blocks.append(_Block(len(steps) - 1, scalars, row, diagonal, solve(diagonal, columns)))
    return blocks


def _components(measurements: Measurements) -> list[slice | Indices]:
    width, (_, component) = measurements.probe.width, measurements.scalars()
    if measurements.probe.mask is None:
        return [slice(k, None, width) for k in range(width)]  # quicker to copy than by index
    return [np.flatnonzero(component == k) for k in np.unique(component)]


def _back_substituted(blocks: list[_Block], steps: list[Measurements], right: Floats) -> list[Floats]:
    """L⁻ᵀ right, by step and in the order of its scalars."""
    parts = np.split(right.copy(), np.cumsum([len(block.diagonal) for block in blocks])[:-1])
    result: list[Floats] = [np.empty(step.probe.size) for step in steps]
    for block, part in zip(reversed(blocks), reversed(parts), strict=True):
        result[block.step][block.scalars] = alpha = solve(block.diagonal, part, transposed=True)
        for k, left in block.left.items():
            parts[k] -= alpha @ left
    return result
