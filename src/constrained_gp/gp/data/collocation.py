"""Where equations are imposed: evenly over the box around the data, but not behind a wall."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.problem import Problem

_MOST_SAMPLES = 100
"""Along the way from a point to the data."""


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
    return points[~behind_walls(problem, points)]


def has_body(problem: Problem) -> bool:
    """Whether walls shut off a part of the box, away from its faces."""
    (corner, sides), shares = box_of(problem), np.random.default_rng(0).uniform(0.05, 0.95, (3000, 2))
    return bool(behind_walls(problem, corner + sides * shares).any())


def behind_walls(problem: Problem, points: Floats) -> Mask:
    """The straight way to each of the three nearest data passes between neighbouring points of the conditions."""
    if sum(map(len, problem.probes[: len(problem.conditions)])) < 2 or not len(points):
        return np.zeros(len(points), bool)
    scale = np.where((sides := box_of(problem)[1]) > 0, sides, 1.0)
    walls, data = (
        KDTree(np.unique(np.vstack([each.probe.nodes for each in sets]), axis=0) / scale)
        for sets in (problem.conditions, problem.data)
    )
    # Conditions that lie much further apart than the data do are no wall.
    radii = 0.7 * np.minimum(walls.query(walls.data, 2)[0][:, 1], 2 * np.median(data.query(data.data, 2)[0][:, 1]))
    start = (points / scale)[:, None, None]
    way = data.data[data.query(points / scale, list(range(1, min(3, data.n) + 1)))[1]][:, :, None] - start
    count = np.clip(np.linalg.norm(way, axis=3).max() / np.median(radii), 16, _MOST_SAMPLES)
    distances, nearest = walls.query(start + way * np.linspace(0, 1, int(count))[:, None])
    along = np.sum((walls.data[nearest] - start) * way, axis=3)
    is_met = (distances < radii[nearest]) & (along > 0)
    return np.asarray(is_met.any(axis=2).all(axis=1))
