"""Checks of a finished fit, which end in warnings."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.errors import InputError, warn, warn_and_advise
from constrained_gp.gp.data.noise import STATED_FACTOR, total_variance, with_known_noise
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.roles import name_rows
from constrained_gp.gp.fit.fitted import Fit
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import estimate
from constrained_gp.gp.search.held_out import held_out
from constrained_gp.gp.search.interface import Posterior
from constrained_gp.gp.search.likelihood import nll_of
from constrained_gp.gp.search.outliers import Strays, find_strays, strays_by_residual
from constrained_gp.gp.search.scales import variation
from constrained_gp.gp.search.threads import threads_for

_NOISE_CHECK_SCALARS, _DECISIVE = 400, 10.0
"""The size of the check of a stated noise, and the gain in log likelihood that it takes for proof."""

_UNEQUAL, _FEWEST_TO_COMPARE = 5.0, 10
"""The ratio of two components' RMS misses, in sds, that draws a warning. With ten of each, its chance is 2e-5."""

_NEGLIGIBLE = 0.01
"""Below this share of the field, a misfit is as likely the kernel's as the sensor's."""

_GROSS = 10.0
"""The miss, in sds, that draws a warning. Real noise and a kernel that is too smooth give misses of 5 or 6."""


def gross_outliers(fit: Fit) -> Strays:
    """For a fit with Gaussian noise."""
    if fit.solver.sees_all(fit.problem):
        fixed = fit.solver.fixed
        known = any(each.noise is None or fixed.get(each.noise) is not None for each in fit.problem.data)
        strays = find_strays(fit.problem, fit.posterior.covariance, known)
    else:
        strays = strays_by_residual(fit.problem, fit.posterior, _GROSS)
    gross = strays.misses > _GROSS
    return Strays(strays.rows[gross], strays.misses[gross])


def warn_of_outliers(data: Data, fit: Fit) -> None:
    if len((strays := gross_outliers(fit)).rows):
        warn(
            f"{name_rows(data, strays.rows)}: up to {strays.misses.max():,.0f} sds from what the other rows "
            "predict. If these are outliers, they spoil the whole fit: correct them, or pass outliers=True."
        )


def warn_of_contradicted_noise(data: Data, fit: Fit) -> None:
    """A search on some rows, with a free factor on the first stated noise, tells whether the data bear that out."""
    if fit.imposed is not None:  # the fit without the equations has been checked
        return
    stated = [each for each in data.sets() if each.content.noise_sd is not None and not each.is_condition]
    names, values = [each.noise for each in stated], fit.posterior.covariance.values
    sample = fit.problem.in_order().subset(_NOISE_CHECK_SCALARS)
    rows = next((each for each in sample.data if each.noise in names), None)
    if rows is None or sample.given_size > _NOISE_CHECK_SCALARS or rows.pattern_factor:
        return
    known = with_known_noise(rows, values, is_first=False).known_sd
    assert known is not None
    if not (typical := float(np.sqrt(np.mean(rows.flat(known) ** 2)))):
        return
    freed = replace(rows, noise=None, known_sd=None, noise_pattern=known, pattern_factor=STATED_FACTOR)
    others = [each.noise for each in sample.data if each is not rows and each.noise is not None]
    problem = replace(sample, data=[freed if each is rows else each for each in sample.data], noises=others)
    fixed = {name: value for name, value in fit.solver.fixed.items() if name != rows.noise or name in others}
    settings = replace(fit.solver.settings, initial=None, bounds=None)
    try:
        found = estimate(settings, fixed, problem, exactly=True)
        gain = nll_of(sample, values) - found.nll
    except InputError:
        return
    factor = float(found.values[STATED_FACTOR][0])
    matters = factor * typical > _NEGLIGIBLE * np.sqrt(np.mean(variation(rows) ** 2))
    if gain > _DECISIVE + len(found.t) and matters and not 0.5 < factor < 2:
        warn(
            f"The data contradict noise_sd: they suggest a noise {factor:.2g} times as large, about "
            f"{factor * typical:.2g}. That spoils the fit. Check its unit, or leave it out to have it fitted."
        )


