"""The inducing and nested solvers against the exact one."""

import numpy as np
import pytest
from scipy.linalg import LinAlgError

from constrained_gp import ConstrainedGP, LineIntegrals
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.solvers import nested, normal_equations

FIXED = {"field_sd": 1.0, "length_scale": 1.2, "noise_sd": 0.05, "constant_sd": 0.5}
NEW = np.random.default_rng(9).uniform(0, 3, (30, 2))


@pytest.mark.parametrize("timed", [False, True])
def test_enough_inducing_points_give_the_exact_posterior(timed, swirl, monkeypatch):
    monkeypatch.setattr(normal_equations, "_CHUNK_NUMBERS", 40_000)  # several chunks
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (400, 2))
    Y, basis = swirl[0](X) + 0.05 * rng.normal(size=X.shape), rng.normal(size=(400, 2, 3))
    Y[::7, 1] = np.nan
    fixed = FIXED | {"basis_sd": 0.1} | ({"slow_noise_sd": 0.1, "slow_noise_time": 0.05} if timed else {})
    more = {"basis": basis, "time": rng.random(400) if timed else None}
    more["observations"] = [LineIntegrals(X[:3], X[3:6], [0.1, 0.2, np.nan], noise_sd=0.5)]
    exact, sparse = (
        ConstrainedGP("divergence-free", constant=True, fixed=fixed, n_inducing=m).fit(X, Y, **more)
        for m in (None, 150)
    )
    for one, other in zip(*(gp.predict(NEW, return_cov=True, basis=basis[:30]) for gp in (sparse, exact)), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-3 * np.abs(other).max())
    np.testing.assert_allclose([sparse.coef_, sparse.coef_sd_], [exact.coef_, exact.coef_sd_], atol=1e-5)
    assert sparse.nll_ == pytest.approx(exact.nll_, abs=0.02)


def test_inducing_points_capture_the_gradient_across_a_flat_path():
    X = np.random.default_rng(0).uniform(0, 3, (200, 3)) * [1, 1, 0]
    Y = np.column_stack([np.cos(X[:, 0]), np.zeros(200), np.ones(200) * np.cos(X[:, 1])])
    gp = ConstrainedGP("curl-free", fixed={"noise_sd": 0.01}, n_inducing=150).fit(X, Y)
    np.testing.assert_allclose(gp.predict(X), Y, atol=0.02)


def nested_results(X, Y, counts, law="divergence-free"):
    design, problem = pose_problem(ConstrainedGP(law, approach="diagonal", constant=True), Data(X, Y))
    covariance = Covariance(design.prior, {name: np.array([value]) for name, value in FIXED.items()})
    target = design.field(design.law.identity, NEW)
    moments = nested.nested_moments(problem, covariance, design.artificial(NEW), counts, [target], target)
    return [(mean, jitter) for (mean,), _, jitter in moments]


@pytest.mark.filterwarnings("ignore:.*far from the artificial points")
@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("law", ["divergence-free", "[[d1, 0], [d2, d1]]", "[[d1, 0], [0, 0], [0, d2]]"])
def test_one_factor_serves_every_count(swirl, law, missing):
    _, X, Y = swirl
    Y = np.where(missing & (np.arange(Y.size).reshape(Y.shape) % 5 == 0), np.nan, Y)
    results = nested_results(X, Y, [4, 11, 30], law)
    for count, (mean, jitter) in zip([4, 11, 30], results, strict=True):
        gp = ConstrainedGP(law, approach="artificial", artificial_points=NEW[:count], constant=True, fixed=FIXED)
        np.testing.assert_allclose(mean, gp.fit(X, Y).predict(NEW), atol=1e-7)
        assert jitter == 1e-10
    np.testing.assert_array_equal(nested_results(X, Y, [4, 11], law)[1][0], results[1][0])


def test_jitter_rises_only_for_the_count_that_fails(swirl, monkeypatch):
    extended = nested._extended

    def fragile(problem, covariance, blocks, steps, jitter, wanted):
        if len(steps) == 4 and jitter < 5e-9:
            raise LinAlgError
        return extended(problem, covariance, blocks, steps, jitter, wanted)

    monkeypatch.setattr(nested, "_extended", fragile)
    assert [jitter for _, jitter in nested_results(*swirl[1:], [4, 11, 30])] == [1e-10, 1e-10, 1e-8]
