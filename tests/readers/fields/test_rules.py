"""The general rules for tables and arrays, on other files than those that prompted them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from constrained_gp.errors import InputError
from constrained_gp.maps.takes.inputs import read_inputs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def plain(flow):
    return {name: getattr(flow, name) for name in "xyuv"}


@pytest.fixture
def located(flow):
    return {"lon": flow.x, "lat": flow.y}


@pytest.fixture
def mat(read, tmp_path):
    def mat(arrays, **options):
        savemat(tmp_path / "arrays.mat", arrays)
        return read((tmp_path / "arrays.mat").read_bytes(), **options)

    return mat


@pytest.mark.parametrize(
    ("good", "bad", "valid"),
    [
        (2, 7, "check=2"),
        (2.0, 0, ["check=2", "check=3"]),
        (0.1, 0.2, {"check": [0.1, 5]}),
        ("Fine", "poor", "CHECK = fine"),
        (1, 0, "check!=0"),
        (True, False, {"check": True}),
    ],
)
def test_valid_keeps_those_rows(good, bad, valid, plain, flow, read, holds):
    holds(read(plain | {"check": np.where(flow.bad, bad, good)}, valid=valid), ~flow.bad)


def test_valid_replaces_the_rule_for_its_column(plain, flow, read, holds):
    holds(read(plain | {"mask": 1 * ~flow.bad}, valid="mask=1"), ~flow.bad)


@pytest.mark.parametrize(
    ("valid", "said"), [("check=5", "no row has check=5.*values: 0, 1"), ("check", "as in status=0"), ("a=1", "'a'")]
)
def test_a_wrong_valid_is_refused(valid, said, plain, flow, read):
    with pytest.raises(InputError, match=said):
        read(plain | {"check": 1 * flow.bad}, valid=valid)


@pytest.mark.parametrize(
    ("east", "north", "degrees"),
    [("x", "y", True), ("x (degrees_east)", "y (degrees_north)", False), ("stn_lon", "stn_lat", False)],
)
def test_degrees_under_any_name(east, north, degrees, flow, read, holds):
    samples = read({east: flow.x, north: flow.y, "u": flow.u, "v": flow.v}, degrees=degrees)
    assert "north_angle" in samples
    holds(samples)


@pytest.mark.parametrize(
    ("heading", "sign", "is_custom"),
    [("wind_from_direction", -1, False), ("dir (deg to)", 1, False), ("WDIR", -1, True), ("current_dir", 1, True)],
)
def test_a_heading_may_say_which_way_a_direction_points(heading, sign, is_custom, located, flow, read, holds):
    angle = np.degrees(np.arctan2(sign * flow.u, sign * flow.v)) % 360
    with warnings.catch_warnings(record=True, action="always") as caught:
        holds(read(located | {heading: angle, "speed": np.hypot(flow.u, flow.v)}, "divergence-free"))
    assert any("by custom" in str(each.message) for each in caught) == is_custom


def test_components_are_checked_against_a_direction(located, flow, read, holds):
    polar = {"speed": np.hypot(flow.u, flow.v), "direction": np.degrees(np.arctan2(flow.u, flow.v))}
    holds(read(located | polar | {"u": flow.u, "v": flow.v}))
    with pytest.warns(UserWarning, match="do not point along the direction"):
        read(located | polar | {"u": flow.v, "v": flow.u})


@pytest.mark.parametrize(
    ("name", "said"),
    [("elevation", "elevation varies.*`position` x,y,elevation"), ("fix_status", "`valid` fix_status=0")],
)
def test_an_unused_column_that_could_matter_is_named(name, said, plain, flow, read):
    with pytest.warns(UserWarning, match=said):
        assert read(plain | {name: 1 * flow.bad}).attrs["unused"] == name
    assert read(plain | {name: 0 * flow.x}).attrs["unused"] == name


def test_an_empty_component_is_named(plain, read):
    with pytest.warns(UserWarning, match="v holds no values"):
        read(plain | {"v": np.nan})


def test_erddap_with_several_times_and_more_columns(flow, read, holds):
    head = "time,latitude,longitude,water_u,water_v,DOPx,DOPy,salt\nUTC,degrees_north,degrees_east,m s-1,m s-1,,,PSU\n"
    rows = (
        f"2020-01-0{day}T00:00:00Z,{y},{x},{u * day},{v},0.3,0.4,35\n"
        for day in (1, 2)
        for x, y, u, v in np.c_[flow.position, flow.field]
    )
    text = head + "".join(rows)
    with pytest.warns(UserWarning, match="2 values of time are pooled.*`valid` time=2020-01-01T00:00:00Z"):
        read(text)
    holds(read(text, valid="time=2020-01-01T00:00:00Z"))


@pytest.mark.parametrize("code", [-99, -99.99, 9999.9, np.float32(-999.999), 9.99e8, 1e20])
def test_codes_for_a_missing_value(code, plain, flow, read):
    with pytest.warns(UserWarning, match="4 values such as"):
        samples = read(plain | {"u": np.where(flow.bad, code, flow.u)})
    np.testing.assert_array_equal(np.isnan(samples["field"][:, 0]), flow.bad)


def test_a_patch_of_zeros_is_placed_and_can_be_left_out(read):
    x, y = (each.ravel() for each in np.mgrid[1:41, 1:41])
    is_body, is_wall = (abs(x - 10) < 2) & (abs(y - 30) < 2), y == 1
    assert read({"x": x, "y": y, "u": x * ~is_wall, "v": 0 * y}).sizes["row"] == 1600
    table = {"x": x, "y": y, "u": 0 * x, "v": x * ~is_body}
    with pytest.warns(UserWarning, match=r"9 vectors are exactly 0.*patch, at x \d+ to 11, y 29 to 31.*`valid` v!=0"):
        assert read(table).sizes["row"] == 1600
    assert read(table, valid="v!=0").sizes["row"] == 1591


def test_the_body_in_a_real_wake_is_found(shared, read):
    with pytest.warns(UserWarning, match="1,578 vectors are exactly 0.*form a patch"):
        assert read((shared / "fields" / "cylinder_frame.txt.xz").read_bytes()).sizes["row"] == 56830


def test_paraview_with_more_arrays(flow, read):
    zero = 0 * flow.x
    arrays = {"p": [flow.x], "U": [flow.u, flow.v, zero], "Normals": [zero] * 3, "Points": [flow.x, flow.y, zero]}
    table = {f"{name}_{k}": each for name, parts in arrays.items() for k, each in enumerate(parts)}
    assert read(table)["field"].attrs["columns"] == "U_0, U_1, U_2"
    with pytest.raises(InputError, match="could be U_0,U_1,U_2 or B_0,B_1,B_2"):
        read(table | {f"B_{k}": zero for k in range(3)})


@pytest.mark.parametrize("layout", ["last", "first", "repeated axes", "cells", "vectors as axes", "points"])
def test_a_layer_is_chosen(layout, plain, mat, holds):
    arrays = {name: values if layout == "points" else values.reshape(5, 6) for name, values in plain.items()}
    for name in "xyuv" if layout in ("repeated axes", "cells") else "uv":
        layers = [arrays[name] + (name in "uv") * k for k in (1, 0, 2)]
        arrays[name] = np.stack(layers, 0 if layout == "first" else -1)
        if layout == "cells":
            arrays[name] = np.empty(3, object)
            arrays[name][:] = layers
    if layout == "vectors as axes":
        arrays |= {"x": arrays["x"][0], "y": arrays["y"][:, 0]}
    with pytest.raises(InputError, match="`member` to a number from 1 to 3"):
        mat(arrays)
    holds(mat(arrays, member="2"))


def test_what_is_left_is_not_taken_for_the_field(plain, mat):
    arrays = {"x": plain["x"], "y": plain["y"], "p": plain["u"], "u": np.ones((4, 7, 2)), "v": np.ones((4, 7, 2))}
    with pytest.raises(InputError, match="cannot tell"):
        mat(arrays)
    with pytest.raises(InputError, match="the array 'u' has a shape that gives no columns"):
        mat(arrays, field="u,v")
    with pytest.raises(InputError, match="would be 6 position axes"):
        mat({"a": np.ones((30, 6)), "b": np.ones(30)}, position="a", field="b")


@pytest.mark.parametrize("form", ["csv", "tecplot"])
def test_dantec_with_pixels_too(form, flow, read, holds):
    index = np.arange(30)
    columns = {"x": index % 6, "y": index // 6, "x (pix)[pix]": 9 * flow.x, "y (pix)[pix]": 9 * flow.y}
    columns |= {"x (mm)[mm]": flow.x, "y (mm)[mm]": flow.y, "U pix[pix]": flow.v, "V pix[pix]": flow.u}
    columns |= {"U[m/s]": flow.u, "V[m/s]": flow.v, "Std dev (U)[m/s]": 1.0, "Std dev (V)[m/s]": 1.0}
    table = pd.DataFrame(columns | {"Status": 16 * flow.bad})
    text = ">>*HEADER*<<\nGridSize:{Width=6, Height=5}\n>>*DATA*<<\n" + table.to_csv(sep=";", decimal=",", index=False)
    if form == "tecplot":
        names = " ".join(f'"{name}"' for name in table)
        text = f"VARIABLES={names}\nZONE I=6 J=5 F=POINT\n" + table.to_csv(sep=" ", index=False, header=False)
    samples = read(text)
    holds(samples, ~flow.bad)
    assert (samples["position"].units, samples["field"].units, "noise_sd" in samples) == ("mm", "m/s", False)


@pytest.mark.parametrize("header", ["/ TITLE OF A SURVEY\n/ X Y FID MAG\n/=== === === ===\n", "X Y FID MAG\n"])
def test_geosoft_lines_are_takes(header, flow, tmp_path):
    rows = [f" {x} {y} {k} {u}\n" for k, (x, y, u) in enumerate(zip(flow.x, flow.y, flow.u, strict=True))]
    records = [
        "//Flight 1\nLine  10\n",
        *rows[:10],
        "LINE 9.\n//Date 2012/05/18\n",
        *rows[10:20],
        "Tie 10\n",
        *rows[20:],
    ]
    (tmp_path / "a.xyz").write_text(header + "".join(records))
    takes = read_inputs([tmp_path / "a.xyz"], "laplace", {"takes": "line"}, lambda _: None)[0]
    assert list(takes) == ["line 9", "line 10", "line Tie10"]
    assert_allclose(takes["line 9"]["field"][:, 0], flow.u[10:20])


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("B00001.VC7", np.array([0, 3, 160, 135, 1, 1] + [0] * 500, "<i4").tobytes(), "In DaVis, export"),
        ("a.grb", b"GRIB\0\0\0\2", "Convert it to NetCDF"),
        ("a.vtm", b'<?xml version="1.0"?>\n<VTKFile type="vtkMultiBlockDataSet">', "Merge Blocks"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_name_the_export_to_use(name, content, said, cli, tmp_path):
    (tmp_path / name).write_bytes(content)
    result = cli("read", tmp_path / name, "--as", "field")
    assert (result.exit_code, said in result.output) == (2, True)


def test_grid_indices_are_no_position(plain, located, read, holds):
    across, up = np.arange(30) % 6, np.arange(30) // 6
    holds(read(plain | {"x": across, "y": up} | located))
    with pytest.raises(InputError, match="cannot tell"):
        read({"i": across, "j": up, "u": plain["u"], "v": plain["v"]})


def test_order_does_not_split_a_vector(flow, read):
    with pytest.raises(InputError, match="water_u, water_v have the names of a field"):
        read({"latitude": flow.y, "water_u": flow.u, "water_v": flow.v})


def test_paths_and_titles_are_not_geosofts(plain, read, holds):
    samples = read("Line 1\n" + pd.DataFrame({"image": "/data/a.tif"} | plain).to_csv(index=False))
    holds(samples)
    assert samples.attrs["format"] == "table"


def test_a_named_array_may_hold_the_components_of_a_grid(plain, flow, mat, holds):
    holds(mat({name: plain[name].reshape(5, 6) for name in "xy"} | {"vel": flow.field.reshape(5, 6, 2)}, field="vel"))
