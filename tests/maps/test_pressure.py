"""Maps under the Navier–Stokes equations give a pressure."""

import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat

from constrained_gp import FieldMap
from constrained_gp.errors import InputError


def vortex(x, y, t=0.0, viscosity=0.1):
    """Taylor and Green's: u, v and p/ρ."""
    decay = np.exp(-2 * viscosity * t)
    return np.sin(x) * np.cos(y) * decay, -np.cos(x) * np.sin(y) * decay, (np.cos(2 * x) + np.cos(2 * y)) / 4 * decay**2


def write(path, header, *columns):
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    return path


@pytest.mark.slow
@pytest.mark.long
def test_the_command_writes_velocity_and_pressure(cli, tmp_path):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, np.pi, (2, 80))
    u, v = vortex(x, y)[:2] + rng.normal(0, 0.01, (2, 80))
    piv = write(tmp_path / "piv.csv", "x (mm),y (mm),u (m/s),v (m/s)", 10 * x, 10 * y, u, v)
    made = cli("map", piv, "--constraint", "navier-stokes", "--grid", "12", "-o", tmp_path / "map.nc")
    assert made.exit_code == 0 and "known up to a constant" in made.output

    grid = xr.load_dataset(tmp_path / "map.nc")
    assert list(grid["component_name"].values) == ["u", "v", "pressure"] and grid["component_unit"][2] == "(m/s)²"
    assert grid.held_out_rmse < 0.015 < grid.held_out_rmse_of_spline
    assert cli("predict", tmp_path / "map.nc", piv, "-o", tmp_path / "at.csv").exit_code == 0
    found = pd.read_csv(tmp_path / "at.csv")
    assert np.std(found["mean_pressure"] - vortex(x, y)[2]) < 0.015 and found["sd_pressure"].median() < 0.03
    assert FieldMap.load(tmp_path / "map.nc").predict(piv).rmse < 0.012


@pytest.mark.slow
@pytest.mark.long
def test_a_flow_in_time_has_its_units_matched(tmp_path):
    rng = np.random.default_rng(0)
    x, y, t = rng.uniform(0, np.pi, (3, 200))
    u, v = vortex(x, y, t)[:2] + rng.normal(0, 0.01, (2, 200))
    table = write(tmp_path / "flow.csv", "x (mm),y (mm),t (s),u (m/s),v (m/s)", 1e3 * x, 1e3 * y, t, u, v)
    mapped = FieldMap("navier-stokes", position=["x", "y", "t"], grid=5).fit(table)
    assert mapped.model_.hyperparameters_["viscosity"] == pytest.approx(100, rel=0.05)  # in mm · m/s
    assert np.std(mapped.predict(table)["mean"][:, 2] - vortex(x, y, t)[2]) < 0.02


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("x,y,u,v", {"constraint": "navier-stokes", "approach": "best"}, "only the whole law gives a pressure"),
        ("lon,lat,u,v", {"constraint": "navier-stokes"}, "no Coriolis force"),
        ("x,y,u,v", {"constraint": "burgers"}, "A map can take navier-stokes"),
    ],
)
def test_what_has_no_pressure_is_refused(tmp_path, header, options, message):
    table = write(tmp_path / "flow.csv", header, *np.random.default_rng(0).uniform(1, 2, (4, 20)))
    with pytest.raises(InputError, match=message):
        FieldMap(**options).fit(table)


def swirl(x, y):
    """Couette's flow around a cylinder of radius 0.3 that is at rest: u, v and p/ρ."""
    squared = x**2 + y**2
    rate = 1 - 0.09 / squared
    return -y * rate, x * rate, squared / 2 - 0.09 * np.log(squared) - 0.0081 / (2 * squared)


def swirl_files(folder, count, unit=""):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-1, 1, (2, 2 * count))
    x, y = (each[np.hypot(x, y) > 0.3][:count] for each in (x, y))
    angle = np.arange(24) * np.pi / 12
    return (
        write(folder / "piv.csv", f"x{unit},y{unit},u,v", x, y, *swirl(x, y)[:2] + rng.normal(0, 0.01, (2, count))),
        write(folder / "walls.csv", "y,x", 0.3 * np.sin(angle), 0.3 * np.cos(angle)),
        write(folder / "truth.csv", "x,y,p,u,v", x[:500], y[:500], *np.roll(swirl(x[:500], y[:500]), 1, axis=0)),
    )


@pytest.mark.slow
@pytest.mark.parametrize("count", [250, pytest.param(28_900, marks=pytest.mark.long)])
def test_the_pressure_around_a_body(cli, tmp_path, count):
    piv, walls, truth = swirl_files(tmp_path, count)
    options = "--constraint", "navier-stokes", "--walls", walls, "--fixed", "viscosity=0.01", "--grid", "21"
    made = cli("map", piv, *options, "--kernel", "squared_exponential", "-o", tmp_path / "map.nc")
    assert made.exit_code == 0 and "withheld" not in made.output
    assert "Pressure, up to its constant" in cli("predict", tmp_path / "map.nc", truth).output
    mapped = FieldMap.load(tmp_path / "map.nc")
    score = mapped.predict(truth)
    assert score.pressure_rmse < 0.04 * score.pressure_rmse_of_constant and score.pressure_coverage > 0.85
    assert mapped.model_.hyperparameters_["viscosity"] == 0.01 and mapped.grid()["mean"][:, 10, 10].isnull().all()


