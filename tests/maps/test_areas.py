"""Maps of areas that inducing points would blur."""

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial.transform import Rotation

from constrained_gp import FieldMap
from constrained_gp.files.netcdf import described
from constrained_gp.sensors.generate import true_field

SIDE, BIASES = 13, np.array([[1.0, -2.0, 0.5], [-1.5, 0.5, 1.0]])
RNG = np.random.default_rng(0)
DIPOLES = [
    {"position": [x + RNG.uniform(), y + RNG.uniform(), -RNG.uniform(0.7, 1)], "moment": RNG.normal(0, 21, 3).tolist()}
    for x in range(-1, SIDE + 1)
    for y in range(-1, SIDE + 1)
]


def half_of_the_floor(k):
    """Walked in lanes by a sensor that sways, with a bias of its own."""
    along = np.arange(0, SIDE, 0.05)
    lanes = np.arange(0, 7.2, 0.4) + 6 * k
    position = np.vstack([np.c_[along[:: (-1) ** j], 0 * along + y, 0 * along] for j, y in enumerate(lanes)])
    time = np.arange(len(position)) / 20
    turned = Rotation.from_euler("ZYX", np.c_[time / 2, 0.4 * np.sin(1.3 * time), 0.4 * np.sin(2.1 * time)])
    field = true_field(position, {"dipoles": DIPOLES}) + turned.apply(BIASES[k])
    field += np.random.default_rng(k).normal(0, 0.3, field.shape)
    return xr.Dataset(
        {
            "position": (("row", "axis"), position, described("position", "m")),
            "field": (("row", "axis"), field, {"units": "uT", "long_name": "field"}),
            "orientation": (("row", "part"), turned.as_quat(scalar_first=True)),
            "time": ("row", time),
            "lever_arm": ("axis", np.zeros(3)),
        }
    )


@pytest.mark.slow
@pytest.mark.long
def test_a_floor_gets_one_field_one_calibration_and_a_fine_grid(tmp_path):
    takes = {name: half_of_the_floor(k) for k, name in enumerate("ab")}
    FieldMap(progress=print).fit(takes).save(tmp_path / "map.nc")
    mapped = FieldMap.load(tmp_path / "map.nc")
    grid = mapped.grid()
    assert grid.solver == "iterative" and grid.kernel == "harmonic"
    assert (abs(grid["take_bias"] - BIASES) < 4 * grid["take_bias_sd"]).all() and (grid["take_bias_sd"] < 0.2).all()
    points = np.c_[RNG.uniform(0.5, 12.3, (500, 2)), np.zeros(500)]
    plane = grid["mean"].sel(z=0, method="nearest").transpose("x", "y", ...).values
    error = RegularGridInterpolator((grid["x"], grid["y"]), plane)(points[:, :2]) - true_field(
        points, {"dipoles": DIPOLES}
    )
    assert np.sqrt(np.mean(error**2)) < 0.25
    assert mapped.predict(takes["b"].isel(row=slice(600))).rmse < 0.35


@pytest.mark.slow
def test_a_scalar_under_laplaces_equation_gets_the_kernel_that_solves_it_and_its_grid_gets_tiles():
    rng = np.random.default_rng(0)
    position = rng.uniform(0, [4, 2, 0.1], (400, 3))
    vertical = true_field(position, {"dipoles": DIPOLES})[:, 2:]
    table = xr.Dataset(
        {
            "position": (("row", "axis"), position, described("position", "m")),
            "field": (("row", "component"), vertical + rng.normal(0, 0.1, (400, 1)), described("Bz", "uT")),
        }
    )
    grid = FieldMap("laplace", tiles=2, grid=5).fit(table).grid()
    assert grid.kernel == "harmonic" and grid.n_tiles > 1
    assert grid.held_out_rmse < grid.held_out_rmse_of_diagonal
