"""Longitude and latitude as km in a plane, and east and north in that plane. A map on the sphere keeps degrees."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.map_axes import DEGREES
from constrained_gp.files.netcdf import described

LONGITUDE = described("longitude", "degrees_east") | {"standard_name": "longitude"}
LATITUDE = described("latitude", "degrees_north") | {"standard_name": "latitude"}

_FARTHEST_KM = 2500
"""There the projection stretches lengths by 2.6 %."""

TOO_WIDE = f"lie over {_FARTHEST_KM:,} km from their middle, where a plane distorts the Earth and the law"

KM_PER_DEGREE = 111.195
"""Of arc, on a sphere of the Earth's mean radius."""

WIDEST_GAP = 60.0
"""In degrees. Data go all round the Earth if they leave no wider gap, which 40 random points seldom do."""

_STEP_M, _LONG_STEP_KM = 10.0, 5.0
_WORD = re.compile(r"deg(?:ree)?s?(?=w\b|west|south)|[ws](?=lon|lat)|[a-z]+")
"""The side may be joined to another word, as in degw or wlon. The s of degrees is no side."""

_NEAREST_TO_POLE = 90 - 1e-7
"""A centimetre short of a pole, x and y still tell the longitude, on which east and north depend."""


def east_or_north(values: Floats, axis: int, heading: str) -> Floats:
    """A longitude (`axis` 0) or a latitude (1) in degrees east or north, also if its heading says °W, °S or rad."""
    words = set(_WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
    degrees = np.degrees(values) if words & {"rad", "radian", "radians"} else values.copy()
    ahead, back = (words & {side, side[0]} for side in (("east", "west"), ("north", "south"))[axis])
    # Some files give the sign as well as the side, or say which side is negative.
    is_signed = np.median(degrees) <= 0 or ahead or words & {"neg", "negative", "minus"}
    return -degrees if back and not is_signed else degrees


def projection_for(path: Path, longitude: Floats, latitude: Floats) -> str:
    """The PROJ definition of an azimuthal equidistant projection about the middle of the points."""
    for name, degrees, limit in (("longitude", longitude, 360), ("latitude", latitude, 90)):
        if np.abs(degrees).max() > limit:
            raise InputError(
                f"{path}: the {name} reaches {degrees[np.abs(degrees).argmax()]:g}, so it is not in degrees. "
                "Check the columns. If they are lengths, head them x and y, and drop `degrees`."
            )
    return _plane_for(longitude, latitude)


def is_too_wide(longitude: Floats, latitude: Floats) -> bool:
    """For a plane."""
    return bool(np.hypot(*to_km(_plane_for(longitude, latitude), longitude, latitude).T).max() > _FARTHEST_KM)


def sphere_for(longitude: Floats) -> str:
    """The PROJ definition of plain degrees. Longitudes wrap round in the widest gap of the data, or else at 180°."""
    around = np.unique(longitude % 360)
    gaps = np.diff(around, append=around[0] + 360)
    middle = (around[gaps.argmax()] + gaps.max() / 2 + 180) % 360
    is_cut = gaps.max() > WIDEST_GAP and np.ptp((longitude + 180) % 360) > 360 - gaps.max() + 1e-6
    return f"{DEGREES} +datum=WGS84 +lon_wrap={middle if is_cut else 0:.4f}"


def _plane_for(longitude: Floats, latitude: Floats) -> str:
    # The mean of directions in space knows no date line.
    east, north = np.radians(longitude), np.radians(latitude)
    x, y, z = np.mean([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
    middle_east, middle_north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return f"+proj=aeqd +lat_0={middle_north:.4f} +lon_0={middle_east:.4f} +datum=WGS84 +units=km"


def to_km(projection: str, longitude: Floats, latitude: Floats) -> Floats:
    """(..., 2): x and y, which point east and north at the middle."""
    return np.stack(_proj(projection)(longitude, np.clip(latitude, -_NEAREST_TO_POLE, _NEAREST_TO_POLE)), axis=-1)


def to_axes(projection: str, longitude: Floats, latitude: Floats) -> Floats:
    """(..., 2): on a map's own axes, which are in km on a plane and in degrees on the sphere."""
    if projection.startswith(DEGREES):
        return np.stack([_wrapped(longitude, float(projection.rpartition("=")[2])), latitude], axis=-1)
    return to_km(projection, longitude, latitude)


def to_degrees(projection: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Longitude, from -180 to 180, and latitude."""
    if projection.startswith(DEGREES):
        return _wrapped(x, 0.0), np.array(y)
    longitude, latitude = _proj(projection)(x, y, inverse=True)
    return longitude, latitude


def north_angle(projection: str, longitude: Floats, latitude: Floats) -> Floats:
    """The angle from the y axis to north, anticlockwise, in radians."""
    if projection.startswith(DEGREES):
        return np.zeros(np.shape(latitude))
    from pyproj import Geod

    ahead = Geod(ellps="WGS84").fwd(longitude, latitude, np.zeros_like(latitude), np.full_like(latitude, _STEP_M))
    step = to_km(projection, ahead[0], ahead[1]) - to_km(projection, longitude, latitude)
    return np.arctan2(-step[..., 0], step[..., 1])


def along_geodesic(projection: str, longitude: Floats, latitude: Floats, azimuth: float) -> tuple[Floats, Floats]:
    """For each km towards this compass direction: the step (n, 2) on the plane, and the turn of a straight course.

    The turn is against the axes that `north_angle` gives, anticlockwise, in radians.
    """
    from pyproj import Geod

    ends, courses, one = [], [], np.ones_like(latitude)
    for metres in (-1e3 * _LONG_STEP_KM, 1e3 * _LONG_STEP_KM):
        *end, back = Geod(ellps="WGS84").fwd(longitude, latitude, azimuth * one, metres * one)
        ends.append(to_km(projection, *end))
        courses.append(north_angle(projection, *end) - np.radians(back))
    turn = (courses[1] - courses[0] + np.pi) % (2 * np.pi) - np.pi
    return (ends[1] - ends[0]) / (2 * _LONG_STEP_KM), turn / (2 * _LONG_STEP_KM)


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


def _wrapped(longitude: Floats, middle: float) -> Floats:
    return np.asarray(longitude - 360 * np.round((longitude - middle) / 360))


def _proj(projection: str) -> Any:
    from pyproj import Proj

    return Proj(projection)
