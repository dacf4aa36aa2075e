"""Fitting: hyperparameters first, then the posterior by the solver that the settings ask for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.posing import Data, Design, Target, artificial_points, design_for
from constrained_gp.gp.data.probe import chunks
from constrained_gp.gp.data.problem import JITTER, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.law import law_of
from constrained_gp.gp.search.hyperparameters import Parameter, Space, Values
from constrained_gp.gp.search.likelihood import decoupled
from constrained_gp.gp.search.optimiser import maximise_likelihood
from constrained_gp.gp.search.scales import prior_parameters, scaled_parameters
from constrained_gp.gp.settings import Settings, check_settings
from constrained_gp.gp.solvers.exact import condition_exactly, refuse_too_large
from constrained_gp.gp.solvers.inducing import choose_inducing_points, condition_on_inducing
from constrained_gp.gp.solvers.inflation import INFLATION
from constrained_gp.gp.solvers.posterior import Posterior
from constrained_gp.gp.solvers.threads import threads_for

_PREDICTION_NUMBERS = 2_000_000
"""The size of the cross-covariance of one chunk of predictions."""

_MOST_INDUCING_VALUES = 5000
"""Ten matrices of this side are alive at once: 2 GiB."""


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    posterior: Posterior

    def predict(self, count: int, target_of: Callable[[slice], Target], spread: str | None) -> tuple[Floats, Floats]:
        """The mean (n, width) of `count` items, and their "variance" (n, width) or "covariance" (n·width)²."""
        width = target_of(slice(0)).probe.width
        if spread == "covariance":
            refuse_too_large(count * width, "A joint covariance", "Ask for fewer points, or for return_std.")
        support = max(len(self.posterior.factor), 50)
        most = count if spread == "covariance" else _PREDICTION_NUMBERS // (support * width)
        mean = np.empty((count, width))
        second: Floats = np.empty((count if spread == "variance" else 0, width))
        for items in chunks(count, most):
            target = target_of(items)
            self.posterior.covariance.check(target.probe)
            regressors = target.regressors.reshape(target.probe.size, target.regressors.shape[2])
            with threads_for(max(support, target.probe.size * (spread == "covariance"))):
                first, rest = self.posterior.moments(target.probe, regressors, spread)
            mean[items] = target.known + first.reshape(-1, width)
            if spread == "variance":
                second[items] = rest.reshape(-1, width)
            else:
                second = rest
        return mean, second


def prior_fit(settings: Settings, points: Floats) -> Fit:
    """The model before any data, with each hyperparameter as fixed, or else at its first start."""
    check_settings(settings)
    if settings.approach == "artificial":
        raise InputError("Artificial observations are data. Call fit first.")
    design = design_for(settings, law_of(settings, points.shape[1], None), points, np.zeros(0))
    parameters = prior_parameters(design.prior, design.coefficient_sds, 1.0, 1.0)
    fixed, initial = (
        {name: value for name, value in (given or {}).items() if "noise" not in name and name != "basis_sd"}
        for given in (settings.fixed, settings.initial)
    )
    space = Space(parameters, fixed, initial, {})
    covariance = Covariance(design.prior, space.values(space.starts[0]))
    sd = Problem(design.prior, [], design.coefficient_sds).coefficient_sd(covariance.values)
    return Fit(design, Posterior.prior(covariance, sd))


def fit_hyperparameters(settings: Settings, data: Data, problem: Problem) -> Values:
    """Maximum marginal likelihood: of all the data, or with inducing points, of a subset of bounded size."""
    if settings.n_inducing is None:
        refuse_too_large(problem.size, "Exact inference on these data", "Use inducing points: n_inducing=1000.")
    elif (unknowns := settings.n_inducing * problem.prior.G.shape[1]) > _MOST_INDUCING_VALUES:
        raise InputError(
            f"n_inducing={settings.n_inducing} gives {unknowns:,} inducing values (one for each column of G at each "
            f"point), and the limit is {_MOST_INDUCING_VALUES:,}. Use fewer inducing points."
        )

    fixed = {f"noise_sd_{k + 1}": each.noise_sd for k, each in enumerate(data.observations)}
    fixed |= dict(settings.fixed or {})
    parameters = scaled_parameters(problem, settings.noise_per_component)
    inflation: Values = {}
    if settings.n_inducing is not None and (given := fixed.pop(INFLATION, None)) is not None:
        inflation = Space([Parameter(INFLATION, np.ones(1))], {INFLATION: given}, {}, {}).values(np.zeros(0))
    space = Space(parameters, fixed, settings.initial or {}, settings.bounds or {})
    start = space.values(space.starts[0])
    for probe in problem.probes:
        Covariance(problem.prior, start).check(probe)
    subset = problem.subset(_budget(settings, problem))
    with threads_for(subset.size):
        t = maximise_likelihood(decoupled(subset, len(start.get("noise_sd", ()))), space)
    space.warn_at_bounds(t)
    return space.values(t) | inflation


def _budget(settings: Settings, problem: Problem) -> int:
    """The number of scalars that the hyperparameters are fitted on."""
    if settings.n_inducing is None:
        return problem.size
    return int(np.clip(1.5 * settings.n_inducing * problem.prior.G.shape[1], 1500, 3000))


def condition(settings: Settings, design: Design, problem: Problem, values: Values, inducing: Floats | None) -> Fit:
    """The posterior at given hyperparameters. Inducing points are chosen if they are needed and not given."""
    covariance = Covariance(design.prior, values)
    _warn_of_coarse_quadrature(problem, covariance)
    if settings.n_inducing is not None:
        thinning = problem.size / _budget(settings, problem)
        fitted_noise = problem.data[0].noise == "noise_sd" and (settings.fixed or {}).get("noise_sd") is None
        # At an inflation of √thinning, all the data count as much as the subset did.
        most = 2 * thinning**0.5 if thinning > 1 and fitted_noise and INFLATION not in values else 1.0
        with threads_for(settings.n_inducing * design.prior.G.shape[1]):
            if inducing is None:
                inducing = choose_inducing_points(problem, covariance, settings.n_inducing)
            return Fit(design, condition_on_inducing(problem, covariance, inducing, most))
    if settings.approach == "artificial":
        artificial = design.artificial(artificial_points(settings, problem))
        covariance.check(artificial.probe)
        problem = replace(problem, data=[*problem.data, artificial], jitter=JITTER)
        refuse_too_large(problem.size, "Exact inference with these artificial points", "Use fewer of them.")
    with threads_for(problem.size):
        return Fit(design, condition_exactly(problem, covariance))


def _warn_of_coarse_quadrature(problem: Problem, covariance: Covariance) -> None:
    for probe in problem.probes:
        if probe.weights is not None:
            reach = problem.prior.kernel.reach(probe.points[:, 0], covariance.values)
            lengths = np.linalg.norm((probe.points[:, -1] - probe.points[:, 0]) / reach, axis=1).max()
            if probe.points.shape[1] < 1.5 * lengths:
                warn(f"A line integral spans {lengths:.0f} length scales. Set n_nodes={3 * lengths:.0f} or more.")
