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
from constrained_gp.gp.prior.probe import Probe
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
    explained: Floats
    """L⁻¹ times the covariance with the scalars whose variance is wanted."""


def nested_moments(
    problem: Problem,
    covariance: Covariance,
    artificial: Measurements,
    counts: Sequence[int],
    targets: Sequence[Target],
    with_variance: Target,
) -> Iterator[tuple[list[Floats], Floats, float]]:
    """For each rising count of artificial points: the means of `targets`, the variance of one more, and the jitter."""
    steps, sds = problem.everything, problem.coefficient_sd(covariance.values)
    of_data: list[_Block] = []
    for k in range(len(steps)):
        of_data = _extended(problem, covariance, of_data, steps[: k + 1], problem.jitter, with_variance.probe)
    blocks, done, jitters = of_data, len(steps), list(JITTERS)
    crosses: list[Floats] = []
    regressors, unsure = (
        np.vstack([each.regressors.reshape(each.probe.size, len(sds)) for each in some]) * sds
        for some in (targets, [with_variance])
    )
    probes, prior = [each.probe for each in targets], covariance.variance(with_variance.probe)
    for previous, count in zip([0, *counts], counts, strict=False):
        steps.append(artificial.take(slice(previous, count)))
        while done < len(steps):
            try:
                blocks = _extended(problem, covariance, blocks, steps[: done + 1], jitters[0], with_variance.probe)
                done += 1
            except LinAlgError:
                blocks, done, jitters = of_data, len(problem.everything), jitters[1:]
                if not jitters:
                    raise InputError(f"With {count} artificial points: {UNFACTORISABLE}") from None
        crosses += [covariance.between(probes, [step.probe]) for step in steps[len(crosses) :]]

        fit = Regression.of(np.vstack([block.whitened for block in blocks]), len(sds))
        alphas = _back_substituted(blocks, steps, fit.residual[:, 0])
        joined = regressors @ fit.coefficients[:, 0] + sum(map(np.matmul, crosses, alphas))
        means = np.split(joined, np.cumsum([probe.size for probe in probes])[:-1])
        means = [each.known + mean.reshape(each.known.shape) for each, mean in zip(targets, means, strict=True)]
        seen = sum(block.whitened[:, : len(sds)].T @ block.explained for block in blocks)
        variance = prior + (solve(fit.factor, unsure.T - seen) ** 2).sum(axis=0)
        variance -= sum(np.einsum("ij,ij->j", block.explained, block.explained) for block in blocks)
        yield means, variance.clip(0).reshape(with_variance.known.shape), jitters[0]


def _extended(
    problem: Problem,
    covariance: Covariance,
    blocks: list[_Block],
    steps: list[Measurements],
    jitter: float,
    new_points: Probe,
) -> list[_Block]:
    """`blocks`, followed by those of the last step."""
    new, blocks = steps[-1], list(blocks)
    covariances = [covariance.between([step.probe], [new.probe]) for step in steps]
    add_noise(covariances[-1], [new], covariance.values, jitter)
    all_columns, all_cross = problem.columns(new, covariance.values), covariance.between([new_points], [new.probe]).T
    for scalars in _components(new):
        gram, columns = np.asfortranarray(covariances[-1][scalars][:, scalars]), all_columns[scalars].copy()
        cross = np.asfortranarray(all_cross[scalars])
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
                cross = blas.dgemm(-1.0, row[k], block.explained, 1.0, cross, overwrite_c=True)
        diagonal = cholesky(gram)
        blocks.append(_Block(len(steps) - 1, scalars, row, diagonal, solve(diagonal, columns), solve(diagonal, cross)))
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
