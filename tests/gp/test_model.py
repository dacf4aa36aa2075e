import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score

from constrained_gp import ConstrainedGP, LineIntegrals, Observations

NEW = np.random.default_rng(9).uniform(0.5, 2.5, (15, 2))


@pytest.mark.parametrize("p", [0, 1, 2, 3])
def test_the_diagonal_model_is_scikit_learns(p, swirl):
    _, X, Y = swirl
    fixed = {"field_sd": 2.0, "length_scale": [0.8, 1.1], "noise_sd": 0.1}
    gp = ConstrainedGP(approach="diagonal", kernel=f"matern{2 * p + 1}2", per_axis=True, fixed=fixed).fit(X, Y)
    other = GaussianProcessRegressor(4 * Matern([0.8, 1.1], nu=p + 0.5), alpha=0.01, optimizer=None).fit(X, Y)
    np.testing.assert_allclose(gp.predict(NEW, return_std=True), other.predict(NEW, return_std=True), atol=1e-6)
    covariance = gp.predict(NEW, return_cov=True)[1]
    np.testing.assert_allclose(covariance[:, 0, :, 0], other.predict(NEW, return_cov=True)[1][..., 0], atol=1e-6)
    assert gp.nll_ == pytest.approx(-other.log_marginal_likelihood_value_, abs=1e-4)


def test_intervals_cover_95_percent_of_draws_from_the_prior():
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 5, (140, 2))
    prior = ConstrainedGP("divergence-free", kernel="matern52", fixed={"length_scale": 1.2, "field_sd": 3})
    covered = []
    for draw in np.moveaxis(prior.sample_y(X, 16, random_state=1), -1, 0):
        gp = ConstrainedGP("divergence-free", kernel="matern52").fit(X[:60], draw[:60] + 0.5 * rng.normal(size=(60, 2)))
        mean, sd = gp.predict(X[60:], return_std=True)
        covered.append(np.abs(mean - draw[60:]) < 1.96 * sd)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


def test_samples_have_the_predicted_mean_and_covariance(swirl):
    gp = ConstrainedGP("divergence-free", constant=True).fit(*swirl[1:])
    mean, covariance = gp.predict(NEW[:3] + 2, return_cov=True)
    draws = gp.sample_y(NEW[:3] + 2, 20_000).reshape(6, -1)
    np.testing.assert_allclose(draws.mean(axis=1), mean.ravel(), atol=0.03 * covariance.max() ** 0.5)
    np.testing.assert_allclose(np.cov(draws), covariance.reshape(6, 6), atol=0.04 * covariance.max())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("law", "settings", "n"),
    [
        ("divergence-free", {"kernel": "matern52", "per_axis": True, "constant": True}, 30),
        ("[[d1, d2, 0]]", {}, 30),  # columns of G of different order
        ("stress-equilibrium", {"kernel": "rational_quadratic"}, 25),
        ("curl-free", {"kernel": "harmonic", "constant": True}, 25),
        ("curl-free", {"n_inducing": 40}, 170),
        ("divergence-free", {"approach": "artificial", "artificial_points": 15}, 30),
    ],
)
def test_units_and_origin_change_nothing(law, settings, n):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 2, (n + 5, 2 if law == "stress-equilibrium" else 3))
    Y = ConstrainedGP(law, fixed={"length_scale": 0.8}).sample_y(X)[:n, :, 0] + 0.1 * rng.normal(size=(n, 3))
    plain = ConstrainedGP(law, **settings).fit(X[:n], Y).predict(X[n:], return_std=True)
    X = 1000 * X - 5e4
    scaled = ConstrainedGP(law, **settings).fit(X[:n], 1e-6 * Y).predict(X[n:], return_std=True)
    np.testing.assert_allclose(1e6 * np.array(scaled), plain, atol=1e-5)


def test_operators_potential_and_integrals_agree_with_the_field(swirl, differences):
    field, X, Y = swirl
    gp = ConstrainedGP("divergence-free", constant=True, mean="x1^2/10").fit(X, Y + np.array([3, -1]))
    vorticity = gp.predict(NEW, operator="[[-d2, d1]]")[:, 0]
    np.testing.assert_allclose(vorticity, -2 * np.sin(NEW[:, 0]) * np.cos(NEW[:, 1]), atol=0.05)
    from_potential, _ = differences(gp.G_, gp.predict_potential, NEW[0], 1e-3)
    np.testing.assert_allclose(from_potential, gp.predict(NEW[:1])[0], atol=1e-5)
    start, step = NEW[0], NEW[1] - NEW[0]
    work = quad(lambda s: gp.predict([start + s * step])[0] @ step, 0, 1)[0]
    assert gp.predict_line_integrals(NEW[:1], NEW[1:2]) == pytest.approx([work])
    assert gp.score(NEW, field(NEW) + np.array([3, -1])) > 0.999


