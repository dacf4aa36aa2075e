"""One model of the takes: a field, and the errors of the sensors that read it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parts import VIOLATION
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.search.placement import noise_law
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.averaging import Runs, run_length
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, thinned

_GROUP_SCALARS = 256
"""The search takes groups of this size as independent. It is then ten times quicker, and its maps are as good."""

INDUCING_POINTS = 1000
"""Sources need none, but that solver fits their weights, and this sets the size of its search."""

_MOST_STEPS, _CHUNK_ROWS, _ROUGH_SCALARS = 4, 50_000, 9000
_SETTLED = 0.03
"""A move of the readings, as a share of the field's length scale, that a linear step describes well."""


@dataclass(frozen=True)
class Candidate:
    law: str | None
    approach: str
    kernel: str
    per_axis: bool | str = False
    up: str = "z"
    smoothing: float | None = None
    """That of a smoothed kernel, if it is not fitted."""
    offsets: bool = False
    """Whether each take of a table has a constant error of its own."""
    geometry: str | None = None
    constant: bool = True

    def __str__(self) -> str:
        notes = ["rough"] * bool(self.smoothing) + ["stretched"] * bool(self.per_axis) + ["offsets"] * self.offsets
        return f"{self.approach} {self.kernel}" + f" ({', '.join(notes)})" * bool(notes)

    def gp(self, **more: Any) -> TrialGP:
        names = ["smoothing", *[f"{VIOLATION}smoothing"] * (self.approach == "relaxed")]
        own = {"kernel": self.kernel, "approach": self.approach, "per_axis": self.per_axis, "up": self.up}
        fixed = dict.fromkeys(names, self.smoothing) if self.smoothing else None
        return TrialGP(self.law, constant=self.constant, fixed=fixed, geometry=self.geometry).set_params(**own | more)


Step = Callable[[Samples, Runs, Calibration, TrialGP | None], TrialGP]
"""A fit to linearised readings, given the model of the last step."""


def fit_exactly(
    candidate: Candidate,
    takes: Sequence[Take],
    everything: Sequence[Take],
    start: FittedField | None = None,
    slow_noise: bool = False,
) -> FittedField:
    """Search and condition on few rows. The plane of any sources must lie below `everything`."""

    def step(samples: Samples, _: Runs, calibration: Calibration, last: TrialGP | None) -> TrialGP:
        bounds = _depth_bounds(candidate, _places(calibration, everything))
        gp = candidate.gp(bounds=bounds, initial=last and _above_plane(last.hyperparameters_, bounds))
        data = as_data(samples)
        return gp.fit_data(replace(data, time=samples.time if slow_noise and not data.observations else None))

    return _gauss_newton(step, candidate, takes, start, averages=False)


def fit_all(
    candidate: Candidate, takes: Sequence[Take], searched: FittedField, n_inducing: int | None, steps: int = _MOST_STEPS
) -> FittedField:
    """Condition on any number of rows. Where those are averaged, the hyperparameters are those of a fit to some."""
    is_smooth = not candidate.kernel.startswith("smoothed")  # else there is detail far below the length scale
    averages = is_smooth and (bool(n_inducing) or all(take.samples.is_ordered for take in takes))

    def step(samples: Samples, runs: Runs, calibration: Calibration, _: TrialGP | None) -> TrialGP:
        bounds = _depth_bounds(candidate, _places(calibration, takes))
        gp = candidate.gp(n_inducing=n_inducing, tiles=None if n_inducing else "auto")
        data = replace(as_data(samples), counts=runs.counts.astype(float) if len(runs.labels) > len(samples) else None)
        if not averages and not n_inducing:
            # The harmonic kernel's correlations reach too far for small groups.
            groups = None if candidate.kernel == Harmonic.name else data.group_size
            return gp.set_params(bounds=bounds).fit_data(replace(data, group_size=groups))
        return gp.condition(data, _above_plane(searched.gp.hyperparameters_, bounds))

    return _gauss_newton(step, candidate, takes, searched, averages, steps)


def fit_sources(candidate: Candidate, takes: Sequence[Take]) -> FittedField:
    """The sources are placed twice. The first fit finds the sensors' errors, and how far rows may be averaged."""

    def step(samples: Samples, _: Runs, __: Calibration, last: TrialGP | None) -> TrialGP:
        # Readings this close share their errors, so the mean of a run counts as one reading.
        data = replace(as_data(samples), counts=np.ones(len(samples)), group_size=None)
        gp = candidate.gp(n_inducing=INDUCING_POINTS, kernel=last.placed_kernel if last else Sources.name)
        return gp.fit_data(data)

    rough = _gauss_newton(step, candidate, thinned(takes, _ROUGH_SCALARS), None, averages=True, steps=3)
    return _with_noise_law(_gauss_newton(step, candidate, takes, rough, averages=True), takes)


