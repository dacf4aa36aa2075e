"""Which rows to hold out, so that a check is as hard as predicting between the data."""

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.data.averaging import cells_of, distance_from_data
from constrained_gp.gp.data.table import leaves

FOLDS, FEWEST_PIECES = 5, 30

WORTHWHILE = 0.98
"""A ratio of held-out errors that chance seldom gives."""

_PARTS, _FEWEST_IN_PART = 8, 100
"""The gaps between the data are measured in parts of the area, so that a bay in its outline does not count as one."""

_MOST_JUDGED, _IN_GROUP = 6000, 160
"""So many held-out rows give an RMSE to a few percent. A fold's rows in one group share a local model."""


def hole_side(points: Floats) -> float:
    """So that the rows in a hole lie about as far from the others as nine in ten places between the data do."""
    return 3 * distance_from_data(points, 0.9) or 1.0


def holes_of(points: Floats) -> Indices:
    """For each point, its cell among cells about as wide as the gaps between the data."""
    places = np.unique(points, axis=0)
    if len(places) < FOLDS:
        return np.arange(len(points))
    parts = leaves(places, np.arange(len(places)), max(-(-len(places) // _PARTS), _FEWEST_IN_PART))
    side = np.median([hole_side(places[rows]) for rows in parts if len(rows) == max(map(len, parts))])
    while (holes := cells_of(points, side)).max() + 1 < min(FEWEST_PIECES, len(places)):
        side *= 0.8
    return holes


def shuffled(pieces: Indices) -> Indices:
    """Numbered anew, so that neighbours fall in any fold."""
    numbers = np.unique(pieces, return_inverse=True)[1]
    return np.random.default_rng(0).permutation(numbers.max() + 1)[numbers]


def judged_rows(points: Floats) -> Mask:
    """All of them, or compact groups all over a large area."""
    groups = leaves(points, np.arange(len(points)), _IN_GROUP)
    chosen = np.linspace(0, len(groups) - 1, -(-_MOST_JUDGED // _IN_GROUP)).round().astype(int)
    return np.isin(np.arange(len(points)), np.concatenate([groups[k] for k in chosen]))
