"""Scores over all measured scalar components."""

from statistics import NormalDist

import numpy as np

from constrained_gp.arrays import Floats


def rmse(truth: Floats, mean: Floats, weights: Floats | None = None) -> float:
    measured = ~np.isnan(truth)
    return float(
        np.sqrt(np.average((mean - truth)[measured] ** 2, weights=None if weights is None else weights[measured]))
    )


def scores(truth: Floats, mean: Floats, sd: Floats, weights: Floats | None = None) -> dict[str, float]:
    """RMSE, the mean negative log predictive density, and the coverage of 95 % intervals. Weights are for RMSE."""
    measured = ~np.isnan(truth)
    z = ((mean - truth) / sd)[measured]
    return {
        "rmse": rmse(truth, mean, weights),
        "nlpd": float(np.mean(z**2 / 2 + np.log(np.sqrt(2 * np.pi) * sd[measured]))),
        "coverage": float(np.mean(np.abs(z) < NormalDist().inv_cdf(0.975))),
    }
