"""An area that one model would blur. The model is chosen and checked on a few tiles, and then fitted to them all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.staged import Staged
from constrained_gp.maps.choosing.contest import Contest, Trial
from constrained_gp.maps.takes.averaging import Runs, run_length
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.fitting import Candidate, as_data
from constrained_gp.maps.takes.readings import rmse_of_constant
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, count_scalars, thinned

_FEW_SCALARS = 2400
_RESOLVED_CELLS = 1500
"""Places a third of a correlation length apart that one model's inducing points can serve."""

_FEWEST_TILES, _MOST_TILES_FOR_SOURCES = 4, 40
_FEWEST_ROWS_IN_TILE = 50
"""With fewer, the detail that the plan expects lies between the rows, where no model can find it."""

_MOST_BASIS_NUMBERS, _CHUNK_ROWS = 20_000_000, 50_000


def survey(contest: Contest, approach: str, tiles: float | str | None) -> Staged | None:
    """A first plan of the tiles, if they are asked for, or if `tiles` is None and they are needed."""
    if tiles is None and (contest.n_inducing or count_scalars(contest.takes) <= _FEW_SCALARS or contest.wants_sources):
        return None
    candidate = contest.entrants(approach)[0]
    if tiles is not None:
        return _plan(candidate, _joined(contest.takes), tiles, contest.n_inducing)
    leader = contest.leader(approach)
    if _is_resolved(leader, contest):
        return None
    has_magnets = contest.may_have_magnets(approach) and _is_concentrated(contest.takes)
    if has_magnets and _sees_the_field(contest.best(approach), contest):
        return None
    try:
        plan = _plan(leader.candidate if has_magnets else candidate, _joined(contest.takes), "auto", None)
    except InputError as error:
        warn(f"One model may blur this field, and it cannot have tiles. {error}")
        return None
    fewest = _MOST_TILES_FOR_SOURCES if has_magnets else _FEWEST_TILES
    return plan if fewest <= len(plan) <= sum(map(len, contest.takes)) / _FEWEST_ROWS_IN_TILE else None


def patches(plan: Staged, takes: Sequence[Take]) -> list[Take]:
    """The rows in two typical tiles of one storey, and in one for each sensor that is in neither."""
    few = thinned(takes, 300_000)
    counts = np.array([[_inside(take.position, window).sum() for window in plan.windows] for take in few])
    order = np.argsort(counts.sum(axis=0), kind="stable")
    first = order[3 * len(order) // 4]
    level = [tile for tile in order if plan.share_a_storey(first, tile)]
    chosen = {first, level[len(level) // 2]}
    for sensor in dict.fromkeys(take.sensor for take in takes if take.is_recording):
        own = counts[[take.is_recording and take.sensor == sensor for take in few]].sum(axis=0)
        if own[list(chosen)].sum() < own.max() / 4:
            chosen.add(own.argmax())
    parts = [take.part(np.any([_inside(take.position, plan.windows[k]) for k in chosen], axis=0)) for take in takes]
    return [part for part in parts if len(part)]


def final_plan(first: Staged, chosen: Trial, takes: Sequence[Take], tiles: float | str) -> tuple[Staged, Calibration]:
    """The lever arm and the delay stay as the patches gave them. All the tiles together find bias and soft iron."""
    candidate, planned = chosen.candidate, first.stored.settings
    calibration = chosen.fitted.calibration.extended(takes)
    is_same = (planned.approach, planned.kernel, planned.per_axis) == (
        candidate.approach,
        candidate.kernel,
        candidate.per_axis,
    )
    if is_same and not calibration.values and len(_joined(takes)) == first.stored.data.count_rows():
        return first, calibration
    linear = calibration.linear_part()
    is_huge = count_scalars(takes) * sum(map(len, linear.values.values())) > _MOST_BASIS_NUMBERS
    parts = []
    for take in takes:
        moved = calibration.moved(take)
        for rows in np.array_split(np.arange(len(moved)), len(moved) // _CHUNK_ROWS + 1):
            part = moved.take(rows)
            part = replace(part, basis=linear.basis(take, part) if linear.values else None)
            if is_huge and part.basis is not None:
                runs = Runs.along(
                    part, run_length(part.position, np.broadcast_to(2 * first.length, part.position.shape))
                )
                part = Samples(runs.mean(part.position), runs.mean(part.field), basis=runs.mean(part.basis))
            parts.append(part)
    return _plan(candidate, Samples.joined(parts), tiles, candidate.n_inducing), calibration


def _plan(candidate: Candidate, samples: Samples, tiles: float | str, n_inducing: int | None) -> Staged:
    plain = replace(candidate, is_sparse=False, slow_noise=False)
    return Staged.plan(plain.gp(tiles=tiles, n_inducing=n_inducing), as_data(samples, Runs.single(len(samples)), plain))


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
    length = leader.fitted.gp.correlation_length(np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0))
    return bool(cells_of(points, length / 3).max() < _RESOLVED_CELLS)


def _is_concentrated(takes: Sequence[Take]) -> bool:
    """Whether a tenth of the rows hold half of the disturbance, as they do beside a few magnets."""
    field = _joined(thinned(takes, 30_000)).field
    disturbance = np.sort(((field - np.median(field, axis=0)) ** 2).sum(axis=1))
    return bool(disturbance[-len(disturbance) // 10 :].sum() > disturbance.sum() / 2)


def _inside(points: Floats, box: Floats) -> np.ndarray:
    return ((box[0] <= points) & (points <= box[1])).all(axis=1)
