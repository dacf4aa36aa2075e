"""The weights α of (K + noise + B Bᵀ) α = y, by preconditioned conjugate gradients.

K is that of a finite sum of waves, and the variance of the finer waves counts as noise. The mean is a sum of the same
waves, so it obeys the law however roughly α was found.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import warn_and_advise
from constrained_gp.gp.data.averaging import Cells, cells_of, merged
from constrained_gp.gp.data.noise import noise_times, total_variance, white_variance, with_known_noise
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.table import Table
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.search.interface import Posterior, State
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.dense import ForDenseData
from constrained_gp.gp.solvers.exact import last_coefficients
from constrained_gp.gp.solvers.iterative.vecchia import BYTES_PER_SCALAR, Vecchia
from constrained_gp.gp.solvers.iterative.waves import Complex, Spectrum, Transform, Waves
from constrained_gp.gp.solvers.limits import require_memory
from constrained_gp.gp.solvers.local import Neighbourhoods
from constrained_gp.parallel import with_progress

PREFIX = "iterative_"
"""What the names of its stored arrays start with."""

_TAIL = 0.05
"""The variance of the waves that are left out, as a share of the noise's."""

_WAVES_FOR_A_ROW, _FEWEST_WAVES = 12, 300_000
_WAVES_AGAINST_BLUR, _BLUR = 6_000_000, 0.003
"""Data that fill little of their box get more waves, if the usual ones leave out this share of the variance."""

_NOISE_FLOOR = 1e-8
"""A share of the prior variance. Below it, the products' rounding would stall the solve."""

_MOST_STEPS, _TOLERANCE = 1000, 0.02
"""The solve ends when what is left of the equations is this share of the noise's sd."""

_WELL_KNOWN = 1e3
"""The most that the data may raise a coefficient's precision within the solve. The rest is dealt with beforehand."""

_PREDICTION_ACCURACY = 2e-9


class Iterative(ForDenseData):
    def sees_all(self, problem: Problem) -> bool:
        return False

    def condition(self, problem: Problem, values: Values) -> "IterativePosterior":
        if self.state:
            stored = {name.removeprefix(PREFIX): array for name, array in self.state.items()}
            return _posterior(problem, Covariance(problem.prior, values), stored)
        covariance = Covariance(problem.prior, values)
        lengths = lengths_of(problem, covariance)
        cells = Cells.of_set(problem.in_order().data[0], problem.prior.has_axis_scales)
        state: dict[str, Any] = {"lengths": lengths} | ({} if cells.are_single else {"cells": cells.labels})
        rows = _merged(problem, state)
        probes, measured = rows.probes, _with_noise(rows, covariance, []).data
        noises = [np.median(white_variance(each, values)) / _gain(each).mean() for each in measured]
        allowed = [np.inf] * len(rows.conditions) + [_TAIL * noise for noise in noises[len(rows.conditions) :]]
        first, usual = rows.data[0].probe.take(slice(100)), max(_WAVES_FOR_A_ROW * sum(map(len, probes)), _FEWEST_WAVES)
        noise = np.median(total_variance(measured[len(rows.conditions)], values))
        blurred = max(noise / _gain(rows.data[0]).mean(), _BLUR * covariance.variance(first).mean())
        for most in (usual, max(usual, _WAVES_AGAINST_BLUR)):
            for part in covariance.parts:
                state[f"{part.prefix}waves"] = Spectrum(covariance, part).layout(probes, allowed, most)
            waves = _waves(covariance, state)
            if _tail(waves, first).mean() < blurred:
                break
        for_waves = sum(16 * math.prod(each.shape) * (6 + each.spectrum.part.operator.width) for each in waves)
        per_scalar = BYTES_PER_SCALAR + 300 + 32 * len(rows.coefficient_sds)
        require_memory(for_waves + per_scalar * rows.side, f"A fit to these {problem.size:,} measured numbers")
        with threads_for(0):
            state |= _solved(_with_noise(rows, covariance, waves), covariance, waves, lengths)
        return _posterior(problem, covariance, state)


