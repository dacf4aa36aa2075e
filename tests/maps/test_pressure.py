"""Maps under the Navier–Stokes equations give a pressure."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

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
