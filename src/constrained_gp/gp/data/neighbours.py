"""What a row's nearest neighbours say of it, without any model."""

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats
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
