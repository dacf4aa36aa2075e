"""The parts of a prior under equations.

Quantities that only equations connect, such as a velocity and a pressure, differ in unit and in scale. And equations
that are not linear make steep places, such as a wake, which a second length scale describes.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from constrained_gp.gp.prior.kernels.bumps import Bumps
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.parts import Part

FINE = "fine_"
"""What the names of the hyperparameters of a second length scale start with. Its part is off until it is needed."""


class Block(Part):
    """A part that alone gives some of the components."""


def parts_under_equations(part: Part) -> list[Part]:
    """The first of them have the part's columns, in order, and the fine ones have those again."""
    if isinstance(bumps := part.kernel, Bumps):
        return [replace(each, kernel=replace(bumps, order=each.operator.order)) for each in _in_blocks(part)]
    if not isinstance(part.kernel, Radial):
        return [part]
    blocks = _in_blocks(part)
    return blocks + [Part(each.kernel, each.operator, FINE + each.prefix) for each in blocks]


def fine_parts(parts: Iterable[Part]) -> dict[Part, Part]:
    """Each with the part that it refines."""
    by_prefix = {part.prefix: part for part in parts}
    return {part: by_prefix[name.removeprefix(FINE)] for name, part in by_prefix.items() if name.startswith(FINE)}


def _in_blocks(part: Part) -> list[Part]:
    """A part for each run of columns that shares no component with the others, named after its first component."""
    G = part.operator
    reached = [{k for k, row in enumerate(G.rows) if row[column]} for column in range(G.width)]
    cuts = [j for j in range(1, G.width) if not set().union(*reached[:j]) & set().union(*reached[j:])]
    if not cuts:
        return [part]
    runs = [range(start, end) for start, end in pairwise([0, *cuts, G.width])]
    firsts = [min(min(reached[column]) for column in run) for run in runs]
    return [
        Block(part.kernel, G.columns(run), "" if first == min(firsts) else f"f{first + 1}_")
        for run, first in zip(runs, firsts, strict=True)
    ]
