"""The small files of shared/cases, each of which stands for a kind, with their right values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constrained_gp import read_field
from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log

FLOW = [0.10, -0.05]


@pytest.fixture
def read(shared, doubting):
    """Any warning fails the test, unless one holds `doubt`."""

    def read(name, kind=None, doubt=None, **options):
        path = shared / "cases" / name
        with doubting(doubt):
            return read_log(path, kind, **options) if kind else read_field(path, **options)

    return read


@pytest.mark.parametrize(
    ("name", "options", "rows", "position", "field"),
    [
        ("dantec.txt", {}, 26, [12.5, 20], [0.10, -0.03]),
        ("stack_of_frames.mat", {"member": "1"}, 120, [10, 20], FLOW),
        ("narrow_grid.mat", {"position": "gx,gy", "field": "du,dv"}, 30, [10, 20], FLOW),
        ("paraview6.csv", {}, 30, [10, 20, 0.5], [*FLOW, 0.01]),
        ("tecplot_block_default.dat", {"doubt": "BLOCK order"}, 20, [0, 0], [100, 200]),
        ("openpiv_5_bare.txt", {"position": "1,2", "field": "3,4", "valid": "5=0"}, 26, [12.5, 20], [0.1, -0.03]),
        ("vic2d.csv", {}, 26, [12.5, 20], [0.1, -0.03]),
        ("pivlab_export.mat", {"field": "u_filtered,v_filtered"}, 116, [20, 20], [0.1, 0.03]),
        ("pivlab_tecplot.dat", {"doubt": "isNaN, 0 is taken as good"}, 91, [0.03, 0], [1.03, 0]),
        ("pivlab_type2.txt", {}, 71, [0.03, 0], [1.03, 0]),
        ("geosoft.xyz", {}, 26, [500040, 6200000, 80], [51010]),
        ("legacy.vtk", {}, 30, [10, 20, 0], [*FLOW, 0]),
    ],
)
def test_lengths(name, options, rows, position, field, read):
    samples = read(name, **options)
    assert samples.sizes["row"] == rows
    assert_allclose([*samples["position"][0], *samples["field"][0]], position + field, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "options", "unit"),
    [
        ("lonlat_pair.mat", {"position": "TUV.LonLat", "field": "TUV.U,TUV.V"}, "1"),
        ("gnss_format_comment.txt", {}, "mm"),
        ("erddap_hfr.csv", {}, "m s-1"),
    ],
)
def test_degrees(name, options, unit, read):
    samples = read(name, **options)
    assert (samples.sizes["row"], samples["field"].units, "north_angle" in samples) == (30, unit, True)
    assert_allclose(np.ptp(samples["position"].values, axis=0), [70, 112], atol=0.5)
    assert_allclose([samples["longitude"][0], samples["latitude"][0], *samples["field"][0]], [4, 60, *FLOW])
    if name.startswith("gnss"):
        assert_allclose(samples["noise_sd"], 0.01)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("roms_staggered.nc", {}, "staggered grids"),
        ("stack_of_frames.mat", {}, "several layers of u, v.*`member` to a number from 1 to 3"),
        ("speed_direction.csv", {}, "`field` speed,from=direction or speed,towards=direction"),
        ("speed_direction.csv", {"field": "speed,direction"}, "does not say whether"),
        ("pivlab_export.mat", {}, "could be u_original,v_original or u_filtered,v_filtered"),
        ("ros_all_absent.csv", {"kind": "orientation"}, "every message marks its orientation as absent"),
        ("tagged_rows.txt", {"kind": "magnetometer"}, "TYPE_MAGNETIC_FIELD.*Choose one with `body`"),
    ],
)
def test_doubt_is_refused(name, options, said, read):
    with pytest.raises(InputError, match=said):
        read(name, **options)


@pytest.mark.parametrize(
    ("name", "doubt", "rows", "span"),
    [
        ("cf_default_fill.nc", None, 26, [0.54, 0.79]),
        ("code_999.csv", "999.999", 26, [0.1, 0.14]),
        ("cf_radial_flags.nc", None, 25, [0.05, 0.29]),
        ("cf_unsigned_range.nc", None, 30, [1.0, 2.45]),
        ("cf_flag_words.nc", None, 27, [0.03, 0.29]),
    ],
)
def test_invalid_rows(name, doubt, rows, span, read):
    first = read(name, doubt=doubt)["field"].values[:, 0]
    assert len(first) == rows
    assert_allclose([first.min(), first.max()], span, rtol=1e-6)


@pytest.mark.parametrize(("sense", "sign"), [("from", 1), ("towards", -1)])
def test_speed_and_direction(sense, sign, read):
    samples = read("speed_direction.csv", field=f"speed,{sense}=direction")
    assert_allclose(samples["field"][0], sign * np.array([1.710, 4.698]), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "doubt", "speed", "bearing", "sd"),
    [
        ("radial_heading_disagrees.nc", "contradicts u, v", 5, 30, None),
        ("wera_no_head.ruv", None, 5, 210, 1.5),
        ("codar_wera_eacc.ruv", None, 20, 190, 1.0),
    ],
)
def test_radials(name, doubt, speed, bearing, sd, read):
    samples = read(name, doubt=doubt)
    assert (samples.sizes["row"], samples["field"][0, 0]) == (30, speed)
    assert_allclose(np.degrees(np.arctan2(*samples["direction"].values[0])) % 360, bearing)
    assert (samples["noise_sd"][0, 0] if "noise_sd" in samples else None) == sd


@pytest.mark.parametrize(
    ("name", "rows", "speed"),
    [
        ("hrrr_grid_relative.nc", 30, 10),
        ("wrf_grid_relative.nc", 30, 10),
        ("cf_grid_relative.nc", 30, 0.1),
        ("cf_east_north_on_xy.nc", 121, 0.1),
    ],
)
def test_components_are_turned_to_the_axes_of_the_position(name, rows, speed, read):
    samples = read(name)
    assert_allclose(samples["field"], np.tile([speed, 0], (rows, 1)), atol=2e-3 * speed)
    assert ("projection" in samples.attrs) == (name != "cf_east_north_on_xy.nc")


def test_a_variable_names_its_own_coordinates(read):
    samples = read("cf_two_grids.nc")
    assert_allclose([samples["longitude"].mean(), samples["latitude"].mean()], [10.25, 54.20])


@pytest.mark.parametrize(
    ("name", "span"),
    [
        ("cf_depth_positive_up.nc", [-0.03, -0.01]),
        ("cf_positive_capitals.nc", [-0.03, -0.01]),
        ("cf_wind_3d.nc", [0.01, 0.09]),
    ],
)
def test_the_third_axis_points_up(name, span, read):
    samples = read(name)
    assert samples["field"].attrs["columns"] == "u, v, w"
    assert_allclose([samples["position"][:, 2].min(), samples["position"][:, 2].max()], span)


def test_a_depth_gives_the_samples_of_a_height(read):
    down, up = (read(name, field="u,v,w") for name in ("cf_xy_depth_down.nc", "cf_xy_height.nc"))
    assert up["position"][:, 2].min() == -10
    assert down.equals(up)


def test_longitudes_over_360(read):
    samples = read("oscar.nc")
    assert samples.sizes["row"] == 30
    assert_allclose([samples["longitude"][0], samples["latitude"][0], *samples["field"][0]], [19, -29, *FLOW])


def test_a_gyroscope_in_degrees_is_known_by_its_steps(read):
    read("gyro_slow_degrees.csv", "gyroscope", doubt="steps of 0.061")
    log = read("gyro_slow_degrees.csv", "gyroscope", unit="deg/s")
    assert_allclose(log.angular_velocity[0], [0.10013, 0.43676, 0.01385], atol=1e-5)


def test_absent_orientations_are_missing(read):
    is_missing = np.isnan(read("ros_absent.csv", "orientation").orientation[:, 0])
    np.testing.assert_array_equal(is_missing, np.arange(60) % 3 == 0)


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("secs_nsecs.csv", {}, 4),
        ("tagged_rows.txt", {"columns": "1,3,4,5", "body": "TYPE_MAGNETIC_FIELD"}, 50),
        ("tagged_rows.txt", {"body": "TYPE_MAGNETIC_FIELD", "doubt": "Columns 3 to 5 are read"}, 50),
    ],
)
def test_magnetometers(name, options, rate, read):
    log = read(name, "magnetometer", **options)
    assert_allclose(np.diff(log.time), np.full(29, 1 / rate), atol=1e-6)
    assert_allclose(log.field[0], [20, 5, -40])
