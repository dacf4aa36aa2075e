"""The values of a law's symbols: the maximum of the likelihood, with the other hyperparameters fitted at each.

The likelihood is narrow and has many maxima, as it does for a wavenumber. So the search starts from the values at which
a fit without the law breaks it least, and scans around those.
"""

import copy
import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError, warn_and_advise
from constrained_gp.gp.data.noise import INFLATION
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.symbols import at_values, given_value, may_be_negative
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.interface import Solver, State
from constrained_gp.gp.search.outliers import robust_estimate
from constrained_gp.gp.search.posed import Posed
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.text import arbitrary_values, as_operator, warn_of_coordinates

_SCANNED, _REFINED = 500, 1200
"""Measured numbers."""

_SCAN = np.array([-1.6, -0.8, -0.4, -0.15, 0.15, 0.4, 0.8, 1.6])
_RANGE = 7.0
"""How far the log of a symbol may go from its start."""

_SIZES = np.arange(-100, 101) * 0.4 + 0.01
"""The logs of the values that are tried for a start."""

_TELLING = 0.02
"""The rise in the breach, which is about 1 for a wrong law, that sets the unit of a symbol that may be negative."""

_FAR = 3.0
"""A step in the log, over which a likelihood that does not fall shows that a symbol runs away."""

_DECISIVE = 4.5
"""The gain in log likelihood that counts as proof. It is that of three sds."""

Objective = Callable[[Floats], float]
Chooser = Callable[[Settings, Mapping[str, Any], State], Solver]


def fit_symbols(
    settings: Settings, data: Data, held: Mapping[str, float], names: Sequence[str], choose: Chooser
) -> tuple[dict[str, float], dict[str, float]]:
    """The values of `names`, and their sds from the curvature."""
    warn_of_coordinates([name for name in names if name not in {**(settings.initial or {}), **(settings.bounds or {})}])
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        profile = _Profile(settings, data, held, names, choose)
        given = np.array([[given_value(settings, "bounds", name, side) for name in names] for side in (0, 1)], float)
        first = np.array([given_value(settings, "initial", name) for name in names], float)
        if np.isnan(first).any() or profile.is_signed.any():
            first = np.where(np.isnan(first), profile.least_breach(given), first)
        best, lower, upper = _search(profile, first, given)
        negative = _better_if_negative(profile, best, given)
        step_sds = _step_sds(profile.refined, best)
        sds = step_sds * np.where(profile.is_signed, profile.units * np.cosh(best), np.exp(best))
        at_limit = np.sign((upper - best < 1e-3).astype(int) - (best - lower < 1e-3))
        escapes = [
            _escape(profile.refined, best, k, at_limit[k], given[:, k]) if at_limit[k] or not step_sds[k] < 1 else None
            for k in range(len(names))
        ]
    found = profile.named(best)
    for name, is_signed, sd, side in zip(names, profile.is_signed, sds, escapes, strict=True):
        if name in negative:
            warn_and_advise(
                f"The data favour a negative {name}, about {negative[name]:.3g}, but a symbol of F is positive. So the "
                f"fit ({found[name]:.3g}) is not to be trusted.",
                f"Change its sign in F, or allow either sign with bounds={{{name!r}: (-np.inf, np.inf)}}.",
            )
        if side is not None:
            _warn_of_doubt(name, found[name], sd, side, is_signed)
    return found, dict(zip(names, sds.tolist(), strict=True))


def _search(profile: "_Profile", first: Floats, bounds: Floats) -> tuple[Floats, Floats, Floats]:
    """The best steps near the `first` values, and the limits that they were kept within."""
    start = profile.steps_to(np.fmin(np.fmax(first, bounds[0]), bounds[1]))
    reach = np.where(profile.is_signed, 2 * np.abs(start) + _RANGE, _RANGE)
    lower, upper = np.where(np.isnan(bounds), [start - reach, start + reach], profile.steps_to(bounds))
    rough = _scan(profile.searched_afresh, start, lower, upper)
    return _descend(profile.refined, rough, lower, upper), lower, upper


