import numpy as np
import pytest

from constrained_gp import ConstrainedGP, Observations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def spoilt(field, count, size, seed=0, share=0.05):
    """Points, clean values, the same with gross errors, and where those are."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, 3, (count, 2))
    clean, bad = field(X) + rng.normal(0, 0.01, X.shape), rng.permutation(count) < share * count
    angle = rng.uniform(0, 2 * np.pi, count)
    return X, clean, clean + size * bad[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]), bad


@pytest.mark.parametrize(
    ("count", "size", "share", "settings"),
    [
        (60, 1, 0.05, {}),
        (60, 1e7, 0.05, {"constant": True}),
        (60, 3, 0.15, {"kernel": "matern52"}),
        (60, 3, 0.05, {"approach": "relaxed"}),
        (100, 3, 0.05, {"approach": "diagonal"}),
        (60, 3, 0.05, {"n_inducing": 60}),
        (3000, 3, 0.05, {"n_inducing": 60, "fixed": {"length_scale": 1.5}}),
    ],
)
def test_gross_outliers_are_the_rows_flagged_and_do_no_harm(count, size, share, settings, swirl, error_of):
    X, clean, Y, bad = spoilt(swirl[0], count, size, share=share)
    gp = ConstrainedGP("divergence-free", outliers=True, **settings).fit(X, Y)
    np.testing.assert_array_equal(gp.outliers_, bad)
    assert error_of(gp) < 1.5 * error_of(ConstrainedGP("divergence-free", **settings).fit(X, clean))


def test_clean_data_give_the_plain_fit(swirl):
    _, X, Y = swirl
    gp = ConstrainedGP("divergence-free", outliers=True).fit(X, Y)
    assert gp.outliers_.shape == (40,) and not gp.outliers_.any()
    np.testing.assert_array_equal(gp.predict(X), ConstrainedGP("divergence-free").fit(X, Y).predict(X))


@pytest.mark.parametrize(("count", "settings"), [(60, {}), (3000, {"n_inducing": 60})])
def test_one_bad_vector_draws_a_warning_that_names_it(count, settings, swirl):
    X, Y, _, _ = spoilt(swirl[0], count, 0)
    Y[3] = np.nan
    Y[17] += [4, -3]
    with pytest.warns(UserWarning, match="Row 17 of Y.*outliers=True"):
        ConstrainedGP("divergence-free", **settings).fit(X, Y)


def test_rows_keep_their_numbers_past_gaps_copies_and_other_sets(swirl):
    field, X, Y = swirl
    Y[0], Y[5, 1], Y[5, 0], Y[9] = np.nan, np.nan, 9, [-5, 5]
    beam = np.random.default_rng(0).normal(size=(30, 2))
    radial = (field(X[:30] + 0.05) * beam).sum(axis=1) + np.random.default_rng(1).normal(0, 0.01, 30)
    radial[7] += 8
    radials = [Observations(X[:30] + 0.05, radial, weights=beam, noise_sd=np.full(30, 0.01))]
    gp = ConstrainedGP("divergence-free", outliers=True)
    with pytest.warns(UserWarning, match="repeat"), pytest.warns(UserWarning, match=r"Row 7 of observations\[0\].Y"):
        gp.fit(X[[*range(40), 9]], Y[[*range(40), 9]], observations=radials)
    assert np.flatnonzero(gp.outliers_).tolist() == [5, 9, 40]
    assert np.flatnonzero(gp.fit(observations=radials).outliers_).tolist() == [7]
