import numpy as np
import pytest
import xarray as xr
from pyproj import Geod


@pytest.fixture
def read(shared, cli, tmp_path):
    def read(name, *options):
        result = cli("read", shared / name, "--as", "field", "-o", tmp_path / "out.nc", *options)
        assert result.exit_code == 0, result.output
        return xr.load_dataset(tmp_path / "out.nc"), result.output

    return read


@pytest.mark.parametrize(
    ("name", "rows", "first", "units", "said"),
    [
        ("soap_film.vec", 3616, [4.37472, -0.31248, 0.009765, -0.000033], ("mm", "m/s"), "353 flagged by CHC"),
        ("davis.txt", 1566, None, ("mm", "m/s"), "2530 masked"),
        ("openpiv_flagged.txt", 2511, [3.7647, 59.294, 0, 0], ("1", "1"), "2466 flagged"),
        ("openpiv_vortex.txt", 4977, [16, 16, -2.327, 2.0149], ("1", "1"), "OpenPIV"),
        ("total_row.csv", 40, [1.911, 0.809, 1086.26, -480.33], ("1", "1"), "line 42"),
    ],
)
def test_planes(name, rows, first, units, said, read):
    samples, output = read(f"fields/{name}")
    assert samples["position"].shape == samples["field"].shape == (rows, 2)
    assert (samples["position"].units, samples["field"].units) == units
    assert said in output
    if first:
        np.testing.assert_allclose([*samples["position"][0], *samples["field"][0]], first)
    else:
        assert samples["field"].values.any(axis=1).all()


def test_radar_totals(read):
    samples, _ = read("fields/radar_totals.tuv")
    assert samples["position"].shape == (1553, 2)
    np.testing.assert_allclose(np.ptp(samples["position"].values, axis=0), [179, 234], rtol=0.01)
    np.testing.assert_allclose([samples["longitude"][0], samples["latitude"][0]], [2.1839199, 40.6380997])
    np.testing.assert_allclose([samples["field"][0], samples["noise_sd"][0]], [[21.357, 2.662], [14.028, 3.759]])


def test_radials(read):
    samples, output = read("fields/radials_begu.ruv")
    assert samples["field"].shape == (724, 1)
    np.testing.assert_allclose(
        samples["field"].values[0] * samples["direction"].values[0], [-0.381, -10.909], atol=1e-3
    )
    assert samples["noise_sd"][0] == 2.663
    assert samples["noise_sd"].min() > 0
    assert "5 flagged by VFLG" in output


def test_wind(read):
    samples, _ = read("fields/wind.csv")
    assert (samples["position"].shape, samples["field"].units) == ((186, 2), "knots")
    np.testing.assert_allclose(samples["field"][0], [1.03291999, -2.35718539])
    east, north = samples["longitude"].values, samples["latitude"].values
    metres = Geod(ellps="WGS84").inv(east[:-1], north[:-1], east[1:], north[1:])[2]
    np.testing.assert_allclose(np.hypot(*np.diff(samples["position"], axis=0).T), metres / 1e3, rtol=3e-3)


def test_aeromagnetic(read):
    samples, _ = read("fields/aeromagnetic.csv.xz")
    assert (samples["field"].shape, samples["field"].units, samples["field"][0]) == ((37718, 1), "nT", 115.41)
    np.testing.assert_allclose(np.ptp(samples["position"].values, axis=0), [62, 56], rtol=0.02)
    samples, _ = read("fields/aeromagnetic.csv.xz", "--position", "latitude,longitude,height_ell_m")
    assert samples["position"].values[0, 2] == pytest.approx(0.26426)
    assert samples["longitude"][0] == -42.590424


def test_ship(read, cli, shared):
    samples, _ = read("logs/ship.mat", "--position", "p", "--field", "y_mag_w")
    assert samples["field"].shape == (559, 3)
    np.testing.assert_allclose(samples["position"][0], [2.895396, 1.085314, -0.132684], atol=1e-6)
    np.testing.assert_allclose(samples["field"][0], [-0.148600, -0.723798, -0.290502], atol=1e-6)
    assert "y_mag_w (3 × 559)" in cli("read", shared / "logs" / "ship.mat", "--as", "field").output
