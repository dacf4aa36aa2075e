"""The steps of a fit: find the law's symbols, pose the problem, and let the solver search and condition."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats, Indices, has_times
from constrained_gp.errors import InputError, warn, warn_and_advise
from constrained_gp.gp.data.linearised import PREFIX
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.roles import Role, arranged
from constrained_gp.gp.data.symbols import at_values, given_value, held_symbols, symbols_of
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.fit.advice import warn_of_coarse_quadrature, warn_of_contradicted_noise, warn_of_unmet_conditions
from constrained_gp.gp.fit.equations import (
    before_equations,
    equations_of,
    restored_equations,
    starts_with_bumps,
    under_equations,
    with_named_equations,
    with_noise_for_units,
)
from constrained_gp.gp.fit.fitted import SD_OF, Fit, stored_bumps
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.law import Law, law_of
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import REMAINDER
from constrained_gp.gp.prior.remainder import may_have_remainder, names_remainder, with_remainder
from constrained_gp.gp.prior.settings import Settings, check_settings
from constrained_gp.gp.search.equations import sample_of
from constrained_gp.gp.search.estimate import EVIDENCE, held_values
from constrained_gp.gp.search.interface import State
from constrained_gp.gp.search.outliers import fit_without_strays
from constrained_gp.gp.search.posed import Posed
from constrained_gp.gp.search.scales import prior_parameters
from constrained_gp.gp.search.space import Space
from constrained_gp.gp.search.symbols import Chooser, fit_symbols
from constrained_gp.gp.solvers.choose import choose_solver
from constrained_gp.gp.solvers.exact import ExactPosterior
from constrained_gp.gp.solvers.local import Local
from constrained_gp.operators.laws import in_space, looks_like_a_name, nonlinear_name


def fit_model(settings: Settings, data: Data, choose: Chooser = choose_solver) -> Fit:
    check_settings(settings)
    settings = _for_inputs(settings, data)
    equations = equations_of(settings, data)
    settings = with_noise_for_units(settings, equations, data)
    linear = before_equations(settings, equations, symbols_of(settings))
    if equations is not None and starts_with_bumps(settings, equations, data):
        linear, choose = replace(linear, kernel="matern52", per_axis=bool(linear.per_axis)), Local
    plain = _fit_linear(linear, data, choose)
    if equations is None:
        return plain
    warn_of_contradicted_noise(data, plain)
    return under_equations(plain, equations, settings, data)


def _fit_linear(settings: Settings, data: Data, choose: Chooser) -> Fit:
    symbols = held_symbols(settings)
    sds: dict[str, float] = {}
    if unknown := [name for name in symbols_of(settings) if name not in symbols]:
        found, sds = fit_symbols(settings, data, symbols, unknown, choose_solver)
        symbols |= found
    posed = Posed.of(*at_values(settings, data, symbols))
    if settings.constraint is not None and any(has_times(getattr(each.content, "X", None)) for each in data.sets()):
        warn("X holds dates or durations, which are taken in seconds. If the law has another unit, give numbers.")

    solver, problem, roles = choose(posed.settings, posed.fixed, {}), posed.problem, posed.roles
    if settings.outliers:
        best, posterior, strays = fit_without_strays(solver, problem)
        roles[np.isin(posed.originals, posed.originals[strays])] = Role.OUTLIER
        problem = problem.without(strays)
    else:
        best = solver.search(problem if settings.equations is None else sample_of(problem))
        if not best.is_exact and _may_gain_remainder(settings, data, posed.design.law):
            wider = Posed.of(*at_values(with_remainder(settings), data, symbols))
            rival = (its_solver := choose(wider.settings, wider.fixed, {})).search(wider.problem)
            if rival.nll_in_more_blocks() < best.nll_in_more_blocks() - EVIDENCE:
                posed, solver, problem, best = wider, its_solver, wider.problem, rival
                warn_and_advise(
                    "The data are not quite harmonic, so a smooth remainder is added that obeys the law alone.",
                    f'For a harmonic field all the same, give fixed={{"{REMAINDER}sd": 0}}.',
                )
        posterior = solver.condition(problem, best.values)
    if settings.equations is None:  # else these values are only a start
        best.warn_at_bounds()
    warn_of_coarse_quadrature(problem, posterior.covariance)
    warn_of_unmet_conditions(problem, posterior)
    return _with_symbols(Fit(posed.design, problem, solver, posterior, roles), settings, symbols, sds)


def _may_gain_remainder(settings: Settings, data: Data, law: Law) -> bool:
    """Slow noise already takes up a smooth misfit. With `n_inducing`, it would double a cost that the user has set."""
    is_open = data.time is None and settings.n_inducing is None and not names_remainder(settings)
    return is_open and may_have_remainder(settings, law)


def restore_fit(settings: Settings, data: Data, values: Values, roles: Indices | None, state: State) -> Fit:
    """The fit that `fit_model` gave, from all that it chose. Without `roles`, every row is a measurement.

    The solver chooses anew what is not in its `state`.
    """
    settings = _for_inputs(with_remainder(settings) if f"{REMAINDER}sd" in values else settings, data)
    equations = equations_of(settings, data)
    settings = before_equations(settings, equations, symbols_of(settings))
    names = [*symbols_of(settings), *(equations.symbols if equations else [])]
    symbols = held_symbols(settings) | {name: float(values[name][0]) for name in names if name in values}
    values = {name: value for name, value in values.items() if name not in symbols}
    sds = {name: float(state[f"{SD_OF}{name}"]) for name in symbols if f"{SD_OF}{name}" in state}
    numeric, data = at_values(settings, data, {name: symbols[name] for name in symbols_of(settings)})
    numeric = replace(numeric, kernel=stored_bumps(state) or numeric.kernel)
    design, whole = pose_problem(numeric, data)
    roles = np.full(data.count_rows(), Role.MEASUREMENT, dtype=np.int8) if roles is None else roles
    problem, imposed = arranged(whole, roles), None
    if equations is not None:
        design, problem, imposed = restored_equations(equations, design, problem, values, state)
    state = {name: value for name, value in state.items() if not name.startswith((SD_OF, PREFIX))}
    solver = choose_solver(numeric, values if state else held_values(numeric, data), state)
    fit = Fit(design, problem, solver, solver.condition(problem, values), roles, imposed=imposed)
    return _with_symbols(fit, settings, symbols, sds)


def prior_fit(settings: Settings, points: Floats) -> Fit:
    """The model before any data, with each hyperparameter as fixed, or else at its first start."""
    check_settings(settings)
    if settings.approach == "artificial":
        raise InputError("Artificial observations are data. Call fit first.")
    if settings.equations is not None or nonlinear_name(settings.constraint):
        raise InputError("Equations are linearised about the fitted field, so they have no prior. Call fit first.")
    symbols = {name: given_value(settings, "initial", name) or 1.0 for name in symbols_of(settings)}
    symbols |= held_symbols(settings)
    settings = at_values(settings, Data(points, points), symbols)[0]
    design = Design.of(settings, replace(law_of(settings, points.shape[1], None), symbols=symbols), points, np.zeros(0))
    if design.law.at_points:
        raise InputError("This law has no G, so it is imposed at points among the data. Call fit first.")
    parameters = prior_parameters(design.prior, design.coefficient_sds, 1.0, 1.0)
    fixed, initial = (
        {name: value for name, value in (given or {}).items() if "noise" not in name and name != "basis_sd"}
        for given in (settings.fixed, settings.initial)
    )
    space = Space(parameters, fixed, initial, {})
    problem = Problem(design.prior, [], design.coefficient_sds)
    posterior = ExactPosterior.of(problem, Covariance(design.prior, space.first_values()))
    return Fit(design, problem, choose_solver(settings, fixed, {}), posterior, np.zeros(0, np.int8))


def _for_inputs(settings: Settings, data: Data) -> Settings:
    if not isinstance(settings.constraint, str) or not looks_like_a_name(settings.constraint):
        return settings
    if nonlinear_name(settings.constraint):
        return with_named_equations(settings, data.dims(), data.components())
    return replace(settings, constraint=in_space(settings.constraint, data.dims(), data.components()))


def _with_symbols(fit: Fit, settings: Settings, symbols: Mapping[str, float], sds: Mapping[str, float]) -> Fit:
    design = replace(fit.design, law=replace(fit.design.law, symbols=symbols))
    ignored = symbols_of(settings) if settings.approach == "diagonal" else []
    return replace(fit, design=design, symbols={k: v for k, v in symbols.items() if k not in ignored}, symbol_sds=sds)
