"""Sds from exact models of the nearby rows. Fewer data never give a smaller sd, so these err on the safe side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.table import Table, leaves
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.exact import ExactPosterior
from constrained_gp.gp.solvers.limits import MAX_SCALARS
from constrained_gp.parallel import in_parallel

_OWN, _NEAR, _FAR = 120, 400, 100
"""In scalars: a group of rows, the nearest rows with it, and those from a sparse sample, which reach across gaps."""

_SPARSE = 12
_GROUPS_IN_TASK, _SCALARS_IN_TASK = 40, 6000


class Neighbourhoods:
    """Each point is served by the group of its nearest row, so its sd does not depend on the other points."""

    def __init__(self, problem: Problem, covariance: Covariance, lengths: Floats, regression_factor: Floats) -> None:
        self._problem, self._covariance, self._regression_factor = problem, covariance, regression_factor
        self._table, self._lengths = Table(problem.data), lengths
        self._points = self._scaled(self._table.points)
        self._groups = leaves(self._points, np.arange(len(self._table)), self._table.rows_for(_OWN))
        self._group_of = np.empty(len(self._table), int)
        for k, rows in enumerate(self._groups):
            self._group_of[rows] = k
        self._sparse = np.random.default_rng(0).permutation(len(self._table))[::_SPARSE]
        self._tree, self._sparse_tree = KDTree(self._points), KDTree(self._points[self._sparse])

    def variance(self, probe: Probe, regressors: Floats) -> Floats:
        groups = self._serving(probe)
        order = np.argsort(groups, kind="stable")
        served, starts = np.unique(groups[order], return_index=True)
        widths = np.full(len(probe), probe.width) if probe.mask is None else probe.mask.sum(axis=1)
        scalars = np.argsort(np.repeat(groups, widths), kind="stable")
        pieces = np.split(scalars, np.concatenate([[0], np.cumsum(widths[order])])[starts[1:]])
        work = list(zip(served, np.split(order, starts[1:]), pieces, strict=True))
        batches = list(chunks(len(work), min(_GROUPS_IN_TASK, _SCALARS_IN_TASK * len(work) // probe.size)))
        tasks = (
            [(self._model_of([group]), probe.take(items), regressors[own]) for group, items, own in work[batch]]
            for batch in batches
        )
        tasks_with_prior = ((self._covariance, self._regression_factor, task) for task in tasks)
        result = np.empty(probe.size)
        result[scalars] = np.concatenate(list(in_parallel(_variances, tasks_with_prior, len(batches), "Predicting")))
        return result

    def covariance(self, probe: Probe, regressors: Floats) -> Floats:
        problem = self._model_of(np.unique(self._serving(probe)).tolist())
        if problem.size > MAX_SCALARS:
            raise InputError(
                f"A joint covariance of these points needs the {problem.size:,} measured numbers around them, and the "
                f"limit is {MAX_SCALARS:,}. Ask for a smaller region, or for return_std."
            )
        return _posterior(problem, self._covariance, self._regression_factor).moments(probe, regressors, "covariance")[
            1
        ]

    def _scaled(self, points: Floats) -> Floats:
        return (points - self._table.points[0]) / self._lengths

    def _serving(self, probe: Probe) -> Indices:
        return self._group_of[self._tree.query(self._scaled(probe.points.mean(axis=1)))[1]]

    def _model_of(self, groups: Sequence[int]) -> Problem:
        rows = []
        for own in (self._groups[group] for group in groups):
            near = _nearest(self._tree, self._points[own], self._table.rows_for(_NEAR))
            far = self._sparse[
                _nearest(self._sparse_tree, self._points[own], self._table.rows_for(_FAR + _NEAR // _SPARSE))
            ]
            rows += [own, near, far]
        return replace(self._problem, data=self._table.take(np.unique(np.concatenate(rows))))


def _nearest(tree: KDTree, points: Floats, count: int) -> Indices:
    """The rows that are nearest to the box around the points."""
    lower, upper = points.min(axis=0), points.max(axis=0)
    candidates = np.atleast_1d(tree.query((lower + upper) / 2, min(3 * count, tree.n))[1])
    beyond = tree.data[candidates] - tree.data[candidates].clip(lower, upper)
    return candidates[np.argsort((beyond**2).sum(axis=1), kind="stable")[:count]]


def _posterior(problem: Problem, covariance: Covariance, regression_factor: Floats) -> ExactPosterior:
    """The regressors' coefficients are as well known as all the data make them."""
    return replace(ExactPosterior.of(problem, covariance), regression_factor=regression_factor)


def _variances(
    covariance: Covariance, regression_factor: Floats, work: Sequence[tuple[Problem, Probe, Floats]]
) -> Floats:
    result = []
    with threads_for(0):
        for problem, probe, regressors in work:
            posterior, start = _posterior(problem, covariance, regression_factor), 0
            for part in map(probe.take, chunks(len(probe), posterior.chunk_size(probe.width))):
                result.append(posterior.moments(part, regressors[start : start + part.size], "variance")[1])
                start += part.size
    return np.concatenate(result)
