"""The names of columns win over their order, in data frames and Datasets as in files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from constrained_gp import ConstrainedGP, LineIntegrals, Observations, read_field
from constrained_gp.errors import InputError
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.output.operators import quantity_of

X = np.random.default_rng(0).uniform(0, 3, (30, 2))
NOISE = np.random.default_rng(1).normal(0, 0.003, X.shape)
PLACE = pd.DataFrame({"y": [2.0], "x": [1.0]})


def mapped(path, **options):
    staged = StagedMap("divergence-free", kernel="squared_exponential", grid=8, **options)
    return staged.finish(staged.begin(*staged.read([path]), check=False))


def written(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def drift(degrees):
    """A rotation of the Earth about the axis through 0° N, 0° E."""
    east, north = np.radians(np.asarray(degrees, float)).T
    return np.c_[-np.sin(north) * np.cos(east), np.sin(east)]


@pytest.fixture(scope="module")
def rotation(tmp_path_factory):
    """A file of u = -y and v = x, whose vorticity is 2."""
    return written(tmp_path_factory.mktemp("names") / "a.csv", "x (m),y (m),u,v", X, X[:, ::-1] * [-1, 1] + NOISE)


@pytest.fixture(scope="module")
def plain(rotation):
    return mapped(rotation)


@pytest.mark.parametrize(
    "frame",
    [
        PLACE,
        pd.DataFrame({"name": ["a"], "Y (m)": [2], "X (m)": [1]}),
        pd.DataFrame({"y": [2.0], "along": [1.0]}).astype("Float64"),
        pd.DataFrame({"first": [1.0], "second": [2.0]}),
        pd.DataFrame([[1.0, 2.0]]),
        pd.DataFrame({"v": [1.0], "y": [2.0], "u": [-2.0], "x": [1.0]}),
    ],
)
def test_a_data_frame_is_read_by_its_names(plain, frame):
    result = plain.predict(frame)
    assert_allclose(result["mean"], [[-2, 1]], atol=0.01)
    assert_allclose(plain.lookup()(frame).mean, [[-2, 1]], atol=0.01)
    assert ("rmse" in result.attrs) == ("u" in frame) and result.attrs.get("rmse", 0) < 0.01


def test_a_data_frame_in_another_unit_is_refused(plain):
    for ask in (plain.predict, plain.lookup()):
        with pytest.raises(InputError, match="mm"):
            ask(pd.DataFrame({"x (mm)": [1000.0], "y (mm)": [2000.0]}))


def test_a_dataset_is_matched_by_its_headings(plain, rotation):
    result = plain.predict(read_field(rotation, ["y", "x"], ["v", "u"]))
    assert_allclose(result["position"], X)
    assert result.rmse < 0.01


@pytest.mark.parametrize("field", [["v", "u"], None])
def test_the_order_of_the_axes_does_not_turn_the_vorticity(rotation, field):
    turned = mapped(rotation, position=["y", "x"], field=field)
    assert_allclose(turned.predict(PLACE, operator="vorticity")["mean"], 2, atol=0.02)
    assert_allclose(turned.predict(rotation)["mean"], X * [1, -1], atol=0.01)
    assert turned.grid()["component_name"].values.tolist() == ["v", "u"]


def test_the_curl_in_space_is_right_handed(known_map):
    def curl(names):
        return quantity_of(known_map(np.sin, [[0, 1, 2]] * 3, "curl-free", names=list(names)), "curl").operator

    assert curl("xyz") == curl("zxy") == "[[0, -d3, d2], [d3, 0, -d1], [-d2, d1, 0]]"
    assert curl("yxz") == curl("zyx") == "[[0, d3, -d2], [-d3, 0, d1], [d2, -d1, 0]]"


def test_components_given_against_their_names_are_warned_of(rotation, tmp_path):
    with pytest.warns(UserWarning, match="give `field` v,u"):
        read_field(rotation, ["y", "x"], ["u", "v"])
    assert read_field(rotation, ["y", "x"], constraint="[[d2, d1]]")["field"].attrs["columns"] == "u, v"
    stress = written(tmp_path / "stress.csv", "x,y,sxx,syy,sxy", X, X, X[:, 0])
    assert read_field(stress, ["y", "x"], constraint="stress-equilibrium")["field"].attrs["columns"] == "syy, sxx, sxy"


@pytest.mark.parametrize("pole", [90, -90])
def test_east_and_north_at_a_pole_follow_the_longitude(tmp_path, pole):
    degrees = np.c_[120 * X[:, 0] - 180, np.sign(pole) * (85 + 1.6 * X[:, 1])]
    polar = mapped(written(tmp_path / "ice.csv", "lon,lat,u,v", degrees, drift(degrees) + NOISE))
    places = np.array([[0, pole], [90, pole], [-135, pole], [90, 0.99999 * pole], [20, 0.97 * pole]])
    for asked in (
        written(tmp_path / "at.csv", "lon,lat", places),
        pd.DataFrame(places[:, ::-1], columns=["lat", "lon"]),
    ):
        result = polar.predict(asked)
        assert_allclose(result["mean"], drift(places), atol=0.01)
        assert_allclose(result["longitude"], places[:, 0], atol=0.01)
        assert_allclose(result["latitude"], places[:, 1], rtol=1e-14)
    assert_allclose(polar.lookup()(asked).mean, drift(places), atol=0.01)


def test_latitude_may_come_first_on_the_sphere(tmp_path):
    degrees = X * [50, 50] - 75
    frame = pd.DataFrame({"Latitude (deg)": degrees[:, 1], "Longitude (deg)": degrees[:, 0]})
    more = [Observations(frame[20:], drift(degrees[20:]), noise_sd=0.003)]
    gp = ConstrainedGP("divergence-free", geometry="sphere").fit(
        frame[:20], (drift(degrees) + NOISE)[:20], observations=more
    )
    globe = mapped(written(tmp_path / "wind.csv", "lon,lat,u,v", degrees, drift(degrees) + NOISE))
    for asked in (degrees, frame, frame.iloc[:, ::-1]):
        assert_allclose(gp.predict(asked), drift(degrees), atol=0.01)
        assert_allclose(globe.predict(asked)["mean"], drift(degrees), atol=0.01)
    with pytest.raises(InputError, match=r"Give them as \['u', 'v'\]"):
        gp.fit(frame, pd.DataFrame(drift(degrees)[:, ::-1], columns=["v", "u"]))


def test_further_sets_follow_the_columns_of_the_first():
    frame, values = pd.DataFrame(X, columns=["x", "y"]), pd.DataFrame(X[:, ::-1] * [-1, 1] + NOISE, columns=["u", "v"])
    start, end = PLACE, pd.DataFrame({"y": [2.0], "x": [3.0]})
    more = [
        Observations(frame[["y", "x"]][10:], values[10:], noise_sd=0.003),
        LineIntegrals(start, end, [-4.0], noise_sd=0.003),
    ]
    gp = ConstrainedGP("divergence-free").fit(frame[:10], values[:10], observations=more)
    assert_allclose(gp.predict(frame), values, atol=0.02)
    assert_allclose(gp.predict_line_integrals(start, end), -4, atol=0.02)
    with pytest.raises(InputError, match=r"Give them as \['u', 'v'\]"):
        gp.score(frame, values[["v", "u"]])
