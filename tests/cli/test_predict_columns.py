"""Which columns `predict` takes for a map's axes, and in which frame it gives a vector."""

import base64
import zlib
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.maps.output.export import export
from constrained_gp.maps.output.targets import read_input
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.readers.fields.geography import north_angle, to_km, turned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

A, B, C = np.random.default_rng(0).uniform(0, 1, (3, 25))
VALUES = np.sin(2 * A) + B + C
SURVEY = {"longitude": 4 + A, "latitude": 60 + B, "height_ell_m": 100 * C, "radar_alt": C, "anomaly_nt": VALUES}


def written(folder, columns):
    pd.DataFrame(columns).to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


def mapped(folder, columns, **options):
    return FieldMap(approach="diagonal", kernel="squared_exponential", grid=3, **options).fit(written(folder, columns))


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return mapped(tmp_path_factory.mktemp("map"), SURVEY, position="longitude,latitude,height_ell_m")


@pytest.mark.parametrize(
    "columns",
    [
        SURVEY,
        {"x": 5e5 + A, "y": 6e6 + B} | SURVEY,
        {name: SURVEY[name] for name in list(SURVEY)[:3]},
        {"lat": 60 + B, "lon": 4 + A, "alt (km)": C / 10},
    ],
)
def test_a_map_in_degrees_goes_by_degrees(columns, survey, tmp_path):
    result = survey.predict(written(tmp_path, columns))
    assert_allclose(
        np.c_[result["longitude"], result["latitude"], result["position"][:, 2]], np.c_[4 + A, 60 + B, C / 10]
    )
    assert ("rmse" in result.attrs) == ("anomaly_nt" in columns)


def test_the_command_names_the_columns(survey, cli, tmp_path):
    survey.save(tmp_path / "map.nc")
    output = cli("predict", tmp_path / "map.nc", written(tmp_path, SURVEY), "--valid", f"radar_alt!={C[0]}").output
    assert "position: columns longitude, latitude, height_ell_m" in output
    assert "field: columns anomaly_nt" in output
    assert "rows: 24 of 25" in output


def test_a_map_remembers_which_columns_were_degrees(tmp_path):
    fitted = mapped(tmp_path, {"x": 4 + A, "y": 60 + B, "f": VALUES}, degrees=True)
    assert_allclose(fitted.predict(tmp_path / "table.csv")["longitude"], 4 + A)
    assert_allclose(fitted.predict(written(tmp_path, {"x (km)": A, "y (km)": B}))["position"], np.c_[A, B])


def test_each_axis_must_have_the_maps_unit(tmp_path):
    fitted = mapped(tmp_path, {"x (m)": A, "y (m)": B, "f": VALUES})
    assert_allclose(fitted.predict(written(tmp_path, {"y (metres)": B, "x": A}))["position"], np.c_[A, B])
    for columns in ({"x (km)": A, "y (m)": B}, {"x (km)": A, "y": B}, {"x (km)": A, "y (m)": B, "f": C}):
        with pytest.raises(InputError, match=r"table\.csv (gives it|is) in km"):
            fitted.predict(written(tmp_path, columns))


def test_image_data_hold_vectors_along_their_own_axes(kinds_of_map, tmp_path):
    grid = kinds_of_map["sea"].copy(deep=True)
    grid["mean"].values[:] = np.reshape([0.0, 1.0], (2, 1, 1))
    export(grid, tmp_path / "map.vti", "north")
    text = ElementTree.parse(tmp_path / "map.vti").find(".//DataArray[@Name='mean']").text
    vectors = np.frombuffer(zlib.decompress(base64.b64decode(text[44:]))).reshape(-1, 3)
    east, north = (grid[name].transpose("y", "x").values.ravel() for name in ("longitude", "latitude"))
    step = to_km(grid.projection, east, north + 1e-4) - to_km(grid.projection, east, north)
    assert_allclose(vectors[:, :2], step / np.linalg.norm(step, axis=1, keepdims=True), atol=1e-4)


def test_a_lone_component_is_measured_along_east_or_north(shared):
    samples = read_field(shared / "cases" / "one_component_60N.csv")
    rows, truth = Samples.of(samples), np.tile([0.3, 0.7], (120, 1))
    compass = turned(truth, -north_angle(samples.projection, samples["longitude"].values, samples["latitude"].values))
    directed = rows.as_directions()
    assert_allclose(rows.as_measured(truth), compass)
    assert_allclose(directed.as_measured(truth)[:, 0], compass[np.isfinite(samples["field"].values)])


def test_the_covariance_of_radar_totals_gives_independent_directions(shared):
    samples = read_field(shared / "fields" / "radar_totals.tuv").isel(row=[0])
    directed = Samples.of(samples).as_directions()
    axes = turned(directed.direction, -samples["north_angle"].values)
    assert_allclose(axes.T @ (directed.noise_sd**2 * axes), [[14.028**2, 48.158], [48.158, 3.759**2]])
    assert_allclose(directed.field[:, 0] @ axes, [21.357, 2.662])


def test_a_map_of_totals_is_scored_on_the_speeds_of_radials(shared, tmp_path):
    totals = {"lon": 4 + A / 5, "lat": 60 + B / 5, "VELU": VALUES, "VELV": A}
    said = []
    read_input(shared / "cases" / "wera_no_head.ruv", mapped(tmp_path, totals).grid(), said.append)
    assert "field: columns VELO: 5 to 13 cm/s" in said
