"""The level of a component that is known only up to a constant, as a pressure is. Its mean is set to 0.

Without that, its sd would be mostly that of the unknown level, and would say nothing of its variation.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.operators.equations import Equations

_NODES, _MOST_MEANS = 64, 30
"""The points in a mean, and the number of times at which the mean of an unsteady pressure is set."""


def with_gauges(problem: Problem, equations: Equations, design: Design, points: Floats, plain: Problem) -> Problem:
    """`plain` has only the user's rows. The first of the `points` must be spread as evenly as all of them."""
    gauges = [_gauge(design, k, equations.axes_of(k), points) for k in floating_components(equations, design, plain)]
    return replace(problem, conditions=[*gauges, *problem.conditions])


def floating_components(equations: Equations, design: Design, plain: Problem) -> list[int]:
    """Those that no row sees, that F leaves out, and that the equations hold only by their derivatives."""
    F, seen = design.law.F, seen_potentials(plain)
    return [
        k
        for k, row in enumerate(design.prior.to_field.rows)
        if equations.axes_of(k) and not any(row[j] for j in seen) and (F is None or F.columns([k]).is_zero)
    ]


def seen_potentials(problem: Problem) -> set[int]:
    """Those on which any row of the data or the conditions depends."""
    rows = [probe.operator.rows[k] for probe in problem.probes for k in _rows_in_use(probe)]
    return {column for row in rows for column, entry in enumerate(row) if entry}


def _rows_in_use(probe: Probe) -> Sequence[int]:
    if probe.weights is not None:
        return np.flatnonzero(probe.weights.any(axis=(0, 1))).tolist()
    return range(probe.width) if probe.mask is None else np.flatnonzero(probe.mask.any(axis=0)).tolist()


def _gauge(design: Design, component: int, axes: Sequence[int], points: Floats) -> Measurements:
    """The mean is along `axes`. Any function of the other inputs could be added, so it is 0 at many values of those."""
    others = [axis for axis in range(points.shape[1]) if axis not in axes and np.ptp(points[:, axis])]
    levels = np.unique(points[:_MOST_MEANS, others], axis=0) if others else np.zeros((1, 0))
    nodes = np.tile(points[:_NODES], (len(levels), 1, 1))
    nodes[:, :, others] = levels[:, None]
    weights = np.full((*nodes.shape[:2], 1), 1 / nodes.shape[1])
    mean = design.weighted(design.law.identity.columns([component]).T, nodes, weights)
    return mean.measured(np.zeros((len(nodes), 1)))
