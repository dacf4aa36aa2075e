"""The steps of a fit: pose the problem, sort its rows, find the hyperparameters, and let the solver condition."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats, Indices, has_times
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.roles import Role, arranged, assign_roles
from constrained_gp.gp.data.symbols import at_values, given_value, held_symbols, symbols_of
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.fit.advice import warn_of_coarse_quadrature, warn_of_unmet_conditions
from constrained_gp.gp.fit.fitted import SD_OF, Fit
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.law import law_of
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings, check_settings
from constrained_gp.gp.search.estimate import estimate, held_values
from constrained_gp.gp.search.outliers import robust_estimate, strays_by_residual
from constrained_gp.gp.search.scales import prior_parameters
from constrained_gp.gp.search.space import Space
from constrained_gp.gp.search.symbols import fit_symbols
from constrained_gp.gp.solvers.base import Solver
from constrained_gp.gp.solvers.choose import choose_solver
from constrained_gp.gp.solvers.posterior import Posterior
from constrained_gp.gp.solvers.tiles.solver import Tiling


def fit_model(settings: Settings, data: Data) -> Fit:
    check_settings(settings)
    symbols = held_symbols(settings)
    sds: dict[str, float] = {}
    if unknown := [name for name in symbols_of(settings) if name not in symbols]:
        found, sds = fit_symbols(settings, data, symbols, unknown)
        symbols |= found
    return _with_symbols(_fit_numeric(*at_values(settings, data, symbols)), settings, symbols, sds)


def _with_symbols(fit: Fit, settings: Settings, symbols: Mapping[str, float], sds: Mapping[str, float]) -> Fit:
    design = replace(fit.design, law=replace(fit.design.law, symbols=symbols))
    return replace(fit, design=design, symbols={} if settings.approach == "diagonal" else symbols, symbol_sds=sds)


def _fit_numeric(settings: Settings, data: Data) -> Fit:
    design, posed = pose_problem(settings, data)
    if settings.constraint is not None and any(has_times(getattr(each.content, "X", None)) for each in data.sets()):
        warn("X holds dates or durations, which are taken in seconds. If the law has another unit, give numbers.")
    fixed = held_values(settings, data)
    roles, originals = assign_roles(data, posed, fixed)
    problem = arranged(posed, roles)
    if settings.tiles is not None:
        tiling = Tiling(settings, design, problem, fixed)
        tiled, choices = tiling.assemble(*tiling.plan())
        return Fit(design, problem, tiled, roles, choices)
    solver = choose_solver(settings, fixed, {})
    size = solver.search_size(problem)

    if settings.outliers:
        best, strays = robust_estimate(problem.subset(size), lambda rest: estimate(settings, fixed, rest, rest.size))
        posterior, strays = _without_strays(solver, problem, best.values, strays, settled=size >= problem.size)
        roles[np.isin(originals, originals[strays])] = Role.OUTLIER
        problem = problem.without(strays)
    else:
        best = estimate(settings, fixed, problem, size)
        posterior = solver.condition(problem, Covariance(design.prior, best.values))
    best.warn_at_bounds()
    warn_of_coarse_quadrature(problem, posterior.covariance)
    warn_of_unmet_conditions(problem, posterior)
    return Fit(design, problem, posterior, roles, solver.choices(posterior))


def restore_fit(
    settings: Settings,
    data: Data,
    values: Values,
    roles: Indices | None,
    choices: Mapping[str, Floats],
    held: Values | None = None,
) -> Fit:
    """The fit that `fit_model` gave, from all that it chose. Without `roles`, every row is a measurement.

    The solver chooses anew what is not among its `choices` and the `held` values, which are all by default.
    """
    symbols = held_symbols(settings) | {name: float(values[name][0]) for name in symbols_of(settings) if name in values}
    values = {name: value for name, value in values.items() if name not in symbols}
    sds = {name: float(choices[f"{SD_OF}{name}"]) for name in symbols if f"{SD_OF}{name}" in choices}
    choices = {name: value for name, value in choices.items() if not name.startswith(SD_OF)}
    fit = _restore_numeric(*at_values(settings, data, symbols), values, roles, choices, held)
    return _with_symbols(fit, settings, symbols, sds)


def _restore_numeric(
    settings: Settings,
    data: Data,
    values: Values,
    roles: Indices | None,
    choices: Mapping[str, Floats],
    held: Values | None,
) -> Fit:
    design, posed = pose_problem(settings, data)
    roles = np.full(data.count_rows(), Role.MEASUREMENT, dtype=np.int8) if roles is None else roles
    problem = arranged(posed, roles)
    if settings.tiles is not None:
        tiled, choices = Tiling(settings, design, problem, held_values(settings, data)).assemble(values, dict(choices))
        return Fit(design, problem, tiled, roles, choices)
    solver = choose_solver(settings, values if held is None else held, choices)
    solver.search_size(problem)
    posterior = solver.condition(problem, Covariance(design.prior, values))
    return Fit(design, problem, posterior, roles, solver.choices(posterior))


def prior_fit(settings: Settings, points: Floats) -> Fit:
    """The model before any data, with each hyperparameter as fixed, or else at its first start."""
    check_settings(settings)
    if settings.approach == "artificial":
        raise InputError("Artificial observations are data. Call fit first.")
    symbols = {name: given_value(settings, "initial", name) or 1.0 for name in symbols_of(settings)}
    symbols |= held_symbols(settings)
    settings = at_values(settings, Data(points, points), symbols)[0]
    design = Design.of(settings, replace(law_of(settings, points.shape[1], None), symbols=symbols), points, np.zeros(0))
    parameters = prior_parameters(design.prior, design.coefficient_sds, 1.0, 1.0)
    fixed, initial = (
        {name: value for name, value in (given or {}).items() if "noise" not in name and name != "basis_sd"}
        for given in (settings.fixed, settings.initial)
    )
    space = Space(parameters, fixed, initial, {})
    covariance = Covariance(design.prior, space.values(space.starts[0]))
    problem = Problem(design.prior, [], design.coefficient_sds)
    posterior = Posterior.prior(covariance, problem.coefficient_sd(covariance.values))
    return Fit(design, problem, posterior, np.zeros(0, np.int8), {})


def _without_strays(
    solver: Solver, problem: Problem, values: Values, strays: Indices, settled: bool
) -> tuple[Posterior, Indices]:
    """Unless the search has `settled` every row, judge them all against the posterior until it hardly changes."""
    covariance = Covariance(problem.prior, values)
    posterior = solver.condition(problem.without(strays), covariance)
    for _ in range(0 if settled else 6):
        found = strays_by_residual(problem, posterior).rows
        changes = len(np.setxor1d(found, strays))
        if changes:
            strays, posterior = found, solver.condition(problem.without(found), covariance)
        if changes <= 0.01 * len(found):
            break
    return posterior, strays
