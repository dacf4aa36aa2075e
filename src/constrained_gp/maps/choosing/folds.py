"""Which rows check a map: whole takes, stretches of one path, or regions of a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.maps.takes.samples import held_out_stretches
from constrained_gp.maps.takes.take import Take, thinned

_CELLS = 30
_LENGTHS_IN_CELL, _FEWEST_IN_CELL = 1.5, 8


@dataclass(frozen=True, eq=False)
class Check:
    train: list[Take]
    test: list[Take]
    held_out: str
    """In words."""

    @property
    def holds_out_takes(self) -> bool:
        return {take.name for take in self.train}.isdisjoint(take.name for take in self.test)


def hold_out(takes: Sequence[Take], scale: Floats, lengths: Floats | None = None) -> Check:
    """About a fifth. `scale` has a length for each axis, which makes them comparable.

    On an area that is many correlation `lengths` wide, large regions would only test the prior. So they are small.
    """
    if whole := _whole_takes(takes, scale):
        names = ", ".join(take.name for take in whole)
        return Check([take for take in takes if take not in whole], whole, f"the take{'s' * (len(whole) > 1)} {names}")
    rng = np.random.default_rng(0)
    if lengths is None and all(is_path(take, scale) for take in takes):
        held, words = [held_out_stretches(len(take), rng) for take in takes], "stretches"
    else:
        ends = np.cumsum([len(take) for take in takes])[:-1]
        points, cells = np.vstack([take.position for take in takes]), _CELLS
        if lengths is not None:
            cells = min(cells_of(points, _LENGTHS_IN_CELL * lengths).max(), len(points) // _FEWEST_IN_CELL)
        inside = _held_out_regions(points / (scale if lengths is None else lengths), rng, max(cells, _CELLS))
        held, words = (
            [np.flatnonzero(part) for part in np.split(inside, ends)],
            "small " * bool(cells > _CELLS) + "regions",
        )
    train = [take.part(np.delete(np.arange(len(take)), rows)) for take, rows in zip(takes, held, strict=True)]
    test = [take.part(rows) for take, rows in zip(takes, held, strict=True)]
    return Check([take for take in train if len(take)], [take for take in test if len(take)], words)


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


def _held_out_regions(points: Floats, rng: np.random.Generator, cells: int) -> np.ndarray:
    """Whether each point lies in one of a fifth of the cells around some of the points."""
    places = np.unique(points, axis=0)
    if len(places) == 1:
        return np.arange(len(points)) % 5 == 0
    centres = places[rng.permutation(len(places))[:cells]]
    return np.asarray(KDTree(centres).query(points)[1] < max(len(centres) // 5, 1))


def _whole_takes(takes: Sequence[Take], scale: Floats) -> list[Take]:
    """Those that the others cover best. One that goes where no other does would only test extrapolation."""
    if len(takes) < 2 or takes[0].samples.direction is not None:  # one radar alone does not see the whole flow
        return []
    points = [take.position / scale for take in thinned(takes, 30_000)]
    extent = np.linalg.norm(np.ptp(np.vstack(points), axis=0))
    total, gaps = sum(map(len, takes)), {}
    for k, take in enumerate(takes):
        has_peer = not take.is_recording or any(other.sensor == take.sensor for other in takes if other is not take)
        gap = KDTree(np.vstack(points[:k] + points[k + 1 :])).query(points[k])[0].mean()
        if has_peer and gap < extent / 10 and 0.2 / len(takes) < len(take) / total < 0.8:
            gaps[take] = gap
    return sorted(gaps, key=gaps.__getitem__)[: max(len(takes) // 5, 1)]
