"""Laws whose coefficients vary, and symbols that may be negative."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.errors import InputError
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.search.likelihood import nll_and_gradient, nll_of

LAW = "[[d1 + 1/x1, d2]]"
FIXED = {"field_sd": 0.7, "length_scale": 0.9, "noise_sd": 0.01}


def ring(X):
    """A vortex ring, with Stokes's stream function r² exp(−2 (r − 1.2)² − 2 z²)."""
    r, z = X.T
    return np.exp(-2 * (r - 1.2) ** 2 - 2 * z**2)[:, None] * np.column_stack([4 * r * z, 2 - 4 * r * (r - 1.2)])


def sample(n=30, seed=0, field=ring):
    rng = np.random.default_rng(seed)
    X = rng.uniform([0, -1.5], [2, 1.5], (n, 2))
    return X, field(X) + rng.normal(0, 0.01, field(X).shape)


POINTS = sample(200, seed=99)[0]


def error_of(gp, field=ring):
    return np.linalg.norm(gp.predict(POINTS) - field(POINTS)) / np.linalg.norm(field(POINTS))


def divergence(function, step=1e-4):
    """By finite differences."""
    points, (out, up) = np.array([[0.4, 0.2], [1.3, -0.8]]), step * np.eye(2)
    radial = (function(points + out) - function(points - out))[:, 0]
    axial = (function(points + up) - function(points - up))[:, 1]
    return (radial + axial) / (2 * step) + function(points)[:, 0] / points[:, 0]


def test_axisymmetric_flow_obeys_its_law_and_beats_a_plain_gp():
    ratios = []
    for seed in range(5):
        gp, plain = (ConstrainedGP(LAW, approach=each).fit(*sample(seed=seed)) for each in ("constrained", "diagonal"))
        ratios.append(error_of(gp) / error_of(plain))
    assert np.median(ratios) < 0.6
    assert np.abs(divergence(gp.predict)).max() < 1e-6 < 1e-3 < np.abs(divergence(plain.predict)).max()
    assert not gp.sample_y(POINTS[:5], 2, operator=LAW).any()
    (mean, sd), covariance = gp.predict(POINTS, True), gp.predict(POINTS[:4], return_cov=True)[1]
    assert np.mean(np.abs(mean - ring(POINTS)) < 1.96 * sd) > 0.85
    assert np.einsum("ikik->ik", covariance) == pytest.approx(sd[:4] ** 2, rel=1e-5)


def test_points_on_the_axis_need_a_g_without_a_pole(tmp_path):
    X, Y = sample()
    X[0, 0], Y[0] = 0.0, ring(X[:1] * [0, 1])[0]
    gp = ConstrainedGP(LAW, fixed=FIXED, constant=True).fit(X, Y + np.array([0, 3]))
    assert gp.predict([[0, 0.3]])[0, 0] == gp.constant_[0] == 0 and gp.constant_[1] == pytest.approx(3, abs=0.3)
    gp.save(tmp_path / "model.nc")
    assert ConstrainedGP.load(tmp_path / "model.nc").predict(POINTS) == pytest.approx(gp.predict(POINTS))
    with pytest.raises(InputError, match=r"1/x1 is not finite at \[0.0,"):
        ConstrainedGP(LAW, G="[[-d2/x1], [d1/x1]]").fit(X, Y)
    with pytest.raises(InputError, match="not zero"):
        ConstrainedGP(LAW, G="[[-d2], [d1]]").fit(X, Y)


def test_the_gradient_of_the_likelihood_with_every_kind_of_row():
    (X, Y), wall = sample(8), np.column_stack([np.full(3, 2.0), [-1, 0, 1]])
    Y[0, 0] = np.nan
    observations = [Observations(X + 0.1, X[:, 0], "[[sin(x2)*d2, -x1*d1]]"), LineIntegrals(X, X + 0.2, X[:, 1])]
    data = Data(X, Y, observations=observations, conditions=[Observations(wall, np.zeros(3), weights=[1, 0])])
    problem = pose_problem(ConstrainedGP(LAW, approach="relaxed", constant=True), data)[1]
    names = ["field_sd", "length_scale", "violation_sd", "violation_length_scale", "constant_sd", *problem.noises]
    values = {name: np.array([0.4 + 0.1 * k]) for k, name in enumerate(names)}
    gradient = nll_and_gradient(problem, values)[1]
    for name in names:
        ahead, behind = (nll_of(problem, values | {name: values[name] * np.exp(step)}) for step in (1e-5, -1e-5))
        assert gradient[name] == pytest.approx((ahead - behind) / 2e-5, rel=1e-4, abs=1e-6), name