def warn_of_unequal_components(settings: Settings, fit: Fit) -> None:
    """Components share a noise level and often an amplitude, so one in a small unit gets the sds of a large one."""
    sample = fit.problem.subset(_NOISE_CHECK_SCALARS)
    rows = sample.data[0]
    if fit.imposed is not None or sample.given_size > _NOISE_CHECK_SCALARS or rows.probe.width < 2:
        return
    (items, components), values = rows.scalars(), rows.flat(rows.values)[:, 0]
    folds = np.concatenate([items, np.full(sample.size - len(items), -1)])
    with threads_for(sample.side):
        misses, variances = (each[: len(items)] for each in held_out(sample, fit.posterior.covariance, folds))
    members = {k: components == k for k in np.flatnonzero(np.bincount(components) >= _FEWEST_TO_COMPARE)}
    spreads = {k: values[own].std() for k, own in members.items() if np.ptp(values[own])}
    if len(spreads) < 2:
        return
    scores = {k: np.sqrt(np.mean(misses[members[k]] ** 2 / variances[members[k]])) for k in spreads}
    small, large = min(scores, key=scores.__getitem__), max(scores, key=scores.__getitem__)
    matters = np.median(variances[members[small]]) > (_NEGLIGIBLE * spreads[small]) ** 2
    if matters and scores[large] > _UNEQUAL * scores[small]:
        advice = "Divide each column of Y by its sd, and multiply that column of any F by it."
        has_one_noise = not settings.noise_per_component and rows.noise and fit.solver.fixed.get(rows.noise) is None
        if has_one_noise and spreads[large] < _UNEQUAL * spreads[small]:
            advice = "Pass noise_per_component=True."
        warn_and_advise(
            f"The components differ in size or in noise: beside its errors, the sds of f{small + 1} are "
            f"{scores[large] / max(scores[small], 1e-16):,.0f} times as large as those of f{large + 1}.",
            advice,
        )


def warn_of_blur(settings: Settings, fit: Fit) -> None:
    """Too few inducing points leave much of the prior unexplained, or the search has taken the detail for noise."""
    first, covariance = fit.problem.data[0], fit.posterior.covariance
    sample = fit.problem.subset(600).data[0]
    # With fewer rows than inducing points, it is the data that are too few.
    if len(first.rows) <= (settings.n_inducing or 0) or (unresolved := fit.posterior.unresolved(sample.probe)) is None:
        return
    noise, whole = total_variance(sample, covariance.values).mean(), np.mean(variation(sample) ** 2)
    if whole <= 1e-20 * np.mean(sample.flat(sample.values) ** 2):  # a constant has no detail to blur
        return
    is_blurred = unresolved.mean() > max(noise, 0.01 * whole)
    if noise > whole / 4 and first.probe.weights is None and len(first.rows) > 1000:
        nearest = KDTree(first.probe.nodes).query(sample.probe.nodes, 2)[1]
        is_blurred |= np.nanmean((first.values[nearest[:, 0]] - first.values[nearest[:, 1]]) ** 2) / 2 < noise / 10
    if is_blurred and fit.posterior.solver == "iterative":
        warn(
            "The field has finer detail than the solver can hold over the whole box around these data, so the model "
            "blurs it. Check for stray positions, and fit groups of data that lie far apart separately."
        )
    elif is_blurred:
        remedy = 'Use tiles="auto" instead, which lets the model pick its solver, or more inducing points.'
        if settings.n_inducing is None:
            remedy = "Only the stationary kernels and the harmonic one, with a potential, have a solver for any area."
        count = settings.n_inducing or "The"
        warn_and_advise(
            f"{count} inducing points are too few for the area of these data, so the model blurs the field.", remedy
        )


def warn_of_coarse_quadrature(problem: Problem, covariance: Covariance) -> None:
    for probe in problem.probes:
        if probe.points.shape[1] > 1 and covariance.parts:
            reach = covariance.reach(covariance.parts[0], probe.points[:, 0])
            lengths = np.linalg.norm((probe.points[:, -1] - probe.points[:, 0]) / reach, axis=1).max()
            if probe.points.shape[1] < 1.5 * lengths:
                warn(f"A line integral spans {lengths:.0f} length scales. Set n_nodes={3 * lengths:.0f} or more.")


def warn_of_unmet_conditions(problem: Problem, posterior: Posterior) -> None:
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
