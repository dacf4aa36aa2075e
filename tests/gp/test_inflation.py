import numpy as np
import pytest
from scipy.signal import lfilter

from constrained_gp import ConstrainedGP
from constrained_gp.errors import InputError

TIME = np.linspace(0, 60, 8000)
PATH = 1.5 + 1.5 * np.sin(np.outer(TIME, [0.71, 1.0]))
GRID = np.random.default_rng(1).uniform(0.2, 2.8, (400, 2))
SHAPE = {"field_sd": 0.7, "length_scale": 0.6}


def noise(memory):
    white = np.random.default_rng(0).standard_normal(PATH.shape)
    return 0.2 * lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, axis=0)


def model(**fixed):
    return ConstrainedGP("divergence-free", n_inducing=150, fixed=SHAPE | fixed)


def error_and_coverage(gp, field):
    mean, sd = gp.predict(GRID, return_std=True)
    return np.sqrt(np.mean((mean - field(GRID)) ** 2)), np.mean(np.abs(mean - field(GRID)) < 1.96 * sd)


def test_independent_errors_are_not_inflated(swirl):
    assert model().fit(PATH, swirl[0](PATH) + noise(0)).hyperparameters_["noise_inflation"] == 1


def test_errors_shared_along_a_path_are_allowed_for_in_any_order_of_rows(swirl, tmp_path):
    field, order = swirl[0], np.random.default_rng(2).permutation(len(PATH))
    X, Y = PATH[order], (field(PATH) + noise(0.95))[order]
    gp = model().fit(X, Y)
    naive, inflated = (error_and_coverage(each, field) for each in (model(noise_inflation=1).fit(X, Y), gp))
    assert inflated[0] < naive[0]
    assert naive[1] < 0.6 and inflated[1] > 0.8

    gp.save(tmp_path / "model.nc")
    for again in (ConstrainedGP.load(tmp_path / "model.nc"), model(**gp.hyperparameters_).fit(X, Y)):
        np.testing.assert_allclose(again.predict(GRID, True), gp.predict(GRID, True), atol=1e-6)


def test_inflation_acts_as_a_larger_noise_sd(swirl):
    _, X, Y = swirl
    sparse = ConstrainedGP("divergence-free", n_inducing=400, fixed=SHAPE | {"noise_sd": 0.1, "noise_inflation": 3})
    exact = ConstrainedGP("divergence-free", fixed=SHAPE | {"noise_sd": 0.3})
    np.testing.assert_allclose(sparse.fit(X, Y).predict(GRID, True), exact.fit(X, Y).predict(GRID, True), atol=2e-3)
    assert sparse.nll_ == pytest.approx(exact.nll_, abs=0.01)


def test_a_known_noise_level_is_left_alone(swirl):
    assert "noise_inflation" not in model(noise_sd=0.2).fit(PATH, swirl[0](PATH) + noise(0.95)).hyperparameters_


def test_a_negative_inflation_is_refused(swirl):
    with pytest.raises(InputError, match="noise_inflation"):
        model(noise_inflation=-1).fit(*swirl[1:])
