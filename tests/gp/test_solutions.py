"""Priors made of a law's own solutions, against closed forms that are no sum of the prior's features."""

import itertools
import math
import tracemalloc
from functools import partial

import numpy as np
import pytest
from numpy import cos, exp, log, sin, sqrt
from scipy.special import j0

from constrained_gp import ConstrainedGP, Observations
from constrained_gp.operators.text import as_operator


def bump(r2, t, dims, a=0.1, width=0.2):
    spread = width**2 + 2 * a * t
    return (width**2 / spread) ** (dims / 2) * exp(-r2 / (2 * spread))


def pulse(s):
    return exp(-((s - 0.5) ** 2) / 0.18)


def stokeslet(x, y):
    x, y = x + 0.6, y - 1.5
    r2 = x**2 + y**2
    return [-log(r2) / 2 + x**2 / r2, x * y / r2, 2 * x / r2]


def pole(*x):
    apart = np.array(x) - np.array([-0.6, 0.3, 1.5])[: len(x), None]
    return list(apart / (apart**2).sum(axis=0) ** (len(x) / 2))


def light(x, y, z, t):
    along_x, along_z = pulse((x - t) / 2 + 0.4), pulse((z + t) / 2)
    return [along_z, along_x, 0 * x, 0 * x, -along_z, along_x]


LAWS = {
    "heat": ("[[d2 - 0.1*d1^2]]", 2, 40, lambda x, t: [bump((x - 0.4) ** 2, t, 1)]),
    "heat, time first": ("[[d1 - 0.1*d2^2]]", 2, 40, lambda t, x: [bump((x - 0.4) ** 2, t, 1)]),
    "heat 2D": (
        "[[d3 - 0.1*(d1^2 + d2^2)]]",
        3,
        150,
        lambda x, y, t: [bump((x - 0.4) ** 2 + (y - 0.5) ** 2, t + 0.1, 2)],
    ),
    "advection": ("[[d2 + 0.5*d1 - 0.1*d1^2]]", 2, 40, lambda x, t: [bump((x - 0.3 - t / 2) ** 2, t, 1)]),
    "advection 2D": (
        "[[d3 + 0.3*d1 - 0.2*d2 - 0.1*(d1^2 + d2^2)]]",
        3,
        150,
        lambda x, y, t: [bump((x - 0.3 - 0.3 * t) ** 2 + (y - 0.6 + 0.2 * t) ** 2, t + 0.1, 2)],
    ),
    "wave": ("[[d2^2 - 4*d1^2]]", 2, 60, lambda x, t: [pulse(x - 2 * t) - pulse(x + 2 * t - 1)]),
    "wave 2D": (
        "[[d3^2 - d1^2 - d2^2]]",
        3,
        120,
        lambda x, y, t: [j0(4 * np.hypot(x - 0.3, y)) * cos(4 * t) + pulse(x - t)],
    ),
    "laplace": ("laplace", 2, 40, lambda x, y: [log(np.hypot(x + 0.4, y - 0.3))]),
    "laplace 3D": ("laplace", 3, 100, lambda x, y, z: [1 / sqrt((x + 0.6) ** 2 + y**2 + (z - 0.4) ** 2)]),
    "helmholtz": ("[[d1^2 + d2^2 + (2*pi)^2]]", 2, 40, lambda x, y: [j0(2 * np.pi * np.hypot(x - 0.2, y - 0.7))]),
    "biharmonic": ("biharmonic", 2, 50, lambda x, y: [((x + 0.3) ** 2 + y**2) * log(np.hypot(x + 0.3, y)) - 3 * x**2]),
    "stokes": ("[[d1^2 + d2^2, 0, -d1], [0, d1^2 + d2^2, -d2], [d1, d2, 0]]", 2, 30, stokeslet),
    "curl and divergence": ("curl-and-divergence-free", 2, 30, pole),
    "curl and divergence 3D": ("curl-and-divergence-free", 3, 50, pole),
    "maxwell": (str(as_operator("maxwell-vacuum", symbols={"speed": 1})), 4, 50, light),
    "oscillator": (
        "[[d1, -1], [25, d1 + 2]]",
        1,
        12,
        lambda t: [z := exp(-t) * sin(24**0.5 * t), -z + 24**0.5 * exp(-t) * cos(24**0.5 * t)],
    ),
    "repeated root": ("[[(d1 + 3)^3]]", 1, 15, lambda t: [(1 - 9 * t + 20 * t**2) * exp(-3 * t)]),
    "two axes": ("[[d1*d2]]", 2, 40, lambda x, y: [sin(3 * x) + y**2]),
    "finitely many": ("[[d1^2 + 4], [d2 - 1]]", 2, 12, lambda x, y: [sin(2 * x + 1) * exp(y)]),
    "incomplete G": ("[[d1^2, d1*d2]]", 2, 50, lambda x, y: [x * sin(2 * y) + sin(y), cos(x) + y**2]),
}
SLOW = ("maxwell", "advection 2D", "curl and divergence 3D")


