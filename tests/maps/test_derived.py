"""Strain, means over a disc, east and north, cylindrical tables, and the grid's box."""

import numpy as np
import pandas as pd
import pytest

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.readers.fields.geography import to_axes


def table(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def flow(tmp_path_factory):
    x, y = np.random.default_rng(0).uniform(0, 3, (2, 60))
    columns = {"x (m)": x, "y (m)": y, "u (m/s)": np.sin(y) + x / 2, "v (m/s)": np.cos(x) - y / 2}
    path = table(tmp_path_factory.mktemp("flow") / "flow.csv", **columns)
    return FieldMap("divergence-free", kernel="squared_exponential", region=[1, 2, 0.5, 2.5], spacing=0.24).fit(path)


def test_the_grid_has_the_region_and_the_nearest_spacing(flow):
    np.testing.assert_allclose(flow.grid()["x"], np.linspace(1, 2, 5))
    np.testing.assert_allclose(flow.grid()["y"], np.linspace(0.5, 2.5, 9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": [1, 0, 0, 1]}, "lower end first"),
        ({"region": [7, 8, 0, 1]}, "outside the data"),
        ({"region": [0, 1, 0, 1, 0, 1]}, "two for each of the 2 axes"),
        ({"spacing": 1e-5}, "Raise --spacing"),
        ({"spacing": 10}, "only the corners"),
        ({"spacing": 1, "grid": 5}, "Drop one"),
    ],
)
def test_a_wrong_layout_is_refused(tmp_path, options, message):
    path = table(tmp_path / "a.csv", **dict(zip("xyuv", np.random.default_rng(0).random((4, 9)), strict=True)))
    with pytest.raises(InputError, match=message):
        FieldMap("divergence-free", **options).fit(path)


def test_strain_has_named_components_and_a_table_keeps_its_unit(flow, cli, tmp_path):
    flow.save(tmp_path / "map.nc")
    points = table(tmp_path / "points.csv", x=[1.0], y=[2.0])
    assert cli("predict", tmp_path / "map.nc", points, "--operator", "strain", "-o", tmp_path / "e.csv").exit_code == 0
    found = pd.read_csv(tmp_path / "e.csv").iloc[0]
    strain = found[["mean_strain_xx", "mean_strain_yy", "mean_strain_xy"]].to_numpy(float)
    np.testing.assert_allclose(strain, [0.5, -0.5, (np.cos(2) - np.sin(1)) / 2], atol=2e-3)
    assert (found["unit_position"], found["unit_strain_xy"]) == ("m", "1/s")


def test_the_mean_over_a_disc_has_its_closed_form(flow):
    factor = 2 * 0.4400505857  # 2 J₁(1): the mean of a wave over a disc whose radius is 1 radian
    vorticity, field = (flow.predict([[1.5, 1.4]], operator=e, smooth=2)["mean"][0] for e in ("vorticity", None))
    np.testing.assert_allclose(vorticity, -factor * (np.sin(1.5) + np.cos(1.4)), atol=1e-3)
    np.testing.assert_allclose(field, [factor * np.sin(1.4) + 0.75, factor * np.cos(1.5) - 0.7], atol=1e-3)


def test_the_mean_over_a_ball_has_its_closed_form(tmp_path):
    x, y, z = np.random.default_rng(0).uniform(-1, 1, (3, 120))
    path = table(tmp_path / "a.csv", x=x, y=y, z=z, f=np.sin(x + z))
    mapped = FieldMap(approach="diagonal", kernel="squared_exponential", grid=3).fit(path)
    radius = 0.7 * 2**0.5
    factor = 3 * (np.sin(radius) - radius * np.cos(radius)) / radius**3
    found = mapped.predict([[0.1, 0, 0.1]], operator="[[d1], [d2], [1]]", smooth=1.4)["mean"][0]
    np.testing.assert_allclose(found, factor * np.array([np.cos(0.2), 0, np.sin(0.2)]), atol=2e-3)


@pytest.mark.slow
def test_a_rough_field_draws_a_warning_whose_width_gives_sds_that_hold(tmp_path):
    from scipy.special import j1

    rng = np.random.default_rng(0)
    waves = rng.normal(0, 3, (3000, 2)) / np.abs(rng.normal(size=(3000, 1)))  # of an exponential covariance
    phases, X, points = rng.uniform(0, 2 * np.pi, 3000), rng.random((400, 2)), rng.uniform(0.2, 0.8, (300, 2))
    f = np.cos(X @ waves.T + phases).sum(axis=1) / 1500**0.5 + rng.normal(0, 0.02, 400)
    mapped = FieldMap(approach="diagonal", grid=3).fit(table(tmp_path / "a.csv", x=X[:, 0], y=X[:, 1], f=f))
    with pytest.warns(UserWarning, match="rough.*--smooth") as caught:
        mapped.predict(points, operator="gradient")
    width = float(str(caught[0].message).partition("--smooth ")[2].split()[0])
    size = np.linalg.norm(waves, axis=1) * width / 2
    truth = -(np.sin(points @ waves.T + phases) * 2 * j1(size) / size) @ waves / 1500**0.5
    found = mapped.predict(points, operator="gradient", smooth=width)
    assert 0.88 < (np.abs(found["mean"] - truth) < 1.96 * found["sd"]).mean() < 0.995
    assert (np.abs(found["mean"]) > 2 * found["sd"]).mean() > 0.25


def test_on_a_map_in_degrees_operators_act_along_east_and_north(tmp_path):
    """A turn about the pole strains nothing, and a latitude has no slope to the east."""
    lon, lat = np.random.default_rng(0).uniform([0, 62], [30, 70], (70, 2)).T
    options = {"approach": "diagonal", "kernel": "squared_exponential", "region": [5, 25, 64, 68], "spacing": 2}
    scalar = FieldMap(**options).fit(table(tmp_path / "a.csv", lon=lon, lat=lat, f=lat))
    places = pd.DataFrame({"lon": [4.0, 26.0], "lat": [65.0, 67.0]})
    slope = scalar.predict(places, operator="gradient")
    assert list(slope["component_name"].values) == ["df/deast", "df/dnorth"]
    np.testing.assert_allclose(111.4 * slope["mean"], [[0, 1], [0, 1]], atol=0.01)
    weighted = scalar.predict(places, operator="[[x1*d2]]")  # x1 is in km on the projection
    np.testing.assert_allclose(111.4 * weighted["mean"][:, 0], weighted["position"][:, 0], rtol=0.01)
    corner = to_axes(scalar.grid().projection, np.array([5.0]), np.array([64.0]))[0]
    assert float(scalar.grid()["x"][0]) == pytest.approx(corner[0])

    sheared = table(tmp_path / "b.csv", lon=lon, lat=lat, ve=np.cos(np.radians(lat)) * (lat - 60), vn=0 * lat)
    strain = FieldMap(**options).fit(sheared).predict(places, operator="strain")
    shear = np.cos(np.radians(places["lat"])) / 111.4 / 2
    np.testing.assert_allclose(strain["mean"], np.c_[0 * shear, 0 * shear, shear], atol=0.03 * shear.max())


def test_a_plate_that_turns_about_the_pole_is_not_strained(tmp_path):
    lon, lat = np.random.default_rng(0).uniform([-10, 40], [30, 68], (70, 2)).T
    plate = table(tmp_path / "a.csv", lon=lon, lat=lat, ve=6371 * np.cos(np.radians(lat)), vn=0 * lat)
    mapped = FieldMap(approach="diagonal", kernel="squared_exponential", grid=3).fit(plate)
    places = pd.DataFrame({"lon": [-3.0, 22.0], "lat": [44.0, 63.0]})
    for smooth in (None, 50):  # the plane alone gives 0.07, and the Earth's flattening 0.003
        assert np.abs(mapped.predict(places, operator="strain", smooth=smooth)["mean"]).max() < 0.005
    vorticity = mapped.predict(places, operator="vorticity")["mean"][:, 0]
    np.testing.assert_allclose(vorticity, 2 * np.sin(np.radians(places["lat"])), rtol=0.01)


def test_polar_points_are_not_taken_for_straight_ones(flow, tmp_path):
    points = table(tmp_path / "a.csv", r=[2.0], phi=[0.5])
    with pytest.raises(InputError, match="Give --cylindrical"):
        flow.predict(points)
    with pytest.warns(UserWarning, match="give `cylindrical`"):
        flow.predict(points, position=["r", "phi"])


def test_the_divergence_on_r_and_z_is_nan_on_the_axis_alone(tmp_path):
    r, z = np.random.default_rng(0).random((2, 30))
    mapped = FieldMap(approach="diagonal", kernel="squared_exponential", cylindrical=True, region=[0, 1, 0, 1], grid=3)
    found = mapped.fit(table(tmp_path / "a.csv", r=r, z=z, ur=r, uz=z)).grid("divergence")["mean"][0, 1]
    np.testing.assert_allclose(found, [np.nan, 3, 3], atol=0.01)


@pytest.mark.filterwarnings("error:This field is rough")
def test_a_derivative_that_is_zero_is_not_taken_for_a_rough_one(tmp_path):
    x, y, *noise = np.random.default_rng(0).random((4, 80))
    saddle = table(tmp_path / "a.csv", x=x, y=y, u=x + noise[0] / 100, v=-y + noise[1] / 100)
    found = FieldMap(approach="diagonal", kernel="smoothed_matern32", grid=3).fit(saddle).grid("vorticity")
    assert np.abs(found["mean"]).max() < 0.05


@pytest.mark.parametrize(("heading", "factor"), [("phi", 1), ("phi (deg)", 180 / np.pi), ("theta [rad]", 1)])
def test_cylindrical_columns_are_converted_by_their_names_and_unit(tmp_path, heading, factor):
    r, phi, z = np.random.default_rng(0).uniform(0.1, 6, (3, 9))
    columns = {"z (mm)": z, heading: phi * factor, "r (mm)": r, "Bz": z, "Bphi": -np.sin(phi), "Br": np.cos(phi)}
    samples = read_field(table(tmp_path / "a.csv", **columns), cylindrical=True)
    np.testing.assert_allclose(samples["position"], np.c_[r * np.cos(phi), r * np.sin(phi), z])
    np.testing.assert_allclose(samples["field"], np.c_[1 + 0 * z, 0 * z, z], atol=1e-12)
    assert samples["position"].units == "mm"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "position", "field", "law"),
    [("hall_cylinder", "r,phi,z", "Br,Bphi,Bz", "curl-free"), ("axisymmetric", "r,z", "Br,Bz", "divergence-free")],
)
def test_cylindrical_tables_obey_their_law(shared, cli, tmp_path, name, position, field, law):
    path = shared / "cases" / "debf203" / f"{name}.csv"
    with pytest.warns(UserWarning, match="give `cylindrical`"):
        read_field(path, position.split(","), field.split(","))
    options = "--position", position, "--field", field, "--constraint", law, "--cylindrical", "--grid", "4"
    made = cli("map", path, *options, "-o", tmp_path / "map.nc")
    assert made.exit_code == 0 and "break the law" not in made.output
    mapped = FieldMap.load(tmp_path / "map.nc")
    assert mapped.grid().held_out_rmse < 0.00125 and mapped.predict(path, cylindrical=True).rmse < 0.0011
    if name == "axisymmetric":
        assert np.abs(mapped.grid("divergence")["mean"]).max() < 1e-6
