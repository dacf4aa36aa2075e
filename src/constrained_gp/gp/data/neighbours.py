"""Rows and their neighbours: which stand out from them, and patches of them."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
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


def patches_among(points: Floats, values: Floats, number: int, size: int) -> list[Indices]:
    """The `size` rows around each of some places, from quiet ones to lively ones. The lively ones matter more.

    Each patch starts at its centre. `values` are those at the first points.
    """
    places = np.random.default_rng(0).permutation(len(values))[:400]
    near = KDTree(points[: len(values)]).query(points[places], [*range(1, min(50, len(values)) + 1)])[1]
    liveliness = np.ma.masked_invalid(values[near]).var(axis=1).sum(axis=1).filled(0.0) ** 0.5 + 1e-300
    order = np.argsort(liveliness, kind="stable")
    shares = np.cumsum(liveliness[order]) / liveliness.sum()
    centres = places[order[np.searchsorted(shares, (np.arange(number) + 0.5) / number)]]
    return list(np.reshape(KDTree(points).query(points[centres], min(size, len(points)))[1], (number, -1)))
