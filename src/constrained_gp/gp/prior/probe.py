"""Everything that is observed or predicted is a probe: an operator on the potential, at points."""

from __future__ import annotations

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
        """From a first axis over every node and row of L, to one over this probe's scalars."""
        if self.weights is not None:
            weights = self.weights.reshape(len(self), -1)
            return np.einsum("iq,iq...->i...", weights, full.reshape(*weights.shape, *full.shape[1:]))
        return full if self.mask is None else full[self.mask.ravel()]

    def expand(self, reduced: Floats) -> Floats:
        """The transpose of `reduce`, for a matrix."""
        if self.weights is not None:
            return (self.weights.reshape(len(self), -1, 1) * reduced[:, None]).reshape(-1, reduced.shape[1])
        if self.mask is None:
            return reduced
        full = np.zeros((self.mask.size, reduced.shape[1]))
        full[self.mask.ravel()] = reduced
        return full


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
