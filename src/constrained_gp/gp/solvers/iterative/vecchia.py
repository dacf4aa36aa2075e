"""A sparse approximation Wᵀ W of the inverse covariance (Vecchia, 1988; in blocks).

The rows are ordered from a coarse random sample to the full data. Each small block of them is then conditioned on its
nearest earlier rows alone, which screen off the rest.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.gp.data import neighbours
from constrained_gp.gp.data.noise import JITTERS, add_noise
from constrained_gp.gp.data.problem import Measurements
from constrained_gp.gp.data.table import Table
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import UNFACTORISABLE, cholesky, solve
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.parallel import in_parallel

_OWN, _GIVEN = 160, 420
"""The scalars of a block, and those that it is conditioned on. Halving both triples the steps of a solve.

In a plane they are halved all the same, as its steps are cheap.
"""

BYTES_PER_SCALAR = 4 * (_OWN + _GIVEN)
_BLOCKS_IN_TASK = 25

Block = tuple[Indices, Indices]
"""Its own rows, and those after the given ones."""


@dataclass(frozen=True, eq=False)
class Vecchia:
    places: Indices
    """(blocks, own + given): among all the scalars."""
    weights: np.ndarray
    """(blocks, own, own + given), in single precision."""
    size: int
    log_determinant: float

    @classmethod
    def of(cls, table: Table, covariance: Covariance, lengths: Floats) -> "Vecchia":
        size, given = (table.rows_for(each // (2 if len(lengths) <= 2 else 1)) for each in (_OWN, _GIVEN))
        pairs = neighbours.blocks(neighbours.untied(table.points / lengths), size, given)
        blocks = [(rows, np.r_[np.sort(earlier), np.sort(rows)]) for rows, earlier in pairs]
        width = int(table.widths.max())
        own, both = width * size, width * (size + given)
        places, weights = np.zeros((len(blocks), both), np.intp), np.empty((len(blocks), own, both), np.float32)
        for k, (_, rows) in enumerate(blocks):
            scalars = table.scalars(rows)
            places[k, : len(scalars)] = scalars
        starts, log_determinant = range(0, len(blocks), _BLOCKS_IN_TASK), 0.0
        tasks = (_task(table, blocks[at : at + _BLOCKS_IN_TASK]) for at in starts)
        results = in_parallel(_factors, ((covariance, *each, own, both) for each in tasks), len(starts), "Preparing")
        for at, (factors, more) in zip(starts, results, strict=True):
            weights[at : at + len(factors)] = factors
            log_determinant += more
        return cls(places, weights, int(table.widths.sum()), log_determinant)

    def whiten(self, values: Floats) -> Floats:
        """W values"""
        return (self.weights @ values.astype(np.float32)[self.places][:, :, None]).ravel().astype(float)

    def transposed(self, whitened: Floats) -> Floats:
        """Wᵀ whitened"""
        by_block = whitened.astype(np.float32).reshape(len(self.weights), 1, -1) @ self.weights
        return np.asarray(np.bincount(self.places.ravel(), by_block.ravel(), self.size), float)


def _task(table: Table, blocks: Sequence[Block]) -> tuple[list[Measurements], list[Block]]:
    """Only the rows that these blocks need."""
    used = np.unique(np.concatenate([both for _, both in blocks]))
    return table.take(used), [(np.searchsorted(used, own), np.searchsorted(used, both)) for own, both in blocks]


def _factors(
    covariance: Covariance, sets: Sequence[Measurements], blocks: Sequence[Block], height: int, width: int
) -> tuple[np.ndarray, float]:
    table, result, log_determinant = Table(sets), np.zeros((len(blocks), height, width), np.float32), 0.0
    with threads_for(0):
        for k, (own, both) in enumerate(blocks):
            factor, count = _factor(covariance, table.take(both)), table.widths[own].sum()
            last_columns = np.eye(len(factor), count, count - len(factor))
            result[k, :count, : len(factor)] = solve(factor, last_columns, transposed=True).T
            log_determinant += 2 * np.log(factor.diagonal()[-count:]).sum()
    return result, log_determinant


def _factor(covariance: Covariance, sets: Sequence[Measurements]) -> Floats:
    for jitter in JITTERS:
        gram = covariance.gram([each.probe for each in sets])
        add_noise(gram, sets, covariance.values, jitter)
        with suppress(LinAlgError):
            return cholesky(gram)
    raise InputError(UNFACTORISABLE)
