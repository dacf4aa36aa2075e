"""The values of a law's symbols: the maximum of the likelihood, with the other hyperparameters fitted at each.

The likelihood is narrow and has many maxima, as it does for a wavenumber. So the search starts from the values at which
a fit without the law breaks it least, and scans around those.
"""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn_and_advise
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.symbols import at_values, given_value
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.interface import Solver, State
from constrained_gp.gp.search.outliers import robust_estimate
from constrained_gp.gp.search.posed import Posed
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.text import as_operator

_SCANNED, _REFINED = 500, 1200
"""Measured numbers."""

_SCAN = np.array([-1.6, -0.8, -0.4, -0.15, 0.15, 0.4, 0.8, 1.6])
_RANGE = 7.0
"""How far the log of a symbol may go from its start."""

Objective = Callable[[Floats], float]
Chooser = Callable[[Settings, Mapping[str, Any], State], Solver]


def fit_symbols(
    settings: Settings, data: Data, held: Mapping[str, float], names: Sequence[str], choose: Chooser
) -> tuple[dict[str, float], dict[str, float]]:
    """The values of `names`, and their sds from the curvature."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        profile = _Profile(settings, data, held, names, choose)
        given = np.array([[given_value(settings, "bounds", name, side) for name in names] for side in (0, 1)], float)
        start = np.log(np.array([given_value(settings, "initial", name) for name in names], float))
        if np.isnan(start).any():
            start = np.where(np.isnan(start), profile.least_breach(), start)
        start = np.fmin(np.fmax(start, np.log(given[0])), np.log(given[1]))
        lower, upper = np.where(np.isnan(given), [start - _RANGE, start + _RANGE], np.log(given))
        rough = _scan(profile.searched_afresh, start, lower, upper)
        best = _descend(profile.refined, rough, lower, upper)
        sds = np.exp(best) * _log_sds(profile.refined, best)
    for name, log, low, high, sd in zip(names, best, lower, upper, sds, strict=True):
        if min(log - low, high - log) < 1e-3 or not sd < np.exp(log):
            warn_and_advise(
                f"The data hardly determine {name} ({np.exp(log):.3g} ± {sd:.2g}).", "Set it with `fixed` or `bounds`."
            )
    return profile.named(best), dict(zip(names, sds.tolist(), strict=True))


class _Profile:
    def __init__(
        self, settings: Settings, data: Data, held: Mapping[str, float], names: Sequence[str], choose: Chooser
    ) -> None:
        self._settings, self._data, self._held, self._names, self._choose = settings, data, held, names, choose
        self._best: tuple[float, Values] = np.inf, {}
        self._strays: Sequence[int] = []

    def named(self, logs: Floats) -> dict[str, float]:
        return {name: float(f"{np.exp(log):.8g}") for name, log in zip(self._names, logs, strict=True)}

    def searched_afresh(self, logs: Floats) -> float:
        nll, values = self._fit(logs, _SCANNED, {})
        self._best = min(self._best, (nll, values), key=lambda pair: pair[0])
        return nll

    def refined(self, logs: Floats) -> float:
        return self._fit(logs, _REFINED, {name: value for name, value in self._best[1].items() if value.all()})[0]

    def least_breach(self) -> Floats:
        """The logs at which F f is smallest beside its own terms, for a smooth fit that knows no law."""
        free = Settings(self._settings.constraint, approach="diagonal", per_axis=True)
        solver, problem = self._posed(free, np.zeros(len(self._names)), _SCANNED)
        if self._settings.outliers:
            found, strays = robust_estimate(solver, problem)
            self._strays, problem = strays.tolist(), problem.without(strays)
        else:
            found = solver.search(problem)
        posterior = solver.condition(problem, found.values)
        points = np.vstack([each.probe.nodes for each in problem.data])[:200]
        dims, partials = points.shape[1], {}

        def breach(logs: Floats) -> float:
            try:
                F = as_operator(self._settings.constraint, dims, "F", {**self._held, **self.named(logs)})
            except InputError:  # a division by 0
                return np.inf
            total = 0.0
            for row in F.rows:
                terms = []
                for k, (orders, c) in ((k, term) for k, entry in enumerate(row) for term in entry.terms.items()):
                    if (k, orders) not in partials:
                        unit = [Polynomial({orders: int(j == k)}, dims) for j in range(F.width)]
                        partials[k, orders] = posterior.mean_of(Operator.from_rows([unit], dims), points)
                    terms.append(float(c) * partials[k, orders])
                total += np.sum(sum(terms) ** 2) / (np.sum(np.square(terms)) or 1.0)
            return float(total + 1e-5 * np.abs(logs).sum())  # where the data say nothing, stay near 1

        logs = np.zeros(len(self._names))
        # Each symbol alone, and all together against the terms that have none.
        directions = [np.ones(len(logs)), *np.eye(len(logs))] * 3 if len(logs) > 1 else [np.ones(1)]
        for direction in directions:
            trials = logs + np.outer(np.arange(-100, 101) * 0.4 + 0.01, direction)
            logs = trials[np.argmin([breach(each) for each in trials])]
        return np.asarray(minimize(breach, logs, method="Nelder-Mead", options={"xatol": 0.01}).x)

    def _posed(self, settings: Settings, logs: Floats, size: int) -> tuple[Solver, Problem]:
        posed = Posed.of(*at_values(settings, self._data, {**self._held, **self.named(logs)}))
        if settings is self._settings:  # sources are placed once, so that the likelihood is smooth in the symbols
            self._settings = replace(settings, kernel=posed.settings.kernel)
        solver = self._choose(posed.settings, posed.fixed, {})
        return solver, posed.problem.without(self._strays).subset(size)

    def _fit(self, logs: Floats, size: int, initial: Values) -> tuple[float, Values]:
        solver, problem = self._posed(self._settings, logs, size)
        names = initial.keys() - {name for name, value in solver.fixed.items() if value is not None}
        starts = {**(solver.settings.initial or {}), **{name: initial[name] for name in names}}
        found = replace(solver, settings=replace(solver.settings, initial=starts)).search(problem)
        return found.nll, found.values


def _scan(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> Floats:
    """Along each symbol in turn, and on from an end of the scan while that is the best."""
    best, lowest = start, objective(start)
    for axis in np.eye(len(start)):
        steps = _SCAN
        while len(steps):
            middle, taken = best, 0.0
            for step in steps:
                trial = middle + step * axis
                if (lower <= trial).all() and (trial <= upper).all() and (value := objective(trial)) < lowest - 0.01:
                    best, lowest, taken = trial, value, step
            steps = taken * np.array([0.5, 1.0]) if abs(taken) == _SCAN[-1] else np.zeros(0)
    return best


def _descend(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> Floats:
    steps = np.where(start + 0.07 < upper, 0.07, -0.07)
    options = {"initial_simplex": np.vstack([start, start + np.diag(steps)]), "xatol": 0.02, "fatol": 0.03}
    return np.asarray(minimize(objective, start, method="Nelder-Mead", bounds=np.c_[lower, upper], options=options).x)


def _log_sds(objective: Objective, best: Floats) -> Floats:
    """By differences over steps of about one sd, as the inner searches leave the objective a little rough."""
    middle, steps, rises = objective(best), [], []
    for axis in np.eye(len(best)):
        step = 0.02
        for attempt in range(5):
            rise = objective(best + step * axis) + objective(best - step * axis) - 2 * middle
            if 0.3 < rise < 6 or attempt == 4 or (step >= 1 and rise < 6):
                break
            step = min(step * np.sqrt(1.5 / max(rise, 0.03)), 1.0)
        steps.append(step * axis)
        rises.append(max(rise, 0.0))
    curvature = np.diag(rises)
    for i, j in itertools.combinations(range(len(best)), 2):
        both = objective(best + steps[i] + steps[j]) + objective(best - steps[i] - steps[j]) - 2 * middle
        curvature[i, j] = curvature[j, i] = (both - rises[i] - rises[j]) / 2
    values, axes = np.linalg.eigh(curvature)
    return np.sum(steps, axis=0) * np.sqrt(axes**2 @ (1 / np.maximum(values, 1e-6)))
