"""Every pair of features, on every solver: the field is found, the law holds, and samples and saving work."""

from itertools import combinations

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("iterative", "few_sources")]

COUNT, NOISE, STRAY = 70, 0.02, 5
SOLVERS = {"exact": {}, "inducing": {"n_inducing": 50}, "iterative": {"tiles": "auto"}}
FEATURES = [
    *("sources", "relaxed", "outliers", "symbol", "constant"),
    *("known noise", "missing", "basis", "slow noise", "weights", "integrals", "conditions"),
]
CURL = "[[d2, -d1]]"
RNG = np.random.default_rng(0)
X, NEW, WALL = RNG.uniform(0, 2, (COUNT, 2)), RNG.uniform(0.3, 1.7, (20, 2)), np.c_[[0.5, 1.0, 1.5], np.zeros(3)]
ERRORS, BASIS, ANGLES = RNG.normal(0, NOISE, (2, COUNT, 2)), RNG.normal(size=(COUNT, 2, 1)), RNG.uniform(0, 7, 20)


def potential(x):
    return np.sin(x[:, 0]) * np.cos(x[:, 1])


def field(x):
    return np.c_[np.cos(x[:, 0]) * np.cos(x[:, 1]), -np.sin(x[:, 0]) * np.sin(x[:, 1])]


def fitted(features, solver):
    Y, more = field(X) + ERRORS[0], {"observations": []}
    if "outliers" in features:
        Y[STRAY] += 2
    if "missing" in features:
        Y[::9, 0] = np.nan
    if "basis" in features:
        Y, more["basis"] = Y + 0.3 * BASIS[:, :, 0], BASIS
    if "known noise" in features:
        more["noise_sd"] = NOISE * np.linspace(0.8, 1.2, COUNT)
    if "slow noise" in features:
        more["time"] = np.arange(COUNT)
    if "weights" in features:
        beams = np.c_[np.cos(ANGLES), np.sin(ANGLES)]
        speeds = (beams * field(X[:20] / 2)).sum(axis=1) + ERRORS[1, :20, 0]
        more["observations"].append(Observations(X[:20] / 2, speeds, weights=beams, noise_sd=NOISE))
    if "integrals" in features:
        work = potential(X[4:8]) - potential(X[:4]) + ERRORS[1, :4, 1]
        more["observations"].append(LineIntegrals(X[:4], X[4:8], work, noise_sd=NOISE, n_nodes=8))
    if "conditions" in features:
        more["conditions"] = [Observations(WALL, np.zeros(3), operator="[[0, 1]]")]
    return ConstrainedGP(
        "[[d2, -a*d1]]" if "symbol" in features else CURL,
        kernel="sources" if "sources" in features else "squared_exponential",
        approach="relaxed" if "relaxed" in features else "constrained",
        outliers="outliers" in features,
        constant="constant" in features,
        **SOLVERS[solver],
    ).fit(X, Y, **more)


def check(features, solver, folder):
    gp = fitted(features, solver)
    # A sum of sources has no fast product, and needs none: its weights are few.
    assert gp.solver_.startswith("inducing" if solver == "iterative" and "sources" in features else solver)
    mean, sd = gp.predict(NEW, return_std=True)
    assert np.sqrt(np.mean((mean - field(NEW)) ** 2)) < 1.5 * NOISE
    assert np.mean(np.abs(mean - field(NEW)) < 3 * sd) > 0.8

    a = gp.hyperparameters_.get("a", 1)
    assert a == pytest.approx(1, abs=0.15)
    if "relaxed" not in features:
        assert np.abs(gp.predict(NEW, operator=f"[[d2, -{a:.12f}*d1]]")).max() < 1e-6
    if "outliers" in features:
        assert np.flatnonzero(gp.outliers_).tolist() == [STRAY]
    if "basis" in features:
        assert gp.coef_ == pytest.approx([0.3], abs=0.01)
    if "conditions" in features:
        assert np.abs(gp.predict(WALL)[:, 1]).max() < 1e-3
    np.testing.assert_allclose(gp.sample_y(NEW, 2000).std(axis=2), sd, rtol=0.15)
    gp.save(folder / "model.nc")
    np.testing.assert_allclose(ConstrainedGP.load(folder / "model.nc").predict(NEW, True), (mean, sd), atol=1e-6)


PAIRS = [
    pytest.param(pair, marks=[pytest.mark.long] * ("symbol" in pair and "constant" not in pair), id=" + ".join(pair))
    for pair in combinations(FEATURES, 2)
]


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("pair", PAIRS)
def test_a_pair(pair, solver, tmp_path):
    check(pair, solver, tmp_path)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("without", ["sources", "relaxed"])
def test_many_at_once(without, solver, tmp_path):
    check(set(FEATURES) - {without, "symbol"}, solver, tmp_path)


def test_sources_need_a_potential():
    with pytest.raises(ValueError, match="potential"):
        ConstrainedGP("heat", kernel="sources").fit(X, potential(X))
