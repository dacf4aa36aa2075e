"""An area that a map's inducing points would blur. The model is chosen and checked on patches, and then fits it all."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.neighbours import patches_among
from constrained_gp.gp.prior.kernels.harmonic import vertical
from constrained_gp.gp.solvers.slabs import storeys
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.contest import Contest, Trial
from constrained_gp.maps.choosing.folds import Check
from constrained_gp.maps.takes.averaging import Runs, run_length
from constrained_gp.maps.takes.fitting import Candidate, above_plane, as_data, has_settled
from constrained_gp.maps.takes.readings import FittedField, rmse_of_constant
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, count_scalars, thinned

_FEW_SCALARS = 2400
_RESOLVED_CELLS = 1500
"""Places a third of a correlation length apart that a map's inducing points can serve."""

_PATCHES, _MOST_STEPS = 4, 2
_MOST_BASIS_NUMBERS, _CHUNK_ROWS = 20_000_000, 50_000


def is_wide(contest: Contest, approach: str, tiles: float | str | None) -> bool:
    """Whether the map needs the solvers for large data. With `tiles`, the user says so."""
    if count_scalars(contest.takes) <= _FEW_SCALARS or contest.wants_sources:
        return False
    if tiles not in (None, "none"):
        return True
    wide = replace(contest, is_wide=True)  # it may have fewer entrants, and then far quicker ones
    first = wide if wide.entrants(approach) != contest.entrants(approach) else contest
    if contest.n_inducing or _is_resolved(first.leader(approach), contest):
        return False
    if not contest.may_have_magnets(approach) or not _is_concentrated(contest.takes):
        return True
    best = contest.best(approach)
    if _sees_the_field(best, contest):
        return False
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        leader = replace(best, candidate=contest.leader(approach).candidate)
        fitted = fit_everywhere(leader, contest.check.train)
    return fitted.rmse_of_corrected(contest.scored) < best.rmse


def correlation_lengths(contest: Contest, approach: str) -> Floats:
    samples, candidate = _joined(contest.check.train), contest.entrants(approach)[0]
    return _large_gp(candidate).pilot_lengths(as_data(samples, Runs.single(len(samples)), candidate))


def in_patches(contest: Contest, check: Check, lengths: Floats) -> Contest:
    """On the rows in a few places of one storey, as many as inducing points can resolve. Every sensor gets some."""
    takes = [*check.train, *check.test]
    samples = _joined(takes)
    rows = np.arange(len(samples))
    if samples.position.shape[1] == 3 and not contest.time_axes:
        axis, sign = vertical(contest.up)
        heights = sign * samples.position[:, axis]
        storey = np.searchsorted([sum(gap) / 2 for gap in storeys(heights)], heights)
        rows = rows[storey == np.bincount(storey).argmax()]
    per_cell = len(rows) / (cells_of(samples.position[rows], lengths / 3).max() + 1)
    size = int(max(_RESOLVED_CELLS * per_cell / _PATCHES, _FEW_SCALARS / samples.field.shape[1] / _PATCHES))
    chosen = np.zeros(len(samples), bool)

    def add(among: np.ndarray, number: int) -> None:
        found = patches_among(samples.position[among] / lengths, samples.field[among], number, size)
        chosen[among if number * size >= len(among) else among[np.concatenate(found)]] = True

    add(rows, _PATCHES)
    sensors = np.repeat([f"{take.is_recording} {take.sensor}" for take in takes], list(map(len, takes)))
    for own in (np.flatnonzero(sensors == sensor) for sensor in np.unique(sensors)):
        if chosen[own].sum() < min(size, len(own)) / 4:
            add(own, 1)
    for side in np.split(np.arange(len(samples)), [sum(map(len, check.train))]):
        if not chosen[side].any():
            add(side, 1)
    parts = list(map(Take.part, takes, np.split(chosen, np.cumsum(list(map(len, takes)))[:-1])))
    train, test = (
        [take for take in own if len(take)] for own in (parts[: len(check.train)], parts[len(check.train) :])
    )
    return replace(contest, check=Check(train, test, check.held_out), is_wide=True, n_inducing=None)


def refit_everywhere(chosen: Trial, takes: Sequence[Take], earlier: FittedField) -> FittedField:
    """Patches show a lever arm and a delay only roughly, so Gauss–Newton steps on the whole area follow."""
    for _ in range(_MOST_STEPS):
        before, earlier = earlier.calibration, fit_everywhere(chosen, takes, earlier)
        if has_settled(before, earlier, takes):
            break
    return replace(earlier, calibration=earlier.calibration.with_unseen_lever_arms(takes))


