"""Known noise, directions, copies of rows and dates."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from constrained_gp import ConstrainedGP, LineIntegrals, Observations, sensor_basis

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The data contradict noise_sd")
NEW = np.random.default_rng(9).uniform(0.5, 2.5, (15, 2))
SHAPE = {"field_sd": 1.0, "length_scale": 1.2}


@pytest.mark.parametrize("n_inducing", [None, 200])
@pytest.mark.parametrize("shape", [(40,), (40, 2)])
def test_known_noise_is_scikit_learns_alpha(shape, n_inducing, swirl):
    _, X, Y = swirl
    sd = np.random.default_rng(0).uniform(0.05, 0.5, shape)
    gp = ConstrainedGP(approach="diagonal", fixed=SHAPE, n_inducing=n_inducing)
    mean = gp.fit(X, Y, noise_sd=sd).predict(NEW)
    for k, own in enumerate(np.broadcast_to(sd.T, (2, 40))):
        other = GaussianProcessRegressor(RBF(1.2), alpha=own**2, optimizer=None).fit(X, Y[:, k])
        np.testing.assert_allclose(mean[:, k], other.predict(NEW), atol=1e-4)


def test_known_noise_beats_one_fitted_level(swirl, error_of):
    rng = np.random.default_rng(0)
    X, sd = rng.uniform(0, 3, (300, 2)), np.tile([0.01, 0.5], 150)
    Y = swirl[0](X) + sd[:, None] * rng.standard_normal(X.shape)
    known = ConstrainedGP("divergence-free").fit(X, Y, noise_sd=sd)
    assert error_of(known) < error_of(ConstrainedGP("divergence-free").fit(X, Y)) / 5
    as_set = ConstrainedGP("divergence-free").fit(observations=[Observations(X, Y, noise_sd=sd)])
    np.testing.assert_allclose(as_set.predict(NEW), known.predict(NEW))


def test_a_line_integral_with_a_huge_sd_counts_for_nothing(swirl):
    _, X, Y = swirl
    gp = ConstrainedGP("divergence-free", fixed=SHAPE | {"noise_sd": 0.1})
    both = gp.fit(X, Y, observations=[LineIntegrals(X[:2], X[2:4], [0.1, 3], noise_sd=[0.2, 1e6])]).predict(NEW)
    one = gp.fit(X, Y, observations=[LineIntegrals(X[:1], X[2:3], [0.1], noise_sd=0.2)]).predict(NEW)
    np.testing.assert_allclose(both, one, atol=1e-8)


@pytest.mark.parametrize(
    ("sd", "message"),
    [
        ([0.1, 0.2], r"noise_sd has shape \(2,\)"),
        (np.where(np.arange(40) == 3, -1, 1), r"noise_sd\[3, 0\] is -1"),
        (np.where(np.arange(40) == 3, np.nan, 1), r"noise_sd\[3, 0\] is nan"),
    ],
)
def test_a_wrong_noise_is_named(sd, message, swirl):
    with pytest.raises(ValueError, match=message):
        ConstrainedGP("divergence-free").fit(*swirl[1:], noise_sd=sd)


def test_two_radars_give_the_flow(swirl, error_of):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (120, 2))
    beam = X - np.tile([[-1, 0], [4, -1]], (60, 1))
    beam /= np.linalg.norm(beam, axis=1, keepdims=True)
    radials = Observations(X, (swirl[0](X) * beam).sum(axis=1) + rng.normal(0, 0.02, 120), weights=beam)
    gp = ConstrainedGP("divergence-free", constant=True).fit(observations=[radials])
    assert error_of(gp) < 0.02
    (_, sd), (_, noisy) = (gp.predict(NEW, True, include_noise=each) for each in (False, True))
    np.testing.assert_allclose(np.sqrt(noisy**2 - sd**2), 0.02, rtol=0.2)


def test_a_direction_is_an_operator_row(swirl):
    _, X, Y = swirl
    gp = ConstrainedGP("divergence-free", constant=True, rhs="[x1]", fixed=SHAPE | {"constant_sd": 1})
    weighted = Observations(X, Y[:, 0], "[[1, 0], [d2, 1]]", 0.3, weights=[2, -1])
    expected = gp.fit(observations=[Observations(X, Y[:, 0], "[[2 - d2, -1]]", 0.3)]).predict(NEW, True)
    np.testing.assert_allclose(gp.fit(observations=[weighted]).predict(NEW, True), expected, atol=1e-9)


def test_include_noise_takes_the_noise_of_the_set_that_measures_the_same(swirl):
    _, X, Y = swirl
    curl = Observations(X, -2 * np.sin(X[:, 0]) * np.cos(X[:, 1]), "[[-d2, d1]]", noise_sd=0.3)
    gp = ConstrainedGP("divergence-free").fit(observations=[curl, Observations(X, Y, noise_sd=[[0.1, 0.2]] * 40)])
    for operator, noise in ((None, [0.1, 0.2]), ("[[-d2, d1]]", [0.3])):
        (_, sd), (_, noisy) = (gp.predict(NEW, True, operator=operator, include_noise=each) for each in (False, True))
        np.testing.assert_allclose(np.sqrt(noisy**2 - sd**2), [noise] * 15)
    with pytest.raises(ValueError, match="no measurement of this operator"):
        gp.predict(NEW, True, operator="[[d1, 0]]", include_noise=True)


@pytest.mark.parametrize(
    "again",
    [
        lambda X, Y: {"X": np.vstack([X, X]), "Y": np.vstack([Y, Y])},
        lambda X, Y: {"X": np.vstack([X, X[:9], X[:4]]), "Y": np.vstack([Y, Y[:9], Y[:4]])},
        lambda X, Y: {"X": np.vstack([X, X.astype("f4")]), "Y": np.vstack([Y, Y.round(5)])},
        lambda X, Y: {"X": X, "Y": Y, "observations": [Observations(X[::-1], Y[::-1])]},
    ],
)
def test_copies_of_rows_count_once(again, swirl):
    _, X, Y = swirl
    Y[2, 0] = np.nan
    once = ConstrainedGP("divergence-free").fit(X, Y)
    with pytest.warns(UserWarning, match="repeat earlier rows"):
        twice = ConstrainedGP("divergence-free").fit(**again(X, Y))
    np.testing.assert_allclose(twice.predict(NEW, True), once.predict(NEW, True), atol=1e-5)


def test_a_coarse_sensors_equal_readings_all_count():
    gp = ConstrainedGP(approach="diagonal", fixed={"field_sd": 1e3, "length_scale": 1, "noise_sd": 1})
    assert gp.fit([[0.0]] * 4, [1, 1, 1, 2]).predict([[0.0]]).item() == pytest.approx(1.25)


SECONDS = 1_700_000_000 + 60 * np.arange(40)
STAMPS = SECONDS.astype("datetime64[s]")
SPELLINGS = {
    "minutes": (STAMPS - np.timedelta64(20, "s")).astype("datetime64[m]") + np.timedelta64(20, "s"),
    "nanoseconds": STAMPS.astype("datetime64[ns]"),
    "pandas": pd.Series(STAMPS),
    "time zone": pd.Series(STAMPS).dt.tz_localize("UTC").dt.tz_convert(datetime.timezone(datetime.timedelta(hours=2))),
    "python": STAMPS.tolist(),
    "durations": SECONDS.astype("timedelta64[s]").astype("timedelta64[ms]"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_are_seconds_however_they_are_spelt(spelling, swirl):
    _, X, Y = swirl
    time = SPELLINGS[spelling]
    gp = ConstrainedGP("divergence-free", fixed=SHAPE | {"noise_sd": 0.1, "slow_noise_sd": 0.1, "slow_noise_time": 90})
    np.testing.assert_allclose(gp.fit(X, Y, time=time).predict(NEW), gp.fit(X, Y, time=SECONDS).predict(NEW))

    gp = ConstrainedGP("[[d1, d2]]", per_axis=True, fixed=SHAPE | {"length_scale": [1, 600], "noise_sd": 0.1})
    frame, plain = pd.DataFrame({"x": X[:, 0], "t": time}), np.column_stack([X[:, 0], SECONDS])
    with pytest.warns(UserWarning, match="taken in seconds"):
        mean = gp.fit(frame, Y).predict(frame)
    np.testing.assert_allclose(mean, gp.fit(plain, Y).predict(plain))

    turning = Rotation.from_rotvec(np.outer(np.arange(40), [0, 0, 0.1])).as_quat(scalar_first=True)
    basis, expected = (sensor_basis(turning, ["delay"], typical_field=[1, 0, 0], time=each) for each in (time, SECONDS))
    np.testing.assert_allclose(basis, expected)


@pytest.mark.parametrize("wrap", [np.array, pd.Series, lambda stamps: list(pd.Series(stamps))])
def test_a_missing_date_is_refused(wrap, swirl):
    stamps = wrap(np.where(np.arange(40) == 6, np.datetime64("NaT", "s"), STAMPS))
    with pytest.raises(ValueError, match=r"time\[6\]"):
        ConstrainedGP("divergence-free").fit(*swirl[1:], time=stamps)
    with pytest.raises(ValueError, match=r"X\[6, 1\].*NaT"):
        ConstrainedGP("divergence-free").fit(pd.DataFrame({"x": swirl[1][:, 0], "t": stamps}), swirl[2])
