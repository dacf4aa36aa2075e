"""Tiles, on fields whose truth is known."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.gp.solvers.tiles import blend
from constrained_gp.gp.solvers.tiles.layout import Layout, storeys
from constrained_gp.sensors.generate import true_field


def flow(X):
    x, y = X.T
    return np.c_[2 + np.sin(x) * np.sin(y) + 0.02 * y, np.cos(x) * np.cos(y)]


def sample(n=2500, seed=0, box=(24, 12)):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, box, (n, 2))
    return X, flow(X) + rng.normal(0, 0.05, X.shape)


def slopes(predict, points, step=1e-5):
    """(axis, n, component)"""
    return np.array([(predict(points + e) - predict(points - e)) / (2 * step) for e in step * np.eye(points.shape[1])])


@pytest.fixture(scope="module")
def tiled():
    return ConstrainedGP("divergence-free", constant=True, tiles=8).fit(*sample())


def test_the_mean_is_accurate_and_lawful_across_seams_and_beyond(tiled):
    inside = sample(1000, seed=1)[0]
    mean, sd = tiled.predict(inside, return_std=True)
    assert np.sqrt(np.mean((mean - flow(inside)) ** 2)) < 0.025
    assert np.mean(np.abs(mean - flow(inside)) < 1.96 * sd) > 0.9

    anywhere = np.random.default_rng(2).uniform(-15, 40, (600, 2))
    first = slopes(tiled.predict, anywhere)
    np.testing.assert_allclose(first[0, :, 0] + first[1, :, 1], 0, atol=1e-5)
    vorticity = tiled.predict(anywhere, operator="[[-d2, d1]]")
    np.testing.assert_allclose(vorticity[:, 0], first[0, :, 1] - first[1, :, 0], atol=1e-5)
    by_potential = slopes(tiled.predict_potential, anywhere)[:, :, 0]
    sign = 1 if tiled.G_[0][0] == "d2" else -1
    np.testing.assert_allclose(sign * np.c_[by_potential[1], -by_potential[0]], tiled.predict(anywhere), atol=1e-4)

    far, far_sd = tiled.predict([[500, 500]], return_std=True)
    np.testing.assert_allclose(far[0], tiled.constant_)
    assert (far_sd > 0.4).all()


def test_a_saved_model_fits_nothing_and_touches_only_the_tiles_it_needs(tiled, tmp_path, monkeypatch):
    tiled.save(tmp_path / "tiled.nc")
    monkeypatch.setattr("constrained_gp.gp.solvers.tiles.solver.fit_tile", None)
    touched, restore = [], blend.mean_posterior
    monkeypatch.setattr(blend, "mean_posterior", lambda *given: touched.append(1) or restore(*given))
    loaded, points = ConstrainedGP.load(tmp_path / "tiled.nc"), np.array([[1.0, 1.0], [2.0, 1.5]])
    found = loaded.predict(points, return_std=True)
    assert len(touched) == 1 and loaded.tiles == 8
    np.testing.assert_array_equal(found, tiled.predict(points, return_std=True))


def test_the_number_of_cores_changes_nothing(tiled, monkeypatch):
    monkeypatch.setattr("constrained_gp.parallel._FEW", 1000)
    alone, points = ConstrainedGP("divergence-free", constant=True, tiles=8).fit(*sample()), sample(50, seed=1)[0]
    np.testing.assert_array_equal(alone.predict(points), tiled.predict(points))


def test_what_does_not_hold_is_refused(tiled):
    X, Y = sample(50)
    for call in (lambda: tiled.sample_y(X), lambda: tiled.predict(X, return_cov=True)):
        with pytest.raises(ValueError, match="no covariance between points"):
            call()
    assert tiled.predict_line_integrals([[0, 1]], [[20, 1]], n_nodes=200)[0] == pytest.approx(
        20 * 2.02 + (1 - np.cos(20)) * np.sin(1), abs=0.15
    )
    cube, model = np.random.default_rng(0).uniform(size=(50, 3)), ConstrainedGP("divergence-free", tiles="auto")
    with pytest.raises(ValueError, match="open by a whole function"):
        model.fit(cube, cube)
    with pytest.raises(ValueError, match="conditions"):
        model.fit(X, Y, conditions=[Observations(X[:2], Y[:2])])
    with pytest.raises(ValueError, match="line integrals"):
        model.fit(X, Y, observations=[LineIntegrals([[0, 0]], [[1, 1]], [1.0])])
    for tiles in (0, -1, "all", True):
        with pytest.raises(ValueError, match="the side of a tile"):
            model.set_params(tiles=tiles).fit(X, Y)


@pytest.mark.parametrize("approach", ["diagonal", "relaxed"])
def test_other_approaches_blend_the_field(approach):
    X, Y = sample(500, box=(10, 4))
    Y[::7, 0] = np.nan
    gp = ConstrainedGP("divergence-free", approach=approach, constant=True, tiles=5).fit(X, Y)
    assert np.sqrt(np.mean((gp.predict(X) - flow(X)) ** 2)) < 0.03
    assert approach == "diagonal" or gp.violation_ < 0.01


def test_a_second_order_potential_is_matched_up_to_a_plane():
    X = np.random.default_rng(0).uniform(0, [12, 4], (500, 2))
    x, y = X.T
    stress = np.c_[1 - np.sin(x) * np.sin(y), 2 - np.sin(x) * np.sin(y), -np.cos(x) * np.cos(y)]
    noisy = stress + np.random.default_rng(1).normal(0, 0.02, stress.shape)
    gp = ConstrainedGP("stress-equilibrium", constant=True, tiles=4).fit(X, noisy)
    assert np.sqrt(np.mean((gp.predict(X) - stress) ** 2)) < 0.02
    first = slopes(gp.predict, X, 1e-4)
    np.testing.assert_allclose(first[0, :, 0] + first[1, :, 2], 0, atol=1e-4)


def test_all_tiles_share_the_basis():
    X, Y = sample(900, box=(16, 4))
    basis = np.random.default_rng(3).normal(size=(900, 2, 2))
    basis[X[:, 0] > 3, :, 1] = 0  # seen by one tile alone
    gp = ConstrainedGP("divergence-free", constant=True, tiles=4).fit(X, Y + basis @ [0.5, -0.3], basis=basis)
    assert (np.abs(gp.coef_ - [0.5, -0.3]) < 3 * gp.coef_sd_).all() and (gp.coef_sd_ < 0.005).all()
    assert np.sqrt(np.mean((gp.predict(X) - flow(X)) ** 2)) < 0.025


def test_two_storeys_and_a_corridor_choose_their_own_tiles():
    rng = np.random.default_rng(0)
    dipoles = [
        {
            "position": [x + rng.uniform(), rng.uniform(-1, 2), z - rng.uniform(0.7, 1)],
            "moment": rng.normal(0, 20, 3).tolist(),
        }
        for x in np.arange(-1, 21, 0.4).tolist()
        for z in (0, 3)
    ]
    X = np.c_[rng.uniform(0, [20, 1], (3000, 2)), 3 * rng.integers(2, size=3000) + rng.normal(0, 0.02, 3000)]
    truth = true_field(X, {"dipoles": dipoles})
    gp = ConstrainedGP("curl-free", kernel="harmonic", constant=True, tiles="auto")
    gp.fit(X[200:], truth[200:] + rng.normal(0, 0.3, (2800, 3)))
    assert np.sqrt(np.mean((gp.predict(X[:200]) - truth[:200]) ** 2)) < 0.15
    with pytest.raises(ValueError, match="beyond the source plane"):
        gp.predict([[5, 0.5, 1.9]])


def test_weights_sum_to_one_and_tiles_follow_the_data():
    turn = np.random.default_rng(0).uniform(0, 2 * np.pi, 5000)
    ring = 50 * np.c_[np.cos(turn), np.sin(turn)]
    layout, total = Layout.of(ring, np.array([4.0, 4.0])), np.zeros(5000)
    for tile, rows in layout.touched(ring):
        total[rows] += layout.weights(tile, ring[rows], 0).prod(axis=0)[0]
    np.testing.assert_allclose(total, 1)
    assert len(layout) < 120 and not layout.touched(np.zeros((1, 2)))


def test_storeys_are_found_despite_stairs():
    rng = np.random.default_rng(0)
    heights = np.concatenate([rng.normal(z, 0.1, 1000) for z in (1, 4, 7)] + [rng.uniform(1, 7, 60)])
    np.testing.assert_allclose(np.mean(storeys(heights), axis=1), [2.5, 5.5], atol=0.3)
    assert storeys(rng.uniform(0, 2, 1000)) == storeys(np.zeros(9)) == storeys(rng.normal(size=1000)) == []


@pytest.mark.parametrize("box", [(24, 12), pytest.param((400, 2), marks=[pytest.mark.slow, pytest.mark.long])])
def test_too_few_inducing_points_draw_a_warning(box):
    with pytest.warns(UserWarning, match='too few for the area.*tiles="auto"'):
        ConstrainedGP("divergence-free", constant=True, n_inducing=20).fit(*sample(box=box))


def test_a_tile_with_a_far_stronger_field_than_the_rest_is_not_taken_for_noise():
    def field(X):
        dx, dy = (X - [18.5, 1.5]).T
        vortex = 100 * np.exp(-4 * (dx**2 + dy**2))[:, None] * np.c_[-dy, dx]
        return vortex + 0.3 * np.c_[np.sin(X[:, 1]), np.cos(X[:, 0])]

    rng = np.random.default_rng(0)
    X, near = rng.uniform(0, [20, 3], (2000, 2)), rng.uniform([17.5, 0.5], [19.5, 2.5], (200, 2))
    gp = ConstrainedGP("divergence-free", tiles=4).fit(X, field(X) + rng.normal(0, 0.05, X.shape))
    assert np.sqrt(np.mean((gp.predict(near) - field(near)) ** 2)) < 0.02 * field(near).std()
