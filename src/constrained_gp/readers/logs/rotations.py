"""From any way of writing a rotation to a unit quaternion."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.clock import Remarks
from constrained_gp.readers.logs.layout import Turn
from constrained_gp.readers.tables.units import SCALES

# Rounding to two decimals stays well within this distance from a true rotation.
TOLERANCE = 0.05


def quaternions(values: Floats, turn: Turn, lines: Indices, path: Path, label: str, remarks: Remarks) -> Floats:
    """(n, 4) unit w, x, y, z. Rows that are missing, or that hold no rotation, are NaN."""
    present = np.isfinite(values).all(axis=1)
    result = np.full((len(values), 4), np.nan)
    if values.shape[1] == 3:
        result[present] = _from_angles(values[present], turn, path, label, remarks)
    else:
        is_matrix = values.shape[1] == 9
        form = "rotation matrix" if is_matrix else "unit quaternion"
        remarks.append(("rotation", f"{label}, as a {form}" + ", from world to body" * turn.inverse))
        if turn.presumed:
            warn(
                f"{path} does not say where the quaternion in {label} has its w. It is taken as first. "
                "Set `quaternion_order` to wxyz, or to xyzw as in ROS, SciPy and TUM trajectories."
            )
        if not turn.named and not is_matrix:
            remarks.append(("assumed", "the quaternion runs w, x, y, z (`quaternion_order`)"))
        present &= values.any(axis=1)
        with np.errstate(all="ignore"):
            sound = present & (distance_from_rotation(values) < TOLERANCE)
        wrong = np.flatnonzero(present & ~sound)
        if len(wrong) > 0.2 * present.sum():
            shown = ", ".join(f"{value:g}" for value in values[wrong[0]])
            raise InputError(
                f"{path}, line {lines[wrong[0]]}: {label} hold {shown}, which is no {form}. "
                "Name the right columns in `columns`."
            )
        if len(wrong):
            remarks.append(("mended", f"rows with no {form}, blanked: {len(wrong)}"))
        found = _from_matrices(values[sound].reshape(-1, 3, 3)) if is_matrix else values[sound]
        result[sound] = found / np.linalg.norm(found, axis=1, keepdims=True)
    return result * [1, -1, -1, -1] if turn.inverse else result


def distance_from_rotation(values: Floats) -> Floats:
    if values.shape[1] == 4:
        return np.abs(np.linalg.norm(values, axis=1) - 1)
    x, y, z = values[:, 0:3], values[:, 3:6], values[:, 6:9]
    lengths = np.abs(np.linalg.norm(values.reshape(-1, 3, 3), axis=2) - 1).max(axis=1)
    return np.maximum(lengths, np.abs(np.cross(x, y) - z).max(axis=1))


def _from_matrices(matrices: Floats) -> Floats:
    # Without the flag, SciPy decomposes each rounded matrix in turn, which takes a minute an hour of data.
    return Rotation.from_matrix(matrices, assume_valid=True).as_quat(scalar_first=True)


def _from_angles(values: Floats, turn: Turn, path: Path, label: str, remarks: Remarks) -> Floats:
    if turn.angles is None:
        raise InputError(
            f"{path}: {label} may be a rotation vector or Euler angles. Set `angles` to 'vector', or to the "
            "order of the turns about the moving axes, such as 'zyx' for yaw, pitch, roll."
        )
    if turn.presumed:
        warn(
            f"{path} does not state the order of the Euler angles {label}. It is taken as {turn.angles}, "
            "about the moving axes. Give `angles` to confirm or change that."
        )
    unit = turn.unit
    if unit is None:
        unit = "deg" if np.abs(values).max(initial=0) > 2 * np.pi + 0.01 else "rad"
        warn(f"{path}: {label} have no unit, and their size suggests {unit}. Give `angle_unit` to be sure.")
    radians = values * SCALES["angle"][unit]
    if turn.angles == "vector":
        remarks.append(("rotation", f"{label}, as a rotation vector in {unit}"))
        return Rotation.from_rotvec(radians).as_quat(scalar_first=True)
    remarks.append(
        ("rotation", f"{label}, as angles about x, y, z in {unit}, turned {turn.angles} about the moving axes")
    )
    ordered = radians[:, ["xyz".index(axis) for axis in turn.angles]]
    return Rotation.from_euler(turn.angles.upper(), ordered).as_quat(scalar_first=True)
