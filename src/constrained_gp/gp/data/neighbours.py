"""Rows and their neighbours: which are nearest, and which stand out from them."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.data.table import leaves
from constrained_gp.gp.prior.probe import chunks

NEIGHBOURS = 8


def standing_out(points: Floats, values: Floats) -> Floats:
    """Each row's distance from the median of its neighbours, in units of their scatter (Westerweel and Scarano)."""
    if len(points) < 2 * NEIGHBOURS:
        return np.zeros(len(points))
    tree, misses, scatters = KDTree(points), [], []
    for items in chunks(len(points), 50_000):
        near = values[tree.query(points[items], NEIGHBOURS + 1)[1][:, 1:]]
        near = np.where(np.isnan(near), values[items, None], near)
        median = np.median(near, axis=1)
        misses.append(np.abs(values[items] - median))
        scatters.append(np.median(np.abs(near - median[:, None]), axis=1))
    scatter = np.ma.masked_invalid(np.vstack(scatters))
    floor = np.ma.median(scatter, axis=0) + 0.02 * np.ma.masked_invalid(values).std(axis=0)
    return np.asarray((np.vstack(misses) / (scatter + floor)).max(axis=1).filled(0.0))


def untied(points: Floats) -> Floats:
    """Bent a little, so that rounding does not choose among the equally near neighbours on a grid."""
    points = points - points.min(axis=0)
    return points * (1 + 1e-3 * np.arange(points.shape[1])) + 1e-3 * points**2 / (points.max() or 1.0)


def nearest(tree: KDTree, points: Floats, count: int, allowed: Mask | None = None) -> Indices:
    """Up to `count` of the tree's points, or of the `allowed` ones. Each of `points` gets its nearest in turn."""
    # The nearest few of each are usually enough.
    for depth in (count // 6 + 1, count // 3 + 1, 2 * count // 3 + 1, count):
        found = tree.query(points, [*range(1, min(depth, tree.n) + 1)])[1].T.ravel()
        found = found if allowed is None else found[allowed[found]]
        if len(firsts := np.unique(found, return_index=True)[1]) >= count or depth >= tree.n:
            break
    return found[np.sort(firsts)[:count]]


def blocks(
    points: Floats, size: int, given: int, known: int = 0, most: int | None = None
) -> Iterator[tuple[Indices, Indices]]:
    """Compact blocks of rows, each with the `given` nearest among the earlier rows (Vecchia, 1988).

    The rows are ordered in levels, each a random sample four times as dense as the last, after the first `known` rows.
    So the blocks span every scale. With `most`, only so many from the densest level are given, spread over the area,
    and half as many from each next one. As in the whole likelihood, the dense levels then weigh most.
    """
    rng, is_earlier = np.random.default_rng(0), np.arange(len(points)) < known
    order, ends = np.r_[np.arange(known), known + rng.permutation(len(points) - known)], [len(points) - known]
    while ends[0] > 2 * size:
        ends.insert(0, ends[0] // 4)
    for level, (start, end) in enumerate(pairwise(np.add(known, [0, *ends])), 1 - len(ends)):
        tree = KDTree(points[order[:end]])
        groups = leaves(tree.data, np.arange(start, end), size)
        count = min(math.ceil(most * 2.0**level), len(groups)) if most else len(groups)
        chosen = set(np.linspace(0, len(groups) - 1, count).round())
        for k in rng.permutation(len(groups)):
            if k in chosen:
                yield order[groups[k]], order[nearest(tree, tree.data[groups[k]], given, is_earlier)]
            is_earlier[groups[k]] = True
