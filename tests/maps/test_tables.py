"""Maps of tables, through the commands."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp.maps.choosing.folds import choose_folds
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take
from constrained_gp.sensors.generate import true_field

FLOW = ("--constraint", "divergence-free", "--grid", 12)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def swirl(x, y):
    return np.c_[np.sin(x) * np.sin(y), np.cos(x) * np.cos(y)]


def write(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return name


def flow_table(name="flow.csv", n=70, seed=0, header="x,y,u,v"):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, 4, (n, 2))
    return write(name, header, X, swirl(*X.T) + rng.normal(0, 0.02, (n, 2)))


@pytest.fixture
def run(cli):
    def run(*arguments):
        result = cli(*arguments)
        assert result.exit_code == 0, result.output
        return result

    return run


def test_the_wrong_law_is_named_and_best_leaves_it(run):
    assert "break the law" not in run("map", flow_table(), "-o", "right.nc", *FLOW).stdout
    said = run("map", "flow.csv", "-o", "wrong.nc", "--constraint", "curl-free", "--grid", 9).stdout
    assert "The data break the law" in said and "Pass --approach" in said
    run("map", "flow.csv", "-o", "best.nc", "--constraint", "curl-free", "--grid", 9, "--approach", "best")
    right, wrong, best = (xr.load_dataset(f"{name}.nc") for name in ("right", "wrong", "best"))
    assert right.held_out_rmse < right.held_out_rmse_of_diagonal
    assert wrong.violation > 0.5 and wrong.approach == "constrained" != best.approach
    assert best.held_out_rmse < wrong.held_out_rmse / 3


def test_predict_takes_positions_in_any_form_and_scores_readings(run, cli):
    run("map", flow_table(header="x (m),y (m),u,v"), "-o", "map.nc", *FLOW)
    points = np.array([[1.0, 2.0], [3.0, 0.5], [2.0, 2.0]])
    for name in (write("a.csv", "id,y,x", [7, 8, 9], points[:, ::-1]), write("b.csv", "", points)):
        assert "RMSE" not in run("predict", "map.nc", name, "-o", "out.csv").stdout
        found = pd.read_csv("out.csv")
        np.testing.assert_allclose(found[["x", "y"]], points)
        np.testing.assert_allclose(found[["mean_u", "mean_v"]], swirl(*points.T), atol=0.03)
    assert "RMSE: 0.02" in run("predict", "map.nc", flow_table("new.csv", seed=1), "-o", "out.nc").stdout
    assert xr.load_dataset("out.nc")["sd"].dims == ("row", "component")
    for name, output, message in [
        (write("mm.csv", "x (mm),y (mm)", points), "out.nc", "is in mm"),
        (write("line.csv", "x", points[:, 0]), "out.nc", "1 position columns"),
        ("a.csv", "out.txt", "End its name in .nc or .csv"),
        ("a.csv", "map.nc", "would overwrite"),
    ]:
        result = cli("predict", "map.nc", name, "-o", output)
        assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_a_csv_output_is_a_table_and_a_law_is_optional(run):
    run("map", flow_table(), "-o", "out.csv", "--approach", "diagonal", "--grid", 5)
    assert len(pd.read_csv("out.csv")) == 25


@pytest.mark.slow
def test_a_survey_in_a_plane_gets_the_harmonic_kernel(run):
    rng = np.random.default_rng(0)
    points = np.c_[rng.uniform(-2, 2, (150, 2)), np.zeros(150)]
    write("floor.csv", "x,y,Bx,By,Bz", points[:, :2], true_field(points, {}) + rng.normal(0, 0.1, (150, 3)))
    run("map", "floor.csv", "-o", "map.nc", "--constraint", "curl-free", "--grid", 12)
    grid = xr.load_dataset("map.nc")
    assert (grid.kernel, grid.sizes["z"]) == ("harmonic", 1)
    run("predict", "map.nc", write("flat.csv", "x,y", points[:9, :2]), "-o", "flat.nc")
    np.testing.assert_allclose(xr.load_dataset("flat.nc")["mean"], true_field(points[:9], {}), atol=0.5)
    heights = np.array([[0, 0, 0.3], [0, 0, -50]])
    assert "beyond" in run("predict", "map.nc", write("z.csv", "x,y,z", heights), "-o", "z.nc").stderr
    above, below = xr.load_dataset("z.nc")["mean"].values
    np.testing.assert_allclose(above, true_field(heights[0], {}), atol=1)
    assert np.isnan(below).all()


@pytest.mark.slow
@pytest.mark.parametrize("header", ["x,y,t,u,v", "a,b,c,u,v"])
def test_time_in_seconds_gets_a_length_scale_of_its_own(run, header):
    x, y, t = np.random.default_rng(0).uniform(0, [3, 3, 3600], (150, 3)).T
    write("flow.csv", header, x, y, t, swirl(x - t / 3000, y))
    run("map", "flow.csv", "-o", "map.nc", "--constraint", "[[d1, d2]]", "--position", header[:5], "--grid", 12)
    grid = xr.load_dataset("map.nc")
    assert grid.held_out_rmse < 0.1 * grid.held_out_rmse_of_constant
    assert "t" not in header or grid.sizes["x"] > grid.sizes["z"] > 3


@pytest.mark.slow
@pytest.mark.parametrize("n", [150, 700])
def test_outliers_are_left_out_and_counted(run, n):
    table = np.loadtxt(flow_table(n=n), delimiter=",", skiprows=1)
    table[::30, 2:] += 3
    assert "Outliers" in run("map", write("bad.csv", "x,y,u,v", table), "-o", "map.nc", *FLOW).stdout
    grid = xr.load_dataset("map.nc")
    assert grid.n_outliers == len(table[::30])
    assert grid.held_out_rmse < 0.04


@pytest.mark.slow
def test_takes_in_degrees_share_one_projection(run):
    for k, (west, east) in enumerate([(10, 11.2), (10.4, 12)]):
        lon, lat = np.random.default_rng(k).uniform([west, 50], [east, 51], (60, 2)).T
        write(f"{k}.csv", "lon,lat,depth_of_snow", lon, lat, np.sin(2 * lon) + lat)
    run("map", "0.csv", "1.csv", "-o", "map.nc", "--approach", "diagonal", "--field", "3", "--grid", 9)
    run("predict", "map.nc", write("at.csv", "lat,lon", [50.5, 50.2], [10.2, 11.8]), "-o", "at.nc")
    found = xr.load_dataset("at.nc")
    np.testing.assert_allclose(found["longitude"], [10.2, 11.8])
    np.testing.assert_allclose(found["mean"][:, 0], np.sin([20.4, 23.6]) + found["latitude"], atol=0.02)


def test_what_is_held_out_suits_the_data():
    def held_out(*positions, timed=True):
        rows = [Samples(each, each, np.arange(len(each)) if timed else None) for each in positions]
        takes = [Take(str(k), each, np.arange(len(each))) for k, each in enumerate(rows)]
        return choose_folds(takes, np.ones(2)).held_out

    turn = np.linspace(0, 20, 2000)
    path = np.c_[np.sin(turn), np.cos(0.7 * turn)]
    raster = np.mgrid[:40, :40].reshape(2, -1).T / 40
    assert held_out(path) == "stretches"
    assert held_out(path, timed=False) == "regions"  # without times, the order of the rows must not matter
    assert held_out(raster) == held_out(raster, raster + 5) == "regions"
    assert held_out(path, path[::-1] / 2) == "the takes"
