"""One tile: its own hyperparameters, inducing points and constant field. Each is a task for one core."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.merging import cells_of, merged
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.correlation import correlation_length
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.law import Law
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import INFLATION, Estimate, estimate
from constrained_gp.gp.search.likelihood import nll_of, solve
from constrained_gp.gp.search.scales import variation
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.gp.solvers.inducing import InducingPosterior as Posterior

CELLS_IN_LENGTH = 3
"""Data count as separate at a third of the field's correlation length."""

_MERGED_IN_LENGTH = 6
SEARCHED = 900
_FEWEST_FOR_A_SEARCH = 300
_LARGEST_AMPLITUDE = 2.0
_FAR_FINER = 1.5
_MOST_INFLATION = 20.0
"""Neighbouring lines of a survey can differ by far more than the noise along each."""
_FEWEST_POINTS, _MOST_POINTS, _MOST_VALUES = 100, 1000, 1500

Arrays = dict[str, Floats]
"""What a fitted tile is: flat arrays by name."""


@dataclass(frozen=True, eq=False)
class Local:
    """The data in one box, with a prior of their own."""

    settings: Settings
    law: Law
    data: Sequence[Measurements]
    coefficient_sds: Sequence[str]
    noises: Sequence[str]
    fixed: Mapping[str, Any]

    def problem(self) -> Problem:
        points = np.vstack([each.probe.nodes for each in self.data])
        prior = Design.of(self.settings, self.law, points, np.zeros(0)).prior
        return Problem(prior, self.data, self.coefficient_sds, noises=self.noises)

    def search(self, problem: Problem, start: Values | None) -> Estimate:
        """From `start` alone if there is one, where whatever is 0 stays so."""
        settings, fixed = self.settings, {name: value for name, value in self.fixed.items() if name != INFLATION}
        if start is not None:
            sd = np.sqrt(np.mean(variation(problem.data[0]) ** 2))
            # A huge smooth field can fit each line of a survey well, and go wild between the lines.
            bounds = {part.amplitude: (None, _LARGEST_AMPLITUDE * sd or None) for part in problem.prior.parts}
            initial = _raised_to(sd, start, [*bounds, "noise_sd"])
            settings = replace(settings, initial=initial, bounds=bounds | dict(settings.bounds or {}))
            fixed = {name: value for name, value in start.items() if not value.any()} | fixed
        return estimate(settings, fixed, problem, problem.subset(SEARCHED))


def _raised_to(sd: float, values: Values, amplitudes: Sequence[str]) -> Values:
    """From amplitudes far below the data's sd, a search shrinks the length scale until the field is mere noise."""
    own = {name: values[name] for name in amplitudes if name in values}
    total = np.linalg.norm(np.concatenate(list(own.values())))
    return values | {name: value * sd / total for name, value in own.items() if 0 < total < sd}


def rebased(values: Values, problem: Problem, sign: int) -> Values:
    """With the offsets of the problem's kernels added, or taken off: a depth counts from the lowest point."""
    offsets = {p.name: p.offset for parameters in problem.prior.parameters.values() for p in parameters}
    return {name: value + sign * offsets.get(name, 0.0) for name, value in values.items()}


