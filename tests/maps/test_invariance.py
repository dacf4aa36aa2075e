"""Units, the origin and the order of the rows are conventions, so no result may depend on them."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp import ConstrainedGP, FieldMap
from constrained_gp.sensors.generate import true_field

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UTM = np.array([512_345.0, 6_234_567.0, 0.0])
MAGNET = {"dipoles": [{"position": [0.3, 0.2, 0.45], "moment": [0.5, 1, 2]}]}


def walk(count):
    """A path past a magnet, and places to predict."""
    rng, time = np.random.default_rng(0), np.linspace(0, 40, count)
    X = np.c_[np.sin(1.1 * time), np.sin(0.37 * time + 1), 1 + 0.15 * np.sin(0.83 * time)]
    return X, true_field(X, MAGNET) + rng.normal(0, 0.3, X.shape), rng.uniform([-1, -1, 0.9], [1, 1, 1.1], (40, 3))


def assert_invariant(mean_and_sd, count):
    X, Y, points = walk(count)
    order = np.random.default_rng(1).permutation(count)
    mean, sd = mean_and_sd(X, Y, points)
    other_mean, other_sd = mean_and_sd(1000 * X[order] + UTM, 1e-6 * Y[order], 1000 * points + UTM)
    assert np.sqrt(np.mean((mean - true_field(points, MAGNET)) ** 2)) < Y.std(axis=0).mean()
    np.testing.assert_array_less(np.abs(1e6 * other_mean - mean), 0.05 * sd)
    np.testing.assert_allclose(1e6 * other_sd, sd, rtol=0.02)


@pytest.mark.parametrize(
    ("count", "settings"),
    [
        (100, {}),
        (100, {"kernel": "harmonic"}),
        (100, {"approach": "relaxed", "kernel": "matern52"}),
        (150, {"kernel": "sources"}),
        (700, {"kernel": "matern52", "n_inducing": 100}),
    ],
    ids=str,
)
def test_fit(count, settings, few_sources):
    def mean_and_sd(X, Y, points):
        return ConstrainedGP("curl-free", constant=True, **settings).fit(X, Y).predict(points, return_std=True)

    assert_invariant(mean_and_sd, count)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "kernel"), [(150, None), pytest.param(1000, "sources", marks=pytest.mark.long)])
def test_map(count, kernel):
    def mean_and_sd(X, Y, points):
        table = xr.Dataset({"position": (("row", "axis"), X), "field": (("row", "component"), Y)})
        found = FieldMap("curl-free", kernel=kernel, grid=3).fit(table).predict(points)
        return found["mean"].values, found["sd"].values

    assert_invariant(mean_and_sd, count)


def test_takes_and_their_rows_in_any_order_give_the_same_map(unchecked_map):
    X, Y, points = walk(240)
    rows = xr.Dataset({"position": (("row", "axis"), X), "field": (("row", "component"), Y)})
    takes = [rows.isel(row=slice(k, None, 3)) for k in range(3)]
    shuffled = [takes[k].isel(row=np.random.default_rng(k).permutation(80)) for k in (2, 0, 1)]
    maps = [unchecked_map(each, constraint="curl-free", kernel="matern52", grid=3) for each in (takes, shuffled)]
    xr.testing.assert_allclose(*(each.predict(points) for each in maps), rtol=1e-9)
    assert maps[0].grid().held_out_rmse == maps[1].grid().held_out_rmse


@pytest.mark.slow
@pytest.mark.long
def test_the_sources_follow_the_data_and_not_the_room():
    """The same walk past a magnet, and then with quiet corridors that make the room ten times as wide."""
    X, Y, points = walk(500)
    rng = np.random.default_rng(2)
    far = np.c_[rng.uniform(-10, 10, (300, 2)), rng.uniform(0.85, 1.15, 300)]
    wide = np.vstack([X, far]), np.vstack([Y, true_field(far, MAGNET) + rng.normal(0, 0.3, far.shape)])
    small, large = (
        np.std(ConstrainedGP("curl-free", kernel="sources", constant=True).fit(*data).predict(points) - truth)
        for data in [(X, Y), wide]
        for truth in [true_field(points, MAGNET)]
    )
    assert small < 0.15 and large < 0.24  # the noise sd is 0.3