def as_data(samples: Samples) -> Data:
    """Stated sds are taken as a hint."""
    samples = samples.as_directions()
    data = Data(samples.position, samples.field, samples.basis, stated_sd=samples.noise_sd, group_size=_GROUP_SCALARS)
    if samples.direction is None:
        return data
    radials = Observations(samples.position, samples.field, weights=samples.direction)
    return replace(data, X=None, Y=None, observations=[radials])


def origins_of(samples: Samples) -> Indices:
    """For each row of `as_data`, its row of the samples."""
    return np.arange(len(samples)) if samples.as_directions() is samples else np.nonzero(np.isfinite(samples.field))[0]


def _gauss_newton(
    step: Step,
    candidate: Candidate,
    takes: Sequence[Take],
    start: FittedField | None,
    averages: bool,
    steps: int = _MOST_STEPS,
) -> FittedField:
    """The lever arm and the delay act through the field's Jacobian, which a first step without a `start` lacks."""
    calibration = start.calibration if start else Calibration(np.zeros(0))
    typical_field = Samples.joined([take.samples.take(take.rows) for take in takes]).mean_field
    calibration = replace(calibration, typical_field=typical_field).extended(takes, candidate.offsets)
    fitted, gp = start, None
    for _ in range(steps):
        parts = [
            _linearised(take.part(rows), calibration, fitted, averages)
            for take in takes
            for rows in chunks(len(take), _CHUNK_ROWS)
        ]
        samples, runs = Samples.joined([samples for samples, _ in parts]), Runs.joined([runs for _, runs in parts])
        gp = step(samples, runs, calibration, gp)
        origins = np.unique(runs.labels, return_index=True)[1][origins_of(samples)]
        before, calibration = calibration, calibration.updated(gp.coef_, gp.coefficient_errors())
        had_jacobian, fitted = fitted is not None, FittedField(gp, calibration, origins=origins)
        if not any(take.is_recording for take in takes) or (had_jacobian and _has_settled(before, fitted, takes)):
            break
    assert fitted is not None
    return replace(fitted, calibration=calibration.with_unseen_lever_arms(takes))


def _linearised(
    take: Take, calibration: Calibration, earlier: FittedField | None, averages: bool
) -> tuple[Samples, Runs]:
    """The rows with their basis, or the means of runs of them."""
    moved = calibration.moved(take)
    runs = Runs.single(len(moved))
    if earlier is not None and averages:
        runs = Runs.along(moved, run_length(moved.position, earlier.gp.reach(moved.position)))
    if calibration.values:
        mean = calibration.typical_field
        jacobian: Floats = np.zeros((len(moved), 3, 3))
        if earlier is not None and take.is_recording:
            mean, jacobian = map(runs.spread_out, earlier.mean_and_jacobian(runs.mean(moved.position)))
        readings, basis = calibration.linearised(take, moved, mean, jacobian)
        moved = replace(moved, field=readings, basis=basis)
    if len(runs.counts) == len(moved):
        return moved, Runs.single(len(moved))
    means = None if moved.basis is None else runs.mean(moved.basis)
    return Samples(runs.mean(moved.position), runs.mean(moved.field), basis=means), runs


def _with_noise_law(fitted: FittedField, takes: Sequence[Take]) -> FittedField:
    """The noise of single readings, which the fit to their means does not show."""
    samples = Samples.joined([fitted.calibration.corrected(take).samples for take in thinned(takes, 15_000)])
    mean = fitted.gp.predict(samples.position)
    return replace(fitted, noise_law=noise_law(((samples.field - mean) ** 2).mean(axis=1), fitted.disturbance(mean)))


def _places(calibration: Calibration, takes: Sequence[Take]) -> Floats:
    return np.vstack([calibration.moved(take).position for take in takes])


def _depth_bounds(candidate: Candidate, places: Floats) -> dict[str, Any]:
    if candidate.kernel != Harmonic.name or places.shape[1] != 3:
        return {}
    axis, sign = vertical(candidate.up)
    clearance = 1e-3 * np.ptp(places, axis=0).max()
    return {"depth": (clearance - (sign * places[:, axis]).min(), None)}


def _above_plane(values: dict[str, Any], bounds: dict[str, Any]) -> dict[str, Any]:
    """With any plane of sources lowered to within its bounds."""
    return values | {name: max(values[name], lowest) for name, (lowest, _) in bounds.items()}


def _has_settled(before: Calibration, fitted: FittedField, takes: Sequence[Take]) -> bool:
    """Whether the last step hardly moved the readings."""
    moves = [0.0]
    for take in [take for take in takes if take.is_recording]:
        old, new = before.moved(take).position, fitted.calibration.moved(take).position
        moves.append(np.sqrt(np.mean(np.sum(((new - old) / fitted.gp.reach(old)) ** 2, axis=1))))
    return max(moves) < _SETTLED
