"""A map under the Navier–Stokes equations.

The usual contest is held under the law's linear part, that the flow is divergence-free. The model with the momentum
equations and a pressure is then scored on the same folds, so the map can say what those equations gain or cost.
If the data do not support them, the pressure is withheld, and the contest's velocity is delivered.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.files.map_components import WITHHELD
from constrained_gp.files.units import unit_of
from constrained_gp.gp.fit.equations import FAILED
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.contest import Contest, Outcome
from constrained_gp.maps.choosing.rule import readings_of, rmse_of
from constrained_gp.maps.choosing.trials import Trial, held_out, noting_doubts
from constrained_gp.maps.options import Options
from constrained_gp.maps.takes.conventions import axis_units, time_axes
from constrained_gp.maps.takes.fitting import Candidate, Linearised, as_data
from constrained_gp.maps.takes.readings import Readings
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.maps.takes.take import plain_unit
from constrained_gp.operators.laws import NAVIER_STOKES, NONLINEAR_LAWS
from constrained_gp.readers.tables.units import SCALES

_METRES = SCALES["position"] | {"um": 1e-6, "km": 1e3}
_SECONDS = SCALES["time"] | {"min": 60, "h": 3600}

_MOST_WALL_POINTS = 1500

_MOST_COST = 1.2
"""Equations that hold lower the held-out error of the velocity. Chance and their coarser detail raise it by less."""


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


def with_pressure(contest: Contest, linear: Outcome, first: xr.Dataset) -> tuple[Outcome, dict[str, Any]]:
    """The outcome with the whole law's model as its choice, or else the `linear` one, and the map's attributes.

    `first` is the first input.
    """
    rows = Linearised.of(replace(contest.averages, takes=[take.with_unmeasured() for take in contest.averages.takes]))
    samples, fixed = rows.samples, contest.options.fixed or {}
    is_smooth = linear.choice[0].candidate.kernel == "squared_exponential"
    kernel = contest.options.kernel or ("squared_exponential" if is_smooth else "smoothed_matern72")
    candidate = Candidate(NAVIER_STOKES, "constrained", kernel, per_axis=True, symbols=tuple(fixed.items()))
    gp = candidate.gp(n_inducing=contest.options.n_inducing, tiles=None)
    if (factor := _time_factor(first)) != 1:
        F, equations = NONLINEAR_LAWS[NAVIER_STOKES](samples.position.shape[1], samples.field.shape[1])
        scaled = [f"{factor:.12g}*{each}" for each in equations]  # each starts with its derivative in time
        gp.set_params(constraint=F, equations=scaled, bounds={"viscosity": (0, None)})
    contest.progress("Adding the momentum equations and the pressure …")
    with noting_doubts() as doubts:
        walls = contest.no_slip(samples.field.shape[1], _MOST_WALL_POINTS)
        gp.fit_data(replace(as_data(samples), conditions=walls)).check_for_blur()
    fitted = rows.with_model(gp.for_folds(contest.fold_of_cells[rows.origins]))
    readings = held_out(rows, fitted, contest.folds, contest.judged)
    of_velocity = {name: getattr(readings, name)[:, :-1] for name in ("measured", "mean", "sd")}
    readings = replace(readings, **of_velocity, weights=linear.choice[0].readings.weights)
    trial = Trial(candidate, rows, fitted, readings, doubts)
    attrs: dict[str, Any] = {
        "constraint": NAVIER_STOKES,
        "with_pressure": 1,
        "vector": 0,
        "equation_residual": float(gp.equation_residuals_.max()),
        "held_out_rmse_without_equations": rmse_of(linear.choice),
    }
    if reason := _against(gp, _large_miss(readings) / _large_miss(readings_of(linear.choice))):
        return linear, attrs | {WITHHELD: f"The pressure is withheld, as {reason}. {_remedy(contest)}"}
    return replace(linear, choice=[trial]), attrs


def _large_miss(readings: Readings) -> float:
    """A quantile, as a few rows in the corners, which a fold has to extrapolate to, can decide an RMSE."""
    return float(np.nanquantile(np.abs(readings.mean - readings.measured), 0.9))


def _against(gp: TrialGP, error_ratio: float) -> str | None:
    if (residual := gp.equation_residuals_.max()) > FAILED:
        return f"the momentum equations miss by {residual:.0%} of the size of their terms"
    if gp.imposed.contradicted:
        return "the data contradict the given viscosity"
    if error_ratio > _MOST_COST:
        return f"the momentum equations make the held-out error {error_ratio:.2g} times as large"
    return None if gp.imposed.is_settled else "the fit under the momentum equations did not converge"


def _remedy(contest: Contest) -> str:
    options = {
        "any body or wall with --walls": contest.walls.lines,
        "the viscosity with --fixed viscosity=VALUE": contest.options.fixed,
    }
    lacking = " and ".join(text for text, given in options.items() if not given)
    first = (
        f"Give {lacking}."
        if lacking
        else "Check the walls, and that the viscosity is kinematic and in the data's units."
    )
    return f"{first} One frame of an unsteady flow, or one plane of a 3D flow, cannot obey the equations."


def described_with_pressure(grid: xr.Dataset) -> xr.Dataset:
    """The grid's last component is the pressure over the density."""
    unit = unit_of(grid["mean"])
    units = [*[unit] * (grid.sizes["component"] - 1), unit if unit == "1" else f"({unit})²"]
    return grid.assign_coords(component_unit=("component", units, {"long_name": "unit of the component"}))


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
