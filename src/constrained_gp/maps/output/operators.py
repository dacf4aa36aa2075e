"""A linear operator applied to a map's field, such as its vorticity: the matrix, names and units, and its grid."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.map_axes import axes_of, is_on_sphere, space_axes
from constrained_gp.files.map_components import WITHHELD, component_units, vector_size
from constrained_gp.files.units import cf_described, shown_unit, unit_of
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.options import check_length
from constrained_gp.maps.output.grids import grid_points
from constrained_gp.maps.output.values import mean_and_sd_at
from constrained_gp.maps.takes.take import is_same_unit
from constrained_gp.operators.laws import LAWS, looks_like_a_name, voigt
from constrained_gp.operators.text import as_operator, read_entries
from constrained_gp.readers.fields.axis_order import is_mirrored
from constrained_gp.readers.fields.cylindrical import AXISYMMETRIC

_NAMES = ("vorticity", "curl", "divergence", "gradient", "strain")
_POINTS_FOR_SPREAD, _POINTS_FOR_ROUGHNESS = 1000, 40


@dataclass(frozen=True)
class Quantity:
    name: str
    operator: Any
    """As `ConstrainedGP.predict` takes it. None is the field itself."""
    components: list[str]
    units: list[str]
    """Of each component."""
    is_vector: bool = False

    @property
    def unit(self) -> str:
        return self.units[0] if len(set(self.units)) == 1 else "1"

    @property
    def coordinates(self) -> dict[str, Any]:
        """Those along `component`, for a Dataset."""
        found = {"component_name": ("component", self.components, {"long_name": "name of the component"})}
        if len(set(self.units)) > 1:
            found["component_unit"] = "component", self.units, {"long_name": "unit of the component"}
        return found


def quantity_of(grid: xr.Dataset, operator: Any, smooth: float | None = None) -> Quantity:
    """Of a name or a matrix. Names differentiate in space only."""
    if smooth is not None:
        check_length(smooth, "smooth")
        own, width = quantity_of(grid, operator), f"{smooth:g} {shown_unit(grid[space_axes(grid)[0]])}".rstrip()
        own = replace(own, name=f"{own.name}, averaged over a width of {width}")
        identity = str(np.eye(grid.sizes["component"], dtype=int).tolist())
        return own if operator is not None else replace(own, operator=identity, is_vector=bool(grid.attrs["vector"]))
    if operator is None:
        return Quantity("field", None, [str(each) for each in grid["component_name"].values], component_units(grid))
    name = operator.strip().lower() if isinstance(operator, str) and looks_like_a_name(operator) else None
    if name in ("vorticity", "curl"):
        return _curl(grid, name)
    if name == "divergence":
        space = _axes_of_vector(grid, name)
        planar = _described(grid, name, [_row(grid, {k: f"d{j + 1}" for k, j in enumerate(space)})], [name])
        return replace(planar, operator="[[d1 + 1/x1, d2]]") if AXISYMMETRIC in grid.attrs else planar
    if name == "strain":
        return _strain(grid)
    if name is not None and name not in (*_NAMES, *LAWS):
        raise InputError(
            f"There is no operator {operator!r}. {suggest(name, _NAMES)} Any other is a matrix with a column for "
            "each component, such as [[d2, d1]]."
        )
    if name == "gradient":
        return _gradient(grid)
    rows = read_entries(operator, len(axes_of(grid)), "operator")[0]
    if len(rows[0]) != grid.sizes["component"]:
        raise InputError(
            f"operator has {len(rows[0])} columns, but the map has {grid.sizes['component']} components "
            f"({', '.join(map(str, grid['component_name'].values))}). Give one column for each."
        )
    names = ["Af"] if len(rows) == 1 else [f"Af{k + 1}" for k in range(len(rows))]
    return _described(grid, f"operator {operator} applied to the field", operator, names)


def derived_grid(grid: xr.Dataset, gp: TrialGP, operator: Any, smooth: float | None = None) -> xr.Dataset:
    """The map with the operator's mean and sd in place of the field's. Its scores remain those of the field."""
    quantity, names = quantity_of(grid, operator, smooth), axes_of(grid)
    warn_of_roughness(grid, gp, quantity, smooth)
    mean, sd = mean_and_sd_at(grid, gp, grid_points(grid), quantity.operator, smooth)
    measured = grid["position"].values[:: grid.sizes["measurement"] // _POINTS_FOR_SPREAD + 1]
    at_data, sd_at_data = mean_and_sd_at(grid, gp, measured, quantity.operator, smooth)
    at_data, sd_at_data = np.ma.masked_invalid(at_data), np.ma.masked_invalid(sd_at_data)
    spread = np.ma.filled(np.ma.sqrt(at_data.var(axis=0).mean() + (sd_at_data**2).mean()), np.nan)

    derived = grid.drop_dims("component").copy(deep=True)
    for variable, values, meaning in (("mean", mean, "posterior mean"), ("sd", sd, "posterior sd")):
        attrs = {key: text for key, text in grid[variable].attrs.items() if key != "units_label"}
        attrs |= cf_described(f"{quantity.name}: {meaning}", quantity.unit)
        derived[variable] = grid[variable].dims, values.reshape(*(grid.sizes[name] for name in names), -1).T, attrs
    derived["measured_sd"] = (), spread, cf_described(f"spread of the {quantity.name} at the data", quantity.unit)
    derived = derived.assign_coords(
        component=("component", np.arange(1, mean.shape[1] + 1, dtype="int32"), grid["component"].attrs),
        **quantity.coordinates,
    )
    attrs = {"title": f"Map of the {quantity.name}", "operator": str(quantity.operator)}
    attrs |= {"field_unit": component_units(grid)[0], "vector": int(quantity.is_vector)}
    if not np.isnan(mean).all(axis=0).any():
        derived.attrs.pop(WITHHELD, None)
    return derived.assign_attrs(attrs, east_north=0, with_pressure=0)


def warn_of_roughness(grid: xr.Dataset, gp: TrialGP, quantity: Quantity, smooth: float | None) -> None:
    """If a rough kernel leaves a derivative within two sds of 0. The width is the first that does not."""
    if quantity.operator is None or smooth is not None or "smoothed" not in grid.attrs.get("members", ""):
        return
    matrix = as_operator(quantity.operator, len(axes_of(grid)), "operator", gp.symbols)
    if is_on_sphere(grid) or matrix.varies or not matrix.order or not space_axes(grid):
        return
    points = np.random.default_rng(0).choice(grid["position"].values, _POINTS_FOR_ROUGHNESS)
    places = np.unique(grid["position"].values[:, _space(grid)], axis=0)
    spacing = 2 * np.median(KDTree(places).query(points[:, _space(grid)], 2)[0][:, 1])

    @cache
    def squares(width: float | None) -> Floats:
        """Of the means, and of the sds."""
        return np.asarray(np.nanmean(np.square(mean_and_sd_at(grid, gp, points, quantity.operator, width)), (1, 2)))

    def is_vague(width: float | None) -> bool:
        signal, variance = squares(width)
        return bool(signal < 4 * variance)

    *narrower, widest = (float(f"{each:.1g}") for each in spacing * np.array([2, 4, 8]))
    # If a wide disc does not halve the sd, the field is smooth, and the result is just small.
    if not is_vague(None) or not squares(widest)[1] < squares(None)[1] / 4:
        return
    width = next((each for each in narrower if not is_vague(each)), widest)
    unit = f" (in {unit})" if (unit := shown_unit(grid[space_axes(grid)[0]])) else ""
    warn(
        f"This field is rough, so its {quantity.name} at a point is barely determined. "
        f"Ask for its mean over a disc, with --smooth {width:g}{unit} or so."
    )


def _row(grid: xr.Dataset, entries: dict[int, str]) -> list[str]:
    return [entries.get(k, "0") for k in range(grid.sizes["component"])]


def _space(grid: xr.Dataset) -> list[int]:
    return [axes_of(grid).index(name) for name in space_axes(grid)]


def _axes_of_vector(grid: xr.Dataset, name: str) -> list[int]:
    """The axis that each component of the vector lies along."""
    space, size = _space(grid), vector_size(grid) or grid.sizes["component"]
    if size != len(space):
        raise InputError(
            f"The {name} needs a component along each axis of space, but the map has {size} on {len(space)} such "
            "axes. Give the operator as a matrix with a column for each component, or ask for the gradient."
        )
    units = [unit_of(grid[axis]) for axis in space_axes(grid)]
    if not all(is_same_unit(units[0], unit) for unit in units):
        raise InputError(
            f"The {name} adds derivatives along axes that are in {', '.join(units)}. Map them in one unit, or give "
            "the operator as a matrix with the factors between them."
        )
    return space


def _curl(grid: xr.Dataset, name: str) -> Quantity:
    """In a plane it is ∂v/∂x − ∂u/∂y, also if the map's axes are y, x. On (r, z) it is the component along φ."""
    space = _axes_of_vector(grid, name)
    if len(space) not in (2, 3):
        raise InputError(f"The {name} needs 2 or 3 axes of space, and the map has {len(space)}. Give a matrix.")
    if remark := grid[axes_of(grid)[1]].attrs.get("image_axes"):
        warn(f"{remark}.")
    pairs = [(0, 1)] if len(space) == 2 else [(1, 2), (2, 0), (0, 1)]
    if AXISYMMETRIC in grid.attrs or is_mirrored([grid[axis].attrs["long_name"] for axis in space_axes(grid)]):
        pairs = [(j, i) for i, j in pairs]
    rows = [_row(grid, {j: f"d{space[i] + 1}", i: f"-d{space[j] + 1}"}) for i, j in pairs]
    if len(space) == 2:
        return _described(grid, name, rows, [name])
    names = [f"{name}_{axis}" for axis in _directions(grid)]
    return _described(grid, name, rows, names, is_vector=True)


