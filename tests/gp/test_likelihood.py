import numpy as np
import pytest
from scipy.stats import multivariate_normal

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.search.likelihood import decoupled, nll_and_gradient, profiled
from constrained_gp.gp.search.scales import scaled_parameters
from constrained_gp.gp.search.space import Space

RNG = np.random.default_rng(0)
X, Y, BASIS, TIME = RNG.uniform(0, 2, (9, 3)), RNG.normal(size=(9, 3)), RNG.normal(size=(9, 3, 2)), RNG.random(9)
HOLES = np.where(RNG.random(Y.shape) < 0.2, np.nan, Y)
OTHERS = [Observations(X[:4] + 0.1, Y[:4, :1], "[[d3, 1, 0]]"), LineIntegrals(X[:3], X[3:6], Y[:3, 0], n_nodes=5)]

CASES = {
    "squared exponential": (ConstrainedGP("curl-free", constant=True), Data(X, Y)),
    "matern32": (ConstrainedGP("divergence-free", kernel="matern32", per_axis=True), Data(X, HOLES)),
    "matern52": (ConstrainedGP("curl-free", kernel="matern52"), Data(X, Y, observations=OTHERS)),
    "matern72": (ConstrainedGP("[[d1, d2, d3^3]]", kernel="matern72", per_axis=True), Data(X, Y)),
    "smoothed and sheared": (
        ConstrainedGP("divergence-free", approach="relaxed", kernel="smoothed_matern32", per_axis="oblique"),
        Data(X, HOLES, observations=OTHERS),
    ),
    "stated sds, in groups": (
        ConstrainedGP("curl-free", kernel="matern32", per_axis="oblique", constant=True),
        Data(X, HOLES, stated_sd=np.abs(Y)),
    ),
    "rational": (ConstrainedGP("curl-free", kernel="rational_quadratic", noise_per_component=True), Data(X, HOLES)),
    "harmonic": (ConstrainedGP("curl-free", kernel="harmonic", up="-x", constant=True), Data(X, HOLES, BASIS, TIME)),
    "slow noise by component": (ConstrainedGP("curl-free", noise_per_component=True), Data(X, HOLES, time=TIME)),
    "formula": (ConstrainedGP("curl-free", kernel="exp(-a*(x1^2-y1^2)^2-((x2-y2)^2+(x3-y3)^2)/b)"), Data(X, Y)),
    "diagonal": (ConstrainedGP(approach="diagonal", constant=True), Data(X, Y, time=TIME)),
    "relaxed": (ConstrainedGP("curl-free", approach="relaxed", per_axis=True), Data(X, HOLES, observations=OTHERS)),
    "relaxed harmonic": (ConstrainedGP("[[d1, d2, 0]]", approach="relaxed", kernel="harmonic"), Data(X, Y)),
    "conditions": (
        ConstrainedGP("curl-free", approach="relaxed", kernel="rational_quadratic", constant=True),
        Data(X, HOLES, BASIS, TIME, conditions=[*OTHERS, Observations(X[:3] + 0.5, Y[:3, 0], weights=Y[3:6])]),
    ),
    "artificial": (ConstrainedGP("curl-free", approach="artificial", artificial_points=4, constant=True), Data(X, Y)),
}
KNOWN_NOISE = (
    ConstrainedGP("curl-free", constant=True),
    Data(X, HOLES, time=TIME, noise_sd=np.abs(Y), observations=[Observations(X + 0.2, Y[:, 0], weights=Y)]),
)


@pytest.mark.parametrize("case", [*CASES, "known noise"])
def test_gradient_matches_finite_differences(case):
    settings, data = CASES.get(case, KNOWN_NOISE)
    _, problem = pose_problem(settings, data)
    space = Space(scaled_parameters(problem, settings.noise_per_component), {}, {}, {})
    t = space.starts[0] + np.random.default_rng(1).uniform(0, 0.5, len(space.lower))
    problem = decoupled(problem, 1)

    def nll(t):
        return nll_and_gradient(problem, space.values(t))[0]

    expected = [(nll(t + step) - nll(t - step)) / 2e-5 for step in 1e-5 * np.eye(len(t))]
    np.testing.assert_allclose(
        space.pack(nll_and_gradient(problem, space.values(t))[1]), expected, rtol=1e-5, atol=1e-6
    )


@pytest.mark.parametrize("case", CASES)
def test_profiling_finds_the_best_common_level_of_all_sds(case):
    settings, data = CASES[case]
    _, problem = pose_problem(settings, data)
    space = Space(scaled_parameters(problem, settings.noise_per_component), {}, {}, {})
    problem, t = decoupled(problem, 1), space.starts[0]
    nll, gradient, shift = profiled([problem], space.values(t), (-9, 9))
    expected_nll, expected = nll_and_gradient(problem, space.values(t + shift * space.amplitudes))
    assert nll == pytest.approx(expected_nll)
    np.testing.assert_allclose(space.pack(gradient), space.pack(expected), atol=1e-6)
    assert space.pack(expected) @ space.amplitudes == pytest.approx(0, abs=1e-6)


def test_nll_is_the_gaussian_density_and_independent_components_share_one_matrix():
    values = {"field_sd": 1.2, "length_scale": 0.7, "constant_sd": 2.0, "noise_sd": 0.3}
    values |= {"slow_noise_sd": 0.2, "slow_noise_time": 0.1}
    one = 1.2**2 * np.exp(-((X[:, None] - X) ** 2).sum(-1) / (2 * 0.7**2)) + 4 + 0.09 * np.eye(9)
    one += 0.04 * np.exp(-np.abs(TIME[:, None] - TIME) / 0.1)
    expected = -multivariate_normal(cov=one).logpdf(Y.T).sum()

    _, problem = pose_problem(*CASES["diagonal"])
    small = decoupled(problem, 1)
    assert small.probes[0].size == 9
    for each in (problem, small):
        assert nll_and_gradient(each, {k: np.array([v]) for k, v in values.items()})[0] == pytest.approx(expected)


@pytest.mark.parametrize(("length", "noise"), [(1.0, 0.05), (0.12, 0.3)])
def test_the_subset_start_reaches_the_maximum_that_the_truth_leads_to(length, noise):
    rng = np.random.default_rng(3)
    points = rng.uniform(0, 4, (350, 2))
    truth = {"field_sd": 1.0, "length_scale": length}
    draw = ConstrainedGP("divergence-free", fixed=truth).sample_y(points)[..., 0]
    draw += noise * rng.standard_normal(draw.shape)
    fitted = ConstrainedGP("divergence-free").fit(points, draw)
    assert fitted.nll_ < ConstrainedGP("divergence-free", fixed=truth | {"noise_sd": noise}).fit(points, draw).nll_
    assert fitted.hyperparameters_["length_scale"] == pytest.approx(length, rel=0.15)
