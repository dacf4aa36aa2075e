"""The CF conventions, on variations of one grid."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import CRS, Transformer

from constrained_gp.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def currents(grid, flow):
    whole = {name: grid[name].copy(data=values.reshape(1, 1, 5, 6)) for name, values in (("A", flow.u), ("B", flow.v))}
    return xr.Dataset(whole).drop_encoding()


@pytest.mark.parametrize(
    ("attrs", "good", "bad"),
    [
        ({"flag_values": [0, 1, 2], "flag_meanings": "not_evaluated not_valid island"}, 2, 1),
        ({"flag_values": [0, 1], "flag_meanings": "no_land_contamination land"}, 0, 1),
        ({"flag_masks": [1, 2, 4], "flag_meanings": "day ascending rain_fail"}, 3, 5),
        ({"flag_masks": [1, 2, 4], "flag_meanings": "deletednear_coast invalid_solution"}, 0, 4),
        ({"option_0": "land", "option_1": "water"}, 1, 0),
    ],
)
def test_flags(attrs, good, bad, currents, flow, read, holds):
    flag = ("lat", "lon"), np.where(flow.bad, bad, good).reshape(5, 6), attrs
    holds(read(currents.assign(state=flag)), ~flow.bad)
    holds(read(currents.assign(state=flag), valid=f"state={bad}"), flow.bad)


@pytest.mark.parametrize("limits", [np.array([-2000, 2000], "i2"), np.array([-2, 2], "f4")])
def test_a_valid_range_is_packed_or_not_by_its_type(limits, currents, flow, read):
    currents["A"] = currents["A"].where(~flow.bad.reshape(5, 6), 3).assign_attrs(valid_range=limits)
    currents["A"].encoding = {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -32767}
    assert_allclose(read(currents)["field"][:, 0], np.where(flow.bad, np.nan, flow.u), atol=1e-3)


def test_time_is_an_axis_or_sorts_the_rows(currents, read, holds):
    steps = xr.concat(
        [currents.assign(A=currents["A"].copy(data=-currents["A"])), currents.assign_coords(time=[4.0])], "time"
    )
    with pytest.raises(InputError, match="or `position` to lon,lat,time"):
        read(steps)
    with pytest.warns(UserWarning, match="time is not converted"):
        assert read(steps, position="lon,lat,time")["position"].attrs["time_axes"] == "[2]"
    holds(read(steps, valid="time=4"))
    assert set(read(steps, takes="time")["take"].values) == {"3.0", "4.0"}


def test_speed_and_direction(currents, flow, read, holds):
    speed = currents["A"].copy(data=np.hypot(currents["A"], currents["B"])).assign_attrs(standard_name="wind_speed")
    angle = speed.copy(data=np.degrees(np.arctan2(-currents["A"], -currents["B"])))
    holds(
        read(xr.Dataset({"ff": speed, "dd": angle.assign_attrs(standard_name="wind_from_direction", units="degree")}))
    )


@pytest.mark.parametrize("order", [("y", "x"), ("x", "y")])
def test_a_grid_about_another_pole(order, read):
    pole = {"grid_north_pole_latitude": 30.0, "grid_north_pole_longitude": -170.0}
    pole["grid_mapping_name"] = "rotated_latitude_longitude"
    x, y, crs = np.linspace(12, 10, 6), np.linspace(0, 1, 5), CRS.from_cf(pole)
    to_degrees = Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform
    (east, north), (far_east, far_north) = to_degrees(x[0], y[0]), to_degrees(x[0] + 1e-4, y[0])
    step = np.array([(far_east - east) * np.cos(np.radians(north)), far_north - north])
    winds = {
        name: (("y", "x"), np.full((5, 6), value), {"standard_name": f"grid_{way}_wind", "grid_mapping": "pole"})
        for name, way, value in (("u", "eastward", 1.0), ("v", "northward", 0.0))
    }
    axes = {"x": ("x", x, {"standard_name": "grid_longitude"}), "y": ("y", y, {"standard_name": "grid_latitude"})}
    samples = read(xr.Dataset(winds | {"pole": ((), 0, pole)}, axes).transpose(*order))
    assert_allclose([samples["longitude"][0], samples["latitude"][0]], [east, north])
    assert_allclose(samples["field"][0], step / np.hypot(*step), atol=5e-3)


def test_doubt_about_the_grid(flow, read):
    x, y, u, v = (each.reshape(5, 6) for each in (flow.x, flow.y, flow.u, flow.v))
    east, north, cells = {"units": "degrees_east"}, {"units": "degrees_north"}, ("j", "i")
    grid = xr.Dataset({"u": (cells, u), "v": (cells, v), "a": (cells, x, east), "b": (cells, y + x, north)})
    with pytest.warns(UserWarning, match="its grid is rotated by up to 45°"):
        read(grid)
    with pytest.raises(InputError, match="which of a, c, b are its coordinates"):
        read(grid.assign(c=(cells, x + 0.25, east)))
    with pytest.raises(InputError, match="cannot tell which variables"):
        read(grid.rename(u="pm", v="pn"))


def test_the_indices_of_a_grid_are_no_position(flow, read):
    cells = {name: (("j", "i"), getattr(flow, name).reshape(5, 6)) for name in "xyuv"}
    indices = {"i": ("i", np.arange(6), {"axis": "X"}), "j": ("j", np.arange(5), {"axis": "Y"})}
    grid = xr.Dataset({name: (*cells[name], {"long_name": "along the grid"}) for name in "uv"}, indices)
    with pytest.raises(InputError, match="other than the grid's indices"):
        read(grid)
    assert "projection" in read(grid.assign(lon=cells["x"], lat=cells["y"])).attrs


def test_a_staggered_vector_is_not_replaced_by_another(currents, read):
    staggered = currents.assign(U=(("lat", "edge"), np.ones((5, 7))), V=(("rim", "lon"), np.ones((6, 6))))
    with pytest.raises(InputError, match=r"U, V lie on staggered grids\. Set `field` to one of: A,B"):
        read(staggered)