@dataclass(frozen=True, eq=False)
class IterativePosterior(Posterior):
    problem: Problem
    arrays: State
    solver = "iterative"

    def state(self) -> State:
        return {PREFIX + name: array for name, array in self.arrays.items()}

    def unresolved(self, probe: Probe) -> Floats:
        return _tail(_waves(self.covariance, self.arrays), probe)

    def chunk_size(self, width: int) -> int:
        return 1_000_000 // width  # each chunk costs an FFT of all the waves

    def coefficients(self) -> tuple[Floats, Floats]:
        return last_coefficients(self.arrays["coefficients"], self.arrays["regression_factor"], self.coefficient_sd)

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        mean = regressors @ (self.coefficient_sd * self.arrays["coefficients"])
        if not len(probe):
            return mean, np.zeros((0, 0) if spread == "covariance" else 0)
        for waves, weights in self._weights:
            mean = mean + waves.values(Transform(waves, probe, _PREDICTION_ACCURACY), weights)
        if spread is None:
            return mean, np.zeros(0)
        return mean, (self._local.variance if spread == "variance" else self._local.covariance)(probe, regressors)

    @cached_property
    def _rows(self) -> Problem:
        return _with_noise(_merged(self.problem, self.arrays), self.covariance, _waves(self.covariance, self.arrays))

    @cached_property
    def _weights(self) -> list[tuple[Waves, Complex]]:
        alphas, accuracy = _by_set(self._rows, self.arrays["weights"]), float(self.arrays["accuracy"])
        return [
            (waves, waves.weights([Transform(waves, probe, accuracy) for probe in self._rows.probes], alphas))
            for waves in _waves(self.covariance, self.arrays)
        ]

    @cached_property
    def _local(self) -> Neighbourhoods:
        return Neighbourhoods(self._rows, self.covariance, self.arrays["lengths"], self.arrays["regression_factor"])


def _posterior(problem: Problem, covariance: Covariance, state: State) -> IterativePosterior:
    sd = problem.coefficient_sd(covariance.values)
    return IterativePosterior(covariance, sd, float(state["nll"]), _NOISE_FLOOR, problem, state)


def _waves(covariance: Covariance, state: State) -> list[Waves]:
    return [Waves(Spectrum(covariance, part), state[f"{part.prefix}waves"]) for part in covariance.parts]


def _merged(problem: Problem, state: State) -> Problem:
    first, *rest = problem.in_order().data
    if "cells" in state:
        first = Cells(state["cells"].astype(int), np.zeros(1)).averaged(first)
    elif np.any(state.get("merging_side")):  # up to format_version 3
        first = merged(first, cells_of(first.probe.nodes, state["merging_side"]))
    return replace(problem, data=[first, *rest])


def _gain(each: Measurements) -> Floats:
    """For each scalar, roughly its variance over that of one row of its operator."""
    weights = each.probe.weights
    return np.ones(each.probe.size) if weights is None else (weights**2).sum(axis=(1, 2))


def _tail(waves: Sequence[Waves], probe: Probe) -> Floats:
    """The variance of each scalar that the waves leave out."""
    tail = sum((own.spectrum.tail(probe.partials, own.highest) for own in waves), np.zeros(probe.partials.shape[0]))
    return probe.from_variances(tail)


def _with_noise(problem: Problem, covariance: Covariance, waves: Sequence[Waves]) -> Problem:
    """The conditions become data, and every row gets a known noise that includes the waves that are left out."""
    sets: list[Measurements] = []
    for each in problem.everything:
        probe, tail = each.probe, _tail(waves, each.probe)
        floor = _NOISE_FLOOR * covariance.variance(probe.take(slice(100))).mean()
        is_condition = len(sets) < len(problem.conditions)
        extra = floor + (0.01 if is_condition else 1.0) * tail
        sets.append(with_known_noise(each, covariance.values, each is problem.data[0], extra))
    return replace(problem, data=sets, conditions=())


def _by_set(problem: Problem, scalars: Floats) -> list[Floats]:
    return np.split(scalars, np.cumsum([probe.size for probe in problem.probes])[:-1])


