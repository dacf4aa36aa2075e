"""What both of VTK's formats are parsed into. The cells are left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.arrays import Floats
from constrained_gp.readers.tables.unpack import refuse_beyond_limit


@dataclass(frozen=True, eq=False)
class Mesh:
    points: NDArray[Any]
    point_data: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Each is (points, components)."""
    cell_data: dict[str, int] = field(default_factory=dict)
    """The number of components of each array that belongs to the cells."""


def grid_points(path: Path, axes: Sequence[Sequence[float] | NDArray[Any]]) -> Floats:
    """(points, 3), with x running fastest."""
    refuse_beyond_limit(path, 24 * np.prod([float(len(axis)) for axis in axes]), "holds a grid of")
    return np.column_stack([each.ravel("F") for each in np.meshgrid(*axes, indexing="ij")]).astype(float)
