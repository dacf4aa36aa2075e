"""A map of one or more takes, with an account of how far it can be trusted."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.symbols import law_as_text
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.agreement import warn_of_disagreement
from constrained_gp.maps.choosing.areas import (
    correlation_lengths,
    fit_everywhere,
    in_patches,
    is_wide,
    refit_everywhere,
)
from constrained_gp.maps.choosing.contest import APPROACHES, MOST_SCORED, Contest, Trial
from constrained_gp.maps.choosing.folds import Check, hold_out
from constrained_gp.maps.choosing.rivals import Rival, rival
from constrained_gp.maps.options import Options
from constrained_gp.maps.output.drafts import POINTS_IN_TILE, Draft, tiled
from constrained_gp.maps.output.grids import chosen_axes, empty_grid
from constrained_gp.maps.output.storing import sensor_variables
from constrained_gp.maps.takes.conventions import time_axes
from constrained_gp.maps.takes.doubts import require_same_components, warn_of_stray_positions, without_copies
from constrained_gp.maps.takes.fitting import fit_field
from constrained_gp.maps.takes.frames import as_sequence, warn_of_pooled_frames
from constrained_gp.maps.takes.outliers import without_outliers
from constrained_gp.maps.takes.readings import Readings, rmse_of_constant
from constrained_gp.maps.takes.samples import Samples, headings_of, require_law_fits
from constrained_gp.maps.takes.take import Take, in_one_frame, in_order, thinned
from constrained_gp.operators.laws import in_space
from constrained_gp.operators.text import as_operator, symbols_in

_GRID_STEPS_IN_LENGTH = 4

_WORTH_LEAVING_THE_LAW = 0.97
"""The share of the constrained model's error that another must beat to be the best."""


def begin_map(inputs: Mapping[str, xr.Dataset], options: Options, progress: Callable[[str], None]) -> Draft:
    """Choose a model on held-out rows, check the law on the same rows, and then fit all the rows."""
    datasets = in_one_frame(inputs, options.constraint)
    require_same_components(datasets)
    warn_of_stray_positions(datasets)
    times = None
    if options.interval is None:
        datasets = without_copies(datasets)
        warn_of_pooled_frames(datasets)
    else:
        datasets, times = as_sequence(datasets, options.interval), options.interval * np.arange(len(datasets))
    first = next(iter(datasets.values()))
    takes = [Take.of(name, in_order(dataset)) for name, dataset in datasets.items()]
    position, timed = np.vstack([take.position for take in takes]), time_axes(first)
    if len(position) < 5:
        raise InputError(f"There are only {len(position)} points. A map needs 5, as a fifth are held out to check it.")
    if options.grid:  # one that is too large is refused before the work
        chosen_axes(position, options.grid, timed, frames=times)
    law = None if options.constraint is None else _law_for(first, options.constraint)

    scale = _comparable_lengths(position, timed)
    takes = without_outliers(takes, scale, per_axis=bool(timed))
    if outliers := len(position) - sum(map(len, takes)):
        progress(f"{outliers:,} rows are outliers, and are left out of the map and its check.")
    contest = Contest(law, hold_out(takes, scale), options.up, timed, options.kernel, options.n_inducing, progress)
    check = contest.check
    if is_wide(contest, _leading(options.approach), options.tiles):
        lengths = correlation_lengths(contest, _leading(options.approach))
        check = hold_out(takes, scale, lengths)
        contest = in_patches(contest, check, lengths)
    _warn_of_unchecked(first, check)
    progress(f"{len(position):,} points. Holding out {sum(map(len, check.test)):,}: {check.held_out}.")
    if contest.is_wide:
        progress(f"Comparing models on {sum(map(len, contest.takes)):,} of them, in a few patches …")
    chosen, scores = _choose(contest, options.approach, options.check or options.approach == "best")

    fitted, readings, model = (
        chosen.fitted,
        chosen.readings,
        f"{chosen.candidate.approach} model and {chosen.candidate}",
    )
    if contest.is_wide:
        progress(f"Checking the {model} on the whole area …")
        fitted = fit_everywhere(chosen, check.train)
        readings = Readings.joined([fitted.readings(take) for take in thinned(check.test, MOST_SCORED)])
    attrs = _account(contest, check, chosen, readings, scores) | {"n_outliers": outliers}
    progress(f"Mapping all the points with the {model} …")
    if contest.is_wide:
        fitted = refit_everywhere(chosen, takes, fitted)
    else:
        fitted = fit_field(chosen.candidate, takes, takes, fitted, search=check.holds_out_takes)
    if options.check and (not contest.is_wide or check.holds_out_takes):
        warn_of_disagreement(contest.takes if contest.is_wide else takes, replace(chosen, fitted=fitted))
    if sds := chosen.fitted.gp.symbol_sds_:
        attrs["symbol_sds"] = json.dumps(sds)
    for doubt in () if check.holds_out_takes or contest.is_wide else sorted(set(chosen.doubts)):
        warn(doubt)

    samples = Samples.joined([fitted.calibration.corrected(take).samples for take in takes])
    spacing = fitted.gp.correlation_lengths() / _GRID_STEPS_IN_LENGTH if contest.is_wide else None
    axes = chosen_axes(samples.position, options.grid, timed, spacing, times)
    grid = empty_grid(law, axes, _described_as(first, samples), options.up).assign_attrs(attrs | _of_model(fitted.gp))
    grid = grid.assign(sensor_variables(fitted.calibration, fitted.noise_law, takes, first["field"].attrs["units"]))
    side = options.tiles or ("auto" if contest.is_wide and math.prod(map(len, axes)) > POINTS_IN_TILE else "none")
    progress(f"Solver: {fitted.gp.solver_}. Filling a grid of {' × '.join(str(len(axis)) for axis in axes)} points …")
    return Draft(grid if side == "none" else tiled(grid, side), fitted.gp)


