"""The prior sd of each source: first the disturbance of the field nearby, and then the size of the fitted weights."""

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.problem import Measurements
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.search.likelihood import cholesky, solve

_ADAPTATIONS = 3


def offsets(measurements: Measurements) -> Floats:
    """The measured scalars less their typical values."""
    values = np.ma.masked_invalid(measurements.values[:, :, 0])
    return measurements.flat((values - np.ma.median(values, axis=0)).filled(0.0))


def smoothed(points: Floats, values: Floats, where: Floats, width: float, total: bool = False) -> Floats:
    """The mean of the values near each place, or their `total`, with Gaussian weights. Far from all, their median."""
    tree, result = KDTree(points), []
    for items in chunks(len(where), 256):
        pairs = KDTree(where[items]).sparse_distance_matrix(tree, 4 * width, output_type="ndarray")
        weights = np.exp(-((pairs["v"] / width) ** 2) / 2) - np.exp(-8.0)
        sums, counts = (np.bincount(pairs["i"], w, len(where[items])) for w in (weights * values[pairs["j"]], weights))
        result.append(sums if total else (sums + 1e-12 * np.median(values)) / (counts + 1e-12))
    return np.concatenate(result)


def evidence(gram: Floats, projected: Floats, sd: Floats) -> tuple[float, Floats, Floats]:
    """For whitened data: the log evidence, the weights in units of `sd`, and how far the data determine each."""
    precision = np.asfortranarray(gram * np.outer(sd, sd))
    np.fill_diagonal(precision, precision.diagonal() * (1 + 1e-12) + 1)
    factor = cholesky(precision)
    whitened = solve(factor, sd * projected)
    log_evidence = float((whitened**2 / 2 - np.log(factor.diagonal())).sum())
    weights = solve(factor, whitened, transposed=True)
    inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0] if len(sd) else factor
    return log_evidence, weights, 1 - np.einsum("ij,ij->j", inverse, inverse)


def adapted(sources: Sources, source_of: Indices, gram: Floats, projected: Floats, sd: Floats) -> Floats:
    """A factor for each source, by MacKay's update over a neighbourhood. `source_of` is −1 for other columns."""
    distances = cdist(sources.centres, sources.centres) / sources.widths
    near = np.exp(-np.minimum(distances**2 / 2, 100.0)) * (sources.widths[:, None] == sources.widths)
    factors = np.ones(len(sources.sds))
    for _ in range(_ADAPTATIONS):
        _, standardised, determined = evidence(gram, projected, sd * np.append(factors, 1.0)[source_of])
        squares, counts = (near @ np.bincount(source_of + 1, each)[1:] for each in (standardised**2, determined))
        # One more weight of the expected size keeps sources that the data hardly see where they were.
        factors *= np.sqrt((squares + 1) / (counts + 1))
    return factors


def learnt_again(sources: Sources, source_of: Indices, rows: Measurements, normal: Floats) -> Floats:
    """A factor on each column of the normal equations, which gives the sds that these rows alone call for.

    Of the sources' own sds, only the size of each lattice is kept.
    """
    items, start = rows.scalars()[0], np.empty(len(sources.sds))
    disturbance = np.bincount(items, offsets(rows) ** 2) / np.bincount(items) + 1e-300
    for width in np.unique(sources.widths):
        own = sources.widths == width
        variances = smoothed(rows.probe.points.mean(axis=1), disturbance, sources.centres[own], width)
        start[own] = np.sqrt(variances / variances.mean() * np.mean(sources.sds[own] ** 2)) / sources.sds[own]
    by_column = np.append(start, 1.0)[source_of]
    return (
        by_column * np.append(adapted(sources, source_of, normal[:-1, :-1], normal[-1, :-1], by_column), 1.0)[source_of]
    )
