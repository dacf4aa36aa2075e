"""Fits under equations that are not linear, against solutions that are known."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.io import loadmat
from scipy.spatial import KDTree

from constrained_gp import ConstrainedGP, Observations
from constrained_gp.errors import InputError

LOGISTIC = "d1(f1) - rate*f1*(1 - f1)"


def measured(truth, box, n, sd, unmeasured=(), seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(*box, (n, len(box[0])))
    Y = truth(X) + rng.normal(0, sd, truth(X).shape)
    Y[:, list(unmeasured)] = np.nan
    return X, Y, rng.uniform(*box, (300, len(box[0])))


def relative(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def centred(values):
    return values - values.mean(axis=0)


def logistic(X):
    return 1 / (1 + np.exp(-1.5 * (X - 3)))


def kovasznay(X):
    rate = 20 - np.sqrt(400 + 4 * np.pi**2)
    decay, angle = np.exp(rate * X[:, 0]), 2 * np.pi * X[:, 1]
    return np.c_[1 - decay * np.cos(angle), rate / (2 * np.pi) * decay * np.sin(angle), -(decay**2) / 2]


def burgers(viscosity):
    """Cole and Hopf's solution from u = −sin πx, by Gauss–Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(150)

    def velocity(X):
        angle = np.pi * (X[:, :1] - np.sqrt(4 * viscosity * X[:, 1:]) * nodes)
        kernel = weights * np.exp(-np.cos(angle) / (2 * np.pi * viscosity))
        return -(np.sin(angle) * kernel).sum(axis=1, keepdims=True) / kernel.sum(axis=1, keepdims=True)

    return velocity


def growth(equation=LOGISTIC, **options):
    X, Y, _ = measured(logistic, ([0], [6]), 25, 0.03)
    return ConstrainedGP(equations=equation, collocation_points=40, **options).fit(X, Y)


@pytest.fixture(scope="module")
def flow():
    X, Y, points = measured(kovasznay, ([-0.5, 0], [0.5, 1]), 60, 0.01, unmeasured=[2])
    return ConstrainedGP("navier-stokes", per_axis=True, constant=True, collocation_points=70).fit(X, Y), points


def test_velocities_give_the_pressure_and_the_viscosity(flow):
    model, points = flow
    (mean, sd), truth = model.predict(points, return_std=True), kovasznay(points)
    assert relative(mean[:, :2], truth[:, :2]) < 0.01 and relative(centred(mean)[:, 2], centred(truth)[:, 2]) < 0.04
    assert abs(model.hyperparameters_["viscosity"] - 0.025) < 3 * model.symbol_sds_["viscosity"] < 0.004
    assert model.equation_residuals_.max() < 0.03
    assert abs(mean[:, 2].mean()) < 0.05 and np.median(sd[:, 2]) < 0.02  # its level is set, so its sd means something


def test_samples_obey_the_linear_law_exactly_and_the_equations_nearly(flow):
    model, points = flow
    rows = [["1", "0", "0"], ["0", "1", "0"], ["d1", "0", "0"], ["d2", "0", "0"], ["0", "d2", "0"]]
    rows.append(["-viscosity*(d1^2 + d2^2)", "0", "d1"])
    u, v, u_x, u_y, v_y, forces = model.sample_y(points[:20], 5, operator=rows).swapaxes(0, 1)
    assert np.abs(u_x + v_y).max() < 1e-5 and relative(-forces, u * u_x + v * u_y) < 0.1


def test_a_saved_model_predicts_the_same(flow, tmp_path):
    for model, points in [flow, (growth(), np.linspace(1, 5, 9)[:, None])]:
        model.save(tmp_path / "model.nc")
        loaded = ConstrainedGP.load(tmp_path / "model.nc")
        np.testing.assert_allclose(loaded.predict(points, True), model.predict(points, True), atol=1e-7)
        assert loaded.symbol_sds_ == model.symbol_sds_ and loaded.get_params()["constraint"] == model.constraint
        np.testing.assert_array_equal(loaded.equation_residuals_, model.equation_residuals_)


@pytest.mark.parametrize(
    ("equation", "name", "true"),
    [
        (LOGISTIC, "rate", 1.5),
        ("d1(f1) + a*f1*(1 - f1)", "a", -1.5),
        ("d1(f1) - f1*(1 - f1)/lag", "lag", 1 / 1.5),
        ("d1(f1) - exp(-barrier/100)*f1*(1 - f1)", "barrier", -100 * np.log(1.5)),
    ],
)
def test_a_symbol_is_found_however_it_enters(equation, name, true):
    model = growth(equation)
    assert abs(model.hyperparameters_[name] - true) < 3 * model.symbol_sds_[name] < 0.6 * abs(true)


