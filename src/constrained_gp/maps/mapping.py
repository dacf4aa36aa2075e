"""A map of one or more takes, with an account of how far it can be trusted."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.maps.choosing import APPROACHES, Contest, Trial
from constrained_gp.maps.conventions import time_axes
from constrained_gp.maps.grids import grid_axes, gridded
from constrained_gp.maps.holding_out import Check, hold_out
from constrained_gp.maps.model import fit_field
from constrained_gp.maps.outliers import without_outliers
from constrained_gp.maps.readings import FittedField, rmse_of_constant
from constrained_gp.maps.samples import Samples, headings_of, require_law_fits
from constrained_gp.maps.storing import sensor_variables
from constrained_gp.maps.takes import Take, in_one_frame, thinned
from constrained_gp.operators.text import as_operator

_GRID_POINTS, _LONGEST_SIDE = 40_000, 150
_MOST_GRID_POINTS = 5_000_000

_WORTH_LEAVING_THE_LAW = 0.97
"""The share of the constrained model's error that another must beat to be the best."""

_DISAGREES, _MISSES_UNSEEN = 1.5, 2.0


@dataclass(frozen=True)
class Options:
    """Those of `constrained-gp map`."""

    constraint: Any = None
    approach: str = "constrained"
    kernel: str | None = None
    up: str = "z"
    n_inducing: int | None = None
    grid: int | None = None
    check: bool = True
    """Whether to score the other approaches too. Only the workflow's maps for scoring go without."""


def options_for(datasets: Mapping[str, xr.Dataset], given: Mapping[str, Any]) -> Options:
    """What is not given, or None, follows from the inputs."""
    options = {key: value for key, value in given.items() if value is not None}
    tables = {name: dataset for name, dataset in datasets.items() if "format" in dataset.attrs}
    has_recording = len(tables) < len(datasets)
    if "constraint" not in options and (has_recording or options.get("approach") != "diagonal"):
        options["constraint"] = "curl-free"
        for name, dataset in [] if has_recording else list(tables.items()):
            if "kind" not in dataset.attrs:
                raise InputError(
                    f"{name} is taken as a table, so its law is unknown. Give one, such as --constraint "
                    "divergence-free, or --approach diagonal for none. (A recording file must end in .yaml.)"
                )
            warn(f"{name} does not say which law it obeys, so it is taken as curl-free. Confirm it with --constraint.")
    for dataset in datasets.values():
        if "up" in dataset.attrs:
            options.setdefault("up", dataset.attrs["up"])
    return Options(**options)


def make_map(
    inputs: Mapping[str, xr.Dataset], options: Options, progress: Callable[[str], None]
) -> tuple[xr.Dataset, FittedField]:
    """Choose a model on held-out rows, check the law on the same rows, and then map them all."""
    datasets = in_one_frame(inputs, options.constraint)
    first = next(iter(datasets.values()))
    takes = [Take.of(name, dataset) for name, dataset in datasets.items()]
    position, timed = np.vstack([take.position for take in takes]), time_axes(first)
    if len(position) < 5:
        raise InputError(f"There are only {len(position)} points. A map needs 5, as a fifth are held out to check it.")
    _grid(position, options.grid, timed)  # a grid that is too large is refused before the work
    law = None
    if options.constraint is not None:
        require_law_fits(first, options.constraint)
        law = as_operator(options.constraint, position.shape[1])

    scale = _comparable_lengths(position, timed)
    takes = without_outliers(takes, scale, per_axis=bool(timed))
    if outliers := len(position) - sum(map(len, takes)):
        progress(f"{outliers:,} rows are outliers, and are left out of the map and its check.")
    check = hold_out(takes, scale)
    _warn_of_unchecked(first, check)
    progress(f"{len(position):,} points. Holding out {sum(map(len, check.test)):,}, in {check.held_out}.")
    contest = Contest(law, check, options.up, timed, options.kernel, options.n_inducing, progress)
    chosen, trials = _choose(contest, options.approach, options.check or options.approach == "best")

    progress(f"Mapping all the points with the {chosen.candidate.approach} model and {chosen.candidate} …")
    holds_out_takes = {take.name for take in check.train}.isdisjoint(take.name for take in check.test)
    fitted = fit_field(chosen.candidate, takes, takes, chosen.fitted, search=holds_out_takes)
    for doubt in () if holds_out_takes else sorted(set(chosen.doubts)):
        warn(doubt)
    _warn_of_disagreement(fitted, takes, check, chosen if holds_out_takes else None)

    samples = Samples.joined([fitted.calibration.corrected(take).samples for take in takes])
    inside = samples.position[~fitted.outside(samples.position)]
    result = gridded(fitted.gp, _grid(inside, options.grid, timed), _described_as(first, samples), options.up)
    level = Samples.joined([take.samples.take(take.rows) for take in check.train]).mean_field
    attrs = {
        "constraint": "none" if law is None else str(law),
        "approach": chosen.candidate.approach,
        "kernel": chosen.candidate.kernel,
        "n_inducing": fitted.gp.n_inducing or 0,
        "hyperparameters": json.dumps(fitted.gp.hyperparameters_, default=np.ndarray.tolist),
        "n_outliers": outliers,
        "east_north": int("north_angle" in first),
        "held_out": check.held_out,
        "held_out_rmse_of_constant": rmse_of_constant(level, check.test, with_bias=holds_out_takes),
        **{f"held_out_{name}": value for name, value in chosen.readings.scores().items()},
        **{f"held_out_rmse_of_{approach}": trial.rmse for approach, trial in trials.items()},
    }
    if "relaxed" in trials:
        attrs["violation"] = trials["relaxed"].fitted.gp.violation_
    return result.assign(sensor_variables(fitted, takes, first["field"].attrs["units"])).assign_attrs(attrs), fitted