def _directions(grid: xr.Dataset) -> list[str]:
    axes = [grid[name].attrs["long_name"] for name in space_axes(grid)]
    return ["east", "north", *axes[2:]] if "projection" in grid.attrs else axes


def _strain(grid: xr.Dataset) -> Quantity:
    """The symmetric part of the gradient: of a displacement the strain, and of a velocity its rate."""
    space = _axes_of_vector(grid, "strain")
    axes = ["e", "n", "u"] if "projection" in grid.attrs else _directions(grid)
    rows = [
        _row(grid, {i: f"d{space[i] + 1}"} if i == j else {i: f"d{space[j] + 1}/2", j: f"d{space[i] + 1}/2"})
        for i, j in voigt(len(space))
    ]
    return _described(grid, "strain", rows, [f"strain_{axes[i]}{axes[j]}" for i, j in voigt(len(space))])


def _gradient(grid: xr.Dataset) -> Quantity:
    """Each component's derivative along each axis of space. The axis changes fastest."""
    components, space = [str(each) for each in grid["component_name"].values], _space(grid)
    if not space:
        raise InputError("The gradient needs an axis of space, and the map has only time. Give the operator [[d1]].")
    rows = [_row(grid, {k: f"d{j + 1}"}) for k in range(len(components)) for j in space]
    names = [f"d{component}/d{axis}" for component in components for axis in _directions(grid)]
    return _described(grid, "gradient", rows, names, is_vector=len(components) == 1 < len(space))


