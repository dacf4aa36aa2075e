"""A map's values at any points, as users get them: east and north in degrees, and NaN where the model does not hold."""

from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.map_axes import axes_of, is_on_sphere
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.compass import correlation_at, east_and_north
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.geography import KM_PER_DEGREE, to_axes


def is_level_plane(grid: xr.Dataset) -> bool:
    """Whether the map is a survey in the plane z = 0, whose points may be given as x and y alone."""
    axes = axes_of(grid)
    return len(axes) == 3 and grid[axes[2]].values.tolist() == [0.0]


def on_own_longitudes(grid: xr.Dataset, points: Floats) -> Floats:
    """On the sphere, with whole turns taken off any longitude that the grid counts in another way."""
    return to_axes(grid.attrs["projection"], *points.T) if is_on_sphere(grid) and points.shape[1] == 2 else points


def mean_and_sd_at(grid: xr.Dataset, gp: TrialGP, points: Floats, operator: Any = None) -> tuple[Floats, Floats]:
    """Of the field, or of an operator on it. That acts along the map's own axes, or on the sphere per km."""
    if operator is not None and is_on_sphere(grid):
        operator = _per_km(as_operator(operator, 2, "operator", {}))
    holds = ~gp.outside(points)
    mean, sd = (_spread_over(holds, each) for each in gp.predict(points[holds], True, operator=operator))
    if operator is None and grid.attrs.get("east_north"):
        return east_and_north(grid, points, mean, sd, correlation_at(gp, points, sd))
    return mean, sd


def mean_at(grid: xr.Dataset, gp: TrialGP, points: Floats) -> Floats:
    holds = ~gp.outside(points)
    mean = _spread_over(holds, gp.predict(points[holds]))
    return east_and_north(grid, points, mean, np.zeros_like(mean), None)[0] if grid.attrs.get("east_north") else mean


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