def truth(solution, X):
    return np.column_stack(solution(*X.T))


def breach(F, function, points):
    """|F f| over the largest of f and the terms, by central differences, with `function` called once."""
    step = 0.01 if F.order > 2 else 1e-3
    stencils = {
        orders: [
            (math.prod((-1) ** k * math.comb(n, k) for n, k in zip(orders, ks, strict=True)), np.array(orders) / 2 - ks)
            for ks in itertools.product(*(range(n + 1) for n in orders))
        ]
        for orders in {orders for row in F.rows for entry in row for orders in entry.terms}
    }
    shifts = [shift for stencil in stencils.values() for _, shift in stencil]
    function_values = function(np.vstack([points + step * shift for shift in shifts]))
    values = iter(np.split(function_values, len(shifts)))
    partials = {o: sum(w * next(values) for w, _ in stencil) / step ** sum(o) for o, stencil in stencils.items()}
    terms = [
        [float(c) * partials[o][:, k] for k, entry in enumerate(row) for o, c in entry.terms.items()] for row in F.rows
    ]
    largest = max(np.abs(function_values).max(), *(np.abs(row).max() for row in terms))
    return max(np.abs(sum(row)).max() for row in terms) / largest


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in LAWS])
def test_a_known_solution_is_recovered_and_means_and_samples_obey_the_law(name):
    law, dims, n, solution = LAWS[name]
    rng, F = np.random.default_rng(0), as_operator(law, dims)
    X, new = rng.uniform(0, 1, (n, dims)), rng.uniform(0.1, 0.9, (100, dims))
    assert breach(F, lambda points: truth(solution, points), new) < 2e-3
    size = truth(solution, X).std()
    gp = ConstrainedGP(law).fit(X, truth(solution, X) + rng.normal(0, 0.01 * size, (n, F.width)))
    mean, sd = gp.predict(new, return_std=True)
    assert np.sqrt(np.mean((mean - truth(solution, new)) ** 2)) < 0.03 * size
    assert np.mean(np.abs(mean - truth(solution, new)) < 3 * sd) > 0.85
    assert breach(F, gp.predict, new[:3]) < 2e-3
    assert breach(F, lambda points: gp.sample_y(points)[:, :, 0], new[:2]) < 5e-3
    assert (
        np.abs(gp.predict(new, operator=law)).max() < 1e-7 * np.abs(gp.predict(new, operator=F.summands())).max() + 1e-9
    )


def heat_bumps(rng, a=0.1, widths=(0.08, 0.15)):
    pairs = list(zip(rng.uniform(0.25, 0.75, 2), rng.uniform(*widths, 2), strict=True))
    return lambda x, t: [sum(bump((x - centre) ** 2, t, 1, a, width) for centre, width in pairs)]


def log_sources(rng):
    (a, b), (p, q) = rng.uniform(0.2, 0.4, 2), rng.uniform(0, 1, 2)
    return lambda x, y: [log(np.hypot(x + a, y - p)) - 0.7 * log(np.hypot(x - q, y - 1 - b))]


def plane_waves(rng):
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 4, 1))
    return lambda x, y: [cos(9 * (cos(angles) * x + sin(angles) * y) + phases).sum(axis=0)]


def draw(kind, seed, n, span):
    rng = np.random.default_rng(seed)
    solution, X = kind(rng), rng.uniform(0, [1, span], (n, 2))
    return solution, X, truth(solution, X) + rng.normal(0, 0.01, (n, 1))


SCORED = {
    "heat": ("[[d2 - 0.02*d1^2]]", partial(heat_bumps, a=0.02), 40, 0.2, 0.04),
    "laplace": ("laplace", log_sources, 30, 1, 0.05),
    "helmholtz": ("[[d1^2 + d2^2 + 81]]", plane_waves, 30, 1, 0.025),
}


