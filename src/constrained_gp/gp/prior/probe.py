"""Everything that is observed or predicted is a probe: an operator on the potential, at points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.operators.matrix import Operator


@dataclass(frozen=True, eq=False)
class Probe:
    """The scalars (L g)(x) for n items, ordered by item and then by row of L.

    An item is one point, of whose rows `mask` keeps some; or, with `weights`, a quadrature rule that
    sums over Q points and all rows to give one scalar.

    Kernels are differentiated by `partials` alone. `reduce` then applies any coefficients that vary from node to node.
    """

    operator: Operator
    points: Floats
    """(n, Q, D)"""
    mask: Mask | None = None
    """(n, rows)"""
    weights: Floats | None = None
    """(n, Q, rows)"""

    @classmethod
    def at(cls, operator: Operator, points: Floats) -> Probe:
        return cls(operator, points[:, None, :])

    def __len__(self) -> int:
        return len(self.points)

    @property
    def nodes(self) -> Floats:
        return self.points.reshape(-1, self.points.shape[-1])

    @property
    def partials(self) -> Operator:
        return self.operator.partials

    @cached_property
    def mixing(self) -> Floats | None:
        """(nodes, rows of L, rows of `partials`), if the coefficients of L vary."""
        return self.operator.mixing(self.nodes) if self.operator.varies else None

    @property
    def width(self) -> int:
        """The number of scalars in an item, before the mask."""
        return self.operator.shape[0] if self.weights is None else 1

    @cached_property
    def size(self) -> int:
        return len(self) * self.width if self.mask is None else int(self.mask.sum())

    def take(self, items: slice | Indices) -> Probe:
        mask = None if self.mask is None else self.mask[items]
        weights = None if self.weights is None else self.weights[items]
        return Probe(self.operator, self.points[items], mask, weights)

    def reduce(self, full: Floats) -> Floats:
        """From a first axis over every node and row of `partials`, to one over this probe's scalars."""
        if self.mixing is not None:
            full = _mixed(self.mixing, full)
        if self.weights is not None:
            weights = self.weights.reshape(len(self), -1)
            return np.einsum("iq,iq...->i...", weights, full.reshape(*weights.shape, *full.shape[1:]))
        return full if self.mask is None else full[self.mask.ravel()]

    def expand(self, reduced: Floats) -> Floats:
        """The transpose of `reduce`, for a matrix."""
        full = reduced
        if self.weights is not None:
            full = (self.weights.reshape(len(self), -1, 1) * reduced[:, None]).reshape(-1, reduced.shape[1])
        elif self.mask is not None:
            full = np.zeros((self.mask.size, reduced.shape[1]))
            full[self.mask.ravel()] = reduced
        return full if self.mixing is None else _mixed(self.mixing.swapaxes(1, 2), full)

    def from_variances(self, variances: Floats) -> Floats:
        """Those of the scalars, if each row of `partials` has one of these, independently at every node."""
        by_row = np.tile(variances, (len(self.nodes), 1)) if self.mixing is None else self.mixing**2 @ variances
        if self.weights is not None:
            return np.asarray((self.weights**2 * by_row.reshape(self.weights.shape)).sum(axis=(1, 2)))
        return by_row.ravel() if self.mask is None else by_row[self.mask]


def _mixed(matrices: Floats, array: Floats) -> Floats:
    """Each node's matrix times that node's rows of the array."""
    count, rows, columns = matrices.shape
    blocks = array.reshape(count, columns, math.prod(array.shape[1:]))
    return (matrices @ blocks).reshape(count * rows, *array.shape[1:])


def chunks(count: int, most: int) -> Iterator[slice]:
    """Slices of nearly equal length, at most `most` (or 1), that cover `count` items."""
    number = -(-count // max(most, 1))
    return (slice(count * k // number, count * (k + 1) // number) for k in range(number))


def pieces(probes: Sequence[Probe], most_nodes: int) -> list[tuple[slice, Probe]]:
    """The probes cut small, each piece with its place among the scalars of all."""
    result, start = [], 0
    for probe in probes:
        for items in chunks(len(probe), most_nodes // probe.points.shape[1]):
            piece = probe.take(items)
            result.append((slice(start, start + piece.size), piece))
            start += piece.size
    return result
