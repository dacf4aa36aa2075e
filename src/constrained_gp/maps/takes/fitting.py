"""One model of the takes: a field, and the errors of the sensors that read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.search.placement import noise_law
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.averaging import Runs, run_length
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, thinned

_SEARCHED = 1200
"""The measured numbers that the hyperparameters of a sparse model are fitted on."""

_MOST_INDUCING_POINTS, _MOST_INDUCING_VALUES = 1000, 1500
_MOST_STEPS, _STEPS_WITH_SEARCH = 4, 2
_SETTLED = 0.03
"""A move of the readings, as a share of the field's length scale, that a linear step describes well."""


@dataclass(frozen=True)
class Candidate:
    law: str | None
    approach: str
    kernel: str
    per_axis: bool = False
    up: str = "z"
    is_sparse: bool = False
    """Whether it has inducing points."""
    n_inducing: int | None = None
    """How many, if the user says."""
    slow_noise: bool = False

    def __str__(self) -> str:
        return self.kernel + " with a length scale for each axis" * self.per_axis

    def gp(self, **more: Any) -> TrialGP:
        return TrialGP(
            self.law,
            kernel=self.kernel,
            approach=self.approach,
            per_axis=self.per_axis,
            up=self.up,
            constant=True,
            **more,
        )


def fit_field(
    candidate: Candidate,
    takes: Sequence[Take],
    everything: Sequence[Take],
    start: FittedField | None = None,
    search: bool = True,
) -> FittedField:
    """Gauss–Newton steps from an earlier fit, or without one a first fit, which has no Jacobian to go by.

    `everything` holds all the takes, as the plane of sources must lie below their positions. Without `search`, the
    hyperparameters are those of `start`.
    """
    typical_field = Samples.joined([take.samples.take(take.rows) for take in takes]).mean_field
    calibration = (start.calibration if start else Calibration(typical_field)).extended(takes)
    fitted = start
    for step in range(_MOST_STEPS):
        data, runs = linearised(candidate, takes, calibration, fitted)
        if candidate.kernel == Sources.name:
            # Readings this close share their errors, so the mean of a run counts as one reading.
            means = replace(as_data(data, runs, candidate), counts=np.ones(len(runs.counts)))
            gp = candidate.gp(n_inducing=_MOST_INDUCING_POINTS)
            gp = gp.set_params(kernel=fitted.gp.placed_kernel) if fitted is not None and step else gp
            gp.fit_data(means)
        else:
            places = np.vstack([calibration.moved(take).position for take in everything])
            is_searched = search and step < _STEPS_WITH_SEARCH
            gp = _with_kernel(candidate, data, runs, places, None if fitted is None or is_searched else fitted.gp)
        before, calibration = calibration, calibration.updated(gp.coef_, gp.coefficient_errors())
        fitted = FittedField(gp, calibration)
        if start is None or has_settled(before, fitted, takes):
            break
    assert fitted is not None
    fitted = replace(fitted, calibration=calibration.with_unseen_lever_arms(takes))
    return _with_noise_law(fitted, takes) if candidate.kernel == Sources.name else fitted


def linearised(
    candidate: Candidate, takes: Sequence[Take], calibration: Calibration, earlier: FittedField | None
) -> tuple[Samples, Runs]:
    """All the rows with their basis, and the runs of them that may be averaged."""
    parts: list[Samples] = []
    every_run = []
    for take in takes:
        moved = calibration.moved(take)
        runs = Runs.single(len(moved))
        if earlier is not None and candidate.is_sparse:
            runs = Runs.along(moved, run_length(moved.position, earlier.gp.reach(moved.position)))
        if calibration.values:
            mean = calibration.typical_field
            jacobian: Floats = np.zeros((len(moved), 3, 3))
            if earlier is not None and take.is_recording:
                mean, jacobian = map(runs.spread_out, earlier.mean_and_jacobian(runs.mean(moved.position)))
            readings, basis = calibration.linearised(take, moved, mean, jacobian)
            moved = replace(moved, field=readings, basis=basis)
        every_run.append(runs)
        parts.append(moved)
    return Samples.joined(parts), Runs.joined(every_run)


def _with_kernel(
    candidate: Candidate, samples: Samples, runs: Runs, places: Floats, searched: TrialGP | None
) -> TrialGP:
    bounds = _depth_bounds(candidate, places)
    if searched is None or not candidate.is_sparse:
        few = samples
        if candidate.is_sparse:
            few = samples.take(thinned([Take("", samples, np.arange(len(samples)))], _SEARCHED)[0].rows)
        data = replace(as_data(few, Runs.single(len(few)), candidate), counts=None)
        fixed = None if searched is None else above_plane(candidate, searched.hyperparameters_, places)
        searched = candidate.gp(bounds=bounds, fixed=fixed).fit_data(data)
        if not candidate.is_sparse:
            return searched
    values = above_plane(candidate, searched.hyperparameters_, places)
    return conditioned(candidate, as_data(samples, runs, candidate), searched, values)


def conditioned(candidate: Candidate, data: Data, searched: TrialGP, values: dict[str, Any]) -> TrialGP:
    """A sparse model of all the data, with as many inducing points as the parts of `searched` allow."""
    count = candidate.n_inducing or min(_MOST_INDUCING_POINTS, _MOST_INDUCING_VALUES // searched.n_potentials)
    return candidate.gp(n_inducing=count).condition(data, values)


def above_plane(candidate: Candidate, values: dict[str, Any], places: Floats) -> dict[str, Any]:
    """With any plane of sources lowered so far that the places lie above it."""
    bounds = _depth_bounds(candidate, places)
    return values | {name: max(values[name], lowest) for name, (lowest, _) in bounds.items()}


def as_data(samples: Samples, runs: Runs, candidate: Candidate) -> Data:
    samples = samples.as_directions()
    if samples.direction is not None:
        radials = Observations(samples.position, samples.field, noise_sd=samples.noise_sd, weights=samples.direction)
        return Data(None, None, observations=[radials])
    return Data(
        runs.mean(samples.position),
        runs.mean(samples.field),
        basis=None if samples.basis is None else runs.mean(samples.basis),
        time=samples.time if candidate.slow_noise else None,
        noise_sd=samples.noise_sd,
        counts=runs.counts.astype(float) if candidate.is_sparse else None,
    )


def _with_noise_law(fitted: FittedField, takes: Sequence[Take]) -> FittedField:
    """The noise of single readings, which the fit to their means does not show."""
    samples = Samples.joined([fitted.calibration.corrected(take).samples for take in thinned(takes, 15_000)])
    mean = fitted.gp.predict(samples.position)
    return replace(fitted, noise_law=noise_law(((samples.field - mean) ** 2).mean(axis=1), fitted.disturbance(mean)))


def _depth_bounds(candidate: Candidate, places: Floats) -> dict[str, Any]:
    if candidate.kernel != Harmonic.name or places.shape[1] != 3:
        return {}
    axis, sign = vertical(candidate.up)
    clearance = 1e-3 * np.ptp(places, axis=0).max()
    return {"depth": (clearance - (sign * places[:, axis]).min(), None)}


def has_settled(before: Calibration, fitted: FittedField, takes: Sequence[Take]) -> bool:
    """Whether the last step hardly moved the readings."""
    moves = [0.0]
    for take in [take for take in takes if take.is_recording]:
        old, new = before.moved(take).position, fitted.calibration.moved(take).position
        moves.append(np.sqrt(np.mean(np.sum(((new - old) / fitted.gp.reach(old)) ** 2, axis=1))))
    return max(moves) < _SETTLED