def test_a_symbol_can_be_fixed_or_bounded():
    held = growth(fixed={"rate": 1.5, "equation_sd": 0.01})
    assert (held.hyperparameters_["rate"], held.hyperparameters_["equation_sd"], held.symbol_sds_) == (1.5, 0.01, {})
    with pytest.warns(UserWarning, match="rate .1.4. ended at its bound"):
        assert growth(bounds={"rate": (0, 1.4)}).hyperparameters_["rate"] == pytest.approx(1.4)


@pytest.mark.parametrize("options", [{"outliers": True}, {"n_inducing": 20}, {"kernel": "matern72"}, {"mean": "x1/6"}])
def test_the_other_options_still_apply(options):
    X, Y, points = measured(logistic, ([0], [6]), 40, 0.02)
    Y[7] += options.get("outliers", 0)
    model = ConstrainedGP(equations=LOGISTIC, collocation_points=40, **options).fit(X, Y, noise_sd=0.02)
    assert relative(model.predict(points), logistic(points)) < 0.015
    np.testing.assert_allclose(model.predict_potential(points), model.predict(points), atol=1e-9)


def test_prey_alone_show_their_predators():
    cycle = solve_ivp(
        lambda _, y: [y[0] * (1.5 - y[1]), y[1] * (y[0] - 3)], (0, 5), [2, 1], dense_output=True, rtol=1e-9
    ).sol
    X, Y, points = measured(lambda X: cycle(X[:, 0]).T, ([0], [5]), 40, 0.05, unmeasured=[1])
    equations = ["d1(f1) - f1*(a - f2)", "d1(f2) - f2*(f1 - c)"]
    model = ConstrainedGP(equations=equations, constant=True, collocation_points=60).fit(X, Y)
    assert relative(model.predict(points)[:, 1], cycle(points[:, 0])[1]) < 0.05


def test_conditions_hold_and_keep_collocation_points_from_behind_a_wall():
    def flow(X):
        velocity = 1 - 1 / (X[:, 0] + 1j * X[:, 1]) ** 2
        return np.c_[velocity.real, -velocity.imag, -(np.abs(velocity) ** 2) / 2]

    X, Y, _ = measured(flow, ([-2, -2], [2, 2]), 60, 0.01, unmeasured=[2])
    outside, angle = np.hypot(*X.T) > 1, np.arange(20) * np.pi / 10
    normals = np.c_[np.cos(angle), np.sin(angle)]
    wall = Observations(normals, np.zeros(20), weights=np.c_[normals, np.zeros(20)])
    model = ConstrainedGP(
        "[[d1, d2, 0]]",
        equations="f3 + (f1^2 + f2^2)/2",
        constant=True,
        collocation_points=80,
        fixed={"equation_sd": 0.01},
    )
    model.fit(X[outside], Y[outside], conditions=[wall])
    assert np.abs((model.predict(normals)[:, :2] * normals).sum(axis=1)).max() < 1e-3
    assert np.hypot(*model._fit.imposed.linearisation.points.T).min() > 0.85


def test_an_equation_that_the_data_break_is_reported():
    with pytest.warns(UserWarning) as caught:
        growth("d1(f1) + f1^2", fixed={"equation_sd": 0.01})
    said = " ".join(str(each.message) for each in caught)
    assert "times that of the model without the equations" in said
    with pytest.warns(UserWarning, match="equation 1 is off by"):
        assert growth("d1(f1) + f1^2").equation_residuals_[0] > 0.3


def test_steps_that_do_not_converge_are_reported():
    with pytest.warns(UserWarning) as caught:
        growth("f1^2 + 0.1", fixed={"equation_sd": 0.001})  # no real field obeys it
    assert any("did not converge" in str(each.message) for each in caught)


def test_the_equations_hold_only_near_their_points():
    with pytest.warns(UserWarning, match="far from the collocation points"):
        growth().predict([[12.0]])
    X, Y, _ = measured(logistic, ([0], [3.5]), 25, 0.01)
    later = np.linspace(0, 8, 60)[:, None]
    model = ConstrainedGP(equations=LOGISTIC, collocation_points=later).fit(X, Y)
    assert relative(model.predict(later), logistic(later)) < 0.03