def test_an_operator_may_vary_under_any_law_and_a_source_is_met(swirl):
    gp = ConstrainedGP("divergence-free", fixed=FIXED).fit(*swirl[1:])
    slopes = gp.predict(POINTS, operator="[[d1, 0], [0, 1]]")
    wanted = POINTS[:, 1] * slopes[:, 0] + np.exp(POINTS[:, 0]) * slopes[:, 1]
    assert gp.predict(POINTS, operator="[[x2*d1, exp(x1)]]")[:, 0] == pytest.approx(wanted)
    assert divergence(ConstrainedGP(LAW, rhs=2, fixed=FIXED).fit(*sample()).predict) == pytest.approx(2, abs=1e-5)


def test_without_a_g_the_law_is_imposed_at_points(monkeypatch):
    def temperature(X):
        x, t = 1 + X[:, :1], X[:, 1:]
        return x**2 + 4 * x * t + 2 * t**2

    monkeypatch.setattr("constrained_gp.gp.data.posing._DEFAULT_ARTIFICIAL", 60)
    law, data = "[[(1 + x1)*d1^2 + d1 - d2]]", sample(8, field=temperature)
    with pytest.warns(UserWarning, match="imposed at points"):
        gp = ConstrainedGP(law).fit(*data)
    assert error_of(gp, temperature) < 0.5 * error_of(ConstrainedGP(approach="diagonal").fit(*data), temperature)
    with pytest.raises(InputError, match="needs a G"):
        ConstrainedGP(law, approach="relaxed").fit(*data)
    with pytest.raises(InputError, match="Call fit first"), pytest.warns(UserWarning, match="imposed at points"):
        ConstrainedGP(law).sample_y(POINTS)


@pytest.mark.slow
def test_the_solvers_for_large_data_agree_with_the_exact_one(iterative):
    X, Y = sample(300)
    fixed = FIXED | {"noise_inflation": 1}
    mean, sd = ConstrainedGP(LAW, fixed=fixed).fit(X, Y).predict(POINTS, True)
    for solver, options in {"iterative": {"tiles": "auto"}, "inducing points": {"n_inducing": 100}}.items():
        gp = ConstrainedGP(LAW, fixed=fixed, **options).fit(X, Y)
        assert gp.solver_ == solver and np.abs(divergence(gp.predict)).max() < 1e-4
        assert np.sqrt(np.mean(((gp.predict(POINTS) - mean) / sd) ** 2)) < 0.3


@pytest.mark.slow
@pytest.mark.long
def test_a_symbol_is_negative_only_where_its_bounds_allow():
    gp = ConstrainedGP("[[d1 - a/x1, d2]]", bounds={"a": (-np.inf, np.inf)}).fit(*sample())
    assert abs(gp.hyperparameters_["a"] + 1) < 3 * gp.symbol_sds_["a"] < 0.1
    with pytest.warns(UserWarning, match="runs away to ever smaller.*may be negative"):
        ConstrainedGP("[[d1 - a/x1, d2]]").fit(*sample())
    with pytest.warns(UserWarning, match="'r' is taken as one unknown constant"):
        ConstrainedGP("[[d1 + 1/r, d2]]", fixed=FIXED).fit(*sample(10))


def test_a_symbol_may_be_held_at_zero_or_below_within_its_bounds():
    gp = ConstrainedGP("[[d1 - a/x1, d2 + b]]", fixed=FIXED | {"a": -1, "b": 0}, bounds=dict.fromkeys("ab", (-2, 2)))
    assert gp.fit(*sample()).G_ == [["-x1*d2"], ["x1*d1 + 2"]]
