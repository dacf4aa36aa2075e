"""The size of the finest detail that a fitted prior lets the data show."""

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.probe import Probe

_CORRELATIONS = (0.6, 0.9)
_NOISES_IN_CHANGE = 150


def correlation_length(covariance: Covariance, size: Floats, per_axis: bool, noise: float) -> Floats:
    """How far along each axis the field's correlation stays high, up to ten times `size`.

    The less `noise` variance, the finer the detail that the data show, and the higher the correlation that is asked.
    """
    prior, shares = covariance.prior, np.geomspace(1e-5, 10, 150)
    middle, lengths = prior.typical[2], []
    field = prior.to_field.frozen_at(middle)
    here = Probe.at(field, middle[None])
    threshold = np.clip(1 - _NOISES_IN_CHANGE * noise / covariance.variance(here).mean(), *_CORRELATIONS)
    for axis, step in enumerate(np.diag(size)):
        line = middle + shares[:, None] * step
        there = Probe.at(field, 2 * middle - line if covariance.outside(line).any() else line)
        across = covariance.between([there], [here]).reshape(len(shares), here.width, here.width)
        variances = covariance.variance(there).reshape(len(shares), -1).sum(axis=1) * covariance.variance(here).sum()
        is_apart = np.trace(across, axis1=1, axis2=2) < threshold * np.sqrt(variances)
        lengths.append(size[axis] * (shares[is_apart.argmax()] if is_apart.any() else shares[-1]))
    return np.array(lengths) if per_axis else np.full(len(size), min(lengths))
