"""Arrays from users, checked. Each is copied, so that a later change to it leaves the model alone."""

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError


def numbers(array: ArrayLike | None, name: str) -> Floats:
    try:
        if array is None or np.iscomplexobj(array):
            raise TypeError("it is None or complex")
        if isinstance(array, np.ma.MaskedArray):
            return np.ma.filled(array.astype(float), np.nan)
        if hasattr(array, "isna"):  # pandas, whose NA is no float
            array = np.where(array.isna(), np.nan, np.asarray(array, dtype=object))
        return np.array(array, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers ({error}).") from None


def as_points(array: ArrayLike | None, name: str, dims: int | None = None) -> Floats:
    """(n, D), all finite."""
    points = numbers(array, name)
    if points.ndim != 2 or not points.shape[1] or dims not in (None, points.shape[1]):
        raise InputError(
            f"{name} has shape {points.shape}, but must be (n, {dims or 'D'}): a row for each point and a column "
            f"for each coordinate. One point is {name}.reshape(1, -1); one coordinate, {name}.reshape(-1, 1)."
        )
    _refuse(~np.isfinite(points), points, name, "Drop the points whose position is unknown.")
    return points


def column_names(array: object) -> list[str] | None:
    """The names of a data frame's columns."""
    names = list(getattr(array, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def as_values(array: ArrayLike | None, name: str, count: int, width: int | None) -> Floats:
    """(count, width), where NaN means not measured."""
    values = numbers(array, name)
    if values.shape == (count,) and width in (None, 1):
        values = values[:, None]
    if values.ndim != 2 or len(values) != count or width not in (None, values.shape[1]):
        raise InputError(
            f"{name} has shape {values.shape}, but must be ({count}, {width or 'K'}): a row for each point and a "
            "column for each component that the law or operator has. Put NaN where one was not measured."
        )
    _refuse(np.isinf(values), values, name, "Put NaN where a component was not measured.")
    return values


def as_shaped(array: ArrayLike, name: str, shape: tuple[int | None, ...], meaning: str) -> Floats:
    """A finite array of `shape`, in which None is any length."""
    result = numbers(array, name)
    if result.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, result.shape, strict=True)):
        wanted = ", ".join("q" if n is None else str(n) for n in shape)
        raise InputError(f"{name} has shape {result.shape}, but must be ({wanted}): {meaning}.")
    _refuse(~np.isfinite(result), result, name, "Give a finite value, or drop that point.")
    return result


def _refuse(bad: np.ndarray, array: Floats, name: str, remedy: str) -> None:
    if bad.any():
        place = np.argwhere(bad)[0]
        raise InputError(f"{name}[{', '.join(map(str, place))}] is {array[tuple(place)]}. {remedy}")