def fit_everywhere(chosen: Trial, takes: Sequence[Take], earlier: FittedField | None = None) -> FittedField:
    """Without an `earlier` fit of the whole area there is no Jacobian, so the lever arm and the delay stay.

    Tables keep the earlier hyperparameters, if there is one set of them.
    """
    start = (earlier or chosen.fitted).calibration
    calibration = replace(start.extended(takes), typical_field=_joined(takes).mean_field)
    lengths = chosen.fitted.gp.correlation_lengths()
    is_huge = count_scalars(takes) * sum(map(len, calibration.values.values())) > _MOST_BASIS_NUMBERS
    parts = []
    for take in takes:
        moved = calibration.moved(take)
        for rows in np.array_split(np.arange(len(moved)), len(moved) // _CHUNK_ROWS + 1):
            part = moved.take(rows)
            part = replace(part, basis=calibration.basis(take, part) if calibration.values else None)
            if earlier is not None and take.is_recording:
                readings, basis = calibration.linearised(take, part, *earlier.mean_and_jacobian(part.position))
                part = replace(part, field=readings, basis=basis)
            if is_huge and part.basis is not None:
                runs = Runs.along(part, run_length(part.position, np.broadcast_to(2 * lengths, part.position.shape)))
                part = Samples(runs.mean(part.position), runs.mean(part.field), basis=runs.mean(part.basis))
            parts.append(part)
    samples, plain = Samples.joined(parts), replace(chosen.candidate, is_sparse=False, slow_noise=False)
    gp, data = _large_gp(plain), as_data(samples, Runs.single(len(samples)), plain)
    if earlier is None or earlier.gp.has_storeys or calibration.values:
        gp.fit_data(data)
    else:
        gp.condition(data, above_plane(plain, earlier.gp.hyperparameters_, samples.position))
    gp.check_for_blur()
    found = calibration.updated(gp.coef_, gp.coefficient_errors())
    if earlier is not None:
        return FittedField(gp, found)
    linear = found.linear_part().values
    sds = {**calibration.sds, **{key: found.sds[key] for key in linear}}
    return FittedField(gp, replace(calibration, values={**calibration.values, **linear}, sds=sds))


def _large_gp(candidate: Candidate) -> TrialGP:
    return candidate.gp(tiles="auto")


def _joined(takes: Sequence[Take]) -> Samples:
    return Samples.joined([take.samples.take(take.rows) for take in takes])


def _sees_the_field(trial: Trial, contest: Contest) -> bool:
    """Whether it halves the error of a constant, leaving aside the noise, which no model can predict."""
    level = trial.fitted.calibration.typical_field
    constant = rmse_of_constant(level, thinned(contest.check.test, 5000), with_bias=False)
    noise = noise_variance(_joined(contest.takes))
    return trial.rmse**2 - noise <= max(constant**2 - noise, 0.0) / 4


def noise_variance(samples: Samples) -> float:
    """From the differences between nearest neighbours, so with any detail that is finer than the rows' spacing."""
    if samples.direction is not None:  # neighbours measure different things
        return 0.0
    some = np.arange(0, len(samples), len(samples) // 2000 + 1)
    nearest = KDTree(samples.position).query(samples.position[some], 2)[1]
    differences = samples.field[nearest[:, 0]] - samples.field[nearest[:, 1]]
    if np.isnan(differences).all():
        return 0.0
    return float(np.nanmean(differences**2) / 2)


def _is_resolved(leader: Trial, contest: Contest) -> bool:
    """Whether a fit to a sparse sample sees the field, and sees it smooth enough for one model."""
    if not _sees_the_field(leader, contest):
        return False
    points = np.vstack([take.position for take in contest.takes])
    return bool(cells_of(points, leader.fitted.gp.correlation_lengths() / 3).max() < _RESOLVED_CELLS)


def _is_concentrated(takes: Sequence[Take]) -> bool:
    """Whether a tenth of the rows hold half of the disturbance, as they do beside a few magnets."""
    field = _joined(thinned(takes, 30_000)).field
    disturbance = np.sort(((field - np.median(field, axis=0)) ** 2).sum(axis=1))
    return bool(disturbance[-len(disturbance) // 10 :].sum() > disturbance.sum() / 2)
