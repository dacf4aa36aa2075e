"""A prior for magnets beside the path: detail and variance go where the field is disturbed.

Point sources lie on lattices of three widths. Each finer lattice keeps the sites near which the coarser ones fit
worst. A source's prior variance is its lattice's amplitude times the local disturbance, and the noise grows with the
disturbance too, as an error in position costs most where the field is steep.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack
from scipy.optimize import nnls
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.prior.kernels.base import spread
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.operators.matrix import Operator

LATTICES = ((0.9, 250), (0.36, 500), (0.15, 700))
"""The width of a lattice's sources, as a share of the points' spread, and how many of them are kept."""

RUN_LENGTH = LATTICES[-1][0] / 2
"""How far readings are averaged along their path, as a share of the spread."""

_NEAR_CELLS = 2.4
_ROUNDS = 2
_MOST_SHARED = 16.0


@dataclass(frozen=True, eq=False)
class Placement:
    sources: Sources
    noise_sd: Floats
    """(n,)"""
    inflation: float
    """The factor on it for errors that successive rows share."""
    basis_sd: float


def place_sources(G: Operator, points: Floats, readings: Floats, basis: Floats) -> Placement:
    """For readings (n, K) = G g + a constant + basis · β + noise, in the order of their paths."""
    n, size = readings.shape
    scale = np.sqrt((basis**2).mean(axis=(0, 1)))
    constants = np.broadcast_to(np.eye(size), (n, size, size))
    design = np.concatenate([constants, basis / np.where(scale > 0, scale, 1)], axis=2).reshape(n * size, -1)
    y = (readings - readings.mean(axis=0)).ravel()
    disturbance = ((readings - np.median(readings, axis=0)) ** 2).mean(axis=1)
    basis_sd = disturbance.mean() ** 0.5 / 3
    design = design * np.where(np.arange(design.shape[1]) < size, 30 * basis_sd, basis_sd)

    finest = LATTICES[-1][0] * spread(points)
    local = _smoothed(points, disturbance, points, finest)
    lattice_of: Indices = np.full(design.shape[1], -1)
    amplitudes: Floats = np.ones(0)
    parts: list[Sources] = []
    misfit, variance, shared = disturbance, 0.1 * (local + local.mean()), 1.0
    for share, count in LATTICES:
        width = share * spread(points)
        sites = _sites(points, width)
        sites = sites[np.argsort(-_smoothed(points, misfit, sites, width, total=True))[:count]]
        sds = np.sqrt(_smoothed(points, disturbance, sites, width))
        parts.append(Sources(sites, np.full(len(sites), width), sds))
        design = np.hstack([design, parts[-1].features(G, points, {}).reshape(n * size, -1)])
        lattice_of = np.append(lattice_of, np.full(design.shape[1] - len(lattice_of), len(amplitudes)))
        amplitudes = np.append(amplitudes, 1.0)
        for _ in range(_ROUNDS):
            weights = np.repeat(1 / np.sqrt(shared * variance), size)
            amplitudes, coefficients = _evidence(design * weights[:, None], y * weights, lattice_of, amplitudes)
            residual = (y - design @ coefficients).reshape(n, size)
            misfit = (residual**2).mean(axis=1)
            variance = np.column_stack([np.ones(n), local]) @ noise_law(misfit, local)
            shared = _correlation_length(residual / np.sqrt(variance)[:, None])
    sources = Sources(
        np.vstack([part.centres for part in parts]),
        np.concatenate([part.widths for part in parts]),
        np.concatenate([amplitude * part.sds for amplitude, part in zip(amplitudes, parts, strict=True)]),
    )
    return Placement(sources, np.sqrt(variance), shared**0.5, basis_sd)


def noise_law(squared_error: Floats, disturbance: Floats) -> Floats:
    """(a, b), for a variance of a + b · disturbance, by maximum likelihood."""
    design = np.column_stack([np.ones_like(disturbance), disturbance])
    law = np.array([squared_error.mean(), 0.0])
    for _ in range(8):
        variance = design @ law
        law = nnls(design / variance[:, None], squared_error / variance)[0]
        law[0] = max(law[0], 0.1 * np.median(squared_error))
    return law


def _sites(points: Floats, width: float) -> Floats:
    """The centres of the cells near the points. None lies in a plane of data, whose normal part it could not give."""
    origin = points.min(axis=0) - width / 2
    cells = np.unique(np.floor((points - origin) / width), axis=0)
    steps = np.array(list(itertools.product(range(-1, 3), repeat=points.shape[1])))
    sites = origin + width * np.unique((cells[:, None] + steps).reshape(-1, points.shape[1]), axis=0)
    return np.asarray(sites[KDTree(points).query(sites)[0] < _NEAR_CELLS * width])


def _smoothed(points: Floats, values: Floats, where: Floats, width: float, total: bool = False) -> Floats:
    """The mean of the values near each place, or their `total`, with Gaussian weights."""
    result = []
    for chunk in np.array_split(where, len(where) * len(points) // 2_000_000 + 1):
        squares = (chunk**2).sum(axis=1)[:, None] - 2 * chunk @ points.T + (points**2).sum(axis=1)
        weights = np.exp(-np.minimum(squares / (2 * width**2), 50.0))
        result.append(weights @ values / (1 if total else weights.sum(axis=1)))
    return np.concatenate(result)


def _evidence(design: Floats, y: Floats, lattice_of: Indices, amplitudes: Floats) -> tuple[Floats, Floats]:
    """MacKay's fixed-point updates of each lattice's amplitude, for whitened data; and the coefficients."""
    gram, projected = design.T @ design, design.T @ y
    for _ in range(4):
        sd = np.append(amplitudes, 1.0)[lattice_of]
        factor = cho_factor(gram * np.outer(sd, sd) + np.eye(len(sd)), lower=True, check_finite=False)
        weights = cho_solve(factor, sd * projected)
        determined = 1 - lapack.dpotri(factor[0], lower=True)[0].diagonal()
        squares, counts = (np.bincount(lattice_of + 1, each)[1:] for each in (weights**2, determined))
        amplitudes = amplitudes * np.sqrt(squares / np.maximum(counts, 1e-12)).clip(0.03, 30)
    return amplitudes, sd * weights


def _correlation_length(residual: Floats) -> float:
    """How many successive rows share one error, if it decays exponentially."""
    correlation = np.clip((residual[1:] * residual[:-1]).sum() / (residual**2).sum(), 0, 0.99)
    return float(min((1 + correlation) / (1 - correlation), _MOST_SHARED))