def _solved(problem: Problem, covariance: Covariance, waves: Sequence[Waves], lengths: Floats) -> dict[str, Floats]:
    values, vecchia = covariance.values, Vecchia.of(Table(problem.data), covariance, lengths)
    columns = np.vstack([problem.columns(each, values) for each in problem.data])
    white = np.concatenate([white_variance(each, values) for each in problem.data])
    shares = [
        white_variance(e, values).mean() / (covariance.variance(e.probe.take(slice(100))).mean() or 1.0)
        for e in problem.data
    ]
    accuracy = float(np.clip(0.003 * np.sqrt(min(shares)), 1e-8, 1e-3))
    transforms = [[Transform(each, probe, accuracy) for probe in problem.probes] for each in waves]

    # A wide prior on a coefficient would stall the solve. So it is narrowed around a first estimate, in a way that
    # leaves the posterior mean where it is.
    whitened = np.column_stack([vecchia.whiten(column) for column in columns.T])
    design, y = whitened[:, :-1], columns[:, -1]
    information, axes = np.linalg.eigh(design.T @ design)
    information = information.clip(0)
    narrowing = np.sqrt(_WELL_KNOWN / np.maximum(information, _WELL_KNOWN))
    first = axes @ ((whitened[:, -1] @ design @ axes) / (1 + information) * (1 - narrowing**2))
    regressors, design = columns[:, :-1] @ (axes * narrowing), design @ (axes * narrowing)
    y = y - columns[:, :-1] @ first

    def times(vector: Floats) -> Floats:
        parts = _by_set(problem, vector)
        result = np.concatenate(
            [noise_times(each, values, part) for each, part in zip(problem.data, parts, strict=True)]
        )
        for each, own in zip(waves, transforms, strict=True):
            weights = each.weights(own, parts)
            result += np.concatenate([each.values(transform, weights) for transform in own])
        return result + regressors @ (vector @ regressors)

    def preconditioned(vector: Floats) -> Floats:
        standard = vecchia.whiten(vector)
        return vecchia.transposed(standard - design @ (standard @ design / (1 + information * narrowing**2)))

    alpha = _conjugate_gradients(times, preconditioned, y, white)
    coefficients = first + (axes * narrowing) @ (alpha @ regressors)
    misfit = y @ alpha + coefficients @ coefficients - np.sum((alpha @ regressors) ** 2)
    return {
        "weights": alpha,
        "coefficients": coefficients,
        "regression_factor": np.linalg.qr(np.sqrt(1 + information)[:, None] * axes.T)[1].T,
        "accuracy": np.array(accuracy),
        "nll": np.array(
            (misfit + vecchia.log_determinant + np.log1p(information).sum() + len(y) * np.log(2 * np.pi)) / 2
        ),
    }


def _conjugate_gradients(
    times: Callable[[Floats], Floats], preconditioned: Callable[[Floats], Floats], y: Floats, noise: Floats
) -> Floats:
    """In Polak and Ribière's form, which tolerates a preconditioner in single precision.

    The iterates' residuals swing widely, so the result is their running combination with the least residual.
    """
    solution, residual = np.zeros_like(y), y.copy()
    best, left = solution, residual
    direction = descent = preconditioned(residual)
    for _ in with_progress(range(_MOST_STEPS), "Solving by conjugate gradients", None):
        size = residual @ descent
        if np.mean(left**2 / noise) < _TOLERANCE**2 or size <= 0:
            break
        product = times(direction)
        step = size / (direction @ product)
        solution, residual = solution + step * direction, residual - step * product
        descent = preconditioned(residual)
        direction = descent - step * (product @ descent) / size * direction
        share = left @ ((left - residual) / noise) / np.sum((left - residual) ** 2 / noise)
        best, left = best + share * (solution - best), left + share * (residual - left)
    if not (miss := np.sqrt(np.mean(left**2 / noise))) < 10 * _TOLERANCE:
        warn_and_advise(
            f"The solve did not converge: after {_MOST_STEPS} steps the mean may still be {miss:.2g} noise sds off. It "
            "obeys the law all the same.",
            "Use a rougher kernel or a higher lower bound on the noise, or give n_inducing.",
        )
    return best
