"""Equations in a fit: what the settings say of them, the fit under them, and the checks of that fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn, warn_and_advise
from constrained_gp.gp.data.collocation import even_points, has_body
from constrained_gp.gp.data.gauge import floating_components, with_gauges
from constrained_gp.gp.data.inputs import as_points, as_values
from constrained_gp.gp.data.linearised import PREFIX, RESIDUAL_SD, Linearisation, rms
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.symbols import symbols_of
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.fit.advice import warn_of_unequal_components
from constrained_gp.gp.fit.fitted import Fit, Imposed, stored_bumps
from constrained_gp.gp.prior.kernels.bumps import Bumps
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings, arguments, without_hyperparameters
from constrained_gp.gp.search.equations import GaussNewton, Step
from constrained_gp.gp.search.held_out import held_out
from constrained_gp.gp.search.interface import Solver, State
from constrained_gp.gp.search.refinement import refined, with_soft_conditions
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.search.unknowns import Unknown, symbol_biases
from constrained_gp.gp.solvers.exact import Exact
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.operators.equations import Equations, as_equations, equation_texts
from constrained_gp.operators.laws import NONLINEAR_LAWS, nonlinear_name
from constrained_gp.operators.text import as_operator, warn_of_coordinates

_CHECKED_POINTS = 2000

_MOST_EXACT, _INDUCING_VALUES = 8000, 2800
"""Measured numbers, and the values that the limit of that solver leaves beside the equations' rows."""

_ONE_UNIT = 5.0
"""The ratio of spreads up to which one noise level does no harm. Units differ by a factor of 10 at least."""

_UNSETTLED = 0.01
"""The change in the last step, as a share of a component's spread, beyond which the steps have not converged."""

_POOR, _POOR_PEAK = 0.05, 0.5
"""The residual that draws a warning, as a share of the terms: its root mean square, and its peak, as at a shock."""

_CONTRADICTED_SDS, _CONTRADICTED_CHANGE = 3.0, 0.5
"""A given symbol is wrong if a step would move it by so many sds, and a component by this share of its spread."""

FAILED = 0.15
"""The residual beyond which an unmeasured component means little. Below it, a fitted kernel does better than bumps."""


def with_named_equations(settings: Settings, dims: int, components: int | None) -> Settings:
    """A named law that is not linear, as its F and its equations. The diagonal model ignores both."""
    F, equations = NONLINEAR_LAWS[str(nonlinear_name(settings.constraint))](dims, components)
    plain = replace(Settings(**arguments(settings)), constraint=F)
    if settings.approach == "diagonal":
        return without_hyperparameters(replace(plain, collocation_points=None), ["viscosity"])
    given = [] if settings.equations is None else equation_texts(settings.equations)
    bounds = {"viscosity": (0, None), **(settings.bounds or {})}
    return replace(plain, equations=equations + given, bounds=bounds)


def equations_of(settings: Settings, data: Data) -> Equations | None:
    if settings.equations is None:
        return None
    dims = data.dims()
    components = (
        (data.components() or 1) if settings.constraint is None else as_operator(settings.constraint, dims).width
    )
    return as_equations(settings.equations, dims, components)


def with_noise_for_units(settings: Settings, equations: Equations | None, data: Data) -> Settings:
    """Quantities that only the equations connect, such as an angle and its rate, may each have a unit of their own."""
    if equations is None or data.Y is None:
        return settings
    Y = np.ma.masked_invalid(as_values(data.Y, "Y", len(as_points(data.X, "X")), equations.components))
    spreads = Y.std(axis=0).filled(0)
    if settings.constraint is not None:
        F = as_operator(settings.constraint, equations.dims)
        is_tied = np.array([not F.columns([k]).is_zero for k in range(F.width)])
        spreads[is_tied] = spreads[is_tied].max(initial=0)
    is_unequal = spreads.max() > _ONE_UNIT * spreads[spreads > 0].min(initial=np.inf)
    return replace(Settings(**arguments(settings)), noise_per_component=True) if is_unequal else settings


