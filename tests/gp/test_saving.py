import numpy as np
import pytest
import sympy

from constrained_gp import ConstrainedGP, LineIntegrals, Observations

x1, x2, y1, y2, a, d1, d2 = sympy.symbols("x1 x2 y1 y2 a d1 d2")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"kernel": "matern52", "per_axis": True, "constant": True, "fixed": {"length_scale": np.array([1, np.nan])}},
        {"kernel": sympy.exp(-((x1 - y1) ** 2 + (x2 - y2) ** 2) / a), "rhs": [2 * x1], "mean": sympy.sin(x2)},
        {"n_inducing": np.int64(12), "bounds": {"noise_sd": (0.02, None)}},
        {"approach": "artificial", "artificial_points": np.eye(2)},
    ],
)
def test_a_loaded_model_predicts_the_same(settings, swirl, tmp_path):
    _, X, Y = swirl
    basis = np.random.default_rng(0).normal(size=(40, 2, 1))
    others = [
        Observations(X[:3], [0.1, np.nan, 0.2], sympy.Matrix([[-d2, d1]]), noise_sd=1.0),
        LineIntegrals(X[:2], X[2:4], [0.0, 0.1], weights=np.eye(2), n_nodes=6),
    ]
    held = {"slow_noise_sd": 0.01, "slow_noise_time": 0.3, "basis_sd": 0.1}  # most of the time would go on these
    gp = ConstrainedGP(sympy.Matrix([[d1, d2]]), **settings | {"fixed": held | settings.get("fixed", {})})
    gp.fit(X, Y, basis=basis, time=X[:, 0], observations=others)
    expected = gp.predict(X + 0.1, return_std=True, basis=basis, include_noise=True)
    Y[:] = 0  # neither later change may reach the file
    gp.set_params(kernel="matern32").save(tmp_path / "a model.nc")

    ConstrainedGP.load(str(tmp_path / "a model.nc")).save(tmp_path / "again.nc")
    loaded = ConstrainedGP.load(tmp_path / "again.nc")
    np.testing.assert_allclose(loaded.predict(X + 0.1, return_std=True, basis=basis, include_noise=True), expected)
    assert loaded.nll_ == pytest.approx(gp.nll_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_inducing", [None, 40])
@pytest.mark.parametrize("leak", [0, 0.5])
def test_all_that_real_data_need_is_saved(leak, n_inducing, swirl, tmp_path):
    _, X, Y = swirl
    Y = Y + leak * np.sin(X) * np.cos(X[:, ::-1])
    radials = Observations(X[:5] + 1e-3, Y[:5, 0], weights=[1, 0], noise_sd=np.full(5, 0.02))
    stated = Observations(np.c_[np.full(4, np.pi), np.arange(4)], np.zeros(4), weights=[1, 0])
    wall = Observations([[0, 1], [0, 2]], [0, 0], weights=[1, 0])
    Y[7] = 5
    rows = [*range(40), 3]
    gp = ConstrainedGP("divergence-free", approach="relaxed", outliers=True, n_inducing=n_inducing)
    gp.set_params(fixed={"length_scale": 2, "violation_length_scale": 2})  # most of the time would go on these
    gp.fit(X[rows], Y[rows], noise_sd=np.full((41, 2), 0.01), observations=[radials, stated], conditions=[wall])
    gp.save(tmp_path / "model.nc")

    loaded = ConstrainedGP.load(tmp_path / "model.nc")
    np.testing.assert_allclose(*(each.predict(X + 0.1, True, include_noise=True) for each in (loaded, gp)))
    assert (loaded.violation_, loaded.nll_) == pytest.approx((gp.violation_, gp.nll_))
    assert (loaded.violation_ > 0.05) == bool(leak)
    assert np.flatnonzero(loaded.outliers_).tolist() == [7]


def test_a_cut_off_file_is_refused(swirl, tmp_path):
    path = tmp_path / "model.nc"
    ConstrainedGP("divergence-free").fit(*swirl[1:]).save(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match=r"model\.nc.*cut off"):
        ConstrainedGP.load(path)
