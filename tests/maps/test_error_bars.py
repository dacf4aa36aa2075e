"""A map's sds hold where the field is calm and where it is lively, and its figures are those of what it delivers."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp import ConstrainedGP, FieldMap
from constrained_gp.gp.fit.scale import LocalScale
from constrained_gp.maps.choosing.verdict import describe_map

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(position, field):
    return xr.Dataset({"position": (("row", "axis"), position), "field": (("row", "component"), field)})


def wake(points):
    """Eddies of many sizes, which grow twentyfold from left to right. It is divergence-free."""
    rng = np.random.default_rng(0)
    waves = rng.normal(size=(200, 2)) * rng.lognormal(1.5, 0.6, (200, 1))
    angles, sizes = points @ waves.T + rng.uniform(0, 7, 200), 1 / (4 + (waves**2).sum(axis=1))
    stream, slopes = np.sin(angles) @ sizes, (np.cos(angles) * sizes) @ waves
    return np.exp(points[:, :1] - 3) * np.c_[slopes[:, 1], -slopes[:, 0] - stream]


def measured(field, count, noise, seed=1):
    rng = np.random.default_rng(seed)
    position = rng.uniform(0, 3, (count, 2))
    return table(position, field(position) + rng.normal(0, noise, position.shape))


@pytest.fixture(scope="module")
def mapped():
    return FieldMap("divergence-free", kernel="matern52", grid=12).fit(measured(wake, 700, 0.001))


def test_the_intervals_hold_in_the_calm_and_in_the_lively_part(mapped):
    points = np.random.default_rng(2).uniform(0, 3, (3000, 2))
    found = mapped.predict(points)
    inside = (abs(found["mean"] - wake(points)) < 1.96 * found["sd"]).values
    calm, lively = points[:, 0] < 0.6, points[:, 0] > 2.4
    assert 0.9 < inside[calm].mean() < 0.99 and 0.9 < inside[lively].mean() < 0.99
    assert found["sd"][lively].mean() > 4 * found["sd"][calm].mean()
    assert mapped.grid().held_out_coverage == pytest.approx(0.94, abs=0.03)


def test_the_scale_reaches_all_that_a_map_gives(mapped, tmp_path):
    mapped.save(tmp_path / "map.nc")
    again = FieldMap.load(tmp_path / "map.nc")
    nodes = again.grid().stack(node=("x", "y")).isel(node=[14, 128]).transpose("node", ...)
    points = np.c_[nodes.x, nodes.y]
    data = measured(wake, 700, 0.001)
    plain = ConstrainedGP("divergence-free", kernel="matern52", constant=True, fixed=again.model_.hyperparameters_)
    plain.fit(data["position"].values, data["field"].values)
    found = again.predict(points)
    factors = found["sd"].values / plain.predict(points, True)[1]
    assert factors[0].max() < 0.5 and factors[1].min() > 1.5

    np.testing.assert_allclose(nodes["sd"], found["sd"], rtol=1e-4)
    np.testing.assert_allclose(ConstrainedGP.load(tmp_path / "map.nc").predict(points, True)[1], found["sd"])
    np.testing.assert_allclose(again.lookup()(points).sd, found["sd"], rtol=0.12)
    with_noise = factors * plain.predict(points, True, include_noise=True)[1]
    np.testing.assert_allclose(found["reading_sd"], with_noise, rtol=1e-3)
    np.testing.assert_allclose(again.model_.predict(points, True, include_noise=True)[1], with_noise, rtol=1e-3)
    vorticity = plain.predict(points, True, operator="[[-d2, d1]]")[1]
    np.testing.assert_allclose(again.predict(points, operator="vorticity")["sd"], factors[:, :1] * vorticity, rtol=1e-3)
    assert np.abs(again.model_.sample_y(points, 2, operator="[[d1, d2]]")).max() < 1e-9


def test_the_scale_is_a_continuous_root_mean_square():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1, (4000, 1))
    scale = LocalScale(points, (rng.normal(size=4000) * np.where(points[:, 0] < 0.5, 0.5, 3)) ** 2, np.ones(1))
    factors = scale.at(np.linspace(0, 1, 100_001)[:, None])
    assert [factors[:45_000].mean(), factors[55_000:].mean()] == pytest.approx([0.5 * 1.05, 3 * 1.05], rel=0.07)
    assert np.abs(np.diff(np.log(factors))).max() < 0.05


@pytest.mark.slow
def test_a_breach_on_a_large_scale_shows_in_the_printed_error():
    """Each neighbourhood can follow this source under the law, but one field cannot."""

    def spreading(points):
        return np.c_[np.sin(5 * points[:, 1]), np.cos(5 * points[:, 0])] + 0.3 * (points - 1.5)

    mapped = FieldMap("divergence-free", kernel="matern52", grid=3).fit(measured(spreading, 900, 0.1))
    grid, real = mapped.grid(), mapped.predict(measured(spreading, 1000, 0.1, seed=2))
    assert grid.held_out_rmse == pytest.approx(real.rmse, rel=0.15) and real.coverage > 0.9
    assert "The data break the law" in " ".join(describe_map(grid))
