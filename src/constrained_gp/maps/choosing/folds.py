"""Five folds that cover all the rows: of whole takes, of stretches of a path, or of holes in a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.holes import FEWEST_PIECES, FOLDS, holes_of, shuffled
from constrained_gp.maps.takes.take import Take, thinned


@dataclass(frozen=True, eq=False)
class Folds:
    pieces: Mapping[str, Indices]
    """By take, for each row of its samples: the number of its take, stretch or hole. A piece is held out whole."""
    held_out: str
    """In words."""
    are_takes: bool = False

    def pieces_of(self, takes: Sequence[Take]) -> Indices:
        return np.concatenate([self.pieces[take.name][take.rows] for take in takes])

    def of(self, takes: Sequence[Take]) -> Indices:
        """The fold of each row that is in use."""
        return self.pieces_of(takes) % FOLDS


def choose_folds(takes: Sequence[Take], scale: Floats, by_takes: bool = False) -> Folds:
    """`scale` has a length for each axis, which makes them comparable. `by_takes` is the user's wish."""
    sizes = list(map(len, takes))
    are_takes = len(takes) > 1 and (by_takes or _cover_each_other(takes, scale))
    pieces: Indices
    if are_takes:
        pieces, words = np.repeat(np.arange(len(takes)), sizes), "the takes"
    elif all(is_path(take, scale) for take in takes):
        stretches = [k * FEWEST_PIECES + np.arange(size) * FEWEST_PIECES // size for k, size in enumerate(sizes)]
        pieces, words = shuffled(np.concatenate(stretches)), "stretches"
    else:
        pieces, words = shuffled(holes_of(np.vstack([take.position for take in takes]) / scale)), "regions"
    by_take = {take.name: np.zeros(len(take.samples), int) for take in takes}
    for take, own in zip(takes, np.split(pieces, np.cumsum(sizes)[:-1]), strict=True):
        by_take[take.name][take.rows] = own
    return Folds(by_take, words, are_takes)


def is_path(take: Take, scale: Floats) -> bool:
    """Whether successive rows lie much closer than they would if spread evenly. Those of a grid do not."""
    if take.is_recording:
        return True
    if not take.samples.is_ordered:
        return False
    points = take.position / scale
    sides = np.sort(np.ptp(points, axis=0))[::-1]
    spacing = max((sides[:k].prod() / len(points)) ** (1 / k) for k in range(1, len(sides) + 1))
    return len(points) > 1 and bool(np.median(np.linalg.norm(np.diff(points, axis=0), axis=1)) < spacing / 3)


def _cover_each_other(takes: Sequence[Take], scale: Floats) -> bool:
    """Whether half the rows are in takes that others pass close to. Any other take would test only extrapolation."""
    total = sum(map(len, takes))
    if takes[0].samples.direction is not None:  # one radar alone does not see the whole flow
        return False
    points = [take.position / scale for take in thinned(takes, 30_000)]
    near = np.linalg.norm(np.ptp(np.vstack(points), axis=0)) / 10
    gaps = [KDTree(np.vstack(points[:k] + points[k + 1 :])).query(own)[0].mean() for k, own in enumerate(points)]
    covered = sum(len(take) for take, gap in zip(takes, gaps, strict=True) if gap < near and len(take) < 0.8 * total)
    return covered >= total / 2
