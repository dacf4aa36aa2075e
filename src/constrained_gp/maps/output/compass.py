"""A map in degrees works along its projection's axes, and reports east and north."""

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.gp.trial import TrialGP
from constrained_gp.readers.fields.geography import north_angle, to_degrees, turned, turned_noise


def correlation_at(gp: TrialGP, points: Floats, sd: Floats) -> Floats:
    """That of the first two components, whose posterior `sd` is given. It follows from the variance of their sum."""
    inside, correlation = np.isfinite(sd[:, 0]), np.zeros(len(points))
    if inside.any():
        of_sum = gp.leading().predict(points[inside], True, operator=str([[1, 1] + [0] * (sd.shape[1] - 2)]))[1][:, 0]
        first, second = sd[inside, :2].T
        correlation[inside] = (of_sum**2 - first**2 - second**2) / np.maximum(2 * first * second, np.finfo(float).tiny)
    return correlation.clip(-1, 1)


def east_and_north(
    grid: xr.Dataset, points: Floats, mean: Floats, sd: Floats, correlation: Floats | None
) -> tuple[Floats, Floats]:
    """From the mean and the covariance along the axes of `grid`."""
    projection = grid.attrs["projection"]
    angle = north_angle(projection, *to_degrees(projection, points[..., 0], points[..., 1]))
    return turned(mean, -angle), turned_noise(sd, correlation, -angle)[0]
