"""Scores over all measured scalar components."""

from statistics import NormalDist

import numpy as np

from constrained_gp.arrays import Floats


def rmse(truth: Floats, mean: Floats) -> float:
    return float(np.sqrt(np.mean((mean - truth)[~np.isnan(truth)] ** 2)))


def scores(truth: Floats, mean: Floats, sd: Floats) -> dict[str, float]:
    """RMSE, the mean negative log predictive density, and the coverage of 95 % intervals."""
    measured = ~np.isnan(truth)
    z = ((mean - truth) / sd)[measured]
    return {
        "rmse": rmse(truth, mean),
        "nlpd": float(np.mean(z**2 / 2 + np.log(np.sqrt(2 * np.pi) * sd[measured]))),
        "coverage": float(np.mean(np.abs(z) < NormalDist().inv_cdf(0.975))),
    }