def test_a_gradient_field_is_learnt_from_line_integrals_alone():
    start, end = np.random.default_rng(0).uniform(0, 3, (2, 40, 2))
    rise = np.sin(end).prod(axis=1) - np.sin(start).prod(axis=1)
    gp = ConstrainedGP("curl-free").fit(observations=[LineIntegrals(start, end, rise, noise_sd=1e-3, n_nodes=8)])
    np.testing.assert_allclose(gp.predict(NEW), np.cos(NEW) * np.sin(NEW[:, ::-1]), atol=0.01)
    # Around a closed path a gradient does no work, so a path and its two legs agree.
    legs = gp.predict_line_integrals([[0, 0], [1, 0], [0, 0]], [[1, 0], [1, 1], [1, 1]])
    assert legs[0] + legs[1] == pytest.approx(legs[2])


def test_observed_vorticity_improves_the_field(swirl):
    field, X, Y = swirl
    vorticity = Observations(X, -2 * np.sin(X[:, 0]) * np.cos(X[:, 1]), "[[-d2, d1]]", noise_sd=0.01)
    errors = [
        np.abs(ConstrainedGP("divergence-free").fit(X[:5], Y[:5], observations=more).predict(NEW) - field(NEW)).mean()
        for more in ([], [vorticity])
    ]
    assert errors[1] < errors[0] / 3


def test_missing_components_and_noise_by_component(swirl):
    field, _, _ = swirl
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (150, 2))
    Y = field(X) + [0.01, 0.2] * rng.standard_normal(X.shape)
    Y[::3, 0] = Y[::4, 1] = np.nan
    gp = ConstrainedGP("divergence-free", noise_per_component=True).fit(X, Y)
    np.testing.assert_allclose(gp.hyperparameters_["noise_sd"], [0.01, 0.2], rtol=0.2)
    (_, sd), (mean, noisy) = (gp.predict(NEW, return_std=True, include_noise=each) for each in (False, True))
    np.testing.assert_allclose(noisy**2 - sd**2, np.tile(gp.hyperparameters_["noise_sd"] ** 2, (15, 1)))
    np.testing.assert_allclose(mean, field(NEW), atol=0.08)


def test_basis_recovers_a_sensor_bias_of_any_size(swirl):
    field, X, Y = swirl
    angle = np.random.default_rng(1).uniform(0, 2 * np.pi, len(X))
    R = np.moveaxis([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]], -1, 0)
    gp = ConstrainedGP("divergence-free").fit(X, Y + R @ [400, -0.3], basis=R)
    assert np.all(np.abs(gp.coef_ - [400, -0.3]) < 3 * gp.coef_sd_)
    assert gp.coef_sd_.max() < 0.005
    np.testing.assert_allclose(gp.predict(NEW), field(NEW), atol=0.03)
    np.testing.assert_allclose(gp.predict(X, basis=R) - gp.predict(X), R @ gp.coef_, atol=1e-9)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_awkward_data_give_the_right_answer(swirl):
    field, X, _ = swirl
    twice = ConstrainedGP("divergence-free", fixed={"noise_sd": 0}).fit(np.vstack([X, X]), field(np.vstack([X, X])))
    np.testing.assert_allclose(twice.predict(NEW), field(NEW), atol=1e-3)
    single = ConstrainedGP("divergence-free").fit([[1, 2]], [[3, 4]])
    np.testing.assert_allclose(single.predict([[1, 2]]), [[3, 4]], rtol=0.05)
    for constant in (False, True):
        for level in ([2.0, -1.0], [0.0, 0.0]):
            flat = ConstrainedGP("divergence-free", constant=constant).fit(X, np.tile(level, (40, 1)))
            np.testing.assert_allclose(flat.predict(NEW), np.tile(level, (15, 1)), atol=1e-3)
    assert single.predict(np.empty((0, 2)), return_std=True)[1].shape == (0, 2)


