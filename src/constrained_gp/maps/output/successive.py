"""How long a map's errors along a take stay alike. A filter that takes them as independent is far too sure."""

import numpy as np
from scipy.fft import irfft, rfft

from constrained_gp.arrays import Floats

_FEWEST_ROWS = 20
"""With fewer, the chance correlation of independent errors is above a half."""


def error_correlation(errors: Floats, path: Floats, time: Floats | None) -> dict[str, float]:
    """The integrated autocorrelation of `errors` (n, K): in rows, along the `path` (n, D), and in any `time` (n,).

    It is τ = 1 + 2 Σₖ ρ(k), so that n rows say as much as n / τ independent ones. Rows count in the order of their
    times, or else as they are given. A row stands for the median step between two.
    """
    order = np.arange(len(errors)) if time is None else np.argsort(time, kind="stable")
    if (rows := _integrated_autocorrelation(errors[order])) is None:
        return {}
    step = np.median(np.linalg.norm(np.diff(path[order], axis=0), axis=1))
    found = {"error_correlation_rows": rows, "error_correlation_length": rows * float(step)}
    if time is not None and (interval := float(np.median(np.diff(time[order])))) > 0:
        found["error_correlation_time"] = rows * interval
    return found


def _integrated_autocorrelation(errors: Floats) -> float | None:
    """Pooled over the components, and summed up to the first lag at which it is not positive. NaN counts as 0."""
    known = np.ma.masked_invalid(errors)
    if known.count(axis=0).max() < _FEWEST_ROWS:
        return None
    centred = (known - known.mean(axis=0)).filled(0.0)
    covariance = irfft((np.abs(rfft(centred, 2 * len(errors), axis=0)) ** 2).sum(axis=1))[: len(errors)]
    if not covariance[0] > 0:
        return None
    # The errors are centred, so their covariances sum to 0, and some lag has one that is not positive.
    return float(1 + 2 * covariance[1 : np.argmax(covariance <= 0)].sum() / covariance[0])
