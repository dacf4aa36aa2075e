"""Longitude and latitude as km in a plane, and east and north in that plane."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described

LONGITUDE = described("longitude", "degrees_east") | {"standard_name": "longitude"}
LATITUDE = described("latitude", "degrees_north") | {"standard_name": "latitude"}

_FARTHEST_KM = 2500
"""There the projection stretches lengths by 2.6 %."""

_STEP_M = 10.0


def east_or_north(degrees: Floats, unit: str | None) -> Floats:
    """A copy of `degrees` that counts eastwards or northwards, also if they are in °W or °S."""
    is_reversed = re.fullmatch(r"(°|º|deg(rees?)?)?[ _]?(w|west|s|south)", unit or "", re.I)
    # Some files give the sign as well as the side.
    return -degrees if is_reversed and np.median(degrees) > 0 else degrees.copy()


def projection_for(path: Path, longitude: Floats, latitude: Floats) -> str:
    """The PROJ definition of an azimuthal equidistant projection about the middle of the points."""
    for name, degrees, limit in (("longitude", longitude, 360), ("latitude", latitude, 90)):
        if np.abs(degrees).max() > limit:
            raise InputError(
                f"{path}: the {name} reaches {degrees[np.abs(degrees).argmax()]:g}, so it is not in degrees. "
                "Check the columns. If they are lengths, head them x and y, and drop `degrees`."
            )
    # The mean of directions in space knows no date line.
    east, north = np.radians(longitude), np.radians(latitude)
    x, y, z = np.mean([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
    middle_east, middle_north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    projection = f"+proj=aeqd +lat_0={middle_north:.4f} +lon_0={middle_east:.4f} +datum=WGS84 +units=km"
    reach_km = np.hypot(*to_km(projection, longitude, latitude).T).max()
    if reach_km > _FARTHEST_KM:
        warn(
            f"{path}: points lie up to {reach_km:,.0f} km from their middle, where a plane distorts the Earth and "
            "the law. Cut out a smaller region."
        )
    return projection


def to_km(projection: str, longitude: Floats, latitude: Floats) -> Floats:
    """(..., 2): x and y, which point east and north at the middle."""
    return np.stack(_proj(projection)(longitude, latitude), axis=-1)


def to_degrees(projection: str, x_km: Floats, y_km: Floats) -> tuple[Floats, Floats]:
    """Longitude, from -180 to 180, and latitude."""
    longitude, latitude = _proj(projection)(x_km, y_km, inverse=True)
    return longitude, latitude


def north_angle(projection: str, longitude: Floats, latitude: Floats) -> Floats:
    """The angle from the y axis to north, anticlockwise, in radians."""
    from pyproj import Geod

    ahead = Geod(ellps="WGS84").fwd(longitude, latitude, np.zeros_like(latitude), np.full_like(latitude, _STEP_M))
    step = to_km(projection, ahead[0], ahead[1]) - to_km(projection, longitude, latitude)
    return np.arctan2(-step[..., 0], step[..., 1])


def turned(vectors: Floats, angle: Floats) -> Floats:
    """From east and north to x and y by the `north_angle`, or back by its negative. A lone component stays as it is."""
    cos, sin = np.cos(angle), np.sin(angle)
    result = vectors.copy()
    result[..., 0] = cos * vectors[..., 0] - sin * vectors[..., 1]
    result[..., 1] = sin * vectors[..., 0] + cos * vectors[..., 1]
    return np.where(np.isnan(result), vectors, result)


def turned_noise(sd: Floats, correlation: Floats | None, angle: Floats) -> tuple[Floats, Floats]:
    """The sds of `turned` components and their correlation, from those before. None is no correlation."""
    cos, sin, first, second = np.cos(angle), np.sin(angle), sd[..., 0] ** 2, sd[..., 1] ** 2
    covariance = 0.0 if correlation is None else correlation * sd[..., 0] * sd[..., 1]
    result = sd.copy()
    result[..., 0] = np.sqrt(np.maximum(cos**2 * first + sin**2 * second - 2 * cos * sin * covariance, 0))
    result[..., 1] = np.sqrt(np.maximum(sin**2 * first + cos**2 * second + 2 * cos * sin * covariance, 0))
    covariance = cos * sin * (first - second) + (cos**2 - sin**2) * covariance
    return result, covariance / np.maximum(result[..., 0] * result[..., 1], np.finfo(float).tiny)


def _proj(projection: str) -> Any:
    from pyproj import Proj

    return Proj(projection)