def fit_tile(local: Local, shared: Values, length: Floats) -> Arrays:
    """`shared` are hyperparameters without their offsets. They stay unless the data clearly ask for others."""
    problem = local.problem()
    values = rebased(shared, problem, +1)
    values |= {name: np.broadcast_to(held, values[name].shape) for name, held in local.fixed.items() if name in values}
    with warnings.catch_warnings(action="ignore", category=UserWarning), threads_for(0):
        if problem.size >= _FEWEST_FOR_A_SEARCH:
            own = local.search(problem, values)
            if own.information_criterion() < nll_of(own.problem, values):
                values, length = own.values, _resolving(own, length, local.settings.per_axis)
        covariance = Covariance(problem.prior, values)
        cells = cells_of(np.vstack([probe.nodes for probe in problem.probes]), length / CELLS_IN_LENGTH).max() + 1
        most = min(_MOST_POINTS, _MOST_VALUES // sum(part.operator.width for part in covariance.parts))
        held = {name: value for name, value in local.fixed.items() if name in (INFLATION, "noise_sd")}
        count = local.settings.n_inducing or int(min(max(cells, _FEWEST_POINTS), most))
        solver = Inducing(local.settings, held, count=count, most_inflation=_MOST_INFLATION)
        posterior = solver.condition(_merged(problem, length), values)
        return {
            **{f"hyperparameter_{name}": value for name, value in posterior.covariance.values.items()},
            **{name: points.ravel() for name, points in posterior.state().items()},
            **_given_the_basis(posterior, list(local.coefficient_sds).count("basis_sd")),
            "length": length,
            "nll": np.array([posterior.nll]),
        }


def _resolving(own: Estimate, shared: Floats, per_axis: bool) -> Floats:
    """The shared correlation length, but shorter where the tile's field is far finer."""
    noise = float(total_variance(own.problem.data[0], own.values).mean())
    length = correlation_length(Covariance(own.problem.prior, own.values), shared, per_axis, noise)
    return np.minimum(shared, _FAR_FINER * length)


def _given_the_basis(posterior: Posterior, count: int) -> Arrays:
    """How α and the constant follow from the last `count` coefficients, and what the tile says of those."""
    R, weights = posterior.regression_factor, posterior.beta
    inner, size = len(R) - count, len(posterior.factor)
    slopes = -solve(np.asfortranarray(R[:inner, :inner]), R[inner:, :inner].T, transposed=True)
    slopes[:size] = solve(posterior.factor, slopes[:size], transposed=True)
    own, basis = np.split(weights, [len(weights) - count])
    precision = R[inner:, inner:] @ R[inner:, inner:].T
    return {
        "weights": np.concatenate([posterior.alpha, own]) - slopes @ basis,
        "slopes": slopes.ravel(),
        "basis_precision": (precision - np.eye(count)).ravel(),
        "basis_evidence": precision @ basis,
    }


def mean_posterior(local: Local, arrays: Arrays, basis: Floats) -> tuple[Posterior, Floats]:
    """One that gives only means, without its constant; and that constant. `basis` is in units of its prior sd."""
    problem = local.problem()
    covariance, solver = _restored(problem, arrays)
    support = solver.support(problem, covariance)
    weights = arrays["weights"] + arrays["slopes"].reshape(len(arrays["weights"]), len(basis)) @ basis
    none = np.zeros(0)
    alpha, constant = np.split(weights, [sum(probe.size for probe in support)])
    posterior = Posterior(covariance, none, 0.0, 0.0, support, none, alpha, none, none, none)
    return posterior, constant * problem.coefficient_sd(covariance.values)[: len(constant)]


def tile_variance(local: Local, arrays: Arrays, probe: Probe, regressors: Floats) -> Floats:
    """It needs the tile's factors, which are too large to keep, so they are made again."""
    problem = local.problem()
    covariance, solver = _restored(problem, arrays)
    with threads_for(0):
        posterior = solver.condition(_merged(problem, arrays["length"]), covariance.values)
        parts = []
        for items in chunks(len(probe), posterior.chunk_size(probe.width)):
            own = regressors[items].reshape(probe.take(items).size, -1)
            parts.append(posterior.moments(probe.take(items), own, "variance")[1])
    return np.concatenate(parts)


def _restored(problem: Problem, arrays: Arrays) -> tuple[Covariance, Inducing]:
    prefix, dims = "hyperparameter_", problem.prior.to_field.dims
    values = {name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix) and len(each)}
    points = {name: each.reshape(-1, dims) for name, each in arrays.items() if name.endswith("inducing_points")}
    return Covariance(problem.prior, values), Inducing(Settings(), values, points, count=1)


def _merged(problem: Problem, length: Floats) -> Problem:
    return replace(problem, data=[merged(each, length / _MERGED_IN_LENGTH) for each in problem.data])