def before_equations(settings: Settings, equations: Equations | None, kept: list[str]) -> Settings:
    """Without what concerns the equations alone. The symbols in `kept` are also F's."""
    if equations is None:
        return settings
    return without_hyperparameters(settings, [RESIDUAL_SD, *(name for name in equations.symbols if name not in kept)])


def under_equations(plain: Fit, equations: Equations, settings: Settings, data: Data) -> Fit:
    """From the fit without them. The symbols that F has too keep the values that F gave them."""
    for name in set(equations.symbols) & {*plain.posterior.covariance.values, RESIDUAL_SD}:
        raise InputError(f"equations: the symbol {name!r} is also the name of another hyperparameter. Rename it.")
    meant = {*plain.symbols, *(settings.fixed or {}), *(settings.initial or {}), *(settings.bounds or {})}
    warn_of_coordinates([name for name in equations.symbols if name not in meant], "equations")
    warn_of_unequal_components(settings, plain)
    held = replace(settings, fixed={**(settings.fixed or {}), **plain.symbols})
    unknowns = {name: Unknown.of(held, name) for name in equations.symbols}
    solver = _solver_for(plain)
    search = GaussNewton(
        equations,
        unknowns,
        without_hyperparameters(settings, list(plain.symbols)),
        plain.design,
        plain.problem,
        plain.posterior,
        solver,
        Exact(solver.settings, solver.fixed),
    )
    search, step, between = _resolved(search, data, _may_refine(settings, equations, plain.design, plain.problem))
    solver, residuals, sds = search.solver, _residuals(between), _symbol_sds(search, step, between)
    bumps = solver.settings.kernel if isinstance(solver.settings.kernel, Bumps) else None
    _warn_of_failure(step, between)
    if bumps is None:  # bumps have too many points for this check
        _warn_of_held_out_errors(search, step)
    elif sds:
        finding = f"The field is steep, as at a shock or beside a body, so {', '.join(sds)} may be off by several sds."
        warn_and_advise(finding, "Give what you know with `fixed`.")
    contradicted = _contradicted(search, step, between, [name for name in unknowns if name not in plain.symbols])
    floating = floating_components(equations, plain.design, plain.problem)
    design = replace(search.design, law=replace(plain.design.law, symbols={**plain.design.law.symbols, **step.symbols}))
    return replace(
        plain,
        design=design,
        problem=step.problem,
        solver=solver,
        posterior=step.posterior,
        symbols={**plain.symbols, **step.symbols},
        symbol_sds={**plain.symbol_sds, **sds},
        imposed=Imposed(step.linearisation, residuals, floating, bumps, step.change < _UNSETTLED, contradicted),
    )


def starts_with_bumps(settings: Settings, equations: Equations, data: Data) -> bool:
    """Then the fit before the equations only gives the noise and the shape of the bumps."""
    if not data.conditions or symbols_of(settings):
        return False
    design, problem = pose_problem(before_equations(settings, equations, []), data)
    return design.law.G.order < 2 and _may_refine(settings, equations, design, problem) and has_body(problem)


def _may_refine(settings: Settings, equations: Equations, design: Design, problem: Problem) -> bool:
    """In a plane, if the user has said nothing of the resolution, and bumps can stand in for every part."""
    named = {*(settings.fixed or {}), *(settings.initial or {}), *(settings.bounds or {})} - {*equations.symbols}
    given = settings.n_inducing, settings.collocation_points, settings.geometry
    is_open = all(each is None for each in given) and all(name.startswith("noise_sd") for name in named)
    is_plain = all(isinstance(part.kernel, Radial) for part in design.prior.parts) and not design.law.at_points
    varies = any(probe.operator.varies for probe in problem.probes)
    is_lawful = settings.approach == "constrained" and not settings.outliers and not symbols_of(settings)
    return equations.dims == 2 and is_lawful and is_open and is_plain and not varies


