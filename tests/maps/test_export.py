"""Exports hold the map's values at the map's places."""

import csv
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.map_axes import axes_of
from constrained_gp.maps.output.export import export


def values_at(grid, name, positions):
    at = {axis: xr.DataArray(positions[:, k]) for k, axis in enumerate(axes_of(grid))}
    return grid[name].sel(at, method="nearest", tolerance=1e-9).transpose(..., "component").values


def test_a_table_has_every_point_with_every_digit(kinds_of_map, tmp_path):
    for grid in kinds_of_map.values():
        export(grid, tmp_path / "map.csv", "")
        table = np.genfromtxt(tmp_path / "map.csv", delimiter=",", skip_header=1, encoding="utf-8")
        positions, count = table[:, : len(axes_of(grid))], grid.sizes["component"]
        assert len(np.unique(positions, axis=0)) == len(table) == grid["mean"][0].size
        np.testing.assert_array_equal(table[:, -2 * count : -count], values_at(grid, "mean", positions))
        np.testing.assert_array_equal(table[:, -count:], values_at(grid, "sd", positions))


def test_headings_give_names_and_units_and_none_is_lost(kinds_of_map, known_map, tmp_path):
    def table(grid):
        export(grid, tmp_path / "map.csv", "")
        return pd.read_csv(tmp_path / "map.csv")

    assert list(table(kinds_of_map["heat"])) == ["x (m)", "t (s)", "f1 (K)", "sd_f1 (K)"]
    assert list(table(kinds_of_map["pixels"]))[1:3] == ["y (px)", "f1 (a.u.)"]
    sea = table(kinds_of_map["sea"]).set_index(["x (km)", "y (km)"])
    assert sea.loc[(200, 200), "latitude (degrees_north)"] == pytest.approx(70 + 200 / 111.6, abs=0.1)
    shifts = known_map(lambda X: 2 * X, [[0, 1], [0, 1]], "curl-free", unit="m", components=["x", "y"])
    assert list(table(shifts))[:4] == ["x (m)", "y (m)", "x_ (m)", "y_ (m)"]


def test_a_spreadsheet_finds_no_formula(tmp_path):
    write_csv(tmp_path / "a.csv", {"=1+1": [-1.5, np.nan], 'a,"b"': ["@A1", " -x"], "µ": [-1, 2]})
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [["'=1+1", 'a,"b"', "µ"], ["-1.5", "'@A1", "-1"], ["", "' -x", "2"]]


@pytest.mark.parametrize("suffix", [".csv", ".vti", ".html", ".CSV"])
def test_a_map_of_the_first_release_is_exported(cli, root, tmp_path, suffix):
    result = cli("export", root / "tests/fixtures/map_v1.nc", "-o", tmp_path / f"map{suffix}")
    assert result.exit_code == 0, result.output
    start = {".csv": "x,y,u,v,sd_u,sd_v", ".vti": "<?xml", ".html": "<!doctype html>"}[suffix.lower()]
    assert (tmp_path / f"map{suffix}").read_text(encoding="utf-8").startswith(start)


@pytest.mark.parametrize(
    ("fixture", "output", "message"),
    [
        ("map_v1.nc", "map.xlsx", "End it in .csv or .vti or .pvd or .html"),
        ("map_v1.nc", "in.csv", "would overwrite the input"),
        ("samples_v1.nc", "map.csv", "Give a file of kind 'map'"),
        ("config_v1.yaml", "map.csv", "Cannot read"),
    ],
)
def test_mistakes_are_explained(cli, root, tmp_path, fixture, output, message):
    source = shutil.copy(root / "tests/fixtures" / fixture, tmp_path / "in.csv")
    result = cli("export", source, "-o", tmp_path / output)
    assert result.exit_code == 2 and message in result.output
    assert list(tmp_path.iterdir()) == [source]


