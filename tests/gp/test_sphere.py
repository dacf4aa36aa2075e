"""Tangent fields on the sphere."""

import numpy as np
import pytest

from constrained_gp import ConstrainedGP, LineIntegrals, Observations
from constrained_gp.errors import InputError

FIXED = {"field_sd": 3.0, "length_scale": 60.0, "noise_sd": 0.02}


def wind(X):
    """A Rossby–Haurwitz wave, and a rotation that blows across both poles."""
    east, c, s = np.radians(X[:, 0]), np.cos(np.radians(X[:, 1])), np.sin(np.radians(X[:, 1]))
    u = c + c**3 * (4 * s**2 - c**2) * np.cos(4 * east) + s * np.cos(east)
    return np.column_stack([u, -4 * c**3 * s * np.sin(4 * east) - np.sin(east)])


def gradient(X):
    return wind(X) @ [[0, -1], [1, 0]]


def sample(n=100, seed=0, field=wind):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.uniform(-180, 180, n), np.degrees(np.arcsin(rng.uniform(-1, 1, n)))])
    return X, field(X) + rng.normal(0, 0.02 * field(X).std(), field(X).shape)


POINTS = sample(200, seed=99)[0]


def error_of(gp, field=wind):
    return np.linalg.norm(gp.predict(POINTS) - field(POINTS)) / np.linalg.norm(field(POINTS))


def divergence(function, step=1e-3):
    """By finite differences, per degree of arc."""

    def flux(X):
        return function(X) * np.column_stack([np.ones(len(X)), np.cos(np.radians(X[:, 1]))])

    changes = sum((flux(POINTS + each) - flux(POINTS - each))[:, k] for k, each in enumerate(step * np.eye(2)))
    return changes / (2 * step * np.cos(np.radians(POINTS[:, 1])))


def test_a_global_wind_from_100_points(tmp_path):
    gp = ConstrainedGP("divergence-free", geometry="sphere").fit(*sample())
    mean, sd = gp.predict(POINTS, True)
    assert error_of(gp) < 0.04 and np.mean(np.abs(mean - wind(POINTS)) < 1.96 * sd) > 0.85
    assert np.abs(divergence(gp.predict)).max() < 1e-7
    assert np.abs(gp.sample_y(POINTS[:5], 2, operator="[[d1, d2]]")).max() < 1e-6
    north = (gp.predict_potential(POINTS + np.array([0, 1e-3])) - gp.predict_potential(POINTS)) / 1e-3
    assert -north[:, 0] == pytest.approx(mean[:, 0], abs=1e-3)
    gp.save(tmp_path / "model.nc")
    assert ConstrainedGP.load(tmp_path / "model.nc").predict(POINTS) == pytest.approx(mean)


@pytest.mark.parametrize("approach", ["constrained", "diagonal"])
def test_there_is_no_seam_and_a_pole_has_one_vector(approach):
    gp = ConstrainedGP("curl-free", geometry="sphere", approach=approach, fixed=FIXED).fit(*sample(40, field=gradient))
    for values in gp.predict([[-180, 20], [180, 20], [540, 20]], True):
        assert values == pytest.approx(values[[1, 2, 0]])
    at_pole, quarter_round, nearby = gp.predict([[10, 90], [100, 90], [10, 90 - 1e-6]])
    assert quarter_round == pytest.approx([at_pole[1], -at_pole[0]]) and nearby == pytest.approx(at_pole, abs=1e-5)
    assert gp.predict(POINTS, operator="[[d1, d2]]")[:, 0] == pytest.approx(divergence(gp.predict), abs=1e-6)
    curl = divergence(lambda X: gp.predict(X) @ [[0, -1], [1, 0]])
    assert gp.predict(POINTS, operator="[[-d2, d1]]")[:, 0] == pytest.approx(curl, abs=1e-6)
    assert (np.abs(curl).max() < 1e-7) == (approach == "constrained")


def test_components_along_a_beam_and_scalars():
    (X, Y), angle = sample(250), np.random.default_rng(1).uniform(0, 7, 250)
    beams = np.column_stack([np.cos(angle), np.sin(angle)])
    radials = Observations(X, (Y * beams).sum(axis=1), weights=beams)
    assert error_of(ConstrainedGP("[[d1, d2]]", geometry="sphere").fit(observations=[radials])) < 0.04

    def temperature(X):
        return 280 + wind(X)[:, :1] * np.cos(np.radians(X[:, 1:]))

    gp = ConstrainedGP(approach="diagonal", geometry="sphere", constant=True).fit(*sample(field=temperature))
    assert error_of(gp, temperature) < 0.1 / 280


@pytest.mark.slow
def test_the_relaxed_model_finds_the_divergent_share():
    def mixed(X):
        return wind(X) + 0.5 * gradient(X + np.array([30, 0]))

    gp = ConstrainedGP("divergence-free", geometry="sphere", approach="relaxed").fit(*sample(120, field=mixed))
    assert error_of(gp, mixed) < 0.06 and 0.1 < gp.violation_ < 0.3  # a fifth of the variance


@pytest.mark.slow
def test_the_solvers_for_large_data_agree_with_the_exact_one(iterative):
    data, options = sample(400), {"geometry": "sphere", "fixed": FIXED | {"noise_inflation": 1}}
    mean, sd = ConstrainedGP("divergence-free", **options).fit(*data).predict(POINTS, True)
    for solver, own in {"iterative": {"tiles": "auto"}, "inducing points": {"n_inducing": 200}}.items():
        gp = ConstrainedGP("divergence-free", **options, **own).fit(*data)
        assert gp.solver_ == solver and np.sqrt(np.mean(((gp.predict(POINTS) - mean) / sd) ** 2)) < 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"geometry": "globe"}, "no geometry"),
        ({"constraint": "[[d1, 2*d2]]"}, "is neither"),
        ({"constant": True}, "no constant vector"),
        ({"per_axis": True}, "per_axis cannot"),
        ({"rhs": 1}, "rhs cannot"),
        ({"G": "[[d1], [d2]]"}, "Leave G out"),
        ({"kernel": "sources"}, "sources cannot"),
    ],
)
def test_options_that_the_sphere_lacks_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ConstrainedGP("divergence-free", geometry="sphere").set_params(**options).fit(*sample(10))


def test_inputs_that_the_sphere_lacks_are_refused():
    gp, (X, Y) = ConstrainedGP("divergence-free", geometry="sphere", fixed=FIXED), sample(10)
    with pytest.raises(InputError, match="longitude and then latitude"):
        gp.fit(X[:, ::-1], Y)
    with pytest.raises(InputError, match="two columns"):
        gp.fit(X[:, [0, 1, 1]], Y)
    with pytest.raises(InputError, match="Line integrals"):
        gp.fit(X, Y, observations=[LineIntegrals(X, X / 2, Y[:, 0])])
    with pytest.raises(InputError, match="first derivatives at most"):
        gp.fit(X, Y).predict(X, operator="[[d1^2, 0]]")
