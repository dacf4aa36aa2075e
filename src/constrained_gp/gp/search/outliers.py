"""A heavy-tailed likelihood, as a mixture: a row is field plus Gaussian noise, or else a stray value.

A stray value is Cauchy, as wide as the data themselves, and says nothing of the field. The fit looks for the
most probable hyperparameters and set of stray rows together. Given that set, the posterior is Gaussian.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.neighbours import standing_out
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.estimate import Estimate
from constrained_gp.gp.search.interface import Posterior, Solver
from constrained_gp.gp.search.likelihood import factorise_somehow, precision, solve
from constrained_gp.gp.search.threads import threads_for

_STRAY_ODDS = 1e-3
"""The prior odds of a row being stray. They are low, so that chance flags no row of Gaussian data."""

_MOST, _TRIMMED = 0.35, 0.2
"""The share of the rows that may be stray, and the share that the search starts without."""

_ROUNDS = 6

_SUSPECT = 3.0
"""A distance from the median of the neighbours, in units of their scatter."""


@dataclass(frozen=True, eq=False)
class Strays:
    rows: Indices
    misses: Floats
    """How far each lies from what the other rows predict, in sds."""
    cost: float = 0.0
    """−log p(y, these rows being the stray ones)"""


def fit_without_strays(solver: Solver, problem: Problem) -> tuple[Estimate, Posterior, Indices]:
    """The search on large data is heavy-tailed itself. Their rows are judged against the posterior until it settles."""
    is_small = solver.sees_all(problem)
    strays = standing_rows(problem)
    best, strays = robust_estimate(solver, problem) if is_small else (solver.search(problem.without(strays)), strays)
    posterior = solver.condition(problem.without(strays), best.values)
    for _ in range(0 if is_small else _ROUNDS):
        found = strays_by_residual(problem, posterior).rows
        changes = len(np.setxor1d(found, strays))
        if changes:
            strays, posterior = found, solver.condition(problem.without(found), best.values)
        if changes <= 0.01 * len(found):
            break
    return best, posterior, strays


def standing_rows(problem: Problem) -> Indices:
    """Those that stand out from their neighbours."""
    plain = [each for each in problem.data if each.probe.weights is None]
    suspects = [each.rows[standing_out(each.probe.nodes, each.values[:, :, 0]) > _SUSPECT] for each in plain]
    return np.concatenate([np.zeros(0, int), *suspects])


def robust_estimate(solver: Solver, problem: Problem) -> tuple[Estimate, Indices]:
    """Hyperparameters and stray rows, each in turn given the other.

    Outliers can hide each other behind the large noise that they cause. So one search starts from all the rows,
    and one from the rows that fit best.
    """
    costs = _stray_costs(problem)
    plain = solver.search(problem)
    steps = _removals(problem, Covariance(problem.prior, plain.values))
    trimmed = [step.row for step in itertools.islice(steps, int(_TRIMMED * len(costs)))]

    tried: dict[frozenset[int], tuple[Estimate, Strays]] = {}
    for start in ([], trimmed):
        rows = frozenset(start)
        for _ in range(_ROUNDS):
            if rows in tried:
                break
            fitted = solver.search(problem.without(list(rows))) if rows else plain
            tried[rows] = fitted, find_strays(problem, Covariance(problem.prior, fitted.values))
            rows = frozenset(tried[rows][1].rows.tolist())
    strays = min((found for _, found in tried.values()), key=lambda found: found.cost).rows

    def estimate_without(rows: Indices) -> Estimate:
        key = frozenset(rows.tolist())
        return tried[key][0] if key in tried else solver.search(problem.without(rows))

    # The likelihood also gains by dropping a sharp feature that the kernel is too smooth for. Such rows get back in.
    fitted = estimate_without(strays)
    posterior = solver.condition(problem.without(strays), fitted.values)
    confirmed = np.intersect1d(strays, strays_by_residual(problem, posterior).rows)
    return fitted if len(confirmed) == len(strays) else estimate_without(confirmed), confirmed


def find_strays(problem: Problem, covariance: Covariance, noise_is_known: bool = False) -> Strays:
    """The most probable stray rows, among the sets that removing the worst row again and again gives.

    Misses are measured against the scatter of the other rows, or against a known noise if that is larger.
    """
    costs = _stray_costs(problem)
    steps: list[_Step] = []
    best, lowest, stray_cost = 0, np.inf, 0.0
    for step in itertools.islice(_removals(problem, covariance), int(_MOST * len(costs)) + 1):
        if step.nll + stray_cost < lowest:
            best, lowest = len(steps), step.nll + stray_cost
        steps.append(step)
        stray_cost += costs[step.row]
        if len(steps) > best + 10 + len(costs) / 10:
            break
    scatter = max(steps[best].variance_factor, float(noise_is_known)) if steps else 1.0
    misses = np.sqrt([step.surprise / scatter for step in steps[:best]])
    return Strays(np.array([step.row for step in steps[:best]], dtype=int), misses, lowest)


def strays_by_residual(problem: Problem, posterior: Posterior, least: float = 3.0) -> Strays:
    """The rows that are more probably stray than not, given a posterior. It takes time linear in the data.

    A row that the posterior has seen pulls the mean towards itself, so it shows only among many. Only rows that miss by
    `least` sds of the noise are looked at.
    """
    rows, misses = [], []
    for each in problem.data:
        items = each.scalars()[0]
        residual = posterior.residuals(each)
        variance = total_variance(each, posterior.covariance.values) + 1e-10 * np.median(residual**2) + 1e-300
        variance *= max(np.median(residual**2 / variance) / 0.455, 1.0)  # 0.455 is the median of χ²
        suspect = np.bincount(items, residual**2 / variance) > least**2
        field = np.zeros_like(variance)
        field[suspect[items]] = posterior.at_rows(each.take(np.flatnonzero(suspect)), "variance")
        widened = variance + _doubted(field, variance, _width(each))
        cost = np.bincount(items, residual**2 / widened + np.log(2 * np.pi * widened)) / 2
        stray = suspect & (cost > _stray_cost(each))
        surprise = np.bincount(items, residual**2 / (variance + field))
        rows.append(each.rows[stray])
        misses.append(np.sqrt(surprise[stray]))
    return Strays(np.concatenate(rows), np.concatenate(misses))


def _doubted(field: Floats, noise: Floats, width: float) -> Floats:
    """The field's variance as a row is judged by it.

    A stationary kernel is too sure of itself near a sharp feature, so its sd is doubled. Where it outweighs the
    noise it may grow up to 16-fold, as long as it stays small beside the data's own width.
    """
    generous = np.minimum(field / noise, 256) * field
    return np.maximum(4 * field, np.minimum(generous, (0.15 * width) ** 2))


def _stray_costs(problem: Problem) -> dict[int, float]:
    return {row: cost for each in problem.data for row, cost in zip(each.rows.tolist(), _stray_cost(each), strict=True)}


def _stray_cost(measurements: Measurements) -> Floats:
    """−log p(a row is stray and has its values), for each row."""
    width = _width(measurements)
    by_component = np.ma.log(np.pi * width * (1 + (_offsets(measurements) / width) ** 2)).filled(0.0)
    return by_component.sum(axis=1) - np.log(_STRAY_ODDS)


def _offsets(measurements: Measurements) -> np.ma.MaskedArray:
    values = np.ma.masked_invalid(measurements.values[:, :, 0])
    return np.abs(values - np.ma.median(values, axis=0))


def _width(measurements: Measurements) -> float:
    """An sd of the values that outliers do not move."""
    offsets = _offsets(measurements).compressed()
    return float(1.5 * np.median(offsets[offsets > 0])) if offsets.any() else 1.0


@dataclass(frozen=True)
class _Step:
    """The rows that are left, and the worst of them."""

    nll: float
    variance_factor: float
    """The factor on the whole covariance that suits them best. `nll` is taken with it."""
    row: int
    surprise: float
    """The squared length of that row's whitened leave-one-out residual."""


