"""A map's values at any points, as users get them: east and north in degrees, and NaN where the model does not hold."""

from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.map_axes import axes_of, is_on_sphere
from constrained_gp.files.map_components import WITHHELD
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.compass import correlation_at, east_and_north, is_turned
from constrained_gp.maps.output.functionals import along_compass_over_disc, nodes_around
from constrained_gp.maps.takes.walls import Walls
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.cylindrical import AXISYMMETRIC
from constrained_gp.readers.fields.geography import KM_PER_DEGREE, to_axes


def is_level_plane(grid: xr.Dataset) -> bool:
    """Whether the map is a survey in the plane z = 0, whose points may be given as x and y alone."""
    axes = axes_of(grid)
    return len(axes) == 3 and grid[axes[2]].values.tolist() == [0.0]


def on_own_longitudes(grid: xr.Dataset, points: Floats) -> Floats:
    """On the sphere, with whole turns taken off any longitude that the grid counts in another way."""
    return to_axes(grid.attrs["projection"], *points.T) if is_on_sphere(grid) and points.shape[1] == 2 else points


def mean_and_sd_at(
    grid: xr.Dataset, gp: TrialGP, points: Floats, operator: Any = None, smooth: float | None = None
) -> tuple[Floats, Floats]:
    """Of the field, or of an operator on it, or of its mean over a disc. In degrees, it acts per km east and north."""
    if operator is None:
        holds = ~gp.outside(points)
        mean, sd = (_spread_over(holds, each) for each in gp.predict(points[holds], True))
        if grid.attrs.get("east_north"):
            mean, sd = east_and_north(grid, points, mean, sd, correlation_at(gp, points, sd))
        return as_delivered(grid, points, mean), as_delivered(grid, points, sd)
    matrix = as_operator(operator, points.shape[1], "operator", gp.symbols)
    is_withheld = [WITHHELD in grid.attrs and bool(row[-1]) for row in matrix.rows]
    matrix = matrix.columns(range(len(gp.G_)))
    reached = nodes_around(grid, points, smooth).reshape(-1, points.shape[1])
    holds = ~np.any((gp.outside(reached) | Walls.of(grid).inside(reached)).reshape(len(points), -1), axis=1)
    if AXISYMMETRIC in grid.attrs:  # the divergence has a pole on the axis
        holds &= matrix.is_finite_at(points)
    if smooth is not None or is_turned(grid):
        found = along_compass_over_disc(grid, gp, points[holds], matrix, smooth)
    else:
        found = gp.predict(points[holds], True, operator=_per_km(matrix) if is_on_sphere(grid) else matrix)
    mean, sd = (np.where(is_withheld, np.nan, _spread_over(holds, each)) for each in found)
    return mean, sd


def mean_at(grid: xr.Dataset, gp: TrialGP, points: Floats) -> Floats:
    """As the model has it."""
    holds = ~gp.outside(points)
    mean = _spread_over(holds, gp.predict(points[holds]))
    return east_and_north(grid, points, mean, np.zeros_like(mean), None)[0] if grid.attrs.get("east_north") else mean


def as_modelled(grid: xr.Dataset) -> xr.Dataset:
    """Without what `as_delivered` adds."""
    grid = grid.drop_vars("wall_line", errors="ignore")
    return grid.isel(component=slice(-1)) if WITHHELD in grid.attrs else grid


def as_delivered(grid: xr.Dataset, points: Floats, values: Floats) -> Floats:
    """(n, K, …) of the model, with NaN inside bodies and for a pressure that is withheld."""
    if "wall_line" not in grid and values.shape[1] == grid.sizes["component"]:
        return values
    result = np.full((len(values), grid.sizes["component"], *values.shape[2:]), np.nan)
    result[:, : values.shape[1]] = values
    result[Walls.of(grid).inside(points)] = np.nan
    return result


def _per_km(operator: Operator) -> Operator:
    """The model's derivatives are per degree of arc."""
    scale = 1 / Fraction(str(KM_PER_DEGREE))
    rows = (
        [Polynomial({orders: c * scale ** sum(orders) for orders, c in entry.terms.items()}, 2) for entry in row]
        for row in operator.rows
    )
    return Operator.from_rows(rows, 2)


def _spread_over(holds: np.ndarray, values: Floats) -> Floats:
    result = np.full((len(holds), values.shape[1]), np.nan)
    result[holds] = values
    return result