def _resolved(search: GaussNewton, data: Data, may_refine: bool) -> tuple[GaussNewton, Step, Linearisation]:
    """Also the linearisation between the points.

    Bumps take over beside a body, or if the kernel fails beside other walls. Where no wall pins the steep part down,
    they would obey the equations better and the truth no better.
    """

    def checked(search: GaussNewton, step: Step) -> tuple[GaussNewton, Step, Linearisation]:
        points = _points_between(search.settings, search.plain_problem, step.linearisation.points)
        return search, step, search.at_mean(step, points)

    of_weights = Inducing(search.solver.settings, {}, count=0)
    if may_refine and has_body(search.plain_problem):
        return checked(*refined(search, data, of_weights))
    first = checked(search, search.run())
    if not (may_refine and search.plain_problem.conditions) or (miss := _residuals(first[2]).max()) < FAILED:
        return first
    second = checked(*refined(search, data, of_weights))
    return second if _residuals(second[2]).max() < miss / 2 and second[1].change < _UNSETTLED else first


def _residuals(between: Linearisation) -> Floats:
    return rms(between.residuals()) / _sizes(between)


def _solver_for(plain: Fit) -> Solver:
    """Large data get inducing points. Iteration is far slower here, and the collocation points limit the detail."""
    solver, problem = plain.solver, plain.problem
    if isinstance(solver, Inducing) or (solver.sees_all(problem) and problem.size <= _MOST_EXACT):
        return solver
    return Inducing(solver.settings, solver.fixed, count=_INDUCING_VALUES // problem.prior.to_field.width)


def restored_equations(
    equations: Equations, design: Design, plain: Problem, values: Values, state: State
) -> tuple[Design, Problem, Imposed]:
    """The last step's problem."""
    here, design = Linearisation.restored(equations, state), replace(design, n_unknowns=len(equations.symbols))
    if bumps := stored_bumps(state):
        plain = with_soft_conditions(plain, values)
    problem = with_gauges(here.imposed(design, plain), equations, design, here.points, plain)
    floating = floating_components(equations, design, plain)
    return design, problem, Imposed(here, state[f"{PREFIX}residuals"], floating, bumps)


def _sizes(here: Linearisation) -> Floats:
    """Those of the terms now, or at the start if larger, as the one term of an equation goes to 0 when it holds."""
    return np.maximum(here.term_sizes(), here.sizes + 1e-300)


def _points_between(settings: Settings, problem: Problem, points: Floats) -> Floats:
    """Between the user's own points, these lie halfway to a neighbour."""
    if not np.ndim(settings.collocation_points):
        return even_points(problem, _CHECKED_POINTS, seed=0)
    some, scale = points[:_CHECKED_POINTS], np.ptp(points, axis=0) + 1e-300
    distances = np.linalg.norm((some[:, None] - points) / scale, axis=2)
    return np.asarray(some + points[np.argsort(distances, axis=1)[:, min(1, len(points) - 1)]]) / 2


def _steps_and_sds(search: GaussNewton, step: Step, between: Linearisation) -> tuple[Floats, Floats]:
    """Of each symbol. An sd includes what the residual could add if it all went one way, as it does at a shock."""
    spans, first = step.linearisation.spans, search.design.law.constants.shape[1]
    steps, sds = (each[first:][: len(spans)] * spans for each in step.posterior.coefficients())
    return steps, np.hypot(sds, symbol_biases(between))


def _contradicted(search: GaussNewton, step: Step, between: Linearisation, names: list[str]) -> list[str]:
    """Those of the names whose given values the data reject. A wrong viscosity can leave a small residual."""
    if not (given := [name for name in names if not search.unknowns[name].is_free]):
        return []
    freed = replace(search, unknowns={**search.unknowns, **dict.fromkeys(given, Unknown(-np.inf, np.inf, None))})
    trial = freed.steps(step.linearisation, step.posterior.covariance.values, 1, is_final=True)
    if trial.change < _CONTRADICTED_CHANGE:
        return []
    moves = zip(search.unknowns, *_steps_and_sds(freed, trial, between), strict=True)
    wrong = {name: move for name, move, sd in moves if name in given and abs(move) > _CONTRADICTED_SDS * sd}
    for name, move in wrong.items():
        finding = f"The data call for a {'higher' if move > 0 else 'lower'} {name} than {step.symbols[name]:.3g}."
        warn_and_advise(finding, "Check its unit, or take it out of `fixed`.")
    return list(wrong)


def _symbol_sds(search: GaussNewton, step: Step, between: Linearisation) -> dict[str, float]:
    here, sds = step.linearisation, _steps_and_sds(search, step, between)[1]
    result: Mapping[str, float] = dict(zip(search.unknowns, sds.tolist(), strict=True))
    for (name, unknown), span in zip(search.unknowns.items(), here.spans, strict=True):
        value = step.symbols[name]
        if unknown.is_free and unknown.is_at_bound(value, abs(value)):
            warn_and_advise(
                f"{name} ({value:.3g}) ended at its bound.", "Check the equations, or move it with `bounds`."
            )
        elif unknown.is_free and not (span and result[name] < abs(value)):
            finding = f"The data hardly determine {name} ({value:.3g} ± {result[name]:.2g})."
            warn_and_advise(finding, "Set it with `fixed` or `bounds`.")
    return {name: sd for name, sd in result.items() if search.unknowns[name].is_free}


def _warn_of_failure(step: Step, between: Linearisation) -> None:
    if step.change > _UNSETTLED:
        warn_and_advise(
            f"The fit under the equations did not converge: its last step changed the field by {step.change:.0%} of "
            "its spread. Do not rely on it.",
            "Check the equations, or give more data, `initial` values or a `mean`.",
        )
    residuals, local = _residuals(between), np.nan_to_num(np.abs(between.residuals()), posinf=0) / _sizes(between)
    if (badness := np.maximum(residuals / _POOR, local.max(axis=0) / _POOR_PEAK)).max() > 1:
        worst = badness.argmax()
        peak, place = local[:, worst].max(), between.points[local[:, worst].argmax()]
        warn_and_advise(
            f"Between the collocation points, equation {worst + 1} is off by {residuals[worst]:.0%} of the size of its "
            f"terms, and by {peak:.0%} near [{', '.join(f'{x:.3g}' for x in place)}]. The data may break it, or "
            "the field may be too steep there, as at a shock or beside a body. The sds may then be too small.",
            "Check the equations and their units, give any wall as `conditions`, or give more `collocation_points`.",
        )


def _warn_of_held_out_errors(search: GaussNewton, step: Step) -> None:
    plain, imposed = _held_out_errors(search, step)
    gaps = imposed - plain
    if gaps.mean() > max(2 * gaps.std() / np.sqrt(len(gaps)), 0.02 * plain.mean()):
        warn(
            f"On held-out rows, the error is {np.sqrt(imposed.mean() / plain.mean()):.2f} times that of the model "
            "without the equations. The data may break them, or hold finer detail than the collocation points resolve."
        )


def _held_out_errors(search: GaussNewton, step: Step) -> tuple[Floats, Floats]:
    """Five-fold squared errors without and with the equations, each over the variance that the first expects."""
    sample = search.sample
    folds = np.concatenate([each.rows[each.scalars()[0]] for each in sample.data])
    folds = np.random.default_rng(0).permutation(folds.max() + 1)[folds] % 5
    imposed = step.linearisation.imposed(search.design, sample)
    with threads_for(imposed.side):
        misses, variances = held_out(sample, search.plain_posterior.covariance, folds)
        return misses**2 / variances, held_out(imposed, step.posterior.covariance, folds)[0] ** 2 / variances
