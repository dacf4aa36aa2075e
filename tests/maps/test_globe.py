"""Maps of areas that are too wide for a plane, and of laws whose coefficients vary."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp import FieldMap

pytestmark = pytest.mark.slow


def wind(X):
    """A rotation about a tilted axis. Its vorticity is 40 (sin φ − cos φ cos λ) m/s over the Earth's radius."""
    east, north = np.radians(X.T)
    return 20 * np.column_stack([np.cos(north) + np.sin(north) * np.cos(east), -np.sin(east)])


def written(path, X, Y, header="lon,lat,u (m/s),v (m/s)"):
    noise = np.random.default_rng(1).normal(0, 0.02 * Y.std(), Y.shape)
    np.savetxt(path, np.column_stack([X, Y + noise]), delimiter=",", header=header, comments="")
    return path


def spread(n, longitudes=(0, 360), seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.uniform(*longitudes, n), np.degrees(np.arcsin(rng.uniform(-1, 1, n)))])


def test_a_global_wind_obeys_its_law(cli, tmp_path):
    X, points = spread(60), spread(50, seed=2)
    path, out = written(tmp_path / "wind.csv", X, wind(X)), tmp_path / "wind.nc"
    result = cli("map", path, "--constraint", "divergence-free", "--kernel", "matern72", "--grid", 37, "-o", out)
    assert result.exit_code == 0 and "Geometry: the sphere" in result.stdout
    assert "break the law" not in result.output and "distorts" not in result.output
    assert out.with_suffix(".png").stat().st_size

    grid, found = xr.load_dataset(out), FieldMap.load(out)
    assert [grid[name].values[[0, -1]].tolist() for name in "xy"] == [[-180, 180], [-90, 90]]
    nodes = np.column_stack([grid["longitude"].values.ravel(), grid["latitude"].values.ravel()])
    assert np.abs(grid["mean"].values.reshape(2, -1).T - wind(nodes)).max() < 0.5
    assert found.predict(points)["mean"].values == pytest.approx(wind(points), abs=0.5)
    assert found.predict(written(tmp_path / "new.csv", points, wind(points))).attrs["rmse"] < 0.5
    at = found.lookup()(points)
    assert at.inside.all() and at.mean == pytest.approx(wind(points), abs=0.5)
    east, north = np.radians(points.T)
    vorticity = found.predict(points, operator="vorticity")["mean"]
    assert vorticity.attrs["units"] == "m/s/km"
    assert vorticity.values[:, 0] * 6371 == pytest.approx(40 * (np.sin(north) - np.cos(north) * np.cos(east)), abs=2)
    for suffix in ("csv", "html", "vti"):
        assert cli("export", out, "-o", tmp_path / f"exported.{suffix}").exit_code == 0


def test_an_ocean_stays_in_one_piece_across_the_date_line(tmp_path):
    X = spread(40, (130, 280))
    level = 1000 + np.sin(np.radians(X[:, 1:]))
    path = written(tmp_path / "sea.csv", (X + 180) % 360 - 180, level, "lon,lat,pressure (hPa)")
    grid = FieldMap(approach="diagonal", kernel="squared_exponential", grid=20).fit(path).grid()
    assert grid["x"].values[[0, -1]] == pytest.approx([X[:, 0].min(), X[:, 0].max()])
    assert grid["mean"].values[0] == pytest.approx(1000 + np.sin(np.radians(grid["latitude"].values)), abs=0.1)


def test_a_law_that_the_sphere_lacks_stays_on_the_plane_and_is_not_judged(cli, tmp_path):
    X = spread(40)
    path = written(tmp_path / "wind.csv", X, wind(X))
    options = "--constraint", "[[d1, 2*d2]]", "--kernel", "squared_exponential", "--grid", 10
    result = cli("map", path, *options, "-o", tmp_path / "wind.nc")
    assert "a plane distorts the Earth" in result.output and "break the law" not in result.output


def test_a_map_of_an_axisymmetric_flow(tmp_path):
    r, z = np.random.default_rng(0).uniform([0, -1], [2, 1], (40, 2)).T
    flow = np.exp(-(r**2) - z**2)[:, None] * np.column_stack([2 * r * z, 2 - 2 * r**2])
    path = written(tmp_path / "jet.csv", np.column_stack([r, z]), flow, "x,y,u,v")
    grid = FieldMap("[[d1 + 1/x1, d2]]", kernel="squared_exponential", grid=10).fit(path).grid()
    assert grid.attrs["vector"] and grid.attrs["held_out_rmse"] < grid.attrs["held_out_rmse_of_diagonal"]
