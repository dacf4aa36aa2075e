"""cov(L1 g, L2 g) = L1 k L2′ᵀ, for any two operators: the one place where covariances are built."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.probe import Probe, pieces
from constrained_gp.gp.prior.kernels.base import Kernel, Orders, Pairs, Terms
from constrained_gp.gp.search.hyperparameters import Values
from constrained_gp.operators.matrix import Operator

# Matrices are built in square tiles of this many points, whose work arrays stay in the processor's cache.
_TILE = 128

Entries = list[tuple[int, Terms, list[tuple[int, int]]]]
"""The distinct entries of an operator product: the group of potentials, the entry and its places."""


class Prior:
    """Independent potentials with one kernel, seen through G.

    Columns of G that differ in order differ in unit, so each order has an amplitude of its own. It is
    given as `field_sd`: the sd that those potentials give to a component of f, averaged over the data.
    """

    def __init__(self, kernel: Kernel, G: Operator, points: Floats) -> None:
        self.kernel, self.G = kernel, G
        orders = [G.columns([p]).order for p in range(G.shape[1])]
        self.groups = [[p for p, order in enumerate(orders) if order == each] for each in sorted(set(orders))]
        self.parameters = kernel.parameters(points)
        self.typical = np.quantile(points, np.linspace(0.1, 0.9, 5), axis=0)
        self._products: dict[tuple[Operator, Operator], Entries] = {}

    def product(self, left: Operator, right: Operator) -> Entries:
        """L1(∂) L2(∂′)ᵀ, multiplied out once and exactly."""
        if (left, right) not in self._products:
            places = defaultdict(list)
            for group, columns in enumerate(self.groups):
                for i, j in np.ndindex(left.shape[0], right.shape[0]):
                    entry: dict[Orders, Fraction] = defaultdict(Fraction)
                    for p in columns:
                        for alpha, a in left.rows[i][p].terms.items():
                            for beta, b in right.rows[j][p].terms.items():
                                orders, sign = self.kernel.fold(alpha, beta)
                                entry[orders] += sign * a * b
                    if terms := tuple(sorted((orders, float(c)) for orders, c in entry.items() if c)):
                        places[group, terms].append((i, j))
            self._products[left, right] = [(*key, where) for key, where in places.items()]
        return self._products[left, right]


class Covariance:
    """A prior at given hyperparameters."""

    def __init__(self, prior: Prior, values: Values) -> None:
        self.prior, self.values = prior, values

    def check(self, probe: Probe) -> None:
        """Refuse a probe that the kernel cannot serve."""
        self.prior.kernel.check_smoothness(probe.operator.order, self.prior.typical[2], self.values)
        if len(probe):
            self.prior.kernel.check_domain(probe.nodes, self.values)

    def between(self, left: Sequence[Probe], right: Sequence[Probe]) -> Floats:
        """The covariance matrix of two lists of probes."""
        out = np.empty((sum(p.size for p in left), sum(p.size for p in right)))
        columns = pieces(right, _TILE)
        widest = max((len(piece.nodes) for _, piece in columns), default=1)
        for rows, first in pieces(left, _TILE**2 // widest):
            for place, second in columns:
                out[rows, place] = self._tile(first, second)
        return out

    def gram(self, probes: Sequence[Probe]) -> Floats:
        """The covariance of the probes with themselves, for LAPACK: only the lower triangle is valid."""
        out = np.zeros((sum(p.size for p in probes),) * 2)
        for rows, first, columns, second in _upper_tiles(probes):
            out[rows, columns] = self._tile(first, second)
        return out.T

    def variance(self, probe: Probe) -> Floats:
        """The diagonal of `gram`."""
        if probe.weights is not None:
            return np.concatenate([np.diag(self._tile(piece, piece)) for _, piece in pieces([probe], _TILE)])
        pairs = self.prior.kernel.pairs(probe.nodes, probe.nodes, self.values)
        out = np.zeros((len(probe), probe.width))
        for group, terms, places in self.prior.product(probe.operator, probe.operator):
            if diagonal := [i for i, j in places if i == j]:
                out[:, diagonal] += self._amplitudes[group] * pairs.value(terms)[:, None]
        return probe.reduce(out.ravel())

    def gradient(self, probes: Sequence[Probe], lower: Floats) -> Values:
        """The gradient of Σ lower · gram, for a lower triangular matrix of weights.

        Each tile is contracted as it is built, so no matrix is formed for a hyperparameter.
        """
        sums = np.zeros_like(self._field_variance)
        for rows, first, columns, second in _upper_tiles(probes):
            weights = second.expand(first.expand(lower.T[rows, columns]).T).T
            weights = weights.reshape(len(first.nodes), first.operator.shape[0], len(second.nodes), -1)
            pairs = self._pairs(first, second)
            for group, terms, ((i, j), *others) in self.prior.product(first.operator, second.operator):
                summed = weights[:, i, :, j].copy()
                for i, j in others:
                    summed += weights[:, i, :, j]
                sums[group] += pairs.contract(terms, summed)
        sums *= self._amplitudes[:, None]
        # The amplitudes move with the kernel's hyperparameters, so as to hold field_sd still.
        slopes = (sums - sums[:, :1] * self._field_variance / self._field_variance[:, :1]).sum(axis=0)[1:]
        result = {"field_sd": 2 * sums[:, 0]}
        for parameter in self.prior.parameters:
            result[parameter.name], slopes = np.split(slopes, [len(parameter.scale)])
        return result

    @cached_property
    def _field_variance(self) -> Floats:
        """For each group at unit amplitude, the mean variance of f and then its derivatives."""
        prior = self.prior
        pairs = prior.kernel.pairs(prior.typical, prior.typical, self.values)
        share = np.full(len(prior.typical), 1 / (len(prior.typical) * prior.G.shape[0]))
        result = np.zeros((len(prior.groups), 1 + sum(len(p.scale) for p in prior.parameters)))
        for group, terms, places in prior.product(prior.G, prior.G):
            if count := sum(i == j for i, j in places):
                result[group] += pairs.contract(terms, count * share)
        return result

    @cached_property
    def _amplitudes(self) -> Floats:
        if not (self._field_variance[:, 0] > 0).all():
            raise InputError(
                f"The kernel {self.prior.kernel.name} gives the field no positive variance through G. "
                "Check that it is a covariance, and that it depends on every coordinate."
            )
        return self.values["field_sd"] ** 2 / self._field_variance[:, 0]

    def _pairs(self, first: Probe, second: Probe) -> Pairs:
        return self.prior.kernel.pairs(first.nodes[:, None], np.asfortranarray(second.nodes)[None], self.values)

    def _tile(self, first: Probe, second: Probe) -> Floats:
        pairs = self._pairs(first, second)
        shape = len(first.nodes), first.operator.shape[0], len(second.nodes), second.operator.shape[0]
        tile = np.zeros(shape)
        for group, terms, places in self.prior.product(first.operator, second.operator):
            entry = self._amplitudes[group] * pairs.value(terms)
            for i, j in places:
                tile[:, i, :, j] = tile[:, i, :, j] + entry if group else entry
        return second.reduce(first.reduce(tile.reshape(shape[0] * shape[1], -1)).T).T


def _upper_tiles(probes: Sequence[Probe]) -> Iterator[tuple[slice, Probe, slice, Probe]]:
    parts = pieces(probes, _TILE)
    return ((*first, *second) for k, first in enumerate(parts) for second in parts[k:])
