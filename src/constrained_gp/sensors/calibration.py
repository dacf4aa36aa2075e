"""Hard- and soft-iron calibration of a magnetometer against its tracked orientation.

The sensor reads m = A Rᵀ B + b, with R from sensor to world, hard iron b, and soft iron A, which is
symmetric with determinant 1. The field B is what is being mapped, so it is not assumed uniform: each small
cell of space has its own. Only turning within a cell then tells about A and b.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats

_CELL_M = 0.5
_MAX_SAMPLES = 30_000
# How well a direction is observed is measured by how far it rotated within the cells, in rms radians.
_WELL_SEEN = np.radians(8)
_UNSEEN = np.radians(1)

# An orthonormal basis of the symmetric matrices without trace.
_SHAPES = np.array(
    [
        np.diag([1, -1, 0]),
        np.diag([1, 1, -2]) / np.sqrt(3),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
) / np.sqrt(2)


@dataclass(frozen=True)
class Calibration:
    hard_iron: Floats
    soft_iron: Floats
    explained: float  # the share of the world field's variance within cells that it removes
    warnings: list[str]

    def apply(self, field_sensor: Floats) -> Floats:
        return (field_sensor - self.hard_iron) @ np.linalg.inv(self.soft_iron)


class Cells:
    """The cell of space that each of `rows` lies in. A long recording is thinned."""

    def __init__(self, position: Floats) -> None:
        self.rows = slice(None, None, -(-len(position) // _MAX_SAMPLES))
        self._cell = np.unique(np.floor(position[self.rows] / _CELL_M), axis=0, return_inverse=True)[1].ravel()

    def mean(self, values: Floats) -> Floats:
        """In place of each row, the mean over its cell."""
        cell = self._cell
        means = [np.bincount(cell, column) / np.bincount(cell) for column in values.reshape(len(cell), -1).T]
        return np.column_stack(means)[cell].reshape(values.shape)


def calibrate(field_sensor: Floats, orientation: Rotation, position: Floats, *, soft: bool) -> Calibration:
    """Fit b, and also A if `soft`. Directions that the motion did not reveal are left uncorrected."""
    cells = Cells(position)
    reading, to_world = field_sensor[cells.rows], orientation[cells.rows].as_matrix()

    hard_iron, shape = np.zeros(3), np.zeros(len(_SHAPES))
    hard_design = (to_world - cells.mean(to_world)).reshape(-1, 3)
    swings, directions = _revealed(hard_design / np.sqrt(len(reading)))
    hard_design = hard_design @ directions[:, swings > _UNSEEN]
    hidden_shapes = 0
    scatter = []
    for step in range(12):
        soft_iron = expm(np.tensordot(shape, _SHAPES, 1))
        world = np.einsum("nij,nj->ni", to_world, (reading - hard_iron) @ np.linalg.inv(soft_iron))
        field = cells.mean(world)
        residual = world - field
        squares = (residual**2).sum(axis=1)
        scatter.append(squares.mean())

        shapes: Floats = np.empty((len(_SHAPES), 0))
        soft_design = np.empty((residual.size, 0))
        if soft and step > 1:  # B is a fair guess only once the hard iron is gone
            stretched = np.einsum("nij,kjl,nl->nik", to_world, _SHAPES, np.einsum("nji,nj->ni", to_world, field))
            soft_design = (stretched - cells.mean(stretched)).reshape(residual.size, -1)
            apart = soft_design - hard_design @ np.linalg.lstsq(hard_design, soft_design)[0]
            strengths, shapes = _revealed(apart / max(np.linalg.norm(field), 1e-300))
            shapes = shapes[:, strengths > _WELL_SEEN]
            soft_design, hidden_shapes = soft_design @ shapes, len(_SHAPES) - shapes.shape[1]

        # Cells beside a magnet, where the field is far from uniform, get less weight.
        weight = np.repeat(1 / np.sqrt(cells.mean(squares) + np.median(squares) + 1e-300), 3)
        design = np.hstack([hard_design, soft_design]) * weight[:, None]
        change = np.linalg.lstsq(design, residual.ravel() * weight)[0]
        hard_iron = hard_iron + directions[:, swings > _UNSEEN] @ change[: hard_design.shape[1]]
        shape = shape + shapes @ change[hard_design.shape[1] :]

    warnings = [_weak_direction(*pair) for pair in zip(swings, directions.T, strict=True) if pair[0] < _WELL_SEEN]
    if hidden_shapes:
        warnings.append(
            f"The motion did not reveal {hidden_shapes} of the 5 directions of soft-iron distortion, so they "
            "are not corrected. Turn the platform about all three axes."
        )
    explained = 1 - scatter[-1] / scatter[0] if scatter[0] > 0 else 0.0
    return Calibration(hard_iron, expm(np.tensordot(shape, _SHAPES, 1)), explained, warnings)


def _revealed(design: Floats) -> tuple[Floats, Floats]:
    """The singular values of a design matrix, and its directions as columns."""
    squares, directions = np.linalg.eigh(design.T @ design)
    return np.sqrt(squares.clip(0)), directions


def _weak_direction(swing: float, direction: Floats) -> str:
    named = ", ".join(f"{round(x, 2) + 0:.2f}" for x in direction * np.sign(direction[np.abs(direction).argmax()]))
    outcome = "is poorly determined" if swing > _UNSEEN else "is not corrected"
    return (
        f"The motion hardly revealed the sensor direction ({named}): it swung by {np.degrees(swing):.1f}°, so "
        f"the hard iron along it {outcome}, and may shift the whole field. Tilt the platform more."
    )
