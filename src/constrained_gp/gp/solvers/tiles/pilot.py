"""The hyperparameters that tiles share, and the size of a tile.

A sample of a large area is too sparse to show its detail. So a patch shrinks until it is only some correlation
lengths wide, and the hyperparameters are the median over a few such patches.
"""

from collections.abc import Callable

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.prior.correlation import correlation_length
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.search.scales import variation
from constrained_gp.gp.solvers.tiles.layout import MARGIN, Finder
from constrained_gp.gp.solvers.tiles.local import CELLS_IN_LENGTH, SEARCHED, Local, rebased

_PATCH_LENGTHS = 10
_CELLS_IN_WINDOW = 600
_LENGTHS_IN_SIDE = (3, 40)


def shared_values(points: Floats, local_in: Callable[[Floats], Local], per_axis: bool) -> tuple[Values, Floats]:
    """Hyperparameters without their offsets, and the field's correlation length along each axis.

    `points` lie on one storey, and `local_in` gives the data in a box.
    """
    whole = np.array([points.min(axis=0), points.max(axis=0)])
    extent = whole[1] - whole[0]
    size = np.where(extent > 0, extent, 1.0) if per_axis else np.full(len(extent), extent.max() or 1.0)
    scaled = (points - whole[0]) / size
    middles = [
        points[np.linalg.norm(scaled - np.quantile(scaled, q, axis=0), axis=1).argmin()] for q in (0.5, 0.2, 0.8)
    ]

    def fit(middle: Floats) -> tuple[Values, Floats, bool, bool]:
        lower = np.clip(middle - size / 2, whole[0], np.maximum(whole[1] - size, whole[0]))
        local = local_in(np.array([lower, np.minimum(lower + size * (1 + 1e-9), whole[1])]))
        problem = local.problem()
        values = local.search(problem, None).values
        first = problem.subset(SEARCHED).data[0]
        noise = float(total_variance(first, values).mean())
        is_noise = noise > np.mean(variation(first) ** 2) / 2
        length = correlation_length(Covariance(problem.prior, values), size, per_axis, noise)
        return rebased(values, problem, -1), length, is_noise, problem.size > 2 * SEARCHED

    while True:
        values, length, is_noise, can_shrink = fit(middles[0])
        is_wide = is_noise | (size > 1.3 * _PATCH_LENGTHS * length)
        if not can_shrink or not is_wide.any() or size.max() < 1e-6 * extent.max() or not extent.any():
            break
        size = np.where(is_wide, size / 3 if is_noise else np.maximum(_PATCH_LENGTHS * length, size / 4), size)
    found = [(values, length)] + [fit(middle)[:2] for middle in middles[1:] if (size < extent).any()]
    median = {name: np.median([each[name] for each, _ in found], axis=0) for name in values}
    return median, np.median([each for _, each in found], axis=0)


def tile_side(points: Floats, length: Floats) -> Floats:
    """Such that a typical tile's data are about as many separate ones as its inducing points can resolve."""
    separate = points[np.unique(cells_of(points, length / CELLS_IN_LENGTH), return_index=True)[1]]
    finder, middles = Finder(separate), separate[:: len(separate) // 15 + 1]
    for count in np.geomspace(*_LENGTHS_IN_SIDE, 30):
        half = count * length * (0.5 + MARGIN)
        if (
            np.median([len(finder.within(np.array([each - half, each + half]))) for each in middles])
            >= _CELLS_IN_WINDOW
        ):
            break
    return count * length
