"""A map of one set of samples, with an account of how far it can be trusted."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.model import TrialGP
from constrained_gp.maps.grids import grid_axes, gridded
from constrained_gp.maps.holding_out import held_out_stretches
from constrained_gp.maps.metrics import rmse
from constrained_gp.maps.readings import ReadingModel, describe_error, with_turning_rate
from constrained_gp.maps.samples import Samples, headings_of, require_law_fits
from constrained_gp.operators.derive import derive
from constrained_gp.operators.text import as_operator

_MOST_EXACT = 2400
"""Scalars. Beyond this, inducing points are quicker and lose little."""

_INDUCING_VALUES = 1000
_MOST_SCORED = 5000
_GRID_POINTS, _LONGEST_SIDE = 40_000, 150
_MOST_GRID_POINTS = 5_000_000


def make_map(
    dataset: xr.Dataset,
    constraint: Any,
    *,
    kernel: str | None,
    up: str,
    n_inducing: int | None,
    grid: int | None,
    progress: Callable[[str], None],
) -> xr.Dataset:
    """Score each kernel on held-out stretches, then map all the data with the best one's hyperparameters."""
    samples = with_turning_rate(Samples.of(dataset))
    n, dims = samples.position.shape
    if n < 5:
        raise InputError(f"There are only {n} points. A map needs at least 5, as a fifth are held out to check it.")
    axes = grid_axes(samples.position, grid or _default_grid(samples.position))
    if (size := math.prod(map(len, axes))) > _MOST_GRID_POINTS:
        raise InputError(f"The grid would have {size:,} points, and the limit is {_MOST_GRID_POINTS:,}. Lower --grid.")
    require_law_fits(dataset, constraint)
    F = as_operator(constraint, dims)
    G = derive(F).G
    if n_inducing is None and samples.field.size > _MOST_EXACT:
        n_inducing = _INDUCING_VALUES // min(max(G.shape[1], 1), 2)
    recording = samples.orientation is not None
    errors = ("bias", "soft_iron", "delay") if recording else ()
    slow_noise = samples.time is not None and not n_inducing  # inducing points come with noise inflation instead

    held = held_out_stretches(n, np.random.default_rng(0))
    train, test = samples.take(np.setdiff1d(np.arange(n), held)), samples.take(held[:: len(held) // _MOST_SCORED + 1])
    _warn_of_unchecked(dataset, test)
    solver = f"{n_inducing} inducing points" if n_inducing else "exact inference"
    progress(f"{n:,} points, {solver}. Holding out {len(held):,} of them, in stretches, to check the map.")
    trials = {}
    for name in [kernel] if kernel else _kernels(recording and dims == 3, G.order):
        progress(f"Fitting {name} …")
        gp = TrialGP(F, kernel=name, up=up, constant=True, n_inducing=n_inducing)
        model = ReadingModel(gp, errors, slow_noise).fit(train, samples.position)
        trials[name] = model, (scores := model.score(test))
        progress(f"  held-out RMSE {scores['rmse']:.3g}, 95 % intervals cover {scores['coverage']:.0%}")

    best = min(trials, key=lambda name: trials[name][1]["rmse"])
    model, scores = trials[best]
    progress(f"Mapping all the points with {best} …")
    model.gp.fixed = model.gp.hyperparameters_
    result = gridded(model.fit(samples, samples.position).gp, axes, dataset, up)
    unit = dataset["field"].attrs["units"]
    for name, (value, sd) in model.calibration().items():
        result[name] = (), value, describe_error(name, unit) | {"sd": sd}
    return result.assign_attrs(
        title=f"Map of the {dataset['field'].attrs['long_name']}",
        constraint=str(F),
        kernel=best,
        n_inducing=n_inducing or 0,
        hyperparameters=json.dumps(model.gp.hyperparameters_, default=np.ndarray.tolist),
        held_out_rmse_of_constant=rmse(test.field, test.as_measured(train.mean_field)),
        **{f"held_out_{name}": value for name, value in scores.items()},
    )


def _warn_of_unchecked(dataset: xr.Dataset, test: Samples) -> None:
    counts = np.isfinite(test.field).sum(axis=0)
    names = headings_of(dataset, "field", (f"component {k + 1}" for k in range(len(counts))))
    if rare := [name for name, count in zip(names, counts, strict=True) if count < 0.1 * counts.max()]:
        warn(
            f"The held-out rows hardly measure {', '.join(rare)}, so the held-out error says little about that part "
            "of the map. Go by the map's sd there."
        )


def _default_grid(position: Floats) -> int:
    """The most points on the longest side that keep the grid small."""
    fitting = (n for n in range(_LONGEST_SIDE, 3, -1) if math.prod(map(len, grid_axes(position, n))) <= _GRID_POINTS)
    return next(fitting, 3)


def _kernels(recording: bool, order: int) -> Sequence[str]:
    """The kernels to try. A recording's sources may or may not all lie below it."""
    matern = {0: "matern32", 1: "matern52", 2: "matern72"}.get(order)
    return [*["harmonic"] * recording, *filter(None, [matern]), "squared_exponential"]
