"""f = G g + F* h"""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.operators.text import as_operator

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NEW = np.random.default_rng(9).uniform(0.5, 2.5, (15, 2))
BOTH = {"field_sd": 1.1, "length_scale": 0.9, "violation_sd": 0.4, "violation_length_scale": 1.5, "noise_sd": 0.1}


def relaxed(law="divergence-free", **settings):
    return ConstrainedGP(law, approach="relaxed", **settings)


def test_the_adjoint_turns_odd_derivatives_round():
    assert as_operator("[[d2 - 3*d1^2, 2 + d1*d2^2]]").adjoint == as_operator("[[-d2 - 3*d1^2], [2 - d1*d2^2]]")


def test_the_prior_is_helmholtzs_two_kernels(swirl):
    _, X, Y = swirl

    def kernel(a, b):
        def parts(sd, length):
            u = (a[:, None] - b) / length
            square = (u**2).sum(-1)[..., None, None]
            return sd**2 * np.exp(-square / 2), u[..., None] * u[..., None, :], square

        (decay, outer, square), (other_decay, other_outer, _) = parts(1.1, 0.9), parts(0.4, 1.5)
        blocks = decay * (outer + (1 - square) * np.eye(2)) + other_decay * (np.eye(2) - other_outer)
        return blocks.transpose(0, 2, 1, 3).reshape(2 * len(a), -1)

    expected = kernel(NEW, X) @ np.linalg.solve(kernel(X, X) + 0.01 * np.eye(80), Y.ravel())
    np.testing.assert_allclose(relaxed(fixed=BOTH).fit(X, Y).predict(NEW).ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("noise", [0.01, 0.15])
@pytest.mark.parametrize("kernel", ["squared_exponential", "matern52"])
def test_it_costs_nothing_where_the_law_holds_and_shows_a_flipped_sign(kernel, noise, swirl, error_of):
    field, X, _ = swirl
    Y = field(X) + np.random.default_rng(1).normal(0, noise, X.shape)
    gp = relaxed(kernel=kernel).fit(X, Y)
    assert error_of(gp) < 1.1 * error_of(ConstrainedGP("divergence-free", kernel=kernel).fit(X, Y))
    assert gp.violation_ < 0.02
    assert gp.fit(X, Y * [1, -1]).violation_ > 0.9  # that field is a gradient
    assert not hasattr(gp.set_params(approach="diagonal").fit(X, Y), "violation_")


@pytest.mark.parametrize("n_inducing", [None, 100])
def test_violation_is_the_share_of_the_variance(n_inducing, swirl):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 2 * np.pi, (150, 2))
    lawful, leak = swirl[0](X), 0.5 * np.sin(X) * np.cos(X[:, ::-1])
    gp = relaxed(n_inducing=n_inducing).fit(X, lawful + leak + rng.normal(0, 0.02, X.shape))
    share = leak.var(axis=0).sum() / (leak.var(axis=0).sum() + lawful.var(axis=0).sum())
    assert gp.violation_ == pytest.approx(share, rel=0.3)
    divergence = gp.predict(NEW, operator="[[d1, d2]]")[:, 0]
    np.testing.assert_allclose(divergence, np.cos(NEW).prod(axis=1), atol=0.08)


def test_a_potential_flow_in_the_second_part_breaks_no_law(swirl):
    X = swirl[1]
    gp = relaxed(fixed={"field_sd": 0, "noise_sd": 1e-3}, bounds={"violation_length_scale": (None, 5)})
    assert gp.fit(X, X * [1, -1]).violation_ < 0.02
    assert gp.fit(X, X).violation_ > 0.9


def test_inducing_points_give_the_exact_posterior_with_every_kind_of_observation(swirl):
    _, X, Y = swirl
    others = [
        Observations(X[:5] + 0.1, Y[:5, 0], "[[d1, d2]]", noise_sd=0.3),
        Observations(X[5:9] + 0.1, Y[5:9, 0], weights=Y[:4], noise_sd=[0.1, 0.2, 0.3, 0.4]),
        LineIntegrals(X[:3], X[3:6], [0.1, 0.2, 0.3], noise_sd=0.5),
    ]
    wall = Observations([[0, 1], [0, 1.5]], [0, 0.1], weights=[1, 0])
    exact, sparse = (
        relaxed(fixed=BOTH, n_inducing=m).fit(X, Y, observations=others, conditions=[wall]) for m in (None, 200)
    )
    np.testing.assert_allclose(sparse.predict(NEW, True), exact.predict(NEW, True), atol=2e-3)
    assert sparse.nll_ == pytest.approx(exact.nll_, abs=0.05)
    assert sparse.predict_potential(NEW).shape == (15, 1)


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize(
    ("law", "dims", "kernel"),
    [
        ("curl-free", 3, "harmonic"),
        ("divergence-free", 3, "harmonic"),
        ("stress-equilibrium", 2, "matern52"),
        ("[[1, 1, -2]]", 1, "rational_quadratic"),
        ("[[d2 - d1^2, -1], [0, 0]]", 2, "exp(-((x1-y1)^2 + (x2-y2)^2)/a)"),
    ],
)
def test_it_learns_a_field_that_breaks_any_law(law, dims, kernel):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 1, (50, dims))
    truth = np.sin(1 + X @ rng.normal(0, 1.5, (dims, as_operator(law, dims).width)))
    Y = truth[:40] + rng.normal(0, 0.01, truth[:40].shape)
    gp, strict = (
        ConstrainedGP(law, approach=each, kernel=kernel).fit(X[:40], Y) for each in ("relaxed", "constrained")
    )
    errors = [np.abs(each.predict(X[40:]) - truth[40:]).mean() for each in (gp, strict)]
    assert errors[0] < 0.6 * errors[1] and gp.violation_ > 0.02


def test_a_law_without_a_potential_is_relaxed_and_saved(swirl, tmp_path):
    field, X, Y = swirl
    relaxed("[[d2 - d1^2]]").fit(X, Y[:, 0]).save(tmp_path / "model.nc")
    loaded = ConstrainedGP.load(tmp_path / "model.nc")
    np.testing.assert_allclose(loaded.predict(NEW), field(NEW)[:, :1], atol=0.03)