def _better_if_negative(profile: "_Profile", best: Floats, bounds: Floats) -> dict[str, float]:
    """The symbols that are positive only by default, and whose negative values the data clearly favour.

    With a wrong sign the likelihood can have a sharp maximum anywhere, so nothing near the fit shows the mistake.
    """
    if not (by_default := ~profile.is_signed & np.isnan(bounds).all(axis=0)).any():
        return {}
    signed = profile.with_either_sign(by_default)
    first = signed.least_breach(bounds)
    if not (first[by_default] < 0).any() or signed.breach(first) > profile.breach(profile.values(best)) - _TELLING:
        return {}
    try:
        steps = _search(signed, first, bounds)[0]
    except InputError:  # the law has no model there
        return {}
    is_better = signed.refined(steps) < profile.refined(best) - _DECISIVE
    found = zip(signed.named(steps).items(), by_default, strict=True)
    return {name: value for (name, value), is_open in found if is_better and is_open and value < 0}


def _escape(objective: Objective, best: Floats, k: int, at_limit: int, bounds: Floats) -> int:
    """−1 or 1 if the likelihood keeps a symbol from one side alone, so that it runs off to the other. Otherwise 0."""
    if at_limit:
        return at_limit
    middle = objective(best)
    is_open = [objective(best + side * _FAR * np.eye(len(best))[k]) < middle + 1 for side in (-1, 1)]
    return 0 if all(is_open) else int(is_open[1] and np.isnan(bounds[1])) - int(is_open[0] and np.isnan(bounds[0]))


def _warn_of_doubt(name: str, value: float, sd: float, side: int, is_signed: bool) -> None:
    finding, advice = f"The data hardly determine {name} ({value:.3g} ± {sd:.2g})", "Set it with `fixed` or `bounds`."
    if side:
        finding += f": it runs away to ever {'larger' if side > 0 else 'smaller'} values, or to its bound"
    if side and not is_signed:
        advice += f" If it may be negative, allow that with bounds={{{name!r}: (-np.inf, np.inf)}}."
    warn_and_advise(f"{finding}.", advice)


