"""Exact knowledge is part of the prior: walls, and the law at artificial points."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from constrained_gp import ConstrainedGP, LineIntegrals, Observations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def circle(count):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def past_cylinder(count, seed, noise=0.0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-3, 3, (9 * count, 2))
    X = X[np.hypot(*X.T) > 1.05][:count]
    w = 1 - (X @ [1, 1j]) ** -2.0
    return X, np.column_stack([w.real, -w.imag]) + rng.normal(0, noise, X.shape)


WALL = circle(40)
NO_FLOW_THROUGH = Observations(WALL, np.zeros(40), weights=WALL)
TEST, TRUTH = past_cylinder(400, 99)


def error(gp):
    return np.sqrt(np.mean((gp.predict(TEST) - TRUTH) ** 2))


def leak(gp):
    return np.abs((gp.predict(circle(997)) * circle(997)).sum(axis=1)).max()


@pytest.mark.parametrize("kernel", ["squared_exponential", "matern52"])
def test_a_wall_holds_between_its_points_and_helps(kernel):
    gp, errors = ConstrainedGP("divergence-free", kernel=kernel, constant=True), []
    for seed in range(5):
        X, Y = past_cylinder(25, seed, 0.02)
        errors.append([error(gp.fit(X, Y)), error(gp.fit(X, Y, conditions=[NO_FLOW_THROUGH]))])
        assert leak(gp) < 0.02
    without, with_wall = np.mean(errors, axis=0)
    assert with_wall <= without


@pytest.mark.parametrize("settings", [{"n_inducing": 30}, {"approach": "relaxed"}, {"outliers": True}])
def test_the_mean_and_samples_keep_to_the_wall(settings):
    gp = ConstrainedGP("divergence-free", constant=True, **settings)
    gp.fit(*past_cylinder(25, 0, 0.02), conditions=[NO_FLOW_THROUGH])
    assert leak(gp) < 0.02 and error(gp) < 0.2
    assert np.abs(np.einsum("nk,nks->ns", WALL, gp.sample_y(WALL, 5))).max() < 1e-3


FOLLOWING = np.roll(WALL, -1, axis=0)
NORMALS = (WALL + FOLLOWING) / 2


@pytest.mark.parametrize(
    ("wall", "settings"),
    [
        (LineIntegrals(WALL, FOLLOWING, np.zeros(40), NORMALS, noise_sd=1e-6, n_nodes=4), {}),
        (Observations(WALL, 1e-17 * WALL[:, 0], weights=WALL), {}),
        (Observations(WALL, np.zeros(40), weights=WALL), {"fixed": {"noise_sd_1": 1e-5}}),
        (Observations(WALL, np.zeros(40), weights=WALL), {"bounds": {"noise_sd_1": (1e-6, 1e-4)}}),
        (Observations(WALL, np.zeros(40), weights=WALL, noise_sd=np.full(40, 1e-6)), {}),
    ],
)
def test_a_wall_given_as_observations_is_taken_as_conditions(wall, settings):
    X, Y = past_cylinder(25, 0, 0.02)
    gp = ConstrainedGP("divergence-free", constant=True, **settings)
    with pytest.warns(UserWarning, match=r"40 in all of observations\[0\].*`conditions="):
        gp.fit(X, Y, observations=[wall])
    proper = ConstrainedGP("divergence-free", constant=True).fit(X, Y, conditions=[NO_FLOW_THROUGH])
    np.testing.assert_allclose(gp.predict(TEST), proper.predict(TEST), atol=0.02)


def test_nearly_exact_zeros_among_the_rows_of_y_are_conditions_too(swirl):
    _, X, Y = swirl
    edge = np.column_stack([np.zeros(30), np.linspace(0, 3, 30)])
    still = np.tile([0, np.nan], (30, 1))
    sd = np.repeat([0.01, 1e-7], [40, 30])
    with pytest.warns(UserWarning, match="Rows 40, 41, .* of Y .*conditions"):
        gp = ConstrainedGP("divergence-free").fit(np.vstack([X, edge]), np.vstack([Y, still]), noise_sd=sd)
    proper = ConstrainedGP("divergence-free").fit(X, Y, noise_sd=0.01, conditions=[Observations(edge, still)])
    assert gp.nll_ == pytest.approx(proper.nll_, abs=0.01)


def test_nll_is_the_density_given_the_conditions():
    x, y = np.array([[0.0], [0.7], [1.1], [2.0], [2.4]]), np.array([1.0, 0.5, 0.3, -0.2, 0.4])
    K = 4 * np.exp(-((x - x.T) ** 2) / 2) + 9 + np.diag([0, 0, 0.01, 0.01, 0.01])
    expected = multivariate_normal(cov=K[:2, :2]).logpdf(y[:2]) - multivariate_normal(cov=K).logpdf(y)
    fixed = {"field_sd": 2, "length_scale": 1, "constant_sd": 3, "noise_sd": 0.1}
    gp = ConstrainedGP(approach="diagonal", constant=True, fixed=fixed)
    assert gp.fit(x[2:], y[2:], conditions=[Observations(x[:2], y[:2])]).nll_ == pytest.approx(expected)


def test_a_condition_that_the_law_implies_changes_nothing_and_one_that_it_forbids_warns(swirl):
    _, X, Y = swirl
    gp = ConstrainedGP("divergence-free")
    plain = gp.fit(X, Y).predict(X)
    implied = Observations(X[:5], np.zeros(5), "[[d1, d2]]")
    np.testing.assert_allclose(gp.fit(X, Y, conditions=[implied]).predict(X), plain, atol=1e-4)
    with pytest.warns(UserWarning, match="misses a condition"):
        gp.fit(X, Y, conditions=[Observations(X[:5], np.ones(5), "[[d1, d2]]")])
    with pytest.raises(ValueError, match="nothing to fit"):
        gp.fit(conditions=[implied])


def laplace(x):
    return np.log(np.hypot(x[:, :1] + 0.2, x[:, 1:] - 0.3)) - 0.7 * np.log(np.hypot(x[:, :1] - 0.8, x[:, 1:] - 1.25))


def heat(x):
    width = 0.01 + 0.2 * x[:, 1:]
    return 0.1 / np.sqrt(width) * np.exp(-((x[:, :1] - 0.4) ** 2) / (2 * width))


@pytest.mark.parametrize(("law", "field"), [("[[d1^2 + d2^2]]", laplace), ("[[d2 - 0.1*d1^2]]", heat)])
def test_the_artificial_approach_has_honest_intervals(law, field):
    covered = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        X, new = rng.random((35, 2)), rng.random((300, 2))
        gp = ConstrainedGP(law, approach="artificial", artificial_points=150)
        mean, sd = gp.fit(X, field(X) + rng.normal(0, 0.01, (35, 1))).predict(new, True)
        covered.append(np.abs(mean - field(new)) < 1.96 * sd)
    assert np.mean(covered) > 0.85
    with pytest.warns(UserWarning, match=r"1 of the 2 points, such as \[0.5, 2.0\], lie far from the artificial"):
        gp.predict([[0.5, 0.5], [0.5, 2.0]])
