"""Units, the origin and the order of the rows are conventions, so no result may depend on them."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP
from constrained_gp.sensors.generate import true_field

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UTM = np.array([512_345.0, 6_234_567.0, 0.0])
MAGNET = {"dipoles": [{"position": [0.3, 0.2, 0.45], "moment": [0.5, 1, 2]}]}


def walk(count):
    """A path past a magnet, and places to predict."""
    rng, time = np.random.default_rng(0), np.linspace(0, 40, count)
    X = np.c_[np.sin(1.1 * time), np.sin(0.37 * time + 1), 1 + 0.15 * np.sin(0.83 * time)]
    return X, true_field(X, MAGNET) + rng.normal(0, 0.3, X.shape), rng.uniform([-1, -1, 0.9], [1, 1, 1.1], (40, 3))


def assert_invariant(mean_and_sd, count):
    X, Y, points = walk(count)
    order = np.random.default_rng(1).permutation(count)
    mean, sd = mean_and_sd(X, Y, points)
    other_mean, other_sd = mean_and_sd(1000 * X[order] + UTM, 1e-6 * Y[order], 1000 * points + UTM)
    assert np.sqrt(np.mean((mean - true_field(points, MAGNET)) ** 2)) < 0.5 * Y.std(axis=0).mean()
    np.testing.assert_array_less(np.abs(1e6 * other_mean - mean), 0.05 * sd)
    np.testing.assert_allclose(1e6 * other_sd, sd, rtol=0.02)


@pytest.mark.parametrize(
    ("count", "settings"),
    [(100, {}), (100, {"kernel": "harmonic"}), (100, {"approach": "relaxed", "kernel": "matern52"})],
    ids=str,
)
def test_fit(count, settings):
    def mean_and_sd(X, Y, points):
        return ConstrainedGP("curl-free", constant=True, **settings).fit(X, Y).predict(points, return_std=True)

    assert_invariant(mean_and_sd, count)
