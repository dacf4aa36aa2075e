"""Where the kernel `sources` puts its sources, and how wide and how strong they are.

They lie on lattices, each finer than the last. A lattice keeps the sites near which the coarser ones fit worst.
Lattices are added for as long as the evidence grows, so the finest width is that of the
finest detail that the data show.
A source's prior variance starts as its lattice's amplitude times the local disturbance of the field. It is then adapted
to the fitted weights around it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import blas
from scipy.optimize import nnls
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.neighbours import untied
from constrained_gp.gp.data.noise import INFLATION, PEAK_NOISE
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.kernels.base import spread
from constrained_gp.gp.prior.kernels.sources import Sources, lattice
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.search.adaptation import adapted, evidence, offsets, smoothed

_WIDEST, _NARROWING = 0.9, 2.45
"""The first lattice's width as a share of the points' spread, and the ratio of one width to the next."""

_COUNTS = (250, 500, 700, 400, 400, 400, 400)
"""The most weights on each lattice. Beyond the third, only the surroundings of a few magnets are left to fit."""

_WORTHWHILE = 0.02
"""The gain in log evidence, for each independent number in the data, that a further lattice must bring."""

_CONSTANT, _BASIS = 10.0, 1 / 3
"""Prior sds, over the field's. A constant may be far larger than its variation. A sensor's errors are smaller."""

_MOST_SCALARS = 15_000
_ROUNDS, _FEWEST_LATTICES = 2, 2
_MOST_SHARED, _FEWEST_INDEPENDENT = 16.0, 500
"""Residuals are alike also where a lattice is too coarse, so the data are never discounted beyond these."""


@dataclass(frozen=True, eq=False, repr=False)
class PlacedSources(Sources):
    """With the sds that placing them found. A search on a sample of the rows would miss the few beside a magnet."""

    sds_of_prior: dict[str, float]
    noise_sd: float
    peak_noise_sd: float
    even_noise_sd: float
    """In place of those two, for a noise that does not grow."""
    inflation: float

    def found_for(self, problem: Problem, fixed: Mapping[str, Any]) -> dict[str, float]:
        """Those of the problem's hyperparameters that are known. Its noise is, unless the data or the user state it."""
        names = [problem.prior.parts[0].amplitude, *problem.coefficient_sds]
        found = {name: sd for name, sd in self.sds_of_prior.items() if name in names}
        if problem.data[0].pattern_factor != PEAK_NOISE or fixed.get("noise_sd") is not None:
            return found
        noise_sd = self.even_noise_sd if fixed.get(PEAK_NOISE) == 0 else self.noise_sd
        return found | {"noise_sd": noise_sd, PEAK_NOISE: self.peak_noise_sd, INFLATION: self.inflation}


