"""A map under the Navier–Stokes equations.

The usual contest is held under the law's linear part, that the flow is divergence-free. The model with the momentum
equations and a pressure is then scored on the same folds, so the map can say what those equations gain or cost.
"""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.files.units import unit_of
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.contest import Contest, Outcome
from constrained_gp.maps.choosing.trials import Trial, held_out, noting_doubts
from constrained_gp.maps.options import Options
from constrained_gp.maps.takes.conventions import axis_units, time_axes
from constrained_gp.maps.takes.fitting import Candidate, Linearised, as_data
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.maps.takes.take import plain_unit
from constrained_gp.operators.laws import NAVIER_STOKES, NONLINEAR_LAWS
from constrained_gp.readers.tables.units import SCALES

_METRES = SCALES["position"] | {"um": 1e-6, "km": 1e3}
_SECONDS = SCALES["time"] | {"min": 60, "h": 3600}


def check_flow(datasets: Mapping[str, xr.Dataset], options: Options) -> None:
    """Refuse what the equations cannot be written for."""
    if options.approach != "constrained":
        raise InputError(
            f"{NAVIER_STOKES} cannot be combined with --approach {options.approach}, as only the whole law gives a "
            "pressure. Drop the approach, or map the velocity alone with --constraint divergence-free."
        )
    for name, dataset in datasets.items():
        if any(each in dataset for each in ("orientation", "direction")) or "projection" in dataset.attrs:
            raise InputError(
                f"{name} is not a table of velocities at positions in a unit of length, which {NAVIER_STOKES} needs. "
                "It has no Coriolis force. For currents or winds, use --constraint divergence-free."
            )
        if time_axes(dataset) not in ([], [dataset["position"].shape[1] - 1]):
            raise InputError(f"{name}: {NAVIER_STOKES} needs the time as the last position. Reorder --position.")


def with_pressure(contest: Contest, linear: Outcome, first: xr.Dataset) -> Outcome:
    """The outcome with the whole law's model as its choice. `first` is the first input."""
    rows = Linearised.of(replace(contest.averages, takes=[take.with_unmeasured() for take in contest.averages.takes]))
    samples = rows.samples
    is_smooth = linear.choice[0].candidate.kernel == "squared_exponential"
    kernel = contest.options.kernel or ("squared_exponential" if is_smooth else "smoothed_matern72")
    candidate = Candidate(NAVIER_STOKES, "constrained", kernel, per_axis=True)
    gp = candidate.gp(n_inducing=contest.options.n_inducing, tiles=None)
    if (factor := _time_factor(first)) != 1:
        F, equations = NONLINEAR_LAWS[NAVIER_STOKES](samples.position.shape[1], samples.field.shape[1])
        scaled = [f"{factor:.12g}*{each}" for each in equations]  # each starts with its derivative in time
        gp.set_params(constraint=F, equations=scaled, bounds={"viscosity": (0, None)})
    contest.progress("Adding the momentum equations and the pressure …")
    with noting_doubts() as doubts:
        gp.fit_data(as_data(samples)).check_for_blur()
    fitted = rows.with_model(gp)
    readings = held_out(rows, fitted, contest.folds, contest.judged)
    of_velocity = {name: getattr(readings, name)[:, :-1] for name in ("measured", "mean", "sd")}
    readings = replace(readings, **of_velocity, weights=linear.choice[0].readings.weights)
    return replace(linear, choice=[Trial(candidate, rows, fitted, readings, doubts)])


def described_with_pressure(grid: xr.Dataset, gp: TrialGP, rmse_without: float) -> xr.Dataset:
    """The grid's last component is the pressure over the density."""
    unit = unit_of(grid["mean"])
    units = [*[unit] * (grid.sizes["component"] - 1), unit if unit == "1" else f"({unit})²"]
    grid = grid.assign_coords(component_unit=("component", units, {"long_name": "unit of the component"}))
    return grid.assign_attrs(
        constraint=NAVIER_STOKES,
        with_pressure=1,
        vector=0,
        equation_residual=float(gp.equation_residuals_.max()),
        held_out_rmse_without_equations=rmse_without,
    )


def with_pressure_heading(first: xr.Dataset) -> xr.Dataset:
    names = headings_of(first, "field", "uvw"[: first["field"].shape[1]])
    return first.assign(field=first["field"].assign_attrs(headings=json.dumps([*names, "pressure"])))


def _time_factor(dataset: xr.Dataset) -> float:
    """The unit of the positions over that of the time, as a multiple of the velocity's unit."""
    if not time_axes(dataset):
        return 1.0  # a steady flow's units only scale the viscosity
    *_, length, time = map(plain_unit, axis_units(dataset))
    over, _, under = plain_unit(dataset["field"].attrs["units"]).partition("/")
    if time == "1":  # as that of --interval
        time = "s" if under in _SECONDS else under
        warn(f"The time has no unit, so it is taken in {time or 'that of the velocities'}.")
    ratios = [
        1.0 if ours == theirs else sizes.get(ours, np.nan) / sizes.get(theirs, np.nan)
        for ours, theirs, sizes in ((length, over, _METRES), (time, under, _SECONDS))
    ]
    if np.isnan(ratios).any():
        warn(
            "The units do not show that the velocities are in those of the positions over that of the time. "
            "The pressure and the viscosity are right only if they are."
        )
        return 1.0
    return ratios[0] / ratios[1]
