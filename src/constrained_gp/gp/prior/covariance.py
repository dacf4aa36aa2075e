"""cov(L1 g, L2 g) = L1 k L2′ᵀ, for any two operators: the one place where covariances are built."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import blas

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.prior.kernels.base import Expansion, Kernel, Pairs
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Part, Prior
from constrained_gp.gp.prior.probe import Probe, pieces
from constrained_gp.operators.matrix import Operator

# Matrices are built in square tiles of this many points, whose work arrays stay in the processor's cache.
_TILE = 128


class Covariance:
    """A prior at given hyperparameters."""

    def __init__(self, prior: Prior, values: Values, parts: Sequence[Part] | None = None) -> None:
        self.prior, self.values = prior, values
        self.parts = [part for part in prior.parts if values[part.amplitude].any()] if parts is None else parts
        """Those that are not switched off."""
        self._own = {part: part.own(values) for part in self.parts}
        self._kernels = {part: part.kernel for part in self.parts if isinstance(part.kernel, Kernel)}
        self._expansions = {part: part.kernel for part in self.parts if isinstance(part.kernel, Expansion)}

    @cached_property
    def without_expansions(self) -> "Covariance":
        return Covariance(self.prior, self.values, list(self._kernels))

    def features(self, probes: Sequence[Probe]) -> Floats:
        """Φ, such that the expansions' share of the covariance is Φ Φᵀ."""
        blocks = [self._features(part, probes) for part in self._expansions]
        return blocks[0] if len(blocks) == 1 else np.hstack([np.zeros((sum(p.size for p in probes), 0)), *blocks])

    def check(self, probe: Probe) -> None:
        """Refuse a probe that a kernel cannot serve."""
        for part, own in self._own.items():
            order = probe.operator.columns(self.prior.columns[part]).order
            part.kernel.check_smoothness(order, self.prior.typical[2], own)
            if len(probe):
                part.kernel.check_domain(probe.nodes, own)

    def outside(self, points: Floats) -> Mask:
        """The points that `check` would refuse."""
        result = np.zeros(len(points), bool)
        for part, own in self._own.items():
            result |= part.kernel.outside(points, own)
        return result

    def overgrown(self, points: Floats) -> Mask:
        result = np.zeros(len(points), bool)
        for part, expansion in self._expansions.items():
            result |= expansion.overgrown(points, self._own[part])
        return result

    def reach(self, part: Part, points: Floats) -> Floats:
        """Roughly how far one can go from each point, along each axis, before the part changes."""
        return part.kernel.reach(points, self._own[part])

    def potential_variances(self, part: Part) -> Floats:
        """The factor on the kernel of each of the part's potentials."""
        result, first = np.zeros(part.operator.width), self.prior.columns[part].start
        for columns, amplitude in zip(self.prior.groups[part], self._amplitudes[part], strict=True):
            result[np.subtract(columns, first)] = amplitude
        return result

    def between(self, left: Sequence[Probe], right: Sequence[Probe]) -> Floats:
        """The covariance matrix of two lists of probes."""
        out = np.empty((sum(p.size for p in left), sum(p.size for p in right)))
        columns = pieces(right, _TILE)
        widest = max((len(piece.nodes) for _, piece in columns), default=1)
        for rows, first in pieces(left, _TILE**2 // widest):
            for place, second in columns:
                out[rows, place] = self._tile(first, second)
        if self._expansions and out.size:
            out += self.features(left) @ self.features(right).T
        return out

    def gram(self, probes: Sequence[Probe]) -> Floats:
        """The covariance of the probes with themselves, for LAPACK: only the lower triangle is valid."""
        out = np.zeros((sum(p.size for p in probes),) * 2)
        for rows, first, columns, second in _upper_tiles(probes):
            out[rows, columns] = self._tile(first, second)
        if self._expansions:
            return blas.dsyrk(1.0, self.features(probes).T, 1.0, out.T, trans=True, lower=True, overwrite_c=True)
        return out.T

    def grams(self, blocks: Sequence[Sequence[Probe]]) -> list[Floats]:
        """`gram` of each of some small blocks. Those at single points of one operator are built in one pass."""
        first = blocks[0][0]
        if self._expansions or any(
            len(own) > 1 or own[0].points.shape[1] > 1 or own[0].operator is not first.operator for own in blocks
        ):
            return list(map(self.gram, blocks))
        triangles = [(probe, *_triangle(len(probe))) for (probe,) in blocks]
        left = np.hstack([probe.nodes.T.take(rows, axis=1) for probe, rows, _ in triangles]).T
        right = np.hstack([probe.nodes.T.take(columns, axis=1) for probe, _, columns in triangles]).T
        paired, width, result = self._paired(first.partials, left, right), first.partials.shape[0], []
        for (probe, rows, _), end in zip(triangles, np.cumsum([len(each[1]) for each in triangles]), strict=True):
            full = np.zeros((len(probe) * width,) * 2)
            full.ravel()[_upper_places(len(probe), width)] = paired[:, :, end - len(rows) : end]
            result.append(probe.reduce(probe.reduce(full).T))
        return result

    def variance(self, probe: Probe) -> Floats:
        """The diagonal of `gram`."""
        expanded = (self.features([probe]) ** 2).sum(axis=1)
        if probe.weights is not None:
            return expanded + np.concatenate([np.diag(self._tile(each, each)) for _, each in pieces([probe], _TILE)])
        if probe.mixing is not None:
            at_nodes = self._paired(probe.partials, probe.nodes, probe.nodes)
            variances = np.einsum("nia,abn,nib->ni", probe.mixing, at_nodes, probe.mixing)
            return expanded + (variances.ravel() if probe.mask is None else variances[probe.mask])
        out = np.zeros((len(probe), probe.width))
        for part, kernel in self._kernels.items():
            pairs = kernel.pairs(probe.nodes, probe.nodes, self._own[part])
            for group, terms, places in self.prior.product(part, probe.operator, probe.operator):
                if diagonal := [i for i, j in places if i == j]:
                    out[:, diagonal] += self._amplitudes[part][group] * pairs.value(terms)[:, None]
        return expanded + probe.reduce(out.ravel())

    def gradient(self, probes: Sequence[Probe], lower: Floats) -> Values:
        """The gradient of Σ lower · gram, for a lower triangular matrix of weights.

        Each tile is contracted as it is built, so no matrix is formed for a hyperparameter.
        """
        sums = {part: np.zeros_like(self._field_variance[part]) for part in self._kernels}
        for rows, first, columns, second in _upper_tiles(probes):
            weights = second.expand(first.expand(lower.T[rows, columns]).T).T
            weights = weights.reshape(len(first.nodes), first.partials.shape[0], len(second.nodes), -1)
            for part in self._kernels:
                pairs = self._pairs(part, first, second)
                for group, terms, places in self.prior.product(part, first.partials, second.partials):
                    summed = weights[:, places[0][0], :, places[0][1]].copy()
                    for i, j in places[1:]:
                        summed += weights[:, i, :, j]
                    sums[part][group] += pairs.contract(terms, summed)

        result: Values = {}
        for part in self._expansions:
            features = self._features(part, probes)
            by_feature = 2 * np.einsum("ij,ij->j", features, lower @ features)
            result[part.amplitude] = by_feature.sum(keepdims=True)
            for name, slopes in self._expansions[part].log_slopes(self._own[part]).items():
                result[part.prefix + name] = slopes @ by_feature
        for part in self._kernels:
            scaled, variance = sums[part] * self._amplitudes[part][:, None], self._field_variance[part]
            result[part.amplitude] = 2 * scaled[:, 0]
            # The amplitudes move with the kernel's hyperparameters, so as to hold the part's sd still.
            slopes = (scaled - scaled[:, :1] * variance / variance[:, :1]).sum(axis=0)[1:]
            for parameter in self.prior.parameters[part]:
                result[parameter.name], slopes = np.split(slopes, [len(parameter.scale)])
        return result

    @cached_property
    def _field_variance(self) -> dict[Part, Floats]:
        """For each group at unit amplitude, the mean variance of f and then its derivatives."""
        prior = self.prior
        result: dict[Part, Floats] = {}
        share = np.full(len(prior.typical), 1 / (len(prior.typical) * prior.to_field.shape[0]))
        field = prior.typical_field
        mixing = np.eye(field.width)[None] if field.mixing is None else field.mixing
        squares = mixing.swapaxes(1, 2) @ mixing
        for part, kernel in self._kernels.items():
            pairs = kernel.pairs(prior.typical, prior.typical, self._own[part])
            result[part] = np.zeros((len(prior.groups[part]), 1 + sum(len(p.scale) for p in prior.parameters[part])))
            for group, terms, places in prior.product(part, field.partials, field.partials):
                if np.any(weights := sum(squares[:, i, j] for i, j in places)):
                    result[part][group] += pairs.contract(terms, weights * share)
        return result

    @cached_property
    def _amplitudes(self) -> dict[Part, Floats]:
        for part, variance in self._field_variance.items():
            if not (variance[:, 0] > 0).all():
                raise InputError(
                    f"The kernel {part.kernel.name} gives the field no positive variance through G. "
                    "Check that it is a covariance, and that it depends on every coordinate."
                )
        return {part: self.values[part.amplitude] ** 2 / self._field_variance[part][:, 0] for part in self._kernels}

    def _paired(self, partials: Operator, left: Floats, right: Floats) -> Floats:
        """(rows, rows, n): the covariance of the partials at each left point with those at its right point."""
        out = np.zeros((partials.shape[0], partials.shape[0], len(left)))
        for part, kernel in self._kernels.items():
            pairs = kernel.pairs(left, right, self._own[part])
            for group, terms, places in self.prior.product(part, partials, partials):
                entry = self._amplitudes[part][group] * pairs.value(terms)
                for i, j in places:
                    out[i, j] += entry
        return out

    def _pairs(self, part: Part, first: Probe, second: Probe) -> Pairs:
        return self._kernels[part].pairs(first.nodes[:, None], np.asfortranarray(second.nodes)[None], self._own[part])

    def _features(self, part: Part, probes: Sequence[Probe]) -> Floats:
        blocks = []
        for _, piece in pieces(probes, _TILE) or [(slice(0), probes[0])]:
            operator = piece.partials.columns(self.prior.columns[part])
            full = self._expansions[part].features(operator, piece.nodes, self._own[part])
            blocks.append(piece.reduce(full.reshape(full.shape[0] * full.shape[1], full.shape[2])))
        return self.values[part.amplitude] * np.vstack(blocks)

    def _tile(self, first: Probe, second: Probe) -> Floats:
        shape = len(first.nodes), first.partials.shape[0], len(second.nodes), second.partials.shape[0]
        tile, written = np.zeros(shape), set()
        for part in self._kernels:
            if entries := self.prior.product(part, first.partials, second.partials):
                pairs = self._pairs(part, first, second)
            for group, terms, places in entries:
                entry = self._amplitudes[part][group] * pairs.value(terms)
                for i, j in places:
                    tile[:, i, :, j] = tile[:, i, :, j] + entry if (i, j) in written else entry
                written.update(places)
        return second.reduce(first.reduce(tile.reshape(shape[0] * shape[1], -1)).T).T


@lru_cache(maxsize=32)
def _triangle(count: int) -> tuple[Indices, Indices]:
    rows, columns = np.triu_indices(count)
    return rows, columns


@lru_cache(maxsize=32)
def _upper_places(count: int, width: int) -> Indices:
    """(width, width, pairs): where the entries of each pair of `_triangle` lie in the flattened matrix."""
    (rows, columns), entries = _triangle(count), np.arange(width)
    return (rows * width + entries[:, None, None]) * count * width + columns * width + entries[:, None]


def _upper_tiles(probes: Sequence[Probe]) -> Iterator[tuple[slice, Probe, slice, Probe]]:
    tiles = pieces(probes, _TILE)
    return ((*first, *second) for k, first in enumerate(tiles) for second in tiles[k:])
