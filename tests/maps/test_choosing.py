"""How a map chooses its model, and what it says of it."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RBFInterpolator

from constrained_gp import ConstrainedGP, FieldMap
from constrained_gp.gp.data.averaging import Cells
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.folds import choose_folds
from constrained_gp.maps.choosing.rule import best_average
from constrained_gp.maps.choosing.spline import Spline
from constrained_gp.maps.choosing.trials import Trial
from constrained_gp.maps.choosing.verdict import describe_map
from constrained_gp.maps.takes.readings import Readings
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take

RNG = np.random.default_rng(0)
X, POINTS, NOISE = RNG.uniform(0, 4, (90, 2)), RNG.uniform(0.3, 3.7, (300, 2)), RNG.normal(size=(90, 2))


def swirl(points):
    x, y = points.T
    return np.c_[np.sin(x) * np.sin(y), np.cos(x) * np.cos(y)]


def table(position, field, **more):
    variables = {"position": (("row", "axis"), position), "field": (("row", "component"), field)}
    return xr.Dataset(variables | {name: (("row", "component")[: each.ndim], each) for name, each in more.items()})


def error(mapped, scale=1.0):
    return np.sqrt(np.mean((mapped.model_.predict(POINTS * scale) - swirl(POINTS)) ** 2))


@pytest.mark.parametrize("n_inducing", [None, 80])
def test_a_screened_model_predicts_a_fold_as_a_fit_without_it_does(n_inducing):
    Y, folds = swirl(X) + 0.05 * NOISE, np.arange(90) % 3
    Y[4, 1] = np.nan
    gp = TrialGP("divergence-free", n_inducing=n_inducing).screened(Data(X, Y), Cells.single(90), folds)
    refit = ConstrainedGP("divergence-free", fixed=gp.hyperparameters_).fit(X[folds != 1], Y[folds != 1])
    np.testing.assert_allclose(gp.without(folds, 1).predict(X[1::3], True), refit.predict(X[1::3], True), atol=1e-3)


def test_the_folds_cover_all_rows_and_hold_out_whole_holes():
    points = RNG.uniform(0, 1, (2000, 2))
    takes = [Take("", Samples(points, points), np.arange(2000))]
    folds = choose_folds(takes, np.ones(2))
    assert np.bincount(folds.of(takes)).min() > 300
    assert 4 < 2000 / len(np.unique(folds.pieces_of(takes))) < 12


def test_only_what_the_folds_cannot_tell_from_the_best_is_averaged():
    first = RNG.normal(size=(500, 1))
    misses = [first, 1.01 * RNG.permutation(first), 1.03 * first, 1.5 * RNG.permutation(first)]
    trials = [Trial(None, None, None, Readings(0 * each, each, 1 + 0 * each)) for each in misses]
    assert set(best_average(trials, np.arange(500) // 5)) == set(trials[:2])


def test_an_average_obeys_the_law_and_is_saved_whole(tmp_path):
    data = Data(X, swirl(X) + 0.05 * NOISE)
    models = [TrialGP("divergence-free", kernel=name).fit_data(data) for name in ("smoothed_matern32", "matern72")]
    TrialGP.averaged(models).save(tmp_path / "gp.nc")
    average = ConstrainedGP.load(tmp_path / "gp.nc")
    for operator in (None, "[[-d2, d1]]"):
        means = [model.predict(POINTS, operator=operator) for model in models]
        np.testing.assert_allclose(average.predict(POINTS, operator=operator), np.mean(means, axis=0), atol=1e-8)
    assert np.abs(average.sample_y(POINTS[:9], 3, operator="[[d1, d2]]")).max() < 1e-9
    np.testing.assert_allclose(average.sample_y(POINTS[:3], 4000).mean(axis=2), average.predict(POINTS[:3]), atol=3e-3)


def test_a_stated_sd_is_a_hint():
    sds = np.where(np.arange(90) % 2, 0.03, 0.15)[:, None] * np.ones(2)
    mapped = FieldMap("divergence-free", kernel="squared_exponential", grid=3)
    mapped.fit(table(X, swirl(X) + sds * NOISE, noise_sd=sds / 5))
    assert mapped.model_.hyperparameters_["stated_noise_factor"] == pytest.approx(5, rel=0.25)
    assert error(mapped) < 0.03
    said = "\n".join(describe_map(mapped.grid()))
    assert "times the stated sds" in said and "thin-plate spline" in said and "`" not in said


def test_the_unit_of_one_axis_hardly_matters():
    Y = swirl(X) + 0.02 * NOISE
    scales = np.array([1.0, 1.0]), np.array([10.0, 1.0])
    plain, scaled = (error(FieldMap(approach="diagonal", grid=3).fit(table(X * each, Y)), each) for each in scales)
    assert scaled < 2 * plain


def test_the_lines_of_a_survey_get_offsets_and_are_held_out_whole(tmp_path):
    line = np.repeat(np.arange(16), 12)
    along, across = np.tile(np.linspace(0, 4, 12), 16), np.linspace(0, 4, 8)[line % 8]
    position, offsets = np.where(line[:, None] < 8, np.c_[along, across], np.c_[across, along]), RNG.normal(0, 0.3, 16)
    field = swirl(position)[:, :1] + offsets[line, None] + RNG.normal(0, 0.01, (192, 1))
    FieldMap(approach="diagonal", takes="line", grid=3).fit(table(position, field, line=line)).save(tmp_path / "map.nc")
    mapped = FieldMap.load(tmp_path / "map.nc")
    grid = mapped.grid()
    assert grid.held_out == "the takes" and "offsets" in json.loads(grid.members)[0]
    assert (grid["take_offset"].values[:, 0] - offsets).std() < 0.02
    assert (mapped.model_.predict(POINTS) - swirl(POINTS))[:, 0].std() < 0.03
    assert grid.held_out_rmse > 0.15  # a new line's own offset cannot be known
    assert mapped.predict(table(POINTS, swirl(POINTS)[:, :1] + 0.3)).coverage > 0.9


def test_two_takes_show_their_offset():
    field = swirl(X) + 0.01 * NOISE + np.where(np.arange(90) % 2, 0.2, -0.2)[:, None]
    mapped = FieldMap("divergence-free", kernel="squared_exponential", grid=3)
    mapped.fit(table(X[::2], field[::2]), table(X[1::2], field[1::2]))
    assert np.diff(mapped.grid()["take_offset"], axis=0) == pytest.approx(0.4, abs=0.01)
    assert (mapped.model_.predict(POINTS) - swirl(POINTS)).std(axis=0).max() < 0.01


@pytest.mark.parametrize("is_jet", [False, True])
def test_false_vectors_are_left_out_and_a_narrow_jet_is_not(is_jet, unchecked_map):
    position = np.mgrid[:25, :25].reshape(2, -1).T / 6
    field = swirl(position) + np.random.default_rng(1).normal(0, 0.01, position.shape)
    odd = np.arange(300, 306) if is_jet else np.arange(40, 625, 101)
    field[odd] += 2
    order = np.random.default_rng(2).permutation(625)
    grid = unchecked_map(table(position[order], field[order]), approach="diagonal", kernel="matern52", grid=3).grid()
    assert grid.n_outliers == (0 if is_jet else 6)
    if not is_jet:
        assert sorted(order[grid["outlier_row"] - 1]) == odd.tolist()
        np.testing.assert_array_equal(grid["outlier_position"], position[order[grid["outlier_row"] - 1]])


def test_the_spline_is_scipys_and_copes_with_dense_lines():
    sides, Y = np.array([4.0, 4.0]), swirl(X)
    expected = RBFInterpolator(X / 4, Y, smoothing=1e-3)(POINTS / 4)
    np.testing.assert_allclose(Spline(sides, 1e-3).predict(Samples(X, Y), POINTS), expected, atol=1e-9)
    lines = np.mgrid[0:4:2000j, 0:4:12j].reshape(2, -1).T
    np.testing.assert_allclose(Spline(sides, 0).predict(Samples(lines, swirl(lines)), POINTS), swirl(POINTS), atol=0.02)


def test_radial_speeds_need_no_law():
    beam = np.c_[np.cos(7 * X[:, 0]), np.sin(7 * X[:, 0])]
    radials = table(X, (swirl(X) * beam).sum(axis=1, keepdims=True) + 0.01 * NOISE[:, :1])
    mapped = FieldMap(approach="diagonal", kernel="squared_exponential", grid=3)
    assert error(mapped.fit(radials.assign(direction=(("row", "axis"), beam)))) < 0.05
