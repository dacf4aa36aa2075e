"""Exact models of the nearby rows. They give sds and checks, but no map: their means would not join into one field.

Fewer data never give a smaller sd, so these err on the safe side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data.neighbours import nearest
from constrained_gp.gp.data.noise import with_known_noise
from constrained_gp.gp.data.problem import JITTER, Problem
from constrained_gp.gp.data.table import Table, leaves
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.search.vecchia import BlockLikelihood
from constrained_gp.gp.solvers.exact import ExactPosterior, last_coefficients
from constrained_gp.gp.solvers.limits import MAX_SCALARS
from constrained_gp.parallel import in_parallel

_OWN, _NEAR, _FAR = 120, 400, 100
"""In scalars: a group of rows, the nearest rows with it, and those from a sparse sample, which reach across gaps."""

_SPARSE = 12

_CHECKED_TOGETHER = 32
"""The points of a check that share one model."""

_CHECKED_FROM, _CHECKED_SCALARS, _CHECKED_FAR = 100, 210, 20
"""The most rows and scalars near them, and the rows that are taken from a sparse sample."""

_GROUPS_IN_TASK, _SCALARS_IN_TASK = 40, 6000


class Local(Solver):
    """The regressors' coefficients come from the likelihood in blocks, unless the state holds them."""

    def sees_all(self, problem: Problem) -> bool:
        return False

    def condition(self, problem: Problem, values: Values) -> "LocalPosterior":
        first, *rest = problem.data
        problem = replace(problem, data=[with_known_noise(first, values, True), *rest])
        covariance, state = Covariance(problem.prior, values), dict(self.state)
        if not state:
            state["lengths"] = lengths_of(problem, covariance)
            most = None if "basis_sd" in problem.coefficient_sds else 1  # a constant shows in the sparsest rows
            with threads_for(0):
                (terms,) = BlockLikelihood(problem, state["lengths"], most).terms([values])
            fit = terms.regression
            state |= {"coefficients": fit.coefficients[:, 0], "factor": fit.factor, "cost": np.array(terms.nll)}
        return LocalPosterior(covariance, problem.coefficient_sd(values), float(state["cost"]), JITTER, problem, state)


@dataclass(frozen=True, eq=False)
class LocalPosterior(Posterior):
    problem: Problem
    arrays: State
    solver = "local"

    def state(self) -> State:
        return self.arrays

    def chunk_size(self, width: int) -> int:
        return 1_000_000 // width

    def coefficients(self) -> tuple[Floats, Floats]:
        return last_coefficients(self.arrays["coefficients"], self.arrays["factor"], self.coefficient_sd)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        """For a probe without a mask, and no covariance."""
        table, tree, sparse_tree = self._rows
        points, count = self._scaled(probe.points.mean(axis=1)), min(_CHECKED_FROM, table.rows_for(_CHECKED_SCALARS))
        result = np.zeros((2, len(probe), probe.width))
        by_item = regressors.reshape(len(probe), probe.width, regressors.shape[1])
        size = _CHECKED_TOGETHER if len(table) > count else 1000
        for items in leaves(points, np.arange(len(probe)), size) if len(probe) else ():
            near, far = nearest(tree, points[items], count), nearest(sparse_tree, points[items], _CHECKED_FAR)
            nearby = replace(self.problem, data=table.take(np.union1d(near, _SPARSE * far)), conditions=())
            posterior = _posterior(nearby, self.covariance, self.arrays["factor"])
            own = probe.take(items)
            found = posterior.with_coefficients(self.arrays["coefficients"]).moments(
                own, by_item[items].reshape(own.size, -1), spread
            )
            result[:, items] = np.reshape(found if spread else found[0], (-1, len(items), probe.width))
        return result[0].ravel(), result[1].ravel()

    def _scaled(self, points: Floats) -> Floats:
        """Stretched a little, so that rounding does not choose among the equally near neighbours on a grid."""
        lengths = self.arrays["lengths"]
        return (points - self.covariance.prior.typical[2]) / lengths * (1 + 1e-3 * np.arange(len(lengths)))

    @cached_property
    def _rows(self) -> tuple[Table, KDTree, KDTree]:
        table = Table(self.problem.everything)
        points = self._scaled(table.points)
        return table, KDTree(points), KDTree(points[::_SPARSE])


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
