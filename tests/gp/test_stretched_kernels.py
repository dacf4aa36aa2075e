"""The smoothed Matérn kernels and the shear, against closed forms."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP
from constrained_gp.gp.prior.kernels.stationary import SmoothedMatern

VALUES = {"length_scale": np.array([0.7, 1.6]), "smoothing": np.array([0.2]), "shear": np.array([-0.8])}
KERNEL = SmoothedMatern(1, "oblique")


def closed_form(x, y):
    z = np.sqrt(3 * (((x - 0.8 * y) / 0.7) ** 2 + (y / 1.6) ** 2 + 0.2**2))
    return (1 + z) * np.exp(-z) / ((1 + 0.2 * 3**0.5) * np.exp(-0.2 * 3**0.5))


def test_partials_are_those_of_the_closed_form():
    apart, h = np.random.default_rng(0).normal(size=(20, 2)), 1e-3
    x, y = apart.T
    pairs = KERNEL.pairs(apart, np.zeros_like(apart), VALUES)
    np.testing.assert_allclose(pairs.value((((0, 0), 1.0),)), closed_form(x, y))
    in_y = [closed_form(x + dx, y + h) - 2 * closed_form(x + dx, y) + closed_form(x + dx, y - h) for dx in (h, -h)]
    np.testing.assert_allclose(pairs.value((((1, 2), 1.0),)), (in_y[0] - in_y[1]) / (2 * h**3), rtol=1e-3, atol=1e-4)


def test_the_spectrum_is_the_fourier_transform():
    k = np.meshgrid(*[np.arange(-40, 40, 0.2) + 0.1] * 2, indexing="ij", sparse=True)
    density = KERNEL.spectrum(k, VALUES)
    for x, y in [(0, 0), (0.5, 0.6), (0.5, -0.6)]:
        assert (density * np.cos(k[0] * x + k[1] * y)).sum() * 0.04 == pytest.approx(closed_form(x, y), abs=1e-3)


def test_the_shear_finds_the_direction_of_streaks_and_is_saved(tmp_path):
    X = np.random.default_rng(0).uniform(0, 3, (60, 2))
    gp = ConstrainedGP(approach="diagonal", kernel="matern52", per_axis="oblique")
    gp.fit(X, np.sin(3 * (X[:, 0] - 0.6 * X[:, 1])) + 0.2 * np.cos(X[:, 1])).save(tmp_path / "gp.nc")
    assert gp.hyperparameters_["shear"] == pytest.approx(-0.6, abs=0.03)
    np.testing.assert_allclose(ConstrainedGP.load(tmp_path / "gp.nc").predict(X + 0.1), gp.predict(X + 0.1))