def _law_for(dataset: xr.Dataset, constraint: Any) -> str:
    dims, timed = dataset["position"].shape[1], time_axes(dataset)
    if timed:
        constraint = in_space(
            constraint, dims, dataset["direction" if "direction" in dataset else "field"].shape[1], timed
        )
    require_law_fits(dataset, constraint)
    return law_as_text(constraint, dims) if symbols_in(constraint) else str(as_operator(constraint, dims))


def _account(
    contest: Contest, check: Check, chosen: Trial, readings: Readings, scores: Mapping[str, Rival]
) -> dict[str, Any]:
    level = Samples.joined([take.samples.take(take.rows) for take in check.train]).mean_field
    attrs = {
        "constraint": "none" if contest.law is None else str(contest.law),
        "approach": chosen.candidate.approach,
        "kernel": chosen.candidate.kernel,
        "held_out": check.held_out,
        "held_out_rmse_of_constant": rmse_of_constant(level, check.test, with_bias=check.holds_out_takes),
        **{f"held_out_{name}": value for name, value in readings.scores().items()},
        **{f"held_out_rmse_of_{approach}": score.rmse for approach, score in scores.items()},
    }
    attrs |= {"compared_on": "a few patches"} if contest.is_wide else {}
    return attrs | ({"violation": scores["relaxed"].violation} if "relaxed" in scores else {})


def _of_model(gp: TrialGP) -> dict[str, Any]:
    plain = {name: np.squeeze(value).tolist() for name, value in gp.hyperparameters_.items()}
    return {"solver": gp.solver_, "n_inducing": gp.n_inducing or 0, "hyperparameters": json.dumps(plain)}


def _leading(approach: str) -> str:
    return "constrained" if approach == "best" else approach


def _choose(contest: Contest, approach: str, check: bool) -> tuple[Trial, dict[str, Rival]]:
    """The model to map with, and the score of each approach."""
    leading = _leading(approach)
    chosen = contest.best(leading)
    scores = {leading: Rival(chosen.rmse, getattr(chosen.fitted.gp, "violation_", None))}
    has_law = contest.law is not None and not as_operator(contest.law).is_zero
    for other in [other for other in APPROACHES if other != leading and has_law and check]:
        try:
            scores[other] = rival(contest, other, chosen)
            contest.progress(f"{other}: held-out RMSE {scores[other].rmse:.3g}")
        except InputError as error:
            contest.progress(f"The {other} model cannot be fitted: {error}")
    winner = min(scores, key=lambda name: scores[name].rmse)
    if approach == "best" and scores[winner].rmse < _WORTH_LEAVING_THE_LAW * chosen.rmse:
        chosen = min(chosen, contest.best(winner), key=lambda trial: trial.rmse)
        scores[chosen.candidate.approach] = replace(scores[chosen.candidate.approach], rmse=chosen.rmse)
    return chosen, scores


def _comparable_lengths(position: Floats, timed: Sequence[int]) -> Floats:
    """For each axis: the longest side in space, or the span of a time."""
    sides = np.ptp(position, axis=0)
    scale = np.full(len(sides), np.delete(sides, timed).max(initial=0.0))
    scale[timed] = sides[timed]
    return np.where(scale > 0, scale, 1.0)


def _described_as(first: xr.Dataset, samples: Samples) -> xr.Dataset:
    """All the takes' rows, with the names and units of the first."""
    rows = {
        name: (("all", f"{name}_part"), getattr(samples, name), first[name].attrs) for name in ("position", "field")
    }
    return first.assign(rows)


def _warn_of_unchecked(dataset: xr.Dataset, check: Check) -> None:
    counts = sum(np.isfinite(take.samples.field[take.rows]).sum(axis=0) for take in check.test)
    names = headings_of(dataset, "field", (f"component {k + 1}" for k in range(np.size(counts))))
    if rare := [names[k] for k in np.flatnonzero(counts < 0.1 * np.max(counts))]:
        warn(
            f"The held-out rows hardly measure {', '.join(rare)}, so the held-out error says little about that part "
            "of the map. Go by the map's sd there."
        )
