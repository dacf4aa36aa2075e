"""Predictions from the tiles: L Σ wᵢ uᵢ, multiplied out by Leibniz's rule."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.search.interface import Posterior, State
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.tiles.gauge import Blended
from constrained_gp.gp.solvers.tiles.layout import SMOOTHNESS, Layout
from constrained_gp.gp.solvers.tiles.local import Arrays, Local, mean_posterior, tile_variance
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Exponents, Polynomial
from constrained_gp.parallel import in_parallel

_CHUNK_NUMBERS = 1_500_000
"""Large, as every chunk factorises again the tiles that it touches."""

Partial = tuple[int, Exponents]
"""A component of u, and the orders of a derivative of it."""


@dataclass(frozen=True, eq=False)
class TiledPosterior(Posterior):
    """The mean is that of one smooth field. The sd is the weighted mean of the tiles' sds, widened at the seams."""

    layout: Layout
    blended: Blended
    local_in: Callable[[Floats], Local]
    tiles: Sequence[Arrays]
    level: Floats
    """The constant field that all share, to which each tile adds its own."""
    basis: Floats
    basis_covariance: Floats
    """Both in units of the prior sd, which is the end of `coefficient_sd`."""
    gauges: Floats
    arrays: State
    _means: dict[int, tuple[Posterior, Floats]] = field(default_factory=dict)

    def state(self) -> State:
        return self.arrays

    def chunk_size(self, width: int) -> int:
        return _CHUNK_NUMBERS // width

    def coefficients(self) -> tuple[Floats, Floats]:
        sd = self.coefficient_sd[len(self.level) :]
        errors = np.concatenate([np.zeros_like(self.level), sd * np.sqrt(self.basis_covariance.diagonal())])
        return np.concatenate([self.level, sd * self.basis]), errors

    def outside(self, points: Floats) -> Mask:
        result = self.covariance.outside(points)
        for tile, rows in self.layout.touched(points):
            result[rows] |= self._mean(tile)[0].outside(points[rows])
        return result

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        L = self._on_blended(probe, spread)
        nodes, touched = probe.nodes, self.layout.touched(probe.nodes)
        blend, plain = np.zeros((2, len(nodes), L.shape[0]))
        weights = []
        for tile, rows in touched:
            jets = self.layout.weights(tile, nodes[rows], L.order)
            whole, own = self._share(tile, L, nodes[rows], jets)
            weights.append(jets[:, 0].prod(axis=0)[:, None])
            blend[rows] += whole
            plain[rows] += weights[-1] * own
        mean = probe.reduce(blend.ravel()) + regressors @ self.coefficients()[0]
        if spread is None:
            return mean, np.zeros(0)

        by_node = regressors.reshape(len(nodes), L.shape[0], -1)
        tasks = ((self._local(tile), self.tiles[tile], probe.take(rows), by_node[rows]) for tile, rows in touched)
        prior = self.covariance.variance(probe) + ((regressors * self.coefficient_sd) ** 2).sum(axis=1)
        prior_sd = np.sqrt(prior).reshape(blend.shape)
        sd = prior_sd.copy()
        variances = in_parallel(tile_variance, tasks, len(touched), "Predicting")
        for (_, rows), weight, variance in zip(touched, weights, variances, strict=True):
            sd[rows] += weight * (np.sqrt(variance).reshape(len(rows), -1) - prior_sd[rows])
        return mean, (sd**2 + (blend - plain) ** 2).ravel()

    def mean_of(self, operator: Operator, points: Floats) -> Floats:
        """As `Posterior.mean_of`: the weighted mean of the tiles' own."""
        result = np.zeros((len(points), operator.shape[0]))
        for tile, rows in self.layout.touched(points):
            weight = self.layout.weights(tile, points[rows], 0).prod(axis=0).T
            result[rows] += weight * self._mean(tile)[0].mean_of(operator, points[rows])
        return result

    def partials(self, tile: int, wanted: Sequence[Partial], points: Floats) -> Floats:
        """(n, wanted): derivatives of a tile's u."""
        posterior, constant = self._mean(tile)
        U = self.blended.from_potentials
        rows = ([entry * Polynomial({orders: 1}, U.dims) for entry in U.rows[p]] for p, orders in wanted)
        probe = Probe.at(Operator.from_rows(rows, U.dims), points)
        posterior.covariance.check(probe)
        with threads_for(0):
            means = posterior.mean_of(probe.operator, points)
        polynomial = self.blended.constants @ constant + self.blended.gauges @ self.gauges[tile]
        apart = points - self.layout.windows[tile].mean(axis=0)
        added = [self.blended.monomials(apart, orders) @ polynomial[p] for p, orders in wanted]
        return means + np.column_stack(added)

    def _share(self, tile: int, L: Operator, points: Floats, jets: Floats) -> tuple[Floats, Floats]:
        """L (w u) and L u, for one tile."""
        terms = [
            (i, float(c) * math.prod(map(math.comb, orders, on_u)), np.subtract(orders, on_u), (p, on_u))
            for i, p in np.ndindex(L.shape)
            for orders, c in L.rows[i][p].terms.items()
            for on_u in itertools.product(*(range(order + 1) for order in orders))
        ]
        whole, own = np.zeros((2, len(points), L.shape[0]))
        wanted = sorted({partial for *_, partial in terms})
        partials = dict(zip(wanted, self.partials(tile, wanted, points).T, strict=True)) if wanted else {}
        for i, c, on_weight, partial in terms:
            whole[:, i] += c * jets[np.arange(L.dims), on_weight].prod(axis=0) * partials[partial]
            if not on_weight.any():
                own[:, i] += c * partials[partial]
        return whole, own

    def _local(self, tile: int) -> Local:
        return self.local_in(self.layout.windows[tile])

    def _mean(self, tile: int) -> tuple[Posterior, Floats]:
        if tile not in self._means:
            self._means[tile] = mean_posterior(self._local(tile), self.tiles[tile], self.basis)
        return self._means[tile]

    def _on_blended(self, probe: Probe, spread: str | None) -> Operator:
        """The probe's operator on u, if tiles can serve it."""
        if spread == "covariance" or (spread and probe.weights is not None):
            raise InputError(
                "Tiles are separate models, so they give no covariance between points, and hence no samples and no "
                "sd of an integral. Ask for return_std, or fit the region that you need without tiles."
            )
        L = probe.operator if self.blended.is_potential else probe.on_field
        if L is None:
            raise InputError('With tiles, only approach="constrained" has one potential. Use predict for the field.')
        if L.order > SMOOTHNESS + 1:
            raise InputError(f"Tiles are blended smoothly enough for {SMOOTHNESS + 1} derivatives, not {L.order}.")
        return L
