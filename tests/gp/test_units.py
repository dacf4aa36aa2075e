"""A fit does not depend on its units, and says so where a sign or a scale spoils it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from constrained_gp import ConstrainedGP
from constrained_gp.errors import InputError
from constrained_gp.operators.balance import natural_units
from constrained_gp.operators.expression import formulas_from

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def solved(slopes, start, end, sd, hidden=()):
    rng = np.random.default_rng(0)
    t = rng.uniform(0, end, 30)
    Y = solve_ivp(lambda _, y: slopes(*y), (0, end), start, dense_output=True, rtol=1e-8, atol=1e-10).sol(t).T
    Y += rng.normal(0, sd, Y.shape)
    Y[:, list(hidden)] = np.nan
    return t[:, None], Y


def assert_found(model, truth, units):
    for name, true in truth.items():
        value, sd = model.hyperparameters_[name] / units[name], model.symbol_sds_[name] / units[name]
        assert abs(value - true) < 3 * sd < 0.4 * true


def test_natural_units_balance_sums_and_arguments():
    terms = formulas_from("[-v, rate*f*(1 - f/K), sqrt(a)*f^2*exp(-E0/f), 0*b]", "terms")
    multiples = {name: (name, 1.0) for name in ("rate", "K", "a", "E0", "b")}
    units = natural_units([terms], multiples, {"v": np.full(3, 6.0), "f": np.array([1e3, -2e3, 3e3])})
    assert units == pytest.approx({"rate": 3e-3, "K": 2e3, "a": (6 / 14e6 * 3) ** 2, "E0": 18e3 / 11, "b": 1})


def test_logistic_growth_is_the_same_in_any_units():
    t, Y = solved(lambda size: [1.5 * size * (1 - size)], [0.011], 6, 0.02)
    model, found = ConstrainedGP(equations="d1(f1) - rate*f1*(1 - f1/K)", collocation_points=30), []
    for time, size in [(1e-9, 1e-4), (86400, 1e6)]:
        assert_found(model.fit(t * time, Y * size), {"rate": 1.5, "K": 1}, {"rate": 1 / time, "K": size})
        found.append(np.divide(model.predict(t * time, True), size))
    assert_allclose(*found, rtol=1e-3)


def test_an_oscillator_in_seconds_of_days():
    t, Y = solved(lambda x, v: [v, -0.3 * v - 4 * x], [1, 0], 7, 0.02)
    model = ConstrainedGP(equations="d1(d1(f1)) + c*d1(f1) + k*f1", collocation_points=30).fit(86400 * t, Y[:, :1])
    assert_found(model, {"c": 0.3, "k": 4}, {"c": 1 / 86400, "k": 1 / 86400**2})


@pytest.mark.parametrize("hidden", [[1], []])
def test_a_pendulum_in_first_order_form_needs_no_start(hidden, tmp_path):
    t, Y = solved(lambda x, v: [v, -4 * np.sin(x) - 0.2 * v], [2, 0], 6, 0.03, hidden)
    model = ConstrainedGP(equations=["d1(f1) - f2", "d1(f2) + g*sin(f1) + c*f2"], collocation_points=35)
    assert_found(model.fit(1e3 * t, Y / [1, 1e3]), {"g": 4, "c": 0.2}, {"g": 1e-6, "c": 1e-3})
    model.save(tmp_path / "model.nc")
    assert_allclose(
        ConstrainedGP.load(tmp_path / "model.nc").predict(1e3 * t, True), model.predict(1e3 * t, True), rtol=1e-5
    )


def test_an_epidemic_is_found_from_its_infected_alone():
    t, Y = solved(lambda s, i: [-2 * s * i, 2 * s * i - 0.5 * i], [0.99, 0.01], 12, 0.005, hidden=[0])
    equations = ["d1(f1) + b*f1*f2", "d1(f2) - b*f1*f2 + g*f2"]
    model = ConstrainedGP(equations=equations, constant=True, collocation_points=35).fit(86400 * t, 1e6 * Y)
    assert_found(model, {"b": 2, "g": 0.5}, {"b": 1e-6 / 86400, "g": 1 / 86400})


def test_a_symbol_with_the_wrong_sign_is_named_and_the_advice_mends_it():
    X = np.random.default_rng(0).uniform(0, 2, (20, 2))
    Y = np.sin(2 * (X[:, 0] + 0.8 * X[:, 1])) + np.random.default_rng(1).normal(0, 0.01, 20)  # it moves at -0.8
    held = {"fixed": {"field_sd": 1, "length_scale": 1, "noise_sd": 0.01}}
    with pytest.warns(UserWarning, match=r"negative u, about -0\.[78].*bounds=\{'u': \(-np.inf, np.inf\)\}"):
        ConstrainedGP("[[d2 + u*d1]]", **held).fit(X, Y)
    model = ConstrainedGP("[[d2 + u*d1]]", bounds={"u": (-np.inf, np.inf)}, **held).fit(X, Y)
    assert model.hyperparameters_["u"] == pytest.approx(-0.8, abs=0.02)


@pytest.mark.parametrize(
    ("size", "noise", "advice"), [(1000, 1, "Divide each column of Y by its sd"), (1, 20, "noise_per_component=True")]
)
def test_unequal_components_are_named_and_the_advice_mends_them(size, noise, advice):
    rng = np.random.default_rng(1)
    X, points = rng.uniform(0, 3, (40, 2)), rng.uniform(0.3, 2.7, (100, 2))
    Y = (np.c_[np.sin(X[:, 1]), np.cos(X[:, 0])] + rng.normal(0, 0.01, X.shape) * [1, noise]) * [1, size]
    model = ConstrainedGP(approach="diagonal")
    with pytest.warns(UserWarning, match=f"the sds of f1 are .* times as large as those of f2.*{advice}"):
        model.fit(X, Y)
    scale = Y.std(axis=0) if size > 1 else np.ones(2)
    mean, sd = model.set_params(noise_per_component=noise > 1).fit(X, Y / scale).predict(points, True)
    error = np.sqrt(np.mean((mean[:, 0] * scale[0] - np.sin(points[:, 1])) ** 2))
    assert error < 0.01 and error / 2 < sd[:, 0].mean() * scale[0] < 2 * error


@pytest.mark.parametrize(
    ("settings", "time", "size"),
    [
        ({"equations": "d1(f1) + 1e299*f1"}, 1, 1),
        ({"equations": "d1(f1) + exp(1000*f1)"}, 1, 1),
        ({"equations": "1e-299*(d1(f1) + f1)"}, 1, 1),
        ({"constraint": "[[d1 + 1e299]]", "approach": "artificial"}, 1, 1),
        ({"approach": "diagonal"}, 1e299, 1),
        ({"approach": "diagonal"}, 1, 1e299),
    ],
)
def test_numbers_beyond_the_range_of_a_variance_are_refused(settings, time, size):
    t = np.linspace(0, 2, 12)[:, None]
    with pytest.raises(InputError, match=r"too (large|small) to compute with"):
        ConstrainedGP(fixed={"length_scale": 1, "noise_sd": 0.01}, **settings).fit(time * t, size * np.exp(-t))
