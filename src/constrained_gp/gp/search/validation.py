"""Cross-validation of large data on a few patches, with holes about as wide as the gaps between the data.

A marginal likelihood is ruled by the nearest neighbours. On a survey those lie along one line, and a model that fits
each line well can go wild between the lines. This judges a model where it will be used.
"""

from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.merging import can_merge, cells_of, merged
from constrained_gp.gp.data.neighbours import patches_among
from constrained_gp.gp.data.noise import INFLATION, white_variance, with_known_noise
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.search.held_out import held_out, hole_side
from constrained_gp.gp.search.scales import variation
from constrained_gp.gp.search.threads import threads_for

WORTHWHILE = 0.02
"""The share of held-out squared error that a change must save. Chance gives about this much."""

_SCALARS, _FEWEST_HOLES = 450, 16
_CLEARLY_WORSE = 0.1


class Validation:
    def __init__(self, problem: Problem, lengths: Floats, patches: int) -> None:
        """For the problem's first set of data. Small data get fewer `patches`."""
        first, self._problem = problem.data[0], replace(problem, conditions=())
        points = first.probe.points.mean(axis=1)
        points, size = (points - points[0]) / lengths, max(_SCALARS // first.probe.width, 1)
        around = patches_among(
            points, first.values[:, :, 0], min(patches, len(points) // size + 1), min(10 * size, len(points) // 2 + 1)
        )
        self._variance = float(np.mean(variation(first.take(slice(None, None, len(points) // 10_000 + 1))) ** 2))
        self._patches = [_with_holes(first.take(rows), points[rows], size) for rows in around]

    def best(self, values: Values, may_inflate: bool) -> tuple[float, float]:
        """The noise inflation to use, and the log of the squared error with it."""
        rows = self._patches[0][0]
        noise = white_variance(rows, values).mean() + 1e-8 * self._variance + 1e-300
        factors = 2 ** np.arange(0, np.log2(max(self._variance / noise, 2.0)) / 2) if may_inflate else np.ones(1)
        errors: list[float] = []
        with threads_for(0):
            for factor in factors:
                errors.append(self._log_error(values, factor))
                if errors[-1] > min(errors) + _CLEARLY_WORSE:
                    break
        # Where errors are shared at all, too little inflation costs far more than too much.
        good = np.flatnonzero(np.array(errors) < min(errors) + WORTHWHILE)
        chosen = good[-1] if good[0] else 0
        return float(factors[chosen]), errors[chosen]

    def _log_error(self, values: Values, inflation: float) -> float:
        covariance, errors = Covariance(self._problem.prior, values), []
        for rows, holes in self._patches:
            rows = with_known_noise(rows, values | {INFLATION: np.array([inflation])}, True)
            misses, _ = held_out(replace(self._problem, data=[rows]), covariance, holes)
            errors.append(np.sqrt(np.mean(misses**2)))
        return float(2 * np.log(np.mean(errors) + 1e-150))


def _with_holes(rows: Measurements, points: Floats, size: int) -> tuple[Measurements, Indices]:
    """The middle of a patch, and the hole of each of its scalars. Too many rows are averaged, or else thinned."""
    rng, side = np.random.default_rng(0), hole_side(points)
    holes = cells_of(points, np.array(side))
    wanted = max(size, _FEWEST_HOLES * len(points) // (holes.max() + 1))
    middle = np.arange(min(wanted, len(points)))
    rows, points, holes = rows.take(middle), points[middle], holes[middle]
    kept = np.sort(rng.permutation(len(middle))[:size])
    if len(middle) > size and can_merge(rows):
        groupings = (cells_of(points, np.array(side / parts)) for parts in np.geomspace(100, 1, 25))
        groups = next((each for each in groupings if each.max() < size), None)
        if groups is not None:
            return merged(rows, groups), np.repeat(holes[np.unique(groups, return_index=True)[1]], rows.probe.width)
    return rows.take(kept), holes[kept][rows.take(kept).scalars()[0]]
