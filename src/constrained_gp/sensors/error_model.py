"""A vector sensor's errors as regressors: reading = f(x) + basis · β, in the world frame."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, numbers
from constrained_gp.errors import InputError, suggest

_ENTRIES = [f"{row}{column}" for row in "xyz" for column in "xyz"][:-1]
COEFFICIENTS = {
    "bias": [f"bias_{axis}" for axis in "xyz"],
    "soft_iron": [f"soft_iron_{entry}" for entry in _ENTRIES],
    "delay": ["delay"],
}


def sensor_basis(
    orientation: ArrayLike,
    errors: Sequence[str] = ("bias",),
    *,
    typical_field: ArrayLike | None = None,
    time: ArrayLike | None = None,
) -> Floats:
    """Regressors (n, 3, q) for a vector sensor's own errors, to give to `ConstrainedGP.fit` as `basis`.

    `orientation` is (n, 4): w, x, y, z, sensor to world. `errors` are, in the order of their columns, any of
    "bias" (3), "soft_iron" (8) and "delay" (1). The last two need `typical_field`, such as the mean of the
    training readings in the world frame. "delay" also needs `time`, and all the recording's rows in order.
    """
    errors = [errors] if isinstance(errors, str) else list(errors)
    for name in [name for name in errors or [""] if name not in COEFFICIENTS]:
        raise InputError(f"errors: there is no sensor error {name!r}. {suggest(name, COEFFICIENTS)}")
    quaternions = _checked(orientation, (*np.shape(orientation)[:1], 4), "orientation", "w, x, y, z in each row")
    if quaternions.ndim != 2 or not np.allclose(np.linalg.norm(quaternions, axis=1), 1, atol=0.01):
        raise InputError("orientation must hold a unit quaternion in each row. Check its columns.")
    field: Floats = np.zeros(3)
    rate = None
    if errors != ["bias"]:
        field = _checked(typical_field, (3,), "typical_field", "such as the mean of the training readings")
    if "delay" in errors:
        stamps = _checked(time, (len(quaternions),), "time", "one for each row")
        if (np.diff(stamps) < 0).any():
            raise InputError("time must not decrease. Make the basis for the whole recording, then pick its rows.")
        rate = turning_rate(stamps, quaternions)
    return error_basis(errors, quaternions, field, rate)


def _checked(given: ArrayLike | None, shape: tuple[int, ...], name: str, hint: str) -> Floats:
    array = numbers(np.nan if given is None else given, name)
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers of shape {shape}: {hint}.")
    return array


def error_basis(
    errors: Sequence[str], orientation: Floats, typical_field_world: Floats, rate_world: Floats | None = None
) -> Floats:
    """(n, 3, q), for a sensor with orientation R: R b for "bias", R A Rᵀ f for "soft_iron", τ ω × f for "delay".

    A has no trace, as a common gain cannot be told from a stronger field. τ is the time by which readings
    trail their poses, and ω is `rate_world`. f is one typical field, not the reading: a regressor made of
    the reading would hand a test point its own answer.
    """
    R = Rotation.from_quat(orientation, scalar_first=True).as_matrix()
    shapes = np.eye(9).reshape(9, 3, 3)[:-1]
    shapes[[0, 4], 2, 2] = -1
    sets = {"bias": R, "soft_iron": R @ np.einsum("qjk,nk->njq", shapes, typical_field_world @ R)}
    if rate_world is not None:
        sets["delay"] = np.cross(rate_world, typical_field_world)[:, :, None]
    return np.concatenate([sets[name] for name in errors], axis=2)


def turning_rate(time: Floats, orientation: Floats) -> Floats:
    """Angular velocity in the world frame at each of a recording's rows, which must be in order of time."""
    if len(time) < 2:
        return np.zeros((len(time), 3))
    R = Rotation.from_quat(orientation, scalar_first=True)
    return _rate((R[1:] * R[:-1].inv()).as_rotvec(), time)


def velocity(time: Floats, position: Floats) -> Floats:
    """Velocity at each of a recording's rows, which must be in order of time."""
    return np.zeros_like(position) if len(time) < 2 else _rate(np.diff(position, axis=0), time)


def _rate(changes: Floats, time: Floats) -> Floats:
    """The median rate over the four nearest steps, so that a step across a tracking gap has no effect."""
    steps = np.diff(time)
    rates = changes / np.where(steps > 0, steps, np.inf)[:, None]
    return np.median(sliding_window_view(np.pad(rates, ((2, 2), (0, 0)), "reflect"), 4, axis=0), axis=-1)