@pytest.mark.parametrize(
    ("arguments", "columns", "message"),
    [
        ({"constraint": "navier-stokes"}, 2, "last column of NaN"),
        ({"constraint": "burgers"}, 2, "2 components on 2 inputs"),
        ({"constraint": "curl-free", "collocation_points": 9}, 2, "needs `equations`"),
        ({"equations": "d1(f1) - length_scale"}, 1, "Rename it"),
        ({"equations": "d1(f1) - a", "fixed": {"a": "big"}}, 1, "one number"),
        ({"equations": "d1(f1) - log(f2)"}, 2, "typical value with `mean`"),
    ],
)
def test_mistakes_are_named(arguments, columns, message):
    X, Y, _ = measured(np.sin, ([0, 0], [1, 1]), 15, 0.01, unmeasured=[1])
    with pytest.raises(InputError, match=message):
        ConstrainedGP(**arguments).fit(X, Y[:, :columns])


def test_there_is_no_prior_to_sample():
    with pytest.raises(InputError, match="Call fit first"):
        ConstrainedGP("burgers").sample_y([[0.0, 0.0]])


@pytest.mark.slow
def test_burgers_halves_the_error_of_a_plain_gp():
    truth = burgers(0.1 / np.pi)
    X, Y, points = measured(truth, ([-1, 0], [1, 1]), 150, 0.02)
    model, plain = (ConstrainedGP("burgers", per_axis=True, approach=a).fit(X, Y) for a in ("constrained", "diagonal"))
    assert relative(model.predict(points), truth(points)) < relative(plain.predict(points), truth(points)) / 2
    assert model.hyperparameters_["viscosity"] == pytest.approx(0.1 / np.pi, rel=0.1)


@pytest.mark.slow
@pytest.mark.long
def test_a_shock_draws_a_warning():
    X, Y, _ = measured(burgers(0.01 / np.pi), ([-1, 0], [1, 1]), 150, 0.02)
    with pytest.warns(UserWarning) as caught:
        ConstrainedGP("burgers", per_axis=True).fit(X, Y)
    assert any("as at a shock" in str(each.message) for each in caught)


@pytest.mark.slow
@pytest.mark.long
def test_a_decaying_vortex_has_its_pressure_at_every_time():
    def vortex(X):
        x, y, decay = X[:, 0], X[:, 1], np.exp(-0.2 * X[:, 2])
        velocity = np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)] * decay[:, None]
        return np.c_[velocity, (np.cos(2 * x) + np.cos(2 * y)) / 4 * decay**2]

    X, Y, points = measured(vortex, ([0, 0, 0], [np.pi, np.pi, 2]), 200, 0.02, unmeasured=[2])
    model = ConstrainedGP("navier-stokes", per_axis=True).fit(X, Y)
    assert relative(centred(model.predict(points))[:, 2], centred(vortex(points))[:, 2]) < 0.1
    assert model.hyperparameters_["viscosity"] == pytest.approx(0.1, rel=0.1)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("first_x", "most"), [(0.3, 0.06), (0.0, 0.2)])
def test_the_pressure_around_a_cylinder(shared, first_x, most):
    found = loadmat(shared / "fields" / "cylinder_cfd.mat")
    nodes, fields = (np.vstack([found[name] for name in names]).T for names in (["x", "y"], ["vx", "vy", "p"]))
    angle = np.arange(24) * np.pi / 12
    wall = Observations(0.2 + 0.05 * np.c_[np.cos(angle), np.sin(angle)], np.tile([0, 0, np.nan], (24, 1)))
    errors = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        places = rng.uniform(0, [1.1, 0.41], (3000, 2))
        rows = KDTree(nodes).query(places[(np.hypot(*(places - 0.2).T) > 0.05) & (places[:, 0] >= first_x)])[1]
        train, test = np.split(np.array(list(dict.fromkeys(rows)))[:900], [300])
        Y = np.c_[fields[train, :2] + rng.normal(0, 0.02, (300, 2)), np.full(300, np.nan)]
        model = ConstrainedGP("navier-stokes", per_axis=True, constant=True, fixed={"viscosity": 0.02})
        model.fit(nodes[train], Y, conditions=[] if first_x else [wall])
        errors.append(relative(centred(model.predict(nodes[test]))[:, 2], centred(fields[test])[:, 2]))
    assert np.median(errors) < most
