"""Means and samples obey the law, judged by finite differences."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP
from constrained_gp.operators.derive import derive
from constrained_gp.operators.text import as_operator

LAWS = [
    ("[[d1, d2]]", 2),
    ("curl-free", 3),
    ("[[d1, d2, d3]]", 3),
    ("[[1, 1, -2]]", 1),
    ("[[d1, 0, d2], [0, d2, d1]]", 2),
    ("stress-equilibrium", 3),
    ("[[d2^2, d1^2, -2*d1*d2]]", 2),
    ("maxwell", 4),
    ("[[d2 - d1^2, -1]]", 2),
    ("[[d1, d2, d3^3]]", 3),
    ("[[d1^2, d1*d2]]", 2),
]
SMOOTHNESS = {"squared_exponential": 99, "rational_quadratic": 99, "matern32": 1, "matern52": 2, "matern72": 3}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_inducing", [None, 5])
@pytest.mark.parametrize("kernel", SMOOTHNESS)
@pytest.mark.parametrize(("law", "dims"), LAWS)
def test_means_and_samples_obey_the_law(law, dims, kernel, n_inducing, differences):
    F = as_operator(law, dims)
    order = derive(F).G.order
    rng = np.random.default_rng(0)
    X, point = rng.uniform(0, 2, (6, dims)), np.full(dims, 0.9)
    fixed = {"field_sd": 1, "length_scale": 1, "noise_sd": 0.5, "constant_sd": 1}
    fixed |= {"alpha": 3} if kernel == "rational_quadratic" else {}
    gp = ConstrainedGP(law, kernel=kernel, constant=True, fixed=fixed, n_inducing=n_inducing)
    if order > SMOOTHNESS[kernel]:
        with pytest.raises(ValueError, match="too rough"):
            gp.fit(X, rng.normal(size=(6, F.shape[1])))
        return
    gp.fit(X, rng.normal(size=(6, F.shape[1])))

    def obeyed(function, step, tolerance):
        residual, size = differences(F, function, point, step)
        assert np.abs(residual).max() < tolerance * size

    obeyed(gp.predict, 2e-3, 1e-3)
    # Every sample is the mean plus a combination of the covariance's columns.
    obeyed(lambda x: gp.predict(np.vstack([x, X[:1] + 0.3]), return_cov=True)[1][:-1, :, -1], 2e-3, 1e-3)
    # Only a smooth enough sample has the derivatives that differences stand for.
    if order + F.order <= SMOOTHNESS[kernel]:
        obeyed(lambda x: gp.sample_y(x, 3), [1e-4, 1e-4, 1e-2, 5e-2][F.order], 0.05)


def test_samples_too_rough_to_differentiate_have_no_flux_through_a_circle():
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    normal = np.column_stack([np.cos(angle), np.sin(angle)])
    draws = ConstrainedGP("divergence-free", kernel="matern32", fixed={"length_scale": 1}).sample_y(normal, 10)
    flux, circulation = (np.einsum("nk,nks->s", w, draws) / 400 for w in (normal, normal[:, ::-1] * [-1, 1]))
    assert np.abs(flux).max() < 0.02 * np.abs(circulation).max()


@pytest.mark.parametrize("n_inducing", [None, 20])
def test_the_harmonic_kernel_adds_the_other_law_and_stops_at_its_plane(n_inducing, differences):
    X = np.random.default_rng(0).uniform(0, 1, (30, 3))
    to_source = X - [0.4, 0.6, -0.8]
    Y = to_source / np.linalg.norm(to_source, axis=1, keepdims=True) ** 3
    gp = ConstrainedGP("curl-free", kernel="harmonic", fixed={"noise_sd": 0.01}, n_inducing=n_inducing).fit(X, Y)
    for law in ("curl-free", "divergence-free"):
        for function in (gp.predict, gp.sample_y):
            residual, size = differences(law, function, np.full(3, 0.5), 1e-3)
            assert np.abs(residual).max() < 1e-3 * size
    with pytest.raises(ValueError, match="source plane z = -"):
        gp.predict([[0.5, 0.5, -gp.hyperparameters_["depth"] - 0.01]])


@pytest.mark.parametrize(
    ("settings", "h"),
    [
        ({"rhs": "[2*x1]"}, 2.4),
        ({"rhs": "[cos(x1)]", "particular": "[sin(x1), 0]", "mean": "x1*exp(x2/3)"}, np.cos(1.2)),
    ],
)
def test_a_right_hand_side(settings, h, swirl, differences):
    _, X, Y = swirl
    gp = ConstrainedGP("[[d1, d2]]", **settings).fit(X, Y + X[:, :1] ** 2 * [1, 0])
    point = np.array([1.2, 0.7])
    for function in (gp.predict, gp.sample_y):
        assert differences("[[d1, d2]]", function, point, 1e-3)[0] == pytest.approx(h, abs=1e-3)
    mean, sd = gp.predict([point], return_std=True, operator="[[d1, d2]]")
    assert (mean.item(), sd.item()) == pytest.approx((h, 0))


def test_artificial_observations_hold_a_law_that_has_no_potential():
    X = np.random.default_rng(0).uniform(-1, 1, (12, 2))
    law, Y = "[[d1, d2], [-d2, d1]]", X * [2, -1]
    fixed = {"length_scale": 1.0, "noise_sd": 0.01}
    gp = ConstrainedGP(law, rhs="[1, 0]", approach="artificial", artificial_points=X + 0.3, fixed=fixed).fit(X, Y)
    np.testing.assert_allclose(gp.predict(X + 0.3, operator=law), [[1, 0]] * 12, atol=1e-5)
    spread = gp.set_params(artificial_points=60).fit(X, Y)
    np.testing.assert_allclose(spread.predict([[0.1, 0.2]], operator=law), [[1, 0]], atol=1e-3)
