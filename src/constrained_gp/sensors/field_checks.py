"""Magnetometer faults that calibration cannot correct: overflows, and axes that differ from the gyroscope's."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Mask
from constrained_gp.sensors.calibration import Cells

_FAR = 5
"""In units of the median reading's length."""


def overflows(field: Floats) -> Mask:
    """Readings that jump far from their neighbours and back, or that stick at a far end of the range."""
    far = _FAR * np.median(np.linalg.norm(field, axis=1))
    found = np.zeros(len(field), bool)
    for values in field.T:
        found |= np.abs(values - median_filter(values, 9, mode="mirror")) > far
        for end in (values.min(), values.max()):
            if abs(end) > far and np.count_nonzero(values == end) > 2:
                found |= values == end
    return found


def better_axes(field_sensor: Floats, orientation: Rotation, position: Floats) -> str | None:
    """An order and signs of the axes, such as "y, x, -z", under which the world field is far steadier.

    Each candidate gets its own best hard iron. Mirror images fit as well as their negatives, so only
    right-handed ones are tried.
    """
    cells = Cells(position)
    reading, to_world = field_sensor[cells.rows], orientation[cells.rows].as_matrix()
    # The world field R (P m − b) is linear in P and b, so one Gram matrix serves every candidate P.
    turned = np.einsum("nij,nk->nijk", to_world, reading - reading.mean(axis=0)).reshape(-1, 3, 9)
    turned, shifted = ((each - cells.mean(each)).reshape(3 * len(reading), -1) for each in (turned, to_world))
    turned -= shifted @ np.linalg.lstsq(shifted, turned)[0]
    gram = turned.T @ turned

    def scatter(axes: Floats) -> float:
        return float(axes.ravel() @ gram @ axes.ravel())

    best = min(Rotation.create_group("O").as_matrix().round(), key=scatter)
    rounding = 1e-9 * (reading**2).sum()
    if 3 * scatter(best) + rounding >= scatter(np.eye(3)):
        return None
    return ", ".join("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in best)