def test_a_hyperparameter_at_its_bound_warns_and_fixed_ones_hold(swirl):
    gp = ConstrainedGP(
        "divergence-free", per_axis=True, fixed={"length_scale": [None, 2.0]}, bounds={"length_scale": (None, 0.5)}
    )
    with pytest.warns(UserWarning, match="length_scale .* upper bound"):
        gp.fit(*swirl[1:])
    assert gp.hyperparameters_["length_scale"] == pytest.approx([0.5, 2.0])


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({}, lambda X, Y: (X[:, 0], Y), "reshape"),
        ({}, lambda X, Y: (X, Y[:-1]), r"must be \(40, K\)"),
        ({}, lambda X, Y: (X, np.hstack([Y, Y])), r"must be \(40, 2\)"),
        ({}, lambda X, Y: (np.where(X[3, 1] == X, np.nan, X), Y), r"X\[3, 1\] is nan"),
        ({}, lambda X, Y: (X, np.where(Y[5, 0] == Y, np.inf, Y)), r"Y\[5, 0\] is inf"),
        ({}, lambda X, Y: (X, Y * np.nan), "no measured value"),
        ({}, lambda X, Y: (X[:0], Y[:0]), "no rows"),
        ({}, lambda X, Y: (X, Y * 1j), "real numbers"),
        ({"kernel": "matern25"}, None, "Did you mean 'matern"),
        ({"kernel": "harmonic"}, None, "3 dimensions"),
        ({"kernel": "__import__('os')"}, None, "kernel"),
        ({"fixed": {"lengthscale": 1}}, None, "Did you mean 'length_scale'"),
        ({"fixed": {"length_scale": [1, 2]}}, None, "per_axis=True"),
        ({"fixed": {"length_scale": -1}}, None, "above 0"),
        ({"bounds": {"noise_sd": 1}}, None, "lower, upper"),
        ({"G": "[[d1], [d2]]"}, None, "not zero"),
        ({"rhs": "[1, 2]"}, None, "one for each row"),
        ({"rhs": "[t]"}, None, "x1…x2"),
        ({"rhs": "[1]", "particular": "[x2, 0]"}, None, "particular"),
        ({"n_inducing": 0}, None, "1 or more"),
    ],
)
def test_mistakes_are_named(settings, change, message, swirl):
    with pytest.raises(ValueError, match=message):
        ConstrainedGP("divergence-free", **settings).fit(*(change(*swirl[1:]) if change else swirl[1:]))


def test_scikit_learn_can_drive_it(swirl):
    field, X, Y = swirl
    gp = ConstrainedGP("[[d1, d2]]", fixed={"noise_sd": 0.01})
    assert repr(clone(gp)) == "ConstrainedGP(constraint='[[d1, d2]]', fixed={'noise_sd': 0.01})"
    with pytest.raises(ValueError, match="not fitted"):
        gp.predict(X)
    assert cross_val_score(gp, X, Y, cv=3).min() > 0.98
    best = GridSearchCV(gp, {"approach": ["diagonal", "constrained"]}, cv=2).fit(X, Y).best_estimator_
    assert best.approach == "constrained"
    assert best.score(NEW, field(NEW)) == pytest.approx(r2_score(field(NEW), best.predict(NEW)))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(best)).predict(NEW), best.predict(NEW))


def test_prediction_memory_does_not_grow_with_the_cross_covariance(swirl):
    gp = ConstrainedGP("divergence-free").fit(*swirl[1:])
    many = np.tile(NEW, (20_000, 1))  # its whole cross-covariance would take 384 MB
    tracemalloc.start()
    _, sd = gp.predict(many, return_std=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    np.testing.assert_allclose(sd[-15:], gp.predict(NEW, return_std=True)[1], rtol=1e-6)


def test_a_given_g_needs_no_sympy():
    program = (
        "import sys; from constrained_gp import ConstrainedGP;"
        "ConstrainedGP('[[d1, d2]]', G='[[-d2], [d1]]').fit([[0, 1], [1, 0]], [[1, 0], [0, 1]]);"
        "sys.exit(bool({'sympy', 'matplotlib', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_data_frames_keep_their_columns_and_their_missing_values(swirl):
    _, X, Y = swirl
    frame, values = pd.DataFrame(X, columns=["x", "y"]), pd.DataFrame(Y).astype("Float64")
    values.iloc[0, 1] = pd.NA
    gp = ConstrainedGP("divergence-free").fit(frame, values)
    expected = ConstrainedGP("divergence-free").fit(X, values.to_numpy(float, na_value=np.nan)).predict(X)
    np.testing.assert_array_equal(gp.predict(frame), expected)
    with pytest.raises(ValueError, match=r"fitted on \['x', 'y'\]"):
        gp.predict(frame[["y", "x"]])
