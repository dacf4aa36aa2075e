"""Maps from Python give what the commands give."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp import ConstrainedGP, FieldMap, read_field

LAW = "divergence-free"
POINTS = np.array([[1.0, 2.0], [2.5, 0.5]])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("flow") / "flow.csv"
    x, y = rng.uniform(0, 3, (2, 60))
    table = np.c_[x, y, np.c_[np.sin(y), np.cos(x)] + rng.normal(0, 0.01, (60, 2))]
    np.savetxt(path, table, delimiter=",", header="x (mm),y (mm),u (m/s),v (m/s)", comments="")
    return path


@pytest.fixture(scope="module")
def mapped(path):
    return FieldMap(LAW, grid=8).fit(read_field(path))


def test_the_commands_write_the_same(path, mapped, cli, tmp_path):
    samples, grid, prediction = (tmp_path / f"{name}.nc" for name in ("samples", "map", "prediction"))
    assert cli("read", path, "--as", "field", "-o", samples).exit_code == 0
    assert cli("map", path, "-o", grid, "--constraint", LAW, "--grid", 8).exit_code == 0
    assert cli("predict", grid, path, "-o", prediction).exit_code == 0
    xr.testing.assert_equal(read_field(path), xr.load_dataset(samples))
    xr.testing.assert_allclose(mapped.grid(), xr.load_dataset(grid))
    xr.testing.assert_allclose(mapped.predict(path), xr.load_dataset(prediction))
    assert mapped.grid().held_out_rmse == pytest.approx(xr.load_dataset(grid).held_out_rmse)


def test_points_are_an_array_a_path_or_a_dataset(path, mapped):
    found = mapped.predict(POINTS)
    np.testing.assert_allclose(found["mean"], np.c_[np.sin(POINTS[:, 1]), np.cos(POINTS[:, 0])], atol=0.03)
    assert found["mean"].units == mapped.grid()["mean"].units
    assert type(mapped.model_) is ConstrainedGP
    np.testing.assert_allclose(mapped.model_.predict(POINTS, return_std=True), [found["mean"], found["sd"]])
    xr.testing.assert_allclose(mapped.predict(read_field(path)), mapped.predict(str(path)))


def test_a_saved_map_loads_whole(path, mapped, tmp_path):
    mapped.save(tmp_path / "map.nc")
    loaded = FieldMap.load(tmp_path / "map.nc")
    xr.testing.assert_allclose(loaded.predict(path), mapped.predict(path))
    assert loaded.predict(path).coverage == mapped.predict(path).coverage
    loaded.save(tmp_path / "again.nc")
    xr.testing.assert_identical(FieldMap.load(tmp_path / "again.nc").grid(), loaded.grid())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda path, mapped: FieldMap(LAW).predict(POINTS), "not fitted"),
        (lambda path, mapped: FieldMap(LAW).fit(POINTS, POINTS), "use ConstrainedGP"),
        (lambda path, mapped: FieldMap(LAW).fit(xr.Dataset()), "numeric variable 'position'"),
        (lambda path, mapped: FieldMap(LAW, approach="bset").fit(path), "best"),
        (lambda path, mapped: FieldMap().fit(path), "its law is unknown"),
        (lambda path, mapped: mapped.predict([[1.0, 2.0, 3.0]]), "2"),
    ],
)
def test_mistakes_are_named(path, mapped, call, message):
    with pytest.raises(ValueError, match=message):
        call(path, mapped)