def test_a_pressure_is_no_part_of_the_vector(kinds_of_map, tmp_path):
    units = "component", ["m/s", "m/s", "Pa"]
    grid = kinds_of_map["stress"].assign_attrs(with_pressure=1).assign_coords(component_unit=units)
    export(grid, tmp_path / "map.csv", "")
    assert list(pd.read_csv(tmp_path / "map.csv"))[2:5] == ["f1 (m/s)", "f2 (m/s)", "f3 (Pa)"]
    export(grid, tmp_path / "map.vti", "")
    arrays = {each.get("Name"): each for each in ElementTree.parse(tmp_path / "map.vti").iter("DataArray")}
    assert [arrays["mean"].get(f"ComponentName{k}") for k in range(3)] == ["f1", "f2", "none"]
    assert arrays["mean_f3"].get("NumberOfComponents") == arrays["sd_f3"].get("NumberOfComponents") == "1"


def test_a_withheld_pressure_is_empty_and_walls_add_no_points(kinds_of_map, tmp_path):
    grid = kinds_of_map["stress"].copy(deep=True).assign_attrs(with_pressure=1, pressure_withheld="Too <few> frames.")
    grid["mean"][-1] = grid["sd"][-1] = np.nan
    grid = grid.assign(wall_position=(("wall_point", "wall_axis"), np.eye(2)), wall_line=("wall_point", [0, 0]))
    export(grid, tmp_path / "map.csv", "")
    assert list(pd.read_csv(tmp_path / "map.csv").count()) == [117, 117, 117, 117, 0, 117, 117, 0]
    export(grid, tmp_path / "map.vti", "")
    reason = ElementTree.parse(tmp_path / "map.vti").find(".//Array[@Name='pressure_withheld']")
    assert bytes(map(int, reason.text.split())) == b"Too <few> frames.\0"


def test_image_data_refuse_a_grid_that_they_cannot_hold(kinds_of_map, tmp_path):
    with pytest.raises(InputError, match="up to 3 axes"):
        export(kinds_of_map["four axes"], tmp_path / "map.vti", "")
    with pytest.raises(InputError, match="evenly spaced"):
        export(kinds_of_map["flow"].isel(x=[0, 1, 5]), tmp_path / "map.vti", "")


@pytest.mark.slow
def test_vtk_reads_the_image_data(needed, kinds_of_map, tmp_path):
    as_array = needed("vtkmodules.util.numpy_support").vtk_to_numpy
    title = 'µ <&> "it\'s"'
    for grid in kinds_of_map.values():
        dims, count = len(axes_of(grid)), grid.sizes["component"]
        if dims > 3:
            continue
        names = [f"{title} {k}" for k in range(count)]
        export(grid.assign_coords(component_name=("component", names)), tmp_path / "map.vti", title)
        reader = needed("vtkmodules.vtkIOXML").vtkXMLImageDataReader()
        reader.SetFileName(str(tmp_path / "map.vti"))
        reader.Update()
        image = reader.GetOutput()
        assert image.GetNumberOfPoints() == grid["mean"][0].size
        positions = np.array([image.GetPoint(k) for k in range(image.GetNumberOfPoints())])
        for name in ("mean", "sd"):
            array = image.GetPointData().GetArray(name)
            values = as_array(array).reshape(len(positions), -1)
            expected, labels = values_at(grid, name, positions), [array.GetComponentName(k) for k in range(count)]
            assert not values[:, count:].any()
            if name == "mean" and grid.attrs["east_north"]:  # turned to the image's axes
                np.testing.assert_allclose(np.linalg.norm(values, axis=1), np.linalg.norm(expected, axis=1))
                assert labels == ["x", "y"]
            else:
                np.testing.assert_array_equal(values[:, :count], expected)
                assert labels == names
        assert (image.GetPointData().GetVectors() is not None) == grid.attrs["vector"]
        assert image.GetFieldData().GetAbstractArray("title").GetValue(0) == title
        assert image.GetFieldData().GetAbstractArray("axis_units").GetNumberOfValues() == dims
