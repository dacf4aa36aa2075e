"""A vector sensor's errors as regressors: reading = f(x) + basis · β, in the world frame."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats

_ENTRIES = [f"{row}{column}" for row in "xyz" for column in "xyz"][:-1]
COEFFICIENTS = {
    "bias": [f"bias_{axis}" for axis in "xyz"],
    "soft_iron": [f"soft_iron_{entry}" for entry in _ENTRIES],
}


def error_basis(errors: Sequence[str], orientation: Floats, typical_field_world: Floats) -> Floats:
    """(n, 3, q), for a sensor with orientation R: R b for "bias", and R A Rᵀ f for "soft_iron".

    A has no trace, as a common gain cannot be told from a stronger field. f is one typical field, not
    the reading: a regressor made of the reading would hand a test point its own answer.
    """
    R = Rotation.from_quat(orientation, scalar_first=True).as_matrix()
    shapes = np.eye(9).reshape(9, 3, 3)[:-1]
    shapes[[0, 4], 2, 2] = -1
    sets = {"bias": R, "soft_iron": R @ np.einsum("qjk,nk->njq", shapes, typical_field_world @ R)}
    return np.concatenate([sets[name] for name in errors], axis=2)