class _Profile:
    """The search is in steps t. A positive symbol is exp(t), and one that may be negative is its unit times sinh(t)."""

    def __init__(
        self, settings: Settings, data: Data, held: Mapping[str, float], names: Sequence[str], choose: Chooser
    ) -> None:
        self._settings, self._data, self._held, self._names, self._choose = settings, data, held, names, choose
        self._best: tuple[float, Values] = np.inf, {}
        self._strays: Sequence[int] = []
        self.is_signed = np.array([may_be_negative(settings, name) for name in names])
        self.units = np.ones(len(names))

    def steps_to(self, values: Floats) -> Floats:
        return np.where(self.is_signed, np.arcsinh(values / self.units), np.log(np.where(self.is_signed, 1, values)))

    def values(self, steps: Floats) -> Floats:
        return np.where(self.is_signed, self.units * np.sinh(steps), np.exp(steps))

    def named(self, steps: Floats) -> dict[str, float]:
        return self._by_name(self.values(steps))

    def with_either_sign(self, freed: Mask) -> "_Profile":
        other = copy.copy(self)
        other.is_signed, other.units, other._best = self.is_signed | freed, self.units.copy(), (np.inf, {})
        return other

    def searched_afresh(self, steps: Floats) -> float:
        nll, values = self._fit(steps, _SCANNED, {})
        self._best = min(self._best, (nll, values), key=lambda pair: pair[0])
        return nll

    def refined(self, steps: Floats) -> float:
        starts = {name: value for name, value in self._best[1].items() if value.all() and name != INFLATION}
        return self._fit(steps, _REFINED, starts)[0]

    def least_breach(self, bounds: Floats) -> Floats:
        """The values at which F f is smallest beside its own terms, for a smooth fit that knows no law.

        This also finds the `units`: the change in each symbol that makes a difference to that.
        """
        breach, signs, logs = self.breach, np.ones(len(self._names)), np.zeros(len(self._names))

        def values_of(logs: Floats, signs: Floats) -> Floats:
            return np.fmin(np.fmax(signs * np.exp(logs), bounds[0]), bounds[1])

        def of_logs(logs: Floats, signs: Floats) -> float:
            # Where the data say nothing, stay near 1.
            return breach(values_of(logs, signs)) + 1e-5 * float(np.abs(logs).sum())

        # Each symbol alone, and all together against the terms that have none.
        directions = [np.ones(len(logs)), *np.eye(len(logs))] * 3 if len(logs) > 1 else [np.ones(1)]
        for direction in directions:
            flips = np.unique([signs, np.where(self.is_signed & (direction > 0), -signs, signs)], axis=0)
            trials = itertools.product(logs + np.outer(_SIZES, direction), flips)
            logs, signs = min(trials, key=lambda trial: of_logs(*trial))
        values = values_of(minimize(of_logs, logs, (signs,), "Nelder-Mead", options={"xatol": 0.01}).x, signs)
        least = breach(values)
        for k in np.flatnonzero(self.is_signed):
            changes = np.outer(np.exp(_SIZES), np.eye(len(values))[k])
            telling = (each[k] for each in changes if breach(values + each) > least + _TELLING)
            self.units[k] = next(telling, 1.0)
        return values

    @cached_property
    def breach(self) -> Objective:
        free = Settings(self._settings.constraint, approach="diagonal", per_axis=True)
        solver, problem = self._posed(free, arbitrary_values(self._names), _SCANNED)
        if self._settings.outliers:
            found, strays = robust_estimate(solver, problem)
            self._strays, problem = strays.tolist(), problem.without(strays)
        else:
            found = solver.search(problem)
        posterior = solver.condition(problem, found.values)
        points = np.vstack([each.probe.nodes for each in problem.data])[:200]
        dims, partials = points.shape[1], {}

        def breach(values: Floats) -> float:
            try:
                F = as_operator(self._settings.constraint, dims, "F", {**self._held, **self._by_name(values)})
            except InputError:  # a division by 0
                return np.inf
            total = 0.0
            for row in F.rows:
                terms = []
                for k, (orders, c) in ((k, term) for k, entry in enumerate(row) for term in entry.terms.items()):
                    if (k, orders) not in partials:
                        unit = [Polynomial({orders: int(j == k)}, dims) for j in range(F.width)]
                        partials[k, orders] = posterior.mean_of(Operator.from_rows([unit], dims), points)[:, 0]
                    terms.append((float(c) if isinstance(c, Fraction) else c.at(points)) * partials[k, orders])
                table = np.reshape(terms, (len(terms), len(points)))
                if F.varies:  # no point decides alone because the coefficients are large there
                    table = _evenly_weighted(table)
                total += np.sum(table.sum(axis=0) ** 2) / (np.sum(table**2) or 1.0)
            return float(total)

        return breach

    def _by_name(self, values: Floats) -> dict[str, float]:
        return {name: float(f"{value:.8g}") for name, value in zip(self._names, values, strict=True)}

    def _posed(self, settings: Settings, symbols: Mapping[str, float], size: int) -> tuple[Solver, Problem]:
        posed = Posed.of(*at_values(settings, self._data, {**self._held, **symbols}))
        if settings is self._settings:  # sources are placed once, so that the likelihood is smooth in the symbols
            self._settings = replace(settings, kernel=posed.settings.kernel)
        solver = self._choose(posed.settings, posed.fixed, {})
        return solver, posed.problem.without(self._strays).subset(size)

    def _fit(self, steps: Floats, size: int, initial: Values) -> tuple[float, Values]:
        solver, problem = self._posed(self._settings, self.named(steps), size)
        names = initial.keys() - {name for name, value in solver.fixed.items() if value is not None}
        starts = {**(solver.settings.initial or {}), **{name: initial[name] for name in names}}
        found = replace(solver, settings=replace(solver.settings, initial=starts)).search(problem)
        return found.nll, found.values


def _evenly_weighted(terms: Floats) -> Floats:
    """(terms, points) without the points where one is not finite, and no larger at any point than at the median one."""
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(terms, axis=0)
    terms, sizes = terms[:, np.isfinite(sizes)], sizes[np.isfinite(sizes)]
    if not sizes.any():
        return np.ones((len(terms), 1))
    return np.asarray(terms / np.maximum(sizes, np.median(sizes[sizes > 0])))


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


def _step_sds(objective: Objective, best: Floats) -> Floats:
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