def place_sources(problem: Problem) -> PlacedSources:
    """For the first part of the problem's prior. Their sds give its data a mean prior variance of 1."""
    rows = _Rows.of(problem.in_order().subset(_MOST_SCALARS))
    state = _Lattices(rows, [], rows.regressors, np.zeros(0), rows.disturbance, np.zeros(0))
    width = _WIDEST * spread(rows.points)
    for level, count in enumerate(_COUNTS):
        finer, gain = state.refined(width / _NARROWING**level, max(count // rows.n_potentials, 1))
        if level >= _FEWEST_LATTICES and gain < _WORTHWHILE:
            break
        state = finer
    (sources, field_sd), unit = state.adapted(), rows.scale[0]
    misfit = state.misfit[: len(rows.problem.data[0].rows)]
    floor, growth = noise_law(misfit, sources.steepness(rows.points[: len(misfit)]))
    prior = {
        "field_sd": unit * field_sd,
        "constant_sd": unit * _CONSTANT + rows.level,
        "basis_sd": unit * state.basis_sd,
    }
    shared = 1 + (state.shared - 1) * problem.size / rows.problem.size  # all the rows lie closer than the sample's
    noise, peak, even = unit * np.sqrt([floor, growth, misfit.mean()])
    return PlacedSources(sources.centres, sources.widths, sources.sds, prior, noise, peak, even, shared**0.5)


def noise_law(squared_error: Floats, profile: Floats) -> Floats:
    """(a, b), for a variance of a + b · profile, by maximum likelihood."""
    units = np.array([1.0, profile.mean() or 1.0])
    design = np.column_stack([np.ones_like(profile), profile]) / units
    size = squared_error.mean() or 1.0
    law = np.array([1.0, 0.0])
    for _ in range(8):
        variance = design @ law
        law = nnls(design / variance[:, None], squared_error / size / variance)[0]
        law[0] = max(law[0], 0.1 * np.median(squared_error) / size, 1e-12)
    return size * law / units


@dataclass(frozen=True, eq=False)
class _Rows:
    """All the sets of data end to end, each divided by its own spread."""

    problem: Problem
    points: Floats
    """(n, D)"""
    item: Indices
    """For each scalar, its row. The arrays below are by scalar, but for `disturbance`."""
    scale: Floats
    values: Floats
    regressors: Floats
    known_variance: Floats
    """NaN where the noise is not known."""
    disturbance: Floats
    """(n,): the squared distance of a row from the typical one."""
    level: float
    """The size of the constant field, which the values are rid of."""

    @classmethod
    def of(cls, problem: Problem) -> "_Rows":
        data = problem.data
        starts = np.cumsum([0, *(len(each.rows) for each in data)])
        item = np.concatenate([start + each.scalars()[0] for start, each in zip(starts, data, strict=False)])
        deviations = [offsets(each) for each in data]
        scale = np.concatenate([np.full(len(each), np.sqrt(np.mean(each**2)) or 1.0) for each in deviations])
        values = np.concatenate([each.flat(each.values)[:, 0] for each in data]) / scale
        known = [np.full(e.probe.size, np.nan) if e.known_sd is None else e.flat(e.known_sd) for e in data]
        is_constant = np.array([name == "constant_sd" for name in problem.coefficient_sds], bool)
        regressors = np.vstack([each.flat(each.regressors) for each in data]) * (scale[0] / scale[:, None])
        constant = np.linalg.lstsq(regressors[:, is_constant], values)[0]
        values = values - regressors[:, is_constant] @ constant
        return cls(
            problem,
            np.vstack([each.probe.points.mean(axis=1) for each in data]),
            item,
            scale,
            values,
            regressors * np.where(is_constant, _CONSTANT, _BASIS),
            (np.concatenate(known) / scale) ** 2,
            np.bincount(item, (np.concatenate(deviations) / scale) ** 2) / np.bincount(item) + 1e-12,
            float(scale[0] * np.linalg.norm(constant)),
        )

    @property
    def n_potentials(self) -> int:
        return self.problem.prior.parts[0].operator.width

    def features(self, sources: Sources) -> Floats:
        blocks = []
        for each in self.problem.data:
            operator = each.probe.partials.columns(range(self.n_potentials))
            for items in chunks(len(each.rows), 256 // each.probe.points.shape[1]):
                probe = each.probe.take(items)
                full = sources.features(operator, probe.nodes, {})
                blocks.append(probe.reduce(full.reshape(-1, full.shape[2])))
        return np.vstack(blocks) * (self.scale[0] / self.scale[:, None])

    def shared(self, residual: Floats) -> float:
        """How many rows share one error, from the correlation of nearest neighbours, if it decays exponentially."""
        most = min(_MOST_SHARED, len(self.item) / _FEWEST_INDEPENDENT)
        if most <= 1:
            return 1.0
        table = np.zeros((len(self.points), np.bincount(self.item).max()))
        table[self.item, np.arange(len(self.item)) - np.searchsorted(self.item, self.item)] = residual
        points = untied(self.points)
        pairs = KDTree(points).query(points, 2)[1]
        correlation = np.clip((table[pairs[:, 0]] * table[pairs[:, 1]]).sum() / ((table**2).sum() or 1.0), 0, 0.99)
        return float(min((1 + correlation) / (1 - correlation), most))


@dataclass(frozen=True, eq=False)
class _Lattices:
    rows: _Rows
    parts: list[Sources]
    design: Floats
    """The regressors, and then the features of each lattice."""
    amplitudes: Floats
    misfit: Floats
    """(n,): each row's mean squared residual."""
    variance: Floats
    """That of each scalar's noise, multiplied by the number of rows that share it."""
    shared: float = 1.0
    basis_sd: float = _BASIS

    def sources(self) -> Sources:
        sds = [amplitude * part.sds for amplitude, part in zip(self.amplitudes, self.parts, strict=True)]
        centres, widths = zip(*((part.centres, part.widths) for part in self.parts), strict=True)
        return Sources(np.vstack(centres), np.concatenate(widths), np.concatenate(sds))

    def adapted(self) -> tuple[Sources, float]:
        """With each sd moved to the size of the fitted weights around it; and the sd of the field that they gave."""
        rows, sources, (gram, projected) = self.rows, self.sources(), self._normal_equations()
        plain, first = np.append(self.amplitudes, 1.0)[self._lattice_of()], rows.regressors.shape[1]
        starts = np.cumsum([0, *(len(part.sds) for part in self.parts)])
        source_of = np.concatenate([np.tile(np.arange(*pair), rows.n_potentials) for pair in pairwise(starts)])
        factors = adapted(sources, np.r_[np.full(first, -1), source_of], gram, projected, plain)
        sizes = np.einsum("ij,ij->j", self.design, self.design)[first:] / len(self.design)
        variance = sizes @ (plain[first:] * factors[source_of]) ** 2
        return Sources(sources.centres, sources.widths, sources.sds * factors / np.sqrt(variance)), float(
            np.sqrt(variance)
        )

    def _normal_equations(self) -> tuple[Floats, Floats]:
        whitened = self.design / np.sqrt(self.variance)[:, None]
        return blas.dsyrk(1.0, whitened.T, lower=True), (self.rows.values / np.sqrt(self.variance)) @ whitened

    def refined(self, width: float, count: int) -> tuple["_Lattices", float]:
        """With one more lattice, and what that gains in log evidence for each independent number."""
        rows = self.rows
        sites = lattice(rows.points, width)
        need = smoothed(rows.points, self.misfit, sites, width, total=True)
        # Rounded, as the sites on the two sides of a plane of data are tied.
        sites = sites[np.argsort(-np.round(np.log(need + 1e-300), 4), kind="stable")[:count]]
        sds = np.sqrt(smoothed(rows.points, rows.disturbance, sites, width))
        features = rows.features(Sources(sites, np.full(len(sites), width), sds))
        size = np.sqrt(np.einsum("ij,ij->", features, features) / len(features)) or 1.0
        parts = [*self.parts, Sources(sites, np.full(len(sites), width), sds / size)]
        state = _Lattices(
            rows, parts, np.hstack([self.design, features / size]), np.append(self.amplitudes, 1.0), *self._start()
        )
        for _ in range(_ROUNDS):
            state, gain = state._updated(self.amplitudes)
            if len(parts) > _FEWEST_LATTICES and gain <= 0:  # a small gain may grow once the noise has fallen
                break
        return state, gain

    def _start(self) -> tuple[Floats, Floats]:
        return self.misfit, self.variance if self.parts else 0.1 * (self.rows.disturbance + 1)[self.rows.item]

    def _lattice_of(self) -> Indices:
        """For each column of the design; −1 for a regressor."""
        sizes = [self.rows.regressors.shape[1], *(self.rows.n_potentials * len(part.sds) for part in self.parts)]
        return np.repeat(np.arange(-1, len(self.parts)), sizes)

    def _updated(self, coarser: Floats) -> tuple["_Lattices", float]:
        """The amplitudes given the noise, and then the noise given the fit. The gain is over the `coarser` ones."""
        rows, (gram, projected) = self.rows, self._normal_equations()
        lattice_of, amplitudes = self._lattice_of(), self.amplitudes
        for _ in range(4):  # MacKay's fixed-point updates
            sd = np.append(amplitudes, 1.0)[lattice_of]
            log_evidence, standardised, determined = evidence(gram, projected, sd)
            squares, counts = (np.bincount(lattice_of + 1, each)[1:] for each in (standardised**2, determined))
            amplitudes = amplitudes * np.sqrt(squares / np.maximum(counts, 1e-12)).clip(0.03, 30)
        old = lattice_of < len(coarser)
        gain = log_evidence - evidence(gram[old][:, old], projected[old], np.append(coarser, 1.0)[lattice_of[old]])[0]
        residual = rows.values - self.design @ (sd * standardised)
        freedom = max(1 - determined.sum() / len(residual), 0.01)  # the fit has taken the rest of the noise
        misfit = np.bincount(rows.item, residual**2) / np.bincount(rows.item) / freedom
        profile = (
            _Lattices(rows, self.parts, self.design, amplitudes, misfit, self.variance).sources().steepness(rows.points)
        )
        floor, growth = noise_law(misfit, profile)
        variance = np.fmax((floor + growth * profile)[rows.item], rows.known_variance)
        shared = rows.shared(residual / np.sqrt(variance))
        basis = np.flatnonzero([name != "constant_sd" for name in rows.problem.coefficient_sds])
        basis_sd = _BASIS * np.sqrt((np.sum(standardised[basis] ** 2) + 1e-12) / (determined[basis].sum() + 1e-12))
        state = _Lattices(rows, self.parts, self.design, amplitudes, misfit, shared * variance, shared, basis_sd)
        return state, gain * shared / len(residual)
