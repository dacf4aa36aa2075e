"""Where equations are imposed: evenly over the box around the data, but not behind a wall."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.problem import Problem


def box_of(problem: Problem) -> tuple[Floats, Floats]:
    """The lowest corner of the data and conditions, and the sides."""
    nodes = np.vstack([probe.nodes for probe in problem.probes])
    return nodes.min(axis=0), np.ptp(nodes, axis=0)


def even_points(problem: Problem, count: int, seed: int | None = None) -> Floats:
    """About `count` of them. With a `seed` they are other points, as a check needs."""
    from scipy.stats.qmc import Halton  # slow to import

    corner, sides = box_of(problem)
    shares = Halton(len(sides), scramble=seed is not None, seed=seed).random(count)
    if seed is None:  # the outermost lie on the faces, where the equations are otherwise least sure
        margin = 0.25 * count ** (-1 / max(int(np.count_nonzero(sides)), 1))
        shares = np.clip(shares * (1 + 2 * margin) - margin, 0, 1)
    points = corner + sides * shares
    return points[~_behind_walls(problem, points, np.where(sides > 0, sides, 1.0))]


def _behind_walls(problem: Problem, points: Floats, scale: Floats) -> Mask:
    """The straight way to each of the three nearest data passes between neighbouring points of the conditions."""
    if sum(map(len, problem.probes[: len(problem.conditions)])) < 2:
        return np.zeros(len(points), bool)
    walls, data = (
        KDTree(np.unique(np.vstack([each.probe.nodes for each in sets]), axis=0) / scale)
        for sets in (problem.conditions, problem.data)
    )
    # Conditions that lie much further apart than the data do are no wall.
    radii = 0.7 * np.minimum(walls.query(walls.data, 2)[0][:, 1], 2 * np.median(data.query(data.data, 2)[0][:, 1]))
    start = (points / scale)[:, None, None]
    way = data.data[data.query(points / scale, list(range(1, min(3, data.n) + 1)))[1]][:, :, None] - start
    distances, nearest = walls.query(start + way * np.linspace(0, 1, 16)[:, None])
    along = np.sum((walls.data[nearest] - start) * way, axis=3)
    is_met = (distances < radii[nearest]) & (along > 0)
    return np.asarray(is_met.any(axis=2).all(axis=1))
