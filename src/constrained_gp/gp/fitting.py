"""The steps of a fit: pose the problem, sort its rows, find the hyperparameters, and let the solver condition."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, has_times
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.roles import Role, arranged, assign_roles, name_rows
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.fitted import SD_OF, Fit
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.law import law_of
from constrained_gp.gp.search.coefficients import fit_symbols
from constrained_gp.gp.search.estimate import estimate, held_values
from constrained_gp.gp.search.hyperparameters import Space, Values
from constrained_gp.gp.search.likelihood import solve
from constrained_gp.gp.search.outliers import Strays, find_strays, robust_estimate, strays_by_residual
from constrained_gp.gp.search.scales import prior_parameters, variation
from constrained_gp.gp.settings import Settings, check_settings
from constrained_gp.gp.solvers.base import Solver
from constrained_gp.gp.solvers.choose import choose_solver
from constrained_gp.gp.solvers.posterior import Posterior
from constrained_gp.gp.solvers.tiles.solver import Tiling
from constrained_gp.gp.symbols import at_values, given_value, held_symbols, symbols_of

_GROSS = 10.0
"""The miss, in sds, that draws a warning. Real noise and a kernel that is too smooth give misses of 5 or 6."""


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
    _warn_of_coarse_quadrature(problem, posterior.covariance)
    _warn_of_unmet_conditions(problem, posterior)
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


def gross_outliers(settings: Settings, data: Data, fit: Fit) -> Strays:
    """For a fit with Gaussian noise."""
    if not isinstance(fit.posterior, Posterior):  # tiles have no one fit to judge a row by
        return Strays(np.zeros(0, int), np.zeros(0))
    if choose_solver(settings, {}, fit.choices).search_size(fit.problem) >= fit.problem.size:
        fixed = held_values(settings, data)
        known = any(each.noise is None or fixed.get(each.noise) is not None for each in fit.problem.data)
        strays = find_strays(fit.problem, fit.posterior.covariance, known)
    else:
        strays = strays_by_residual(fit.problem, fit.posterior)
    gross = strays.misses > _GROSS
    return Strays(strays.rows[gross], strays.misses[gross])


def warn_of_outliers(settings: Settings, data: Data, fit: Fit) -> None:
    if len((strays := gross_outliers(settings, data, fit)).rows):
        warn(
            f"{name_rows(data, strays.rows)}: up to {strays.misses.max():,.0f} sds from what the other rows "
            "predict. If these are outliers, they spoil the whole fit: correct them, or pass outliers=True."
        )


def warn_of_blur(settings: Settings, fit: Fit) -> None:
    """Too few inducing points leave much of the prior unexplained, or the search has taken the detail for noise."""
    if settings.n_inducing is None or not isinstance(fit.posterior, Posterior):
        return
    first, covariance = fit.problem.data[0], fit.posterior.covariance
    if len(first.rows) <= settings.n_inducing:  # then it is the data that are too few
        return
    sample = fit.problem.subset(600).data[0]
    explained = solve(
        fit.posterior.factor, covariance.without_expansions.between(fit.posterior.support, [sample.probe])
    )
    unexplained = np.mean(covariance.without_expansions.variance(sample.probe) - (explained**2).sum(axis=0))
    noise, whole = total_variance(sample, covariance.values).mean(), np.mean(variation(sample) ** 2)
    is_blurred = unexplained > max(noise, 0.01 * whole)
    if noise > whole / 4 and first.probe.weights is None and len(first.rows) > 1000:
        nearest = KDTree(first.probe.nodes).query(sample.probe.nodes, 2)[1]
        is_blurred |= np.nanmean((first.values[nearest[:, 0]] - first.values[nearest[:, 1]]) ** 2) / 2 < noise / 10
    if is_blurred:
        warn(
            f"{settings.n_inducing} inducing points are too few for the area of these data, so the model blurs the "
            'field. Use tiles="auto" instead, or more inducing points.'
        )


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


def _warn_of_coarse_quadrature(problem: Problem, covariance: Covariance) -> None:
    for probe in problem.probes:
        if probe.points.shape[1] > 1 and covariance.parts:
            reach = covariance.reach(covariance.parts[0], probe.points[:, 0])
            lengths = np.linalg.norm((probe.points[:, -1] - probe.points[:, 0]) / reach, axis=1).max()
            if probe.points.shape[1] < 1.5 * lengths:
                warn(f"A line integral spans {lengths:.0f} length scales. Set n_nodes={3 * lengths:.0f} or more.")


def _warn_of_unmet_conditions(problem: Problem, posterior: Posterior) -> None:
    for each in problem.conditions:
        wanted = each.flat(each.values)[:, 0]
        if wanted.any():  # zeros can always be met
            variance = posterior.covariance.variance(each.probe)
            noise = total_variance(each, posterior.covariance.values)
            missed = np.abs(posterior.moments(each.probe, each.flat(each.regressors), None)[0] - wanted)
            allowed = 0.05 * np.abs(wanted).max() + 5 * np.sqrt(1e-8 * variance + noise)
            if (missed > allowed).any():
                place = each.probe.points[each.scalars()[0][(missed - allowed).argmax()], 0]
                warn(
                    f"The fit misses a condition by {missed.max():.3g}, near {place.tolist()}. The conditions may "
                    "contradict the law or each other. Check them, give them a noise_sd, or use a rougher kernel."
                )