def _removals(problem: Problem, covariance: Covariance) -> Iterator[_Step]:
    """Remove the row that the others predict worst, until one is left."""
    while sum(len(each.rows) for each in problem.data) > 1:
        removed = []
        for step in _downdates(problem, covariance):
            removed.append(step.row)
            yield step
        problem = problem.without(removed)


def _downdates(problem: Problem, covariance: Covariance) -> Iterator[_Step]:
    """`_removals` from one factorisation, for as long as rounding allows.

    With P = C⁻¹ and α = P y, the leave-one-out residual of row i is Pᵢᵢ⁻¹ αᵢ, with covariance Pᵢᵢ⁻¹. Removing the
    row takes P·ᵢ Pᵢᵢ⁻¹ Pᵢ· from P.
    """
    with threads_for(problem.side):
        factor, fit, _ = factorise_somehow(problem, covariance)
        given = fit.leading(problem.given_size)
        size, misfit = problem.size, fit.misfit - given.misfit
        log_root = fit.log_root(factor) - given.log_root(factor)
        alpha = solve(factor, fit.residual[:, 0], transposed=True)
        P = precision(factor, fit)
    rows, places, measured = _layout(problem)

    def entries(i: Indices, j: Indices) -> Floats:
        return P[np.maximum(i, j), np.minimum(i, j)]

    both = measured[:, :, None] & measured[:, None]
    blocks = np.where(both, entries(places[:, :, None], places[:, None]), np.eye(places.shape[1]))
    left, taken, floor = np.arange(len(rows)), np.zeros((0, len(P))), 1e-4 * misfit
    while True:
        slopes = np.where(measured, alpha[places], 0.0)[left]
        surprises = (slopes * np.linalg.solve(blocks[left], slopes[:, :, None])[:, :, 0]).sum(axis=1)
        worst, factor_on_variance = left[surprises.argmax()], max(misfit / size, 1e-300)
        nll = log_root + size * (np.log(2 * np.pi * factor_on_variance) + 1) / 2
        yield _Step(nll, factor_on_variance, int(rows[worst]), surprises.max())

        own, left = places[worst][measured[worst]], left[left != worst]
        misfit, size = misfit - surprises.max(), size - len(own)
        if misfit <= floor or len(left) < 2:
            return
        band: Floats = entries(own[:, None], np.arange(len(P))) - taken[:, own].T @ taken
        try:
            root = np.linalg.cholesky(band[:, own])
        except LinAlgError:
            return
        band = solve(root, band)
        alpha = alpha - solve(root, alpha[own]) @ band
        log_root += np.log(root.diagonal()).sum()
        by_row = np.where(measured, band[:, places], 0.0)
        blocks -= np.einsum("kni,knj->nij", by_row, by_row)
        taken = np.vstack([taken, band])


def _layout(problem: Problem) -> tuple[Indices, Indices, np.ndarray]:
    """Each measured row's number, the places of its components among all scalars, and which of them exist."""
    width = max(each.probe.width for each in problem.data)
    tables, start = [], problem.given_size
    for each in problem.data:
        table = np.full((len(each.rows), width), -1)
        table[each.scalars()] = start + np.arange(each.probe.size)
        tables.append(table)
        start += each.probe.size
    places = np.vstack(tables)
    return np.concatenate([each.rows for each in problem.data]), places, places >= 0
