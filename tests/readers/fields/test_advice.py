"""The small files of shared/cases/debf203. Where a message suggests options, they must give the right value."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.files.units import cf_described
from constrained_gp.maps.output.grids import empty_grid
from constrained_gp.maps.output.operators import quantity_of
from constrained_gp.maps.output.targets import read_input
from constrained_gp.maps.takes.doubts import without_repeats
from constrained_gp.readers.fields.summary import facts
from constrained_gp.readers.logs.read import read_log


@pytest.fixture
def cases(shared):
    return shared / "cases" / "debf203"


@pytest.fixture
def case(cases, doubting):
    """Any warning fails the test, unless one holds `doubt`."""

    def case(name, doubt=None, **options):
        with doubting(doubt):
            return read_field(cases / name, **options)

    return case


def advised(option, read, *arguments, **options):
    """The first value that a refusal or a warning gives for an option."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            read(*arguments, **options)
            said = " ".join(str(each.message) for each in caught)
        except InputError as error:
            said = str(error)
    return {option: re.search(rf"`{option}` (\S*\w)", said)[1]}


def grid_of(samples):
    """A map's coordinates and attributes, without the time that a fit takes."""
    return empty_grid(None, [np.arange(3.0)] * 2, samples, "z").assign_attrs(constraint="none")


@pytest.mark.parametrize("name", ["unit_degrees.csv", "unit_degrees.nc"])
def test_degrees_are_not_south(name, case):
    samples = case(name)
    assert_allclose([samples["longitude"].mean(), samples["latitude"].mean()], [12, 51.5])


@pytest.mark.parametrize(("valid", "rows"), [("count>=5", 40), ("count<=9", 32), ("count>5", 32), ("count<9", 24)])
def test_thresholds(valid, rows, cases, cli):
    assert f"rows      {rows} of 48" in cli("read", cases / "threshold.csv", "--as", "field", "--valid", valid).output


@pytest.mark.parametrize(
    ("name", "rows"),
    [("status_0_3.dat", 42), ("status_1_2_3.dat", 42), ("status_2_3.dat", 45), ("dic_zncc.csv", 44)],
)
def test_advice_keeps_the_good_rows(name, rows, cases, case):
    samples = case(name, **advised("valid", read_field, cases / name))
    x, y = samples["position"].values.T
    assert len(x) == rows
    assert_allclose(samples["field"], np.c_[2 + np.sin(y / 2), np.cos(x / 2)], atol=1e-4)


@pytest.mark.parametrize("name", ["status_0_3.dat", "status_1_2_3.dat"])
def test_a_guess_never_drops_most_rows(name, case):
    with pytest.raises(InputError, match="would leave out 42 of 48 rows"):
        case(name)


def test_advice_drops_only_the_zero_vectors(cases, case):
    samples = case("zero_hint.csv", **advised("valid", read_field, cases / "zero_hint.csv"))
    assert (samples.sizes["row"], samples["field"].values.any(axis=1).all()) == (148, True)


@pytest.mark.parametrize("names", ["Bx (nT),By (nT),Bz (nT)", "X (nT),Y (nT),Z (nT)", "B_north,B_east,B_down"])
def test_north_east_and_down(names, cases, case, tmp_path):
    table, path = pd.read_csv(cases / "geomagnetic_xyz.csv"), tmp_path / "survey.csv"
    table.to_csv(path, index=False, header=["longitude", "latitude", *names.split(",")])
    samples = case(path, **({} if "north" in names else advised("field", read_field, path)))
    assert_allclose(samples["field"], table.values[:, [3, 2, 4]] * [1, 1, -1])
    assert "north_angle" in samples
    assert_allclose(read_input(path, grid_of(samples), print)[0]["field"], samples["field"])


def test_down_is_not_guessed_on_other_axes(flow, read):
    table = {"x": flow.x, "y": flow.y, "z": flow.x * flow.y, "vn": flow.v, "ve": flow.u, "vd": 1}
    assert_allclose(read(table, **advised("field", read, table))["field"], np.c_[flow.field, [-1] * 30])


def test_a_map_remembers_that_y_runs_down(case):
    samples = case("pivlab_y_down.txt")
    assert "y runs down" in dict(facts(samples))["axes"]
    with pytest.warns(UserWarning, match="y runs down.*positive vorticity.*turns clockwise"):
        quantity_of(grid_of(samples), "vorticity")


def test_components_along_a_turned_grid(cases, case):
    path, grid = cases / "river_rotated.nc", xr.load_dataset(cases / "river_rotated.nc")
    along = np.c_[grid["v_x"].values.ravel(), grid["v_y"].values.ravel()]
    for samples in (case(path, "lie along x and y"), case(path, position="x,y")):
        assert_allclose([*samples["position"][-1], *samples["field"].values.ravel()], [7, 5, *along.ravel()])
    east, north = case(path, **advised("position", read_field, path))["field"].values.T
    assert_allclose(np.degrees(np.angle((east + 1j * north) / (along @ [1, 1j]))), 70, atol=0.5)


