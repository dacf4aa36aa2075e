"""Arrays from users, checked. Each is copied, so that a later change to it leaves the model alone."""

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import LARGEST, Floats, numbers
from constrained_gp.errors import InputError

_TOO_LARGE = "That is too large to compute with. If it marks a missing value, drop it; otherwise use another unit."


def as_points(array: ArrayLike | None, name: str, dims: int | None = None) -> Floats:
    """(n, D), all finite."""
    points = numbers(array, name)
    if points.ndim == 2 and not points.shape[1]:
        raise InputError(
            f"{name} has 0 feature(s) (shape={points.shape}) while a minimum of 1 is required. Add a column."
        )
    if points.ndim == 2 and dims not in (None, points.shape[1]):
        raise InputError(
            f"{name} has {points.shape[1]} features, but ConstrainedGP is expecting {dims} features as input. "
            f"It must be (n, {dims}): a row for each point and a column for each coordinate."
        )
    if points.ndim != 2:
        raise InputError(
            f"{name} has shape {points.shape}, but must be (n, {dims or 'D'}): a row for each point and a column "
            f"for each coordinate. Reshape your data: one point is {name}.reshape(1, -1), and one coordinate is "
            f"{name}.reshape(-1, 1)."
        )
    _refuse(~np.isfinite(points), points, name, "Drop the points whose position is NaN, NaT or inf.")
    _refuse(np.abs(points) > LARGEST, points, name, _TOO_LARGE)
    return points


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
    _refuse(np.abs(values) > LARGEST, values, name, _TOO_LARGE)
    return values


def as_shaped(array: ArrayLike, name: str, shape: tuple[int | None, ...], meaning: str) -> Floats:
    """A finite array of `shape`, in which None is any length."""
    result = numbers(array, name)
    if result.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, result.shape, strict=True)):
        wanted = ", ".join("q" if n is None else str(n) for n in shape)
        raise InputError(f"{name} has shape {result.shape}, but must be ({wanted}): {meaning}.")
    _refuse(~np.isfinite(result), result, name, "Give a finite value, or drop that point.")
    return result


def as_basis(basis: ArrayLike, count: int, components: int, columns: int | None) -> Floats:
    return as_shaped(basis, "basis", (count, components, columns), "points, components and regressors")


def as_noise(array: ArrayLike, name: str, values: Floats) -> Floats:
    """A known sd for each of `values`, from one number, one a row or one a value."""
    sd = numbers(array, name)
    if sd.shape not in ((), values.shape[:1], (len(values), 1), values.shape):
        raise InputError(
            f"{name} has shape {sd.shape}. Give one number, ({len(values)},) for an sd for each row, or "
            f"{values.shape} for one for each row and component."
        )
    full = np.where(np.isnan(values), 0.0, sd.reshape(-1, 1) if sd.ndim < 2 else sd)
    _refuse(~np.isfinite(full) | (full < 0), full, name, "Give a finite sd, 0 or more, or put NaN in Y there.")
    return full


def _refuse(bad: np.ndarray, array: Floats, name: str, remedy: str) -> None:
    if bad.any():
        place = np.argwhere(bad)[0]
        raise InputError(f"{name}[{', '.join(map(str, place))}] is {array[tuple(place)]}. {remedy}")