def scores(law, kind, n, span, draws):
    """Each draw's relative error, that of the diagonal model, and the coverage."""
    square, rows = np.mgrid[0:1:25j, 0:1:25j].reshape(2, -1).T, []
    for seed in range(draws):
        solution, X, Y = draw(kind, seed, n, span)
        wanted, (mean, sd) = truth(solution, square), ConstrainedGP(law).fit(X, Y).predict(square, return_std=True)
        plain = ConstrainedGP(approach="diagonal", per_axis=True).fit(X, Y).predict(square)
        errors = [np.sqrt(np.mean((found - wanted) ** 2)) / wanted.std() for found in (mean, plain)]
        rows.append([*errors, np.mean(np.abs(mean - wanted) < 1.96 * sd)])
    return np.transpose(rows)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCORED)
def test_the_scores_in_the_manual(name):
    *case, most = SCORED[name]
    errors, plain, covered = scores(*case, draws=30)
    assert np.median(errors) < min(most, np.median(plain)) and np.mean(covered) >= 0.85


def test_the_diffusivity_is_found_and_saved(tmp_path):
    _, X, Y = draw(heat_bumps, 0, 40, 0.2)
    gp = ConstrainedGP("[[d2 - a*d1^2]]").fit(X, Y)
    found, sd = gp.hyperparameters_["a"], gp.symbol_sds_["a"]
    assert abs(found - 0.1) < min(0.01, 3 * sd) and sd < 0.01
    assert np.abs(gp.predict(X, operator="[[d2 - a*d1^2]]")).max() < 1e-9
    gp.save(tmp_path / "heat.nc")
    loaded = ConstrainedGP.load(tmp_path / "heat.nc")
    again = ConstrainedGP("[[d2 - a*d1^2]]", fixed=gp.hyperparameters_).fit(X, Y)
    assert (loaded.hyperparameters_, loaded.symbol_sds_) == (gp.hyperparameters_, gp.symbol_sds_)
    for other in (loaded, again):
        np.testing.assert_allclose(other.predict(X + 0.1), gp.predict(X + 0.1))
    with pytest.warns(UserWarning, match="back in time"):
        gp.predict([[0.5, -1.0]])


@pytest.mark.slow
@pytest.mark.long
def test_symbols_in_any_unit_and_several_at_once():
    _, X, Y = draw(plane_waves, 1, 40, 1)
    assert ConstrainedGP("helmholtz").fit(1000 * X, Y).hyperparameters_["wavenumber"] == pytest.approx(0.009, rel=0.01)
    X = np.random.default_rng(0).uniform(0, 1, (60, 2))
    Y = truth(LAWS["advection"][3], X) + np.random.default_rng(1).normal(0, 0.005, (60, 1))
    gp = ConstrainedGP("[[d2 + v*d1 - D*d1^2]]").fit(X * [0.01, 3600], Y)
    for name, value in {"v": 0.5 * 0.01 / 3600, "D": 0.1 * 1e-4 / 3600}.items():
        assert abs(gp.hyperparameters_[name] - value) < min(0.1 * value, 4 * gp.symbol_sds_[name])


def test_poissons_ratio_is_found_through_a_potential():
    X = np.random.default_rng(0).uniform(0, 2, (30, 2))
    x, y = X.T
    xx, yy, xy = -sin(x + y / 2) + 2 * y, -sin(x + y / 2) / 4 + exp(-y), sin(x + y / 2) / 2 - 2 * x
    strain = np.c_[yy - 0.3 * xx, xx - 0.3 * yy, 2.6 * xy] + np.random.default_rng(1).normal(0, 0.01, (30, 3))
    gp = ConstrainedGP("[[d1, nu*d1, (1 - nu)/2*d2], [nu*d2, d2, (1 - nu)/2*d1]]").fit(X, strain)
    assert gp.hyperparameters_["nu"] == pytest.approx(0.3, abs=0.03)


def test_conditions_other_observations_and_a_source():
    rng, time = np.random.default_rng(0), np.linspace(0, 1, 15)
    X, ends = rng.uniform(0, 1, (12, 2)), np.r_[np.c_[0 * time, time], np.c_[0 * time + 1, time]]

    def rod(X):
        return sin(np.pi * X[:, :1]) * exp(-0.1 * np.pi**2 * X[:, 1:]) + X[:, :1] * (1 - X[:, :1])

    flux = Observations(ends[:15], np.pi * exp(-0.1 * np.pi**2 * time) + 1, operator="[[d1]]", noise_sd=0.01)
    gp = ConstrainedGP("heat", rhs="0.2", fixed={"diffusivity": 0.1})
    gp.fit(X, rod(X) + rng.normal(0, 0.01, (12, 1)), observations=[flux], conditions=[Observations(ends, np.zeros(30))])
    new = rng.uniform([0, 0.1], 1, (50, 2))
    np.testing.assert_allclose(gp.predict(new), rod(new), atol=0.03)
    np.testing.assert_allclose(gp.predict(ends), 0, atol=1e-3)


