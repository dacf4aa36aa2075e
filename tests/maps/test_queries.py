"""What a fitted map is asked: a fast lookup, operators, several inputs, and how long its errors stay alike."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator, make_interp_spline
from scipy.signal import lfilter

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.output import lookup
from constrained_gp.maps.output.operators import quantity_of
from constrained_gp.maps.output.spline_table import SplineTable, nodes_of, tabulated
from constrained_gp.maps.output.successive import error_correlation

POINTS = np.random.default_rng(1).uniform(0.3, 2.7, (200, 2))


def flow(X):
    return np.c_[np.sin(X[:, 1]), np.cos(X[:, 0])]


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def fitted(path, law, kernel="squared_exponential"):
    mapped = StagedMap(law, kernel=kernel, grid=8)
    return mapped.finish(mapped.begin(*mapped.read([path]), check=False))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("queries")


@pytest.fixture(scope="module")
def mapped(folder):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (70, 2))
    path = table(folder / "flow.csv", "x (m),y (m),u (m/s),v (m/s)", X, flow(X) + rng.normal(0, 0.005, X.shape))
    fitted(path, "divergence-free").save(folder / "map.nc")
    return FieldMap.load(folder / "map.nc")


@pytest.fixture(scope="module")
def floor(folder):
    """A survey in the plane z = 0, above one source."""
    X = np.random.default_rng(0).uniform(0, 3, (60, 2))
    apart = np.c_[X - 1.5, np.full(60, 1.5)]
    field = apart / np.linalg.norm(apart, axis=1, keepdims=True) ** 3 + np.random.default_rng(1).normal(
        0, 1e-3, (60, 3)
    )
    return fitted(table(folder / "floor.csv", "x,y,Bx,By,Bz", X, field), "curl-free", "harmonic")


def assert_agrees(mapped, points):
    """With `predict`, and with central differences of it."""
    at, exact = mapped.lookup()(points), mapped.predict(points)
    tolerance = 0.01 * float(mapped.grid()["measured_sd"])
    assert_allclose(at.mean, exact["mean"], atol=tolerance)
    assert_allclose(at.sd, exact["sd"], atol=tolerance)
    steps = 1e-3 * np.eye(points.shape[1])
    slopes = np.stack([mapped.predict(points + h)["mean"] - mapped.predict(points - h)["mean"] for h in steps], -1)
    assert_allclose(at.jacobian, slopes / 2e-3, atol=0.02 * np.abs(at.jacobian).max())
    return at


def test_a_lookup_agrees_with_predict_however_coarse_the_grid(mapped):
    at = assert_agrees(mapped, POINTS)
    assert at.inside.all() and mapped.lookup().error < 0.01 and mapped.lookup() is mapped.lookup()
    assert_allclose(at.jacobian[:, 0, 1], np.cos(POINTS[:, 1]), atol=0.05)
    assert mapped.lookup()(POINTS[:0]).jacobian.shape == (0, 2, 2)


@pytest.mark.parametrize("kernel", ["squared_exponential", "matern32"])
def test_the_small_sds_of_precise_data_are_looked_up_within_a_tenth(tmp_path, kernel):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (30, 2))
    path = table(tmp_path / "a.csv", "x,y,u,v", X, flow(X) + rng.normal(0, 1e-3, X.shape))
    precise = fitted(path, "divergence-free", kernel)
    points = np.vstack([rng.uniform(0, 3, (1000, 2)), X, X + rng.normal(0, 0.01, X.shape)])
    at, exact = precise.lookup()(points), precise.predict(points)
    assert at.sd.min() > 0
    assert_allclose(at.sd, exact["sd"], rtol=0.1)
    assert (np.abs(at.mean - exact["mean"]) < 0.6 * exact["sd"]).all()


def test_outside_the_map_the_model_answers(mapped):
    points = np.array([[1.0, 1.0], [3.1, 1.0], [3.4, 1.0], [1.0, -40.0]])
    at = assert_agrees(mapped, points)
    assert at.inside.tolist() == [True, False, False, False]
    assert_allclose(at.sd[2:], mapped.predict(points)["sd"][2:])


def test_a_survey_in_a_plane_has_a_vertical_derivative(floor):
    level = assert_agrees(floor, np.c_[POINTS, np.zeros(len(POINTS))])
    assert_allclose(np.trace(level.jacobian, axis1=1, axis2=2), 0, atol=0.01 * np.abs(level.jacobian).max())
    assert_allclose(floor.lookup()(POINTS).jacobian, level.jacobian[:, :, :2])
    above, below = (floor.lookup()([[1, 1, z]]) for z in (0.2, -1e3))
    assert not above.inside[0] and np.isfinite(above.mean).all() and np.isnan(below.mean).all()


@pytest.mark.filterwarnings("ignore:On a map in degrees")
def test_a_map_in_degrees_is_looked_up_as_east_and_north(folder):
    X = np.random.default_rng(0).uniform(0, 3, (40, 2))
    sea = fitted(table(folder / "sea.csv", "lon,lat,u,v", [10, 70] + X * [10, 3], flow(X)), "divergence-free")
    assert_agrees(sea, 100 * POINTS[:30] - 150)
    assert sea.predict(100 * POINTS, operator="gradient")["component_name"][0] == "du/deast"


def test_a_table_that_is_too_coarse_says_so(mapped, monkeypatch):
    monkeypatch.setattr(lookup, "_TOLERANCE", 1e-6)
    monkeypatch.setattr(lookup, "_MOST_MEANS", 30)
    monkeypatch.setattr(lookup, "_MOST_SDS", 30)
    with pytest.warns(UserWarning, match="more detail than a lookup table can hold"):
        lookup.Lookup(mapped.grid(), mapped._model())


@pytest.mark.parametrize("shape", [(7,), (5, 1, 6), (4, 5, 6, 1), (1, 1)])
def test_a_spline_table_agrees_with_scipy(shape):
    rng = np.random.default_rng(0)
    axes = [np.cumsum(rng.uniform(0.5, 2, size)) for size in shape]
    values = 5e4 + rng.normal(size=(*shape, 2))
    read = SplineTable(axes, values)
    assert_allclose(read(nodes_of(axes).reshape(-1, len(shape))), values.reshape(-1, 2), atol=1e-5, rtol=0)
    point = np.array([rng.uniform(axis[0], axis[-1]) for axis in axes])
    for axis, x in zip(axes, point, strict=True):
        values = make_interp_spline(axis, values, 2)(x) if len(axis) > 1 else values[0]
    assert_allclose(read(point[None])[0], values, atol=1e-5, rtol=0)


def test_nodes_gather_at_a_peak_and_a_jump_is_not_followed_for_ever():
    def function(X):
        return np.c_[1 / (1 + 400 * (X[:, 0] - 0.3) ** 2), X[:, 0] > 0.77]

    axes, values = tabulated(function, [np.linspace(0, 1, 9)] * 2, lambda a, b: np.abs(a - b) / 1e-3, 10**6)
    assert len(axes[0]) < 100 and len(axes[1]) == 17
    points = np.c_[np.linspace(0, 0.6, 500), np.full(500, 0.4)]
    assert_allclose(SplineTable(axes, values)(points), function(points), atol=2e-3)


def test_named_operators_give_the_true_derivatives(mapped):
    x, y = POINTS.T
    vorticity, gradient = (mapped.predict(POINTS, operator=name) for name in ("vorticity", "Gradient"))
    error = vorticity["mean"][:, 0] - (-np.sin(x) - np.cos(y))
    assert np.abs(error).max() < 0.05 and (np.abs(error) < 3 * vorticity["sd"][:, 0]).mean() > 0.9
    assert (vorticity["mean"].units, vorticity.operator) == ("1/s", "[[-d2, d1]]")
    assert_allclose(gradient["mean"], np.c_[0 * x, np.cos(y), -np.sin(x), 0 * x], atol=0.05)
    assert gradient["component_name"].values.tolist() == ["du/dx", "du/dy", "dv/dx", "dv/dy"]
    assert_allclose(mapped.predict(POINTS, operator="divergence")["mean"], 0, atol=1e-9)
    assert_allclose(mapped.predict(POINTS, operator="[[-d2, d1]]")["sd"], vorticity["sd"])


def test_names_differentiate_the_vector_in_space_only(kinds_of_map):
    with_pressure = kinds_of_map["stress"].assign_attrs(with_pressure=1)
    for grid, name, matrix, unit in [
        (kinds_of_map["unsteady"], "divergence", "[[d1, d2]]", "1/s"),
        (kinds_of_map["heat"], "gradient", "[[d1]]", "K/m"),
        (kinds_of_map["up z"], "curl", "[[0, -d3, d2], [d3, 0, -d1], [-d2, d1, 0]]", "uT/m"),
        (kinds_of_map["sea"], "vorticity", "[[-d2, d1]]", "knots/km"),
        (with_pressure, "vorticity", "[[-d2, d1, 0]]", "MPa/m"),
        (kinds_of_map["flow"], "[[x1*d1, 0]]", "[[x1*d1, 0]]", "1"),
        (kinds_of_map["heat"], "[[d2 - d1^2]]", "[[d2 - d1^2]]", "1"),
    ]:
        quantity = quantity_of(grid, name)
        assert (quantity.operator, quantity.unit) == (matrix, unit)
    with pytest.raises(InputError, match="a component along each axis of space"):
        quantity_of(kinds_of_map["stress"], "vorticity")


def test_the_commands_write_an_operator(mapped, folder, cli, tmp_path):
    for suffix in ("csv", "vti", "html"):
        assert (
            cli("export", folder / "map.nc", "--operator", "vorticity", "-o", tmp_path / f"w.{suffix}").exit_code == 0
        )
    grid = pd.read_csv(tmp_path / "w.csv")
    assert list(grid) == ["x (m)", "y (m)", "vorticity (1/s)", "sd_vorticity (1/s)"]
    assert_allclose(grid.iloc[:, 2], -np.sin(grid["x (m)"]) - np.cos(grid["y (m)"]), atol=0.15)
    result = cli("predict", folder / "map.nc", folder / "flow.csv", "--operator", "vorticity", "-o", tmp_path / "p.csv")
    assert result.exit_code == 0 and "RMSE" not in result.output
    rows, derived = pd.read_csv(tmp_path / "p.csv"), mapped.grid("vorticity")
    axes = derived["y"], derived["x"]  # rounding can put the outermost rows just beyond them
    between = RegularGridInterpolator(axes, derived["mean"].values[0], "cubic", bounds_error=False, fill_value=None)
    assert_allclose(rows["mean_vorticity"], between(rows[["y", "x"]]), atol=0.01)


@pytest.mark.parametrize(
    ("operator", "message"),
    [("vortisity", "Did you mean 'vorticity'"), ("[[d1]]", "the map has 2 components (u, v)"), ("[[d3, 0]]", "d3")],
)
def test_a_wrong_operator_is_explained(mapped, folder, cli, tmp_path, operator, message):
    result = cli("export", folder / "map.nc", "--operator", operator, "-o", tmp_path / "out.csv")
    assert (result.exit_code, message in result.stderr, list(tmp_path.iterdir())) == (2, True, []), result.stderr


def test_several_inputs_are_scored_alone_and_together(mapped, folder, cli, tmp_path):
    first = table(tmp_path / "a.csv", "x,y,u,v", POINTS[:50], flow(POINTS[:50]) + 0.1)
    places, values = POINTS[50:], flow(POINTS[50:]) + 0.2
    second = f"{table(tmp_path / 'p.csv', 'y,x', places[:, ::-1])}+{table(tmp_path / 'f.csv', 'v,u', values[:, ::-1])}"
    bare = table(tmp_path / "bare.csv", "x,y", POINTS[:3])
    result = cli("predict", folder / "map.nc", first, second, bare, "-o", tmp_path / "all.nc")
    assert "a.csv: RMSE 0.1" in result.stdout and "p.csv+f.csv: RMSE 0.2" in result.stdout, result.output
    found = xr.load_dataset(tmp_path / "all.nc")
    assert found["source"].values.tolist() == ["a.csv"] * 50 + ["p.csv+f.csv"] * 150 + ["bare.csv"] * 3
    assert_allclose(found["position"][:200], POINTS)
    errors = found["mean"].values[:200] - np.vstack([flow(POINTS[:50]) + 0.1, values])
    assert found.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    xr.testing.assert_allclose(mapped.predict([first, second, bare]), found)
    assert mapped.predict(read_field(first), second).rmse == found.rmse
    assert "bare.csv holds no readings" in cli("predict", folder / "map.nc", first, bare).stderr


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_the_correlation_of_errors_is_that_of_an_autoregression(memory):
    rng = np.random.default_rng(0)
    errors, time = 5 + lfilter([1], [1, -memory], rng.normal(size=(50_000, 3)), axis=0), np.arange(50_000) / 50
    errors[:, 2], order = np.nan, rng.permutation(len(time))
    found = error_correlation(errors[order], np.outer(time, [3, 4])[order], time[order])
    rows = (1 + memory) / (1 - memory)
    expected = {"rows": rows, "time": rows / 50, "length": rows / 10}
    assert found == pytest.approx({f"error_correlation_{name}": each for name, each in expected.items()}, rel=0.1)


def test_predict_says_how_long_errors_stay_alike(mapped, folder, cli, tmp_path):
    time = np.arange(2000) / 10
    path, noise = 1.5 + np.c_[np.cos(time), np.sin(time)], np.random.default_rng(0).normal(0, 0.1, (2000, 2))

    def said(errors):
        take = table(tmp_path / "take.csv", "t (s),x,y,u,v", time, path, flow(path) + errors)
        return cli("predict", folder / "map.nc", take, "--time", "t").stdout

    assert "nearly independent" in said(noise)
    rows, seconds = said(np.repeat(noise[:200], 10, axis=0)).partition("alike for ")[2].split()[:6:5]
    assert 8 <= int(rows) <= 13 and float(seconds) == pytest.approx(int(rows) / 10, abs=0.05)
