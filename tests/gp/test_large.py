"""The solvers for large data, against exact inference and on fields whose truth is known."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.gp.solvers import choose, limits, slabs
from constrained_gp.gp.solvers.iterative import solver
from constrained_gp.sensors.generate import true_field


def flow(X):
    x, y = X.T[:2]
    return np.c_[2 + np.sin(x) * np.sin(y) + 0.02 * y, np.cos(x) * np.cos(y)]


def sample(n=2500, seed=0, box=(60, 12)):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, box, (n, 2))
    return X, flow(X) + rng.normal(0, 0.05, X.shape)


def slopes(predict, points, step=1e-4):
    """(axis, n, component)"""
    return np.array([(predict(points + e) - predict(points - e)) / (2 * step) for e in step * np.eye(points.shape[1])])


def rmse(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


@pytest.fixture(scope="module")
def wide():
    return ConstrainedGP("divergence-free", kernel="matern72", constant=True, tiles=8).fit(*sample())


SHAPE = {"field_sd": 1.0, "length_scale": 1.0}
CASES = {
    "plane": (2, "divergence-free", {"kernel": "matern52"}, SHAPE),
    "volume": (3, "divergence-free", {"kernel": "matern72"}, SHAPE),
    "stress": (2, "stress-equilibrium", {"kernel": "rational_quadratic"}, SHAPE | {"alpha": 3}),
    "line": (1, None, {"kernel": "matern32", "approach": "diagonal"}, SHAPE),
    "harmonic": (3, "curl-free", {"kernel": "harmonic", "up": "-y"}, {"field_sd": 1.0, "depth": 1.7}),
    "relaxed": (2, "curl-free", {"approach": "relaxed"}, SHAPE | {"violation_sd": 0.3, "violation_length_scale": 0.5}),
    "in time": (4, "[[d1, d2, d3]]", {"per_axis": True}, {"field_sd": 1.0, "length_scale": [1.5, 2, 1, 2]}),
    "frames": (4, "[[d1, d2, d3]]", {"per_axis": True}, {"field_sd": 1.0, "length_scale": [1.5, 2, 1, 2]}),
}


@pytest.mark.parametrize("case", CASES)
def test_iteration_gives_the_exact_posterior(case, iterative):
    (dims, law, settings, shape), rng = CASES[case], np.random.default_rng(0)
    X = rng.uniform(0, {1: [120], 2: [7, 5], 3: [4, 1, 3], 4: [3, 3, 1, 1]}[dims], (330, dims))
    if case == "frames":
        X[:, 3] = np.round(2 * X[:, 3]) / 2
    model = ConstrainedGP(law or "[[d1]]", constant=True, fixed=shape | {"constant_sd": 3, "noise_sd": 0.1}, **settings)
    Y = model.sample_y(X)[:, :, 0]
    X, new, Y = X[30:], X[:30], Y[30:] + rng.normal(0, 0.1, Y[30:].shape)
    exact = ConstrainedGP(**model.get_params()).fit(X, Y)
    found = model.set_params(tiles="auto").fit(X, Y)
    assert (exact.solver_, found.solver_) == ("exact", "iterative")
    slope = [["d1", *["0"] * (Y.shape[1] - 1)]]
    for operator in (None, slope):
        (mean, sd), (true_mean, true_sd) = (gp.predict(new, True, operator=operator) for gp in (found, exact))
        assert rmse((mean - true_mean) / true_sd, 0) < 0.3
        assert (sd > 0.98 * true_sd).all() and np.mean(sd / true_sd) < 1.2
    assert found.nll_ == pytest.approx(exact.nll_, abs=0.03 * Y.size)


def test_iteration_takes_every_kind_of_measurement(iterative):
    (X, Y), rng = sample(300, box=(8, 5)), np.random.default_rng(1)
    basis = rng.normal(size=(300, 2, 2))
    Y = Y + basis @ [50, -0.3]
    Y[::7, 1] = np.nan
    fixed = {
        "field_sd": 1,
        "length_scale": 2,
        "constant_sd": 2,
        "basis_sd": 50,
        "slow_noise_sd": 0.05,
        "slow_noise_time": 9,
    }
    more = {"basis": basis, "time": rng.permutation(300), "noise_sd": rng.uniform(0.03, 0.1, 300)}
    more["observations"] = [LineIntegrals([[0, 1]], [[3, 1]], [7.7], noise_sd=0.1)]
    more["conditions"] = [Observations(X[:3] + 0.1, flow(X[:3] + 0.1))]
    exact, found = (
        ConstrainedGP("divergence-free", kernel="matern72", constant=True, fixed=fixed, tiles=tiles).fit(X, Y, **more)
        for tiles in (None, "auto")
    )
    mean, sd = exact.predict(X, True)
    assert rmse((found.predict(X) - mean) / sd, 0) < 0.15
    np.testing.assert_array_less(np.abs(found.coef_ - exact.coef_), 0.1 * exact.coef_sd_)
    np.testing.assert_allclose(found.coef_sd_, exact.coef_sd_, rtol=0.1)


def test_the_mean_is_accurate_and_lawful(wide):
    inside = sample(1000, seed=1)[0]
    mean, sd = wide.predict(inside, return_std=True)
    assert wide.solver_ == "iterative" and rmse(mean, flow(inside)) < 0.04
    assert np.mean(np.abs(mean - flow(inside)) < 1.96 * sd) > 0.9
    np.testing.assert_allclose(wide.predict(inside[:3], return_std=True), (mean[:3], sd[:3]), atol=1e-7)

    anywhere = np.random.default_rng(2).uniform(-5, 65, (600, 2)) * [1, 0.3]
    first = slopes(wide.predict, anywhere)
    np.testing.assert_allclose(first[0, :, 0] + first[1, :, 1], 0, atol=1e-5)
    vorticity = wide.predict(anywhere, operator="[[-d2, d1]]")
    np.testing.assert_allclose(vorticity[:, 0], first[0, :, 1] - first[1, :, 0], atol=1e-5)
    by_potential, sign = slopes(wide.predict_potential, anywhere)[:, :, 0], 1 if wide.G_[0][0] == "d2" else -1
    np.testing.assert_allclose(sign * np.c_[by_potential[1], -by_potential[0]], wide.predict(anywhere), atol=1e-4)
    work = wide.predict_line_integrals([[0, 1]], [[20, 1]], n_nodes=200)[0]
    assert work == pytest.approx(20 * 2.02 + (1 - np.cos(20)) * np.sin(1), abs=0.3)

    far, far_sd = wide.predict([[5000, 500]], return_std=True)
    np.testing.assert_allclose(far[0], wide.constant_)
    assert (far_sd > 0.4).all()


def test_a_saved_model_solves_nothing(wide, tmp_path, monkeypatch):
    wide.save(tmp_path / "wide.nc")
    monkeypatch.setattr(solver, "_solved", None)
    loaded, points = ConstrainedGP.load(tmp_path / "wide.nc"), np.array([[1.0, 1.0], [2.0, 1.5]])
    np.testing.assert_array_equal(loaded.predict(points, True), wide.predict(points, True))
    assert (loaded.tiles, loaded.nll_, loaded.solver_) == (8, wide.nll_, "iterative")


def test_units_origin_and_order_change_nothing(wide):
    (X, Y), order, points = sample(), np.random.default_rng(0).permutation(2500), sample(50, seed=1)[0]
    moved = ConstrainedGP(**wide.get_params()).fit(1000 * X[order] + 6e6, 1e-6 * Y[order])
    mean, sd = wide.predict(points, True)
    np.testing.assert_array_less(np.abs(1e6 * moved.predict(1000 * points + 6e6) - mean), 0.1 * sd)


def test_a_smooth_field_gets_inducing_points_and_so_does_a_kernel_without_waves():
    X, Y = sample(1600, box=(3, 3))
    for kernel in ("squared_exponential", "exp(-((x1 - y1)^2 + (x2 - y2)^2) / 8)"):
        gp = ConstrainedGP("divergence-free", kernel=kernel, constant=True, tiles="auto").fit(X, Y)
        assert gp.solver_ == "inducing points" and rmse(gp.predict(X), flow(X)) < 0.01


def test_conditions_count_towards_the_limit_of_exact_inference(monkeypatch):
    monkeypatch.setattr(choose, "MAX_SCALARS", 410)
    X, wall = sample(200, box=(3, 3))[0], np.c_[np.linspace(0, 3, 15), np.zeros(15)]
    Y = np.c_[np.sin(X[:, 1]), 0 * X[:, 0]] + np.random.default_rng(1).normal(0, 0.05, X.shape)
    assert ConstrainedGP("divergence-free").fit(X, Y).solver_ == "exact"
    gp = ConstrainedGP("divergence-free").fit(X, Y, conditions=[Observations(wall, 0 * wall)])
    assert gp.solver_ != "exact" and np.abs(gp.predict(wall)).max() < 0.01


def test_the_search_in_blocks_finds_the_exact_maximum(monkeypatch):
    rng, truth = np.random.default_rng(0), {"field_sd": 1.0, "length_scale": 1.5, "noise_sd": 0.1}
    X = rng.uniform(0, 12, (400, 2))
    Y = ConstrainedGP("divergence-free", kernel="matern52", fixed=truth).sample_y(X, 1, random_state=0)[:, :, 0]
    Y += rng.normal(0, 0.1, X.shape)
    exact = ConstrainedGP("divergence-free", kernel="matern52").fit(X, Y)
    monkeypatch.setattr(choose, "MOST_EXACT_WITH_TILES", 0)
    found = ConstrainedGP("divergence-free", kernel="matern52", tiles="auto").fit(X, Y).hyperparameters_
    assert {name: found[name] for name in truth} == pytest.approx(exact.hyperparameters_, rel=0.15)


def test_a_solve_that_does_not_converge_warns_and_one_too_large_is_refused(wide, monkeypatch):
    model = ConstrainedGP(**wide.get_params() | {"fixed": wide.hyperparameters_})
    monkeypatch.setattr(solver, "_MOST_STEPS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        model.fit(*sample(1600, box=(200, 12)))
    monkeypatch.setattr(limits, "_memory", lambda: 2**20)
    with pytest.raises(ValueError, match=r"5,000 measured numbers needs about [\d.]+ GiB"):
        model.fit(*sample())


def test_data_that_the_waves_cannot_resolve_draw_a_warning(wide, monkeypatch):
    monkeypatch.setattr(solver, "_WAVES_AGAINST_BLUR", 0)
    X, Y = sample(1600)
    X[0] = -1e5
    with pytest.warns(UserWarning, match="stray positions"):
        ConstrainedGP(**wide.get_params() | {"fixed": wide.hyperparameters_}).fit(X, Y)


@pytest.mark.parametrize("tiles", [0, -1, "all", True])
def test_a_side_must_be_a_length(tiles):
    with pytest.raises(ValueError, match="the side of a tile"):
        ConstrainedGP("divergence-free", tiles=tiles).fit(*sample(20))


@pytest.mark.slow
def test_outliers_are_found_among_many_rows():
    X, Y = sample()
    Y[::100] += 3
    gp = ConstrainedGP("divergence-free", kernel="matern72", constant=True, outliers=True, tiles="auto").fit(X, Y)
    assert gp.outliers_[::100].sum() >= 24 and gp.outliers_.sum() < 30
    assert gp.solver_ == "iterative" and rmse(gp.predict(X), flow(X)) < 0.04


def dipoles_below(heights):
    rng = np.random.default_rng(0)
    places = [
        (x + rng.uniform(), rng.uniform(-1, 2), z - rng.uniform(0.7, 1))
        for x in np.arange(-1, 21, 0.4)
        for z in heights
    ]
    return {"dipoles": [{"position": list(map(float, at)), "moment": rng.normal(0, 20, 3).tolist()} for at in places]}


@pytest.mark.slow
@pytest.mark.parametrize("floors", [(0, 3), (0,)], ids=["two storeys", "one field at two heights"])
@pytest.mark.long
def test_a_layer_with_sources_of_its_own_is_a_storey(floors, tmp_path):
    rng = np.random.default_rng(0)
    X = np.c_[rng.uniform(0, [20, 1], (3000, 2)), 3 * rng.integers(2, size=3000) + rng.normal(0, 0.02, 3000)]
    truth = true_field(X, dipoles_below(floors))
    gp = ConstrainedGP("curl-free", kernel="harmonic", constant=True, tiles="auto")
    gp.fit(X[200:], truth[200:] + rng.normal(0, 0.3, (2800, 3))).save(tmp_path / "model.nc")
    assert rmse(ConstrainedGP.load(tmp_path / "model.nc").predict(X[:200]), truth[:200]) < 0.15
    assert gp.solver_.endswith("2 storeys") == (len(floors) == 2)
    if len(floors) == 2:
        with pytest.raises(ValueError, match="beyond the source plane"):
            gp.predict([[5, 0.5, 1.9]])


def test_storeys_are_found_despite_stairs():
    rng = np.random.default_rng(0)
    heights = np.concatenate([rng.normal(z, 0.1, 1000) for z in (1, 4, 7)] + [rng.uniform(1, 7, 60)])
    np.testing.assert_allclose(np.mean(slabs.storeys(heights), axis=1), [2.5, 5.5], atol=0.3)
    assert not any(map(slabs.storeys, (rng.uniform(0, 2, 1000), np.zeros(9), rng.normal(size=1000))))


def test_windows_of_time_blend_into_one_lawful_field(monkeypatch, tmp_path):
    def drifting(X):
        return flow(X[:, :2] - 0.3 * X[:, 2:])

    monkeypatch.setattr(slabs, "_MARGIN_SCALARS", 1)
    monkeypatch.setattr(choose, "MOST_EXACT_WITH_TILES", 1200)
    rng = np.random.default_rng(0)
    X, new = (
        np.c_[rng.uniform(0, 4, (960, 2)), np.arange(960) // 40],
        rng.uniform([0.5, 0.5, 0], [3.5, 3.5, 23], (300, 3)),
    )
    gp = ConstrainedGP("divergence-free", per_axis=True, constant=True, tiles="auto")
    gp.fit(X, drifting(X) + rng.normal(0, 0.05, (960, 2))).save(tmp_path / "model.nc")
    mean, sd = ConstrainedGP.load(tmp_path / "model.nc").predict(new, True)
    assert gp.solver_.endswith("in 3 windows") and rmse(mean, drifting(new)) < 0.025
    assert np.mean(np.abs(mean - drifting(new)) < 1.96 * sd) > 0.9
    first = slopes(gp.predict, new)
    np.testing.assert_allclose(first[0, :, 0] + first[1, :, 1], 0, atol=1e-5)
    with pytest.raises(ValueError, match="no joint covariance"):
        gp.sample_y(new)


@pytest.mark.parametrize("box", [(24, 12), pytest.param((400, 2), marks=[pytest.mark.slow, pytest.mark.long])])
def test_too_few_inducing_points_draw_a_warning(box):
    with pytest.warns(UserWarning, match='too few for the area.*tiles="auto"'):
        ConstrainedGP("divergence-free", constant=True, n_inducing=20).fit(*sample(box=box))


@pytest.mark.filterwarnings("ignore:.*outliers")
def test_a_place_with_a_far_stronger_field_than_the_rest_is_not_taken_for_noise():
    def field(X):
        dx, dy = (X - [18.5, 1.5]).T
        vortex = 100 * np.exp(-4 * (dx**2 + dy**2))[:, None] * np.c_[-dy, dx]
        return vortex + 0.3 * np.c_[np.sin(X[:, 1]), np.cos(X[:, 0])]

    rng = np.random.default_rng(0)
    X, near = rng.uniform(0, [20, 3], (2000, 2)), rng.uniform([17.5, 0.5], [19.5, 2.5], (200, 2))
    gp = ConstrainedGP("divergence-free", tiles=4).fit(X, field(X) + rng.normal(0, 0.05, X.shape))
    assert rmse(gp.predict(near), field(near)) < 0.02 * field(near).std()


@pytest.mark.filterwarnings("error")
def test_a_floor_that_is_not_quite_harmonic_gets_a_remainder(tmp_path):
    def field(X, share):
        """The gradient of a harmonic wave, and of one that does not decay upwards."""
        x, y, z = X.T
        wave = np.c_[np.cos(x) * np.cos(y), -np.sin(x) * np.sin(y), -(2**0.5) * np.sin(x) * np.cos(y)]
        return wave * np.exp(-(2**0.5) * z[:, None]) + share * np.c_[np.cos(x + y), np.cos(x + y), 0 * z]

    rng = np.random.default_rng(0)
    X, new = (rng.uniform(0, [8, 8, 0.3], (n, 3)) for n in (1100, 100))
    noise, gp = rng.normal(0, 0.03, X.shape), ConstrainedGP("curl-free", kernel="harmonic", tiles="auto")
    assert "remainder_sd" not in gp.fit(X, field(X, 0) + noise).hyperparameters_
    with pytest.warns(UserWarning, match="not quite harmonic"):
        gp.fit(X, field(X, 0.1) + noise).save(tmp_path / "model.nc")
    assert rmse(gp.predict(new), field(new, 0.1)) < 0.015
    np.testing.assert_allclose(slopes(gp.predict_potential, new)[:, :, 0].T, gp.predict(new), atol=1e-4)
    np.testing.assert_allclose(ConstrainedGP.load(tmp_path / "model.nc").predict(new), gp.predict(new))
    gp.set_params(fixed={"remainder_sd": 0}).fit(X, field(X, 0.1) + noise)
    assert np.abs(gp.predict(new, operator="[[d1, d2, d3]]")).max() < 1e-6
