"""Quantities that only equations connect, such as a velocity and a pressure, differ in unit and in scale."""

from itertools import pairwise

from constrained_gp.gp.prior.kernels.base import Kernel
from constrained_gp.gp.prior.parts import Part


class Block(Part):
    """A part that alone gives some of the components."""


def in_blocks(part: Part) -> list[Part]:
    """A part for each run of columns that shares no component with the others. Later ones are named after theirs."""
    G = part.operator
    reached = [{k for k, row in enumerate(G.rows) if row[column]} for column in range(G.width)]
    cuts = [j for j in range(1, G.width) if not set().union(*reached[:j]) & set().union(*reached[j:])]
    if not cuts or not isinstance(part.kernel, Kernel):
        return [part]
    runs = [range(start, end) for start, end in pairwise([0, *cuts, G.width])]
    firsts = [min(min(reached[column]) for column in run) for run in runs]
    return [
        Block(part.kernel, G.columns(run), "" if first == min(firsts) else f"f{first + 1}_")
        for run, first in zip(runs, firsts, strict=True)
    ]
