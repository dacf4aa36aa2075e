"""Which rows check a map."""

import numpy as np

from constrained_gp.arrays import Indices

_BLOCKS = 30


def held_out_stretches(n: int, rng: np.random.Generator) -> Indices:
    """A fifth of the rows, in runs of consecutive ones."""
    blocks = np.array_split(np.arange(n), min(_BLOCKS, n))
    return np.sort(np.concatenate([blocks[k] for k in rng.permutation(len(blocks))[: max(len(blocks) // 5, 1)]]))