@pytest.mark.parametrize(
    ("name", "sd", "right"),
    [
        ("gnss_sig.vel", "E.sig,N.sig", [0.11401, 0.47997]),
        ("gnss_sig.vel", None, [0.11401, 0.47997]),
        ("gnss_elong.vel", "SEd,SNd", [0.47997, 0.11401]),
        ("gnss_elong.vel", None, [0.47997, 0.11401]),
    ],
)
def test_sds_of_stations(name, sd, right, case):
    first = case(name, sd=sd).isel(row=0)
    assert_allclose([first["longitude"], *first["field"], *first["noise_sd"]], [20.728, 4.4263, 1.6975, *right])


@pytest.mark.parametrize(
    ("name", "options", "rows", "units"),
    [
        ("uvunits.tuv", {}, 10, ("km", "m/s")),
        ("comsol_units.txt", {}, 50, ("mm", "T")),
        ("wind_ms-1.csv", {}, 20, ("km", "m s-1")),
        ("opera.table", {"position": "1,2,3", "field": "4,5,6"}, 27, ("mm", "tesla")),
        ("opera.table", {}, 27, ("mm", "tesla")),
    ],
)
def test_stated_units(name, options, rows, units, case):
    samples = case(name, **options)
    assert (samples.sizes["row"], samples["position"].units, samples["field"].units) == (rows, *units)


def test_units_survive_a_spreadsheet_and_a_parameter(cases, read):
    saved = (cases / "uvunits.tuv").read_text().replace('%UVUnits: "m/s" 1.0', '"%UVUnits: ""m/s"" 1.0"')
    assert read(saved)["field"].units == "m/s"
    samples = read("% Length unit,mm\n% x,y,u (m/s) @ t=1,v (m/s) @ t=1\n" + "0.5,1.5,2.5,3.5\n" * 3)
    assert (samples["position"].units, samples["field"].units) == ("mm", "m/s")


def test_a_map_has_no_unit_that_udunits_misreads(case):
    assert grid_of(case("wind_ms-1.csv"))["mean"].units == "m s-1"
    assert [cf_described("", unit)["units"] for unit in ("ms^-1", "cms-1", "Gs")] == ["m s-1", "cm s-1", "1"]


def test_the_unit_tells_a_temperature_from_a_time(case, flow, read):
    assert "time" not in case("temperature_as_time.csv")
    for heading in ("t (s)", "t_s", "time_ms"):
        table = {"x_mm": flow.x, "y_mm": flow.y, heading: flow.u, "u_m_s": flow.u, "v_m_s": flow.v}
        position = read(table, "divergence-free", position=[1, 2, 3], field=[4, 5])["position"]
        assert (position.units, json.loads(position.time_axes)) == ("mm", [2])


@pytest.mark.parametrize("header", ["lon,lat,T", "LON,LAT,T", "x,y,T (°C)", "x,y,T,t", "X,Y,T (K),Time"])
def test_a_temperature_is_a_field(header, flow, read, doubting):
    with doubting(None):
        samples = read(dict(zip(header.split(","), [flow.x, flow.y, flow.u, flow.v], strict=False)))
    assert_allclose(samples["field"][:, 0], flow.u)


@pytest.mark.parametrize("name", ["pose_3x4_small.txt", "pose_3x4.txt"])
def test_a_matrix_is_no_quaternion(name, cases):
    options = advised("columns", read_log, cases / name, "pose")
    assert options == {"columns": "1,5,9,13,2,3,4,6,7,8,10,11,12"}
    log, matrices = read_log(cases / name, "pose", **options), np.loadtxt(cases / name)[:, 1:].reshape(-1, 3, 4)
    assert_allclose(log.position, matrices[:, :, 3])
    assert_allclose(Rotation.from_quat(log.orientation, scalar_first=True).as_matrix(), matrices[:, :, :3], atol=1e-5)


@pytest.mark.parametrize("options", [{}, {"field": "velocity"}, {"position": "velocity"}])
def test_a_grid_without_positions(options, case):
    with pytest.raises(InputError, match="has no positions"):
        case("piv_no_coordinates.nc", **options)


@pytest.mark.parametrize(("valid", "rows"), [(None, 25), ("X>20.3", 23)])
def test_repeated_rows_are_counted_as_in_the_file(valid, rows, case, doubting):
    with doubting("data rows 26 to 29 repeat"):
        kept = without_repeats("table", case("repeated_rows.csv", valid=valid))
    assert len(np.unique(kept["position"], axis=0)) == kept.sizes["row"] <= rows


@pytest.mark.parametrize(
    ("labels", "right"),
    [("1.1 1.10 1.2 1.3", "1.1 1.10 1.2 1.3"), ("10 2.0 2 -1e+00", "-1 2 10")],
)
@pytest.mark.parametrize("files", ["all.csv", "xy.csv+rest.csv"])
def test_takes_are_labels(labels, right, files, flow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v, "line": np.resize(labels.split(), 30)})
    for name, part in {"all": table, "xy": table[["x", "y"]], "rest": table[["u", "v", "line"]]}.items():
        part.to_csv(f"{name}.csv", index=False)
    takes = FieldMap("divergence-free", takes="line")._read([files])[0]
    assert sorted(takes) == sorted(f"line {label}" for label in right.split())
