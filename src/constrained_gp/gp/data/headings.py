"""What the names of a data frame's columns say about their order."""

import re
from dataclasses import replace
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.gp.data.observations import LineIntegrals, Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.sphere import SPHERE

_EASTWARDS = {"lon", "lons", "long", "lng", "longitude", "longitudes", "u", "east", "eastward", "zonal"}
_NORTHWARDS = {"lat", "lats", "latitude", "latitudes", "v", "north", "northward", "meridional"}


def ordered_points(points: Any, geometry: str | None, like: Any = None) -> Any:
    """On the sphere, with the longitude first. A frame with the same columns as `like` gets their order."""
    names, wanted = column_names(points), column_names(like)
    if geometry == SPHERE and _is_north_first(names):
        return points[names[::-1]]
    return points[wanted] if _is_permuted(names, wanted) else points


def ordered_data(data: Data, geometry: str | None) -> Data:
    """With the positions of all its sets in one order."""
    first = data.sets()[0].content
    like = ordered_points(first.X if isinstance(first, Observations) else first.start, geometry)

    def ordered(each: Observations | LineIntegrals) -> Observations | LineIntegrals:
        if isinstance(each, LineIntegrals):
            start, end = (ordered_points(points, geometry, like) for points in (each.start, each.end))
            return replace(each, start=start, end=end)
        if each.operator is None:
            check_components(each.Y if each.weights is None else each.weights, geometry, data.Y)
        return replace(each, X=ordered_points(each.X, geometry, like))

    check_components(data.Y, geometry)
    observations, conditions = ([ordered(each) for each in sets] for sets in (data.observations, data.conditions))
    return replace(data, X=ordered_points(data.X, geometry), observations=observations, conditions=conditions)


def check_components(values: Any, geometry: str | None, like: Any = None) -> None:
    """These are not put in order, because arrays without names go with them: their sds, a basis, the predictions."""
    names = column_names(values)
    wanted = names[::-1] if geometry == SPHERE and _is_north_first(names) else column_names(like)
    if _is_permuted(names, wanted):
        raise InputError(f"The columns {names} are not in the order of the field's components. Give them as {wanted}.")


def column_names(array: object) -> list[str]:
    """The names of a data frame's columns, or none unless they are distinct texts."""
    names = list(getattr(array, "columns", ()))
    return names if all(isinstance(name, str) for name in names) and len(set(names)) == len(names) else []


def _is_permuted(names: list[str], wanted: list[str]) -> bool:
    return names != wanted and sorted(names) == sorted(wanted)


def _is_north_first(names: list[str]) -> bool:
    words = [set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())) for name in names]
    return len(words) == 2 and bool(words[0] & _NORTHWARDS - words[1] and words[1] & _EASTWARDS - words[0])