def _choose(contest: Contest, approach: str, check: bool) -> tuple[Trial, dict[str, Trial]]:
    """The model to map with, and the trial of each approach."""
    leading = "constrained" if approach == "best" else approach
    has_law = contest.law is not None and not contest.law.is_zero
    trials = {leading: contest.best(leading)}
    for other in [other for other in APPROACHES if other != leading and has_law and check]:
        if rival := contest.rival(other, trials[leading]):
            trials[other] = rival
    winner = min(trials, key=lambda name: trials[name].rmse)
    if approach == "best" and trials[winner].rmse < _WORTH_LEAVING_THE_LAW * trials[leading].rmse:
        leading, trials[winner] = winner, contest.best(winner)
    return trials[leading], trials


def _comparable_lengths(position: Floats, timed: Sequence[int]) -> Floats:
    """For each axis: the longest side in space, or the span of a time."""
    sides = np.ptp(position, axis=0)
    scale = np.full(len(sides), np.delete(sides, timed).max(initial=0.0))
    scale[timed] = sides[timed]
    return np.where(scale > 0, scale, 1.0)


def _grid(position: Floats, longest: int | None, timed: Sequence[int]) -> list[Floats]:
    def size(count: int) -> int:
        return math.prod(map(len, grid_axes(position, count, timed)))

    longest = longest or next((count for count in range(_LONGEST_SIDE, 3, -1) if size(count) <= _GRID_POINTS), 3)
    if size(longest) > _MOST_GRID_POINTS:
        raise InputError(
            f"The grid would have {size(longest):,} points, and the limit is {_MOST_GRID_POINTS:,}. Lower --grid."
        )
    return grid_axes(position, longest, timed)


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


def _warn_of_disagreement(fitted: FittedField, takes: Sequence[Take], check: Check, unseen: Trial | None) -> None:
    """Among three or more, the map sides with most. Of two, only the one that was held out can show it."""
    remedy = "Check its frame, its sync, its units and its `sensor`, and whether the field changed in between."
    if len(takes) > 2:
        misses = {take.name: fitted.readings(take).typical_miss() for take in thinned(takes, 900 * len(takes))}
        for name, miss in misses.items():
            if (ratio := miss / np.median([misses[other] for other in misses if other != name])) > _DISAGREES:
                warn(f"{name} disagrees with the other takes: the map misses it by {ratio:.1f} times as much. {remedy}")
    elif unseen is not None and (miss := unseen.readings.typical_miss()) > _MISSES_UNSEEN:
        warn(
            f"{check.test[0].name} disagrees with {check.train[0].name}: a map of that misses it by {miss:.1f} times "
            f"its sd. {remedy}"
        )