def _described(grid: xr.Dataset, name: str, operator: Any, components: list[str], is_vector: bool = False) -> Quantity:
    """A row has a unit if all its terms have the same. Otherwise only the user knows those of its coefficients."""
    units, axis_units = ["1"] * len(components), [unit_of(grid[axis]) for axis in axes_of(grid)]
    axis_units = ["km", "km"] if is_on_sphere(grid) else axis_units
    with suppress(InputError):  # a symbol of the law has no value here
        matrix = as_operator(operator, len(axis_units), "operator", {})
        for k, row in enumerate(() if matrix.varies else matrix.rows):
            entries = zip(component_units(grid), row, strict=True)
            found = {_unit_per(unit, axis_units, orders) for unit, entry in entries for orders in entry.terms}
            units[k] = found.pop() if len(found) == 1 else "1"
    if isinstance(operator, list) and name in _NAMES:
        operator = f"[{', '.join('[' + ', '.join(row) + ']' for row in operator)}]"
    return Quantity(name, operator, components, units, is_vector and len(set(units)) == 1)


def _unit_per(unit: str, axis_units: Sequence[str], orders: Sequence[int]) -> str:
    """That of a derivative, as in uT/m or 1/s. It is unknown if the field's or an axis's is."""
    divisors = sorted(each for each, order in zip(axis_units, orders, strict=True) for _ in range(order))
    if "1" in (unit, *divisors):
        return "1"
    top, slash, bottom = unit.partition("/")
    if top in divisors:
        divisors.remove(top)
        unit = f"1{slash}{bottom}"
    return unit + "".join(f"/{each}" if re.fullmatch(r"\w+", each) else f"/({each})" for each in divisors)
