"""A map's values at any points, as users get them: east and north in degrees, and NaN where the model does not hold."""

from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.files.map_axes import axes_of
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.compass import correlation_at, east_and_north


def is_level_plane(grid: xr.Dataset) -> bool:
    """Whether the map is a survey in the plane z = 0, whose points may be given as x and y alone."""
    axes = axes_of(grid)
    return len(axes) == 3 and grid[axes[2]].values.tolist() == [0.0]


def mean_and_sd_at(grid: xr.Dataset, gp: TrialGP, points: Floats, operator: Any = None) -> tuple[Floats, Floats]:
    """Of the field, or of an operator applied to it. An operator acts along the map's own axes."""
    holds = ~gp.outside(points)
    mean, sd = (_spread_over(holds, each) for each in gp.predict(points[holds], True, operator=operator))
    if operator is None and grid.attrs.get("east_north"):
        return east_and_north(grid, points, mean, sd, correlation_at(gp, points, sd))
    return mean, sd


def mean_at(grid: xr.Dataset, gp: TrialGP, points: Floats) -> Floats:
    holds = ~gp.outside(points)
    mean = _spread_over(holds, gp.predict(points[holds]))
    return east_and_north(grid, points, mean, np.zeros_like(mean), None)[0] if grid.attrs.get("east_north") else mean


def _spread_over(holds: np.ndarray, values: Floats) -> Floats:
    result = np.full((len(holds), values.shape[1]), np.nan)
    result[holds] = values
    return result