@pytest.mark.slow
@pytest.mark.long
def test_the_gallery_finds_the_pressure_around_a_simulated_cylinder(root, shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["pressure.py", str(shared / "fields" / "cylinder_cfd.mat")])
    score = runpy.run_path(str(root / "gallery" / "pressure.py"))["score"]
    assert score.pressure_rmse < 0.04 * score.pressure_rmse_of_constant and score.pressure_coverage > 0.85


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The pressure is withheld")
def test_a_pressure_that_the_equations_do_not_support_is_withheld(cli, tmp_path):
    piv, walls, _ = swirl_files(tmp_path, 100)
    x, y = np.loadtxt(piv, delimiter=",", skiprows=1).T[:2]
    u, v = (each * (x**2 + y**2) for each in swirl(x, y)[:2])  # so viscous a fluid would need a force for this
    write(piv, "x,y,u,v", x, y, *np.random.default_rng(0).normal([u, v], 0.01))
    options = "--constraint", "navier-stokes", "--walls", walls, "--fixed", "viscosity=1", "--grid", "8"
    made = cli("map", piv, *options, "-o", tmp_path / "map.nc")
    assert made.exit_code == 0 and "pressure is withheld" in made.output and "Check the walls" in made.output
    mapped, points = FieldMap.load(tmp_path / "map.nc"), np.c_[x, y]
    for mean in (mapped.predict(piv)["mean"].values, mapped.lookup()(points).mean):
        assert np.isnan(mean[:, 2]).all() and np.abs(mean[:, :2] - np.c_[u, v]).max() < 0.05
    assert np.isnan(mapped.grid()["sd"]).all(["x", "y"]).values.tolist() == [False, False, True]
    assert np.isnan(mapped.predict(points, operator="gradient")["mean"][0]).values.tolist() == [False] * 4 + [True] * 2
    assert "pressure_withheld" not in mapped.grid("vorticity").attrs
    assert cli("export", tmp_path / "map.nc", "-o", tmp_path / "map.html").exit_code == 0
    assert "obeys its law (divergence-free)" in (tmp_path / "map.html").read_text()


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("factor", [0.3, 10])
def test_a_wrong_viscosity_withholds_the_pressure(shared, tmp_path, factor):
    found = loadmat(shared / "fields" / "cylinder_cfd.mat")
    rng, angle = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 41)
    x, y, u, v = rng.permutation(np.vstack([found[name] for name in ("x", "y", "vx", "vy")]), axis=1)[:, :400]
    piv = write(tmp_path / "piv.csv", "x,y,u,v", x, y, *rng.normal([u, v], 0.02))
    walls = [0.2 + 0.0499 * np.c_[np.cos(angle), np.sin(angle)], [[0, 0], [1.1, 0]], [[0, 0.41], [1.1, 0.41]]]
    mapped = FieldMap("navier-stokes", walls=walls, fixed={"viscosity": 0.02 * factor}, grid=3).fit(piv)
    assert "contradict the given viscosity" in mapped.grid().pressure_withheld


@pytest.mark.filterwarnings("ignore:.*inside a body")
@pytest.mark.parametrize("is_polar", [False, True])
def test_walls_impose_no_slip_under_a_linear_law_and_a_body_is_empty(tmp_path, is_polar):
    piv, walls, _ = swirl_files(tmp_path, 60)
    if is_polar:
        write(walls, "theta (deg),r", np.arange(0, 360, 15), np.full(24, 0.3))
    piv.write_text(piv.read_text() + "0.1,0.1,0.5,0\n")  # a reflection on the body, which is left out
    mapped = FieldMap("divergence-free", kernel="matern52", walls=walls, grid=11).fit(piv)
    points = np.array([[0.301, 0.0], [0.0, 0.1], [0.7, 0.0]])
    for mean in (mapped.predict(points)["mean"].values, mapped.lookup()(points).mean):
        assert np.abs(mean[0]).max() < 0.005 and np.isnan(mean[1]).all() and mean[2, 1] == pytest.approx(0.57, abs=0.03)
    assert np.isnan(mapped.grid("vorticity")["mean"][0, 5, 5]) and np.isnan(mapped.grid()["sd"][0, 5, 5])


@pytest.mark.parametrize(
    ("heading", "scale", "shift", "message"),
    [
        ("x (mm),y (mm)", 1000, 0, "the walls are in mm, and the data in m"),
        ("x,y", 1000, 0, "one unit and frame"),
        ("x,y", 0.001, 0, "one unit and frame"),
        ("x,y", 1, 0.5, "measurements lie inside a body"),
    ],
)
def test_walls_that_do_not_fit_the_data_are_refused(tmp_path, heading, scale, shift, message):
    piv, angle = swirl_files(tmp_path, 300, " (m)")[0], np.arange(24) * np.pi / 12
    walls = write(tmp_path / "other.csv", heading, *scale * 0.3 * np.array([np.cos(angle), np.sin(angle)]) + shift)
    with pytest.raises(InputError, match=f"other.csv.*{message}"):
        FieldMap("navier-stokes", walls=walls).fit(piv)


def test_a_symbol_that_the_law_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no symbol 'viscosty'.*viscosity"):
        FieldMap("navier-stokes", fixed={"viscosty": 1}).fit(swirl_files(tmp_path, 20)[0])
