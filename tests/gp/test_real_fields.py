"""Two PIV fields, radar currents and wind, under the protocol of shared/fields/README.md."""

import io

import numpy as np
import pytest

from constrained_gp import ConstrainedGP

MODELS = {"constrained": "matern52", "diagonal": "matern32", "relaxed": "matern52"}


def kilometres(degrees):
    centre = degrees.mean(axis=0)
    return (degrees - centre) * 111.195 * [np.cos(np.radians(centre[1])), 1]


def fields(folder):
    soap = np.loadtxt(folder / "soap_film.vec", skiprows=1, delimiter=",")
    yield "soap_film", soap[soap[:, 4] > 0, :2], soap[soap[:, 4] > 0, 2:4]
    davis = np.loadtxt(io.StringIO((folder / "davis.txt").read_text().replace(",", ".")))
    yield "davis", *np.hsplit(davis[davis[:, 2:].any(axis=1)], 2)
    radar = np.loadtxt(folder / "radar_totals.tuv", skiprows=31, max_rows=1553, encoding="latin1")
    yield "radar_totals", kilometres(radar[radar[:, 10] <= 2, :2]), radar[radar[:, 10] <= 2, 2:4]
    wind = np.loadtxt(folder / "wind.csv", skiprows=1, delimiter=",", usecols=(1, 2, 4, 5))
    yield "wind", kilometres(wind[:, :2]), wind[:, 2:]


def split(X, kind, seed):
    rng, count = np.random.default_rng(seed), min(200, int(0.8 * len(X)))
    if kind == "random":
        order = rng.permutation(len(X))
        return order[:count], order[count : count + 500]
    cell = np.minimum((6 * (X - X.min(axis=0)) / np.ptp(X, axis=0)).astype(int), 5) @ [6, 1]
    held = np.isin(cell, rng.permutation(np.unique(cell))[: len(np.unique(cell)) // 5])
    return rng.permutation(np.flatnonzero(~held))[:count], rng.permutation(np.flatnonzero(held))[:500]


def scores(X, Y, kind, approach):
    """The mean RMSE, coverage and violation over three seeds."""
    found = []
    for train, test in (split(X, kind, seed) for seed in range(3)):
        gp = ConstrainedGP("divergence-free", approach=approach, kernel=MODELS[approach], constant=True)
        mean, sd = gp.fit(X[train], Y[train]).predict(X[test], True, include_noise=True)
        error = mean - Y[test]
        found.append([np.sqrt(np.mean(error**2)), np.mean(np.abs(error) < 1.96 * sd), getattr(gp, "violation_", 0)])
    return np.mean(found, axis=0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.long
def test_the_relaxed_model_is_as_good_as_the_better_of_the_other_two(shared):
    ratios, coverages = [], []
    for name, X, Y in fields(shared / "fields"):
        for kind in ("random", "blocked"):
            constrained, diagonal, relaxed = (scores(X, Y, kind, approach) for approach in MODELS)
            print(name, kind, *(f"{figure:.3g}" for figure in (constrained[0], diagonal[0], *relaxed)))
            ratios.append(relaxed[0] / min(constrained[0], diagonal[0]))
            coverages.append(relaxed[1])
    print(f"ratio {np.mean(ratios):.3f}, at most {max(ratios):.3f}; coverage {np.mean(coverages):.3f}")
    assert np.mean(ratios) <= 1 and max(ratios) < 1.1 and np.mean(coverages) >= 0.9
