"""Lengths that make distances along different axes comparable."""

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.noise import INFLATION, total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.correlation import correlation_length
from constrained_gp.gp.prior.covariance import Covariance


def lengths_of(problem: Problem, covariance: Covariance) -> Floats:
    """(D,): the field's correlation lengths."""
    first = problem.data[0]
    sides = np.ptp(first.probe.nodes, axis=0)
    per_axis = problem.prior.has_axis_scales
    size = np.where((sides > 0) & per_axis, sides, sides.max() or 1.0)
    noise = float(total_variance(first.take(slice(10_000)), covariance.values).mean())
    noise *= covariance.values.get(INFLATION, np.ones(1))[0] ** 2
    lengths = correlation_length(covariance, size, per_axis, noise)
    if not per_axis:
        return lengths
    # The next frame or storey stays a neighbour, however little it has in common with this one.
    return np.maximum(lengths, [np.median(np.diff(np.unique(x))) if np.ptp(x) else 0.0 for x in first.probe.nodes.T])