@pytest.mark.parametrize("n_inducing", [None, 10])
def test_samples_have_the_posteriors_covariance(n_inducing):
    _, X, Y = draw(heat_bumps, 0, 10, 0.2)
    gp = ConstrainedGP("[[d2 - 0.1*d1^2]]", constant=True, n_inducing=n_inducing).fit(X, Y + 1)
    points = [[0.1, 0.1], [0.5, 0.5], [0.9, 1.0]]
    covariance = gp.predict(points, return_cov=True)[1].reshape(3, 3)
    np.testing.assert_allclose(np.cov(gp.sample_y(points, 20_000)[:, 0]), covariance, atol=0.04 * covariance.max())


def test_many_data_and_the_relaxed_model():
    solution, X, Y = draw(heat_bumps, 0, 5000, 1)
    gp = ConstrainedGP("[[d2 - 0.1*d1^2]]", n_inducing=100).fit(X, Y)
    assert np.abs(gp.predict(X) - truth(solution, X)).mean() < 1e-3
    wrong = ConstrainedGP("[[d2 + 0.1*d1^2]]", approach="relaxed").fit(X[:60], Y[:60])
    assert wrong.violation_ > 0.05 and np.abs(wrong.predict(X) - truth(solution, X)).mean() < 0.02


def test_many_data_in_three_dimensions_need_no_huge_matrix():
    X, new = np.split(np.random.default_rng(0).uniform(0, 1, (500, 3)), [400])

    def potential(X):
        return 1 / np.linalg.norm(X - [0.3, 0.4, -0.8], axis=1)

    fixed = {"field_sd": 1, "length_scale": 1, "noise_sd": 1e-3}
    gp = ConstrainedGP("laplace", kernel="matern52", n_inducing=100, fixed=fixed)
    tracemalloc.start()
    gp.fit(X, potential(X))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**30
    np.testing.assert_allclose(gp.predict(new).ravel(), potential(new), atol=0.01)


def test_a_kernel_that_solves_the_law_is_accepted(tmp_path):
    X = np.random.default_rng(0).uniform(0, 1, (40, 3))
    apart = X - [0.3, 0.4, -0.8]
    for law, Y in {
        "laplace": 1 / np.linalg.norm(apart, axis=1, keepdims=True),
        "curl-and-divergence-free": apart / np.linalg.norm(apart, axis=1, keepdims=True) ** 3,
    }.items():
        ConstrainedGP(law, kernel="harmonic").fit(X[:30], Y[:30]).save(tmp_path / "model.nc")
        gp = ConstrainedGP.load(tmp_path / "model.nc")
        assert "depth" in gp.hyperparameters_
        np.testing.assert_allclose(gp.predict(X[30:]), Y[30:], atol=0.03)
    with pytest.raises(ValueError, match="do not obey it"):
        ConstrainedGP("[[d1^2 + d2^2 - d3^2]]", kernel="harmonic").fit(X, X[:, 0])


def test_a_given_g_keeps_its_prior_and_a_law_out_of_reach_is_named():
    X = np.random.default_rng(0).uniform(0, 1, (20, 2))
    gp = ConstrainedGP("[[d1^2, d1*d2]]", G="[[-d2], [d1]]").fit(X, X**2)
    np.testing.assert_allclose(gp.predict(X, operator="[[d1, d2]]"), 0, atol=1e-9)
    with pytest.raises(ValueError, match=r"out of reach.*approach='artificial'"):
        ConstrainedGP("[[d1*d2], [d1^2]]").fit(X, X[:, 0])


def test_units_do_not_matter():
    law, _, n, solution = LAWS["stokes"]
    X = np.random.default_rng(0).uniform(0, 1, (n, 2))
    Y = truth(solution, X) + np.random.default_rng(1).normal(0, 0.01, (n, 3))
    plain = ConstrainedGP(law, noise_per_component=True).fit(X, Y).predict(X)
    scaled = ConstrainedGP("stokes", noise_per_component=True, fixed={"viscosity": 50}).fit(
        X / 1000 + 7, Y * [1, 1, 5e4]
    )
    np.testing.assert_allclose(scaled.predict(X / 1000 + 7) / [1, 1, 5e4], plain, atol=2e-3)
