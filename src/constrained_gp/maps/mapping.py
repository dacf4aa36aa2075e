"""A map of one or more takes, with an account of how far it can be trusted."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.map_axes import is_on_sphere
from constrained_gp.files.map_components import WITHHELD
from constrained_gp.gp.data.symbols import law_as_text
from constrained_gp.gp.prior.sphere import SPHERE
from constrained_gp.gp.solvers.choose import MOST_EXACT_WITH_TILES
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.agreement import warn_of_disagreement
from constrained_gp.maps.choosing.baselines import baseline_errors
from constrained_gp.maps.choosing.candidates import Candidates
from constrained_gp.maps.choosing.contest import Contest, Outcome
from constrained_gp.maps.choosing.delivery import delivered
from constrained_gp.maps.choosing.folds import choose_folds
from constrained_gp.maps.choosing.pressure import (
    check_flow,
    described_with_pressure,
    with_pressure,
    with_pressure_heading,
)
from constrained_gp.maps.choosing.rule import rmse_of
from constrained_gp.maps.options import Options
from constrained_gp.maps.output.drafts import POINTS_IN_TILE, Draft, tiled
from constrained_gp.maps.output.grids import box_on_sphere, empty_grid
from constrained_gp.maps.output.layout import Layout
from constrained_gp.maps.output.storing import outlier_variables, sensor_variables
from constrained_gp.maps.takes.averaging import Averages
from constrained_gp.maps.takes.conventions import time_axes
from constrained_gp.maps.takes.doubts import require_same_components, warn_of_stray_positions, without_copies
from constrained_gp.maps.takes.frames import as_sequence, warn_of_pooled_frames
from constrained_gp.maps.takes.globe import on_sphere_if_wide
from constrained_gp.maps.takes.outliers import outlying_cells
from constrained_gp.maps.takes.readings import Readings
from constrained_gp.maps.takes.samples import Samples, headings_of, require_law_fits
from constrained_gp.maps.takes.take import Take, count_scalars, in_one_frame, in_order, in_standard_order, parts_of
from constrained_gp.maps.takes.walls import Walls
from constrained_gp.operators.laws import NAVIER_STOKES, axisymmetric, in_space, law_of_measured, nonlinear_name
from constrained_gp.operators.text import as_operator, symbols_in
from constrained_gp.readers.fields.cylindrical import AXISYMMETRIC

_GRID_STEPS_IN_LENGTH = 4

_PRESSURE_GRID = 70
"""For a large frame, whose sds are slow. It is twice as fine as the most collocation points."""


def begin_map(inputs: Mapping[str, xr.Dataset], options: Options, progress: Callable[[str], None]) -> Draft:
    """Choose a model by cross-validation, check it and the law on the same folds, and lay out its grid."""
    if has_pressure := nonlinear_name(options.constraint) == NAVIER_STOKES:
        check_flow(inputs, options)
    options = replace(options, constraint=_linear_law(inputs, options))
    datasets = in_one_frame(inputs, options.constraint)
    datasets = on_sphere_if_wide(datasets, options.constraint, options.kernel, options.interval is not None)
    require_same_components(datasets)
    warn_of_stray_positions(datasets)
    times = None
    if options.interval is None:
        datasets = without_copies(datasets)
        warn_of_pooled_frames(datasets)
    else:
        datasets, times = as_sequence(datasets, options.interval), options.interval * np.arange(len(datasets))
    first = next(iter(datasets.values()))
    datasets = {name: in_order(dataset) for name, dataset in datasets.items()}
    takes = in_standard_order(Take.of(name, dataset) for name, dataset in datasets.items())
    position, timed = np.vstack([take.position for take in takes]), time_axes(first)
    if len(position) < 5:
        raise InputError(f"There are only {len(position)} points. A map needs 5, as a fifth are held out to check it.")
    walls = Walls([]) if options.walls is None else Walls.read(options.walls, first, position)
    if walls.lines:
        progress(str(walls))
        takes = [take.part(~walls.inside(take.position)) for take in takes]
    layout = Layout.of(options.region, options.spacing, first, position)
    layout.axes(position, options.grid or 3, timed, frames=times)  # one that is too large is refused before the work
    law = None if options.constraint is None else _law_for(first, options.constraint)

    scale = _comparable_lengths(position, timed)
    by_column = "take_column" in first.attrs
    averages = Averages.of(takes, timed)
    is_outlier = outlying_cells(averages, scale, per_axis=bool(timed), pooled=by_column)
    outliers, averages = parts_of(takes, is_outlier[averages.cells.labels]), averages.keeping(~is_outlier)
    if n_outliers := sum(map(len, outliers)):
        progress(f"{n_outliers:,} rows are outliers, and are left out of the map and its check.")
    takes, geometry = list(averages.takes), SPHERE if is_on_sphere(first) else None
    folds = choose_folds(takes, scale, by_column)
    candidates = Candidates(law, takes, options.up, bool(timed), geometry)
    contest = Contest(candidates, averages, scale, folds, options, progress, walls)
    _warn_of_unchecked(first, takes)
    in_cells = "" if averages.cells.are_single else f", averaged in {len(averages.sizes):,} cells"
    progress(f"{len(position):,} points{in_cells}. Holding out {folds.held_out} in turn.")
    # With walls, the linear model is only what the pressure's is compared with, unless that is withheld.
    quick = replace(options, check=False, kernel=options.kernel or "matern52")
    outcome = linear = replace(contest, options=quick if has_pressure and walls.lines else options).run()
    if options.check and not by_column:
        warn_of_disagreement(takes, linear.choice[0])
    of_pressure: dict[str, Any] = {}
    if has_pressure:
        outcome, of_pressure = with_pressure(contest, linear, first)
        outcome = contest.run() if WITHHELD in of_pressure and walls.lines else outcome
        first, takes = with_pressure_heading(first), [take.with_unmeasured() for take in takes]
    fitted, readings, doubts = delivered(contest, outcome.choice)
    attrs = _account(contest, outcome, readings) | {"n_outliers": n_outliers}
    attrs |= {"geometry": geometry} if geometry else {"distorted": 1} if "distorted" in first.attrs else {}
    attrs |= {AXISYMMETRIC: 1} if AXISYMMETRIC in first.attrs else {}
    for doubt in sorted(set(doubts)):
        warn(doubt)

    is_large = count_scalars(takes) > MOST_EXACT_WITH_TILES
    is_detailed = fitted.gp.solver_.startswith("iterative") or (is_large and options.tiles not in (None, "none"))
    takes.sort(key=lambda take: list(datasets).index(take.name))
    samples = Samples.joined([fitted.calibration.corrected(take).samples for take in takes])
    spacing = fitted.gp.correlation_lengths()[: position.shape[1]] / _GRID_STEPS_IN_LENGTH if is_detailed else None
    spanned = np.vstack([samples.position, box_on_sphere(samples.position)]) if geometry else samples.position
    longest = options.grid or (_PRESSURE_GRID if has_pressure and is_large and position.shape[1] == 2 else None)
    axes = layout.axes(spanned, longest, timed, spacing, times, len(averages.sizes))
    grid = empty_grid(law, axes, _described_as(first, samples), options.up).assign_attrs(attrs | _of_model(fitted.gp))
    level = fitted.calibration.typical_field  # it lacks a pressure that is withheld
    calibration = replace(fitted.calibration, typical_field=np.pad(level, (0, grid.sizes["component"] - len(level))))
    grid = grid.assign(sensor_variables(calibration, takes, first["field"].attrs["units"]))
    grid = grid.assign(outlier_variables(outliers, datasets, grid["position"]))
    grid = grid.assign(walls.variables(grid["position"])).assign_attrs(of_pressure)
    if has_pressure:
        grid = described_with_pressure(grid)
    side = options.tiles or ("auto" if is_detailed and math.prod(map(len, axes)) > POINTS_IN_TILE else "none")
    progress(f"Solver: {fitted.gp.solver_}. Filling a grid of {' × '.join(str(len(axis)) for axis in axes)} points …")
    return Draft(grid if side == "none" else tiled(grid, side), fitted.gp)


def _linear_law(inputs: Mapping[str, xr.Dataset], options: Options) -> Any:
    first, law = next(iter(inputs.values())), options.constraint
    known = ["viscosity"] if nonlinear_name(law) == NAVIER_STOKES else symbols_in(law)
    for name in set(options.fixed or ()) - set(known):
        has = suggest(name, known) if known else "It has none, so drop --fixed."
        raise InputError(f"--fixed: the law has no symbol {name!r}. {has}")
    return axisymmetric(law, first["field"].shape[1]) if AXISYMMETRIC in first.attrs else law_of_measured(law)


def _law_for(dataset: xr.Dataset, constraint: Any) -> str:
    dims, timed = dataset["position"].shape[1], time_axes(dataset)
    if timed:
        constraint = in_space(
            constraint, dims, dataset["direction" if "direction" in dataset else "field"].shape[1], timed
        )
    require_law_fits(dataset, constraint)
    return law_as_text(constraint, dims) if symbols_in(constraint) else str(as_operator(constraint, dims))


def _account(contest: Contest, outcome: Outcome, readings: Readings) -> dict[str, Any]:
    choice, by_approach = outcome.choice, outcome.by_approach
    leader = choice[0]
    calibration, approaches = leader.fitted.calibration, [trial.candidate.approach for trial in choice]
    errors = baseline_errors(
        contest.averages, contest.folds, contest.judged, calibration, readings, contest.options.check
    )
    errors |= {approach: rmse_of(best) for approach, best in by_approach.items()}
    attrs = {
        "constraint": contest.candidates.law or "none",
        "approach": next((each for each in approaches if each != "constrained"), "constrained"),
        "kernel": leader.candidate.kernel,
        "members": json.dumps(
            [str(trial.candidate) + " with offsets" * bool(calibration.offset_sd) for trial in choice]
        ),
        "held_out": contest.folds.held_out,
        **{f"held_out_{name}": value for name, value in readings.scores().items()},
        **{f"held_out_rmse_of_{name}": error for name, error in errors.items()},
    }
    if not contest.judged.all():
        attrs["n_judged"] = int(contest.averages.sizes[contest.judged].sum())
    if "relaxed" in by_approach:
        attrs["violation"] = by_approach["relaxed"][0].fitted.gp.violation_
    if sds := leader.fitted.gp.symbol_sds_ or by_approach[leader.candidate.approach][0].fitted.gp.symbol_sds_:
        attrs["symbol_sds"] = json.dumps(sds)
    return attrs


def _of_model(gp: TrialGP) -> dict[str, Any]:
    plain = {name: np.squeeze(value).tolist() for name, value in gp.hyperparameters_.items()}
    return {"solver": gp.solver_, "n_inducing": gp.n_inducing or 0, "hyperparameters": json.dumps(plain)}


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


def _warn_of_unchecked(dataset: xr.Dataset, takes: Sequence[Take]) -> None:
    counts = sum(np.isfinite(take.samples.field[take.rows]).sum(axis=0) for take in takes)
    names = headings_of(dataset, "field", (f"component {k + 1}" for k in range(np.size(counts))))
    if rare := [names[k] for k in np.flatnonzero(counts < 0.1 * np.max(counts))]:
        warn(
            f"The data hardly measure {', '.join(rare)}, so the held-out error says little about that part "
            "of the map. Go by the map's sd there."
        )
