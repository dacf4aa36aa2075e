"""What a map's check means, in words. Every number comes from the map itself."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.files.map_components import WITHHELD, component_units
from constrained_gp.files.units import shown_unit, unit_of
from constrained_gp.gp.data.noise import STATED_FACTOR

_CLEARLY_BETTER = 0.85
_TIED = 0.98


def describe_map(grid: xr.Dataset) -> Iterator[str]:
    found, unit, walls = grid.attrs, _unit(grid), "the walls, " * ("wall_line" in grid)
    yield f"Kernel: {found['kernel']}" + (f", {found['approach']}" if found["approach"] != "constrained" else "")
    if len(members := json.loads(found.get("members", "[]"))) > 1:
        yield "Average of: " + ", ".join(members)
    if "geometry" in found:
        yield "Geometry: the sphere, as the area is too wide for a plane. The axes are longitude and latitude."
    if "solver" in found:
        yield f"Solver: {found['solver']}"
    if found.get("n_tiles", 0) > 1:
        yield f"Tiles: {found['n_tiles']:,}"
    for name, sd in json.loads(found.get("symbol_sds", "{}")).items():
        yield f"{name}: {with_sd(json.loads(found['hyperparameters'])[name], sd)}"
    sample = f", scored on a sample of {found['n_judged']:,} rows" if "n_judged" in found else ""
    yield f"Held out: {found['held_out']}{sample}"
    constant = found["held_out_rmse_of_constant"]
    yield f"Held-out RMSE: {found['held_out_rmse']:.3g}{unit} (a constant field gives {constant:.3g})"
    if spline := found.get("held_out_rmse_of_spline"):
        yield f"A plain interpolator, the thin-plate spline, gives {spline:.3g} on the same rows"
    yield f"Held-out coverage of 95 % intervals: {found['held_out_coverage']:.1%}"
    errors = {
        name: found[f"held_out_rmse_of_{name}"]
        for name in ("constrained", "relaxed", "diagonal")
        if f"held_out_rmse_of_{name}" in found
    }
    if len(errors) > 1:  # up to format_version 3, a large map compared them on other rows than its own
        yield f"On {found.get('compared_on', 'the same data')}: " + ", ".join(
            f"{name} {error:.3g}" for name, error in errors.items()
        )
        yield from _on_the_law(found, errors, walls)
    if found.get("with_pressure"):
        yield from _on_the_pressure(grid)
    if spline and (ratio := found["held_out_rmse"] / spline) >= 1:
        is_best = min(errors.values(), default=0) >= _TIED * errors.get(found["approach"], 0)
        advice = "" if is_best or found.get("with_pressure") else " Try --approach best."
        yield f"The map is no better than a plain interpolator: it has {ratio:.2f} times the spline's error.{advice}"
    if (factor := json.loads(found.get("hyperparameters", "{}")).get(STATED_FACTOR)) is not None:
        values = json.loads(found["hyperparameters"])
        floor = values.get("noise_sd", values.get("noise_sd_1"))
        yield f"Noise: {factor:.2g} times the stated sds, above a floor of {floor:.2g}{unit}"
    if "offset_sd" in grid:
        yield f"Offsets of the takes, taken out of the map: {float(grid['offset_sd']):.3g}{unit} root mean square"
    if found["n_outliers"]:
        yield f"Outliers, left out of the map and its check: {found['n_outliers']:,} rows"
    if found["held_out_coverage"] < 0.85:
        yield "The coverage is too low: away from the data, the errors are larger than the map's sd says."
    if found["held_out_rmse"] > 0.7 * constant:
        last = ", the columns and the sync" if "take_bias" in grid else " and the columns"
        yield f"The map predicts little better than a constant. Check {walls}the law{last}."
    if "take_bias" in grid:
        yield from _on_the_sensors(grid, unit)


def _unit(dataset: xr.Dataset) -> str:
    return f" {shown_unit(dataset['mean'])}".rstrip()


def _on_the_law(found: Mapping[str, Any], errors: Mapping[str, float], walls: str) -> Iterator[str]:
    if "constrained" not in errors:
        return
    lawful, is_broken = errors["constrained"], found.get("violation", 1.0) > 0
    # A relaxed model that finds no breach differs from the constrained one only by chance.
    best = min((name for name in errors if is_broken or name != "relaxed"), key=errors.__getitem__)
    advice = "" if found["approach"] != "constrained" or found.get("with_pressure") else f" Pass --approach {best}."
    if errors[best] < _CLEARLY_BETTER * lawful:
        ratio = f"The constrained model has {lawful / errors[best]:.2g} times the error of the {best} one."
        if "distorted" in found:
            yield f"The plane distorts this area, so the map cannot tell whether the data obey the law. {ratio}{advice}"
        elif is_broken:
            percent = float(f"{100 * found.get('violation', 0):.2g}")
            share = f": about {percent:g}% of the field's variance does" if percent else ""
            yield f"The data break the law{share}. {ratio} Check {walls}the law and the order of the columns.{advice}"
        else:
            yield f"The law costs accuracy here. {ratio}{advice}"
    elif min(lawful, errors.get("relaxed", lawful)) > 0.95 * errors.get("diagonal", np.inf):
        yield "The law gains nothing here over the diagonal model, which is a plain interpolator."


def _on_the_pressure(grid: xr.Dataset) -> Iterator[str]:
    found, units = grid.attrs, [component_units(grid)[0], unit_of(grid["x"])]
    if "1" not in units:
        yield f"The viscosity is the kinematic one, in {' times '.join(units)}."
    if WITHHELD in found:
        yield found[WITHHELD]
        return
    yield "The last component is the pressure over the density. It is known up to a constant, so its mean is set to 0."
    without, miss = found["held_out_rmse_without_equations"], found["equation_residual"]
    yield f"Without the momentum equations, the held-out RMSE is {without:.3g}."
    yield f"Those equations miss by {miss:.1%} of the size of their terms."
    if "viscosity" in found.get("symbol_sds", ""):
        yield "If you know the viscosity, give --fixed viscosity=VALUE. The pressure is then surer."
    if without < _CLEARLY_BETTER * found["held_out_rmse"]:
        yield "For the velocity alone, --constraint divergence-free is better."


def _on_the_sensors(grid: xr.Dataset, unit: str) -> Iterator[str]:
    def shown(name: str, take: int, factor: float = 1.0) -> str:
        values, sds = (np.atleast_1d(grid[f"take_{name}{part}"].values[take]) * factor for part in ("", "_sd"))
        return ", ".join(with_sd(value, sd) for value, sd in zip(values, sds, strict=True))

    names, sensors = grid["take_name"].values, list(grid["take_sensor"].values)
    for k, name in enumerate(names):
        yield f"Sensor bias{f' in {name}' * (len(names) > 1)}, taken out of the map: {shown('bias', k)}{unit}"
    for sensor in dict.fromkeys(sensors):
        own = [k for k, each in enumerate(sensors) if each == sensor]
        whose = f" of sensor {sensor or 'without a name'}" * (len(set(sensors)) > 1)
        yield f"Delay of the readings{whose}, also taken out: {shown('delay', own[0], 1e3)} ms"
        if fitted := [k for k in own if grid["take_lever_arm_sd"].values[k].any()]:
            yield f"Lever arm{whose}, in the body's frame: {shown('lever_arm', fitted[0])} m"


def with_sd(value: float, sd: float) -> str:
    """Both to the second digit of the sd."""
    digits = max(1 - int(np.floor(np.log10(sd))), 0) if sd > 0 else 3
    return f"{value:z.{digits}f} ± {sd:.{digits}f}"
