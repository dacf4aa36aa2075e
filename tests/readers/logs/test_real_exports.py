"""Real exports, as they are and as Windows and spreadsheets save them again."""

import csv
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.readers.logs.read import read_log

pytestmark = pytest.mark.filterwarnings("error")

# File, kind, format, rate, and the first valid sample as worked out from the file's own text.
SAMPLES = [
    ("motive.csv", "pose", "motive", 120, [0.060002, 0.019150, 0.076611, -1, 0.000035, 0.000016, -0.00003]),
    ("vicon_tracker.csv", "pose", "vicon", 100, [-0.995183, -0.099084, 0.167123]),
    ("qualisys_6d.tsv", "pose", "qualisys", 100, [-0.051357, -0.940034, 1.279814, 0.98382, 0.05104, 0.09844, -0.14069]),
    ("euroc_pose.csv", "pose", "euroc", 120, [0.841782, -0.219335, 1.249975, 0.99965, 0.003737, 0.009717, -0.024328]),
    ("tum.txt", "pose", "tum", 100, [1.3563, 0.6305, 1.6380, -0.3986, 0.6132, 0.5962, -0.3311]),
    ("euroc_imu.csv", "gyroscope", "euroc", 200, [-0.002094, 0.017453, 0.077493]),
    ("xsens_mt.txt", "gyroscope", "xsens_mt", 100, [0.005991, -0.032133, 0.022713]),
    ("xsens_dot.csv", "gyroscope", "xsens_dot", 120, [0.233294, -0.087726, -0.016095]),
    ("xio.csv", "gyroscope", "ngimu", 100, [0.000287, -0.002648, 0.001887]),
    ("xio.csv", "magnetometer", "ngimu", 100, [15.3017, 0.432853, -41.06483]),
    ("ximu3_inertial.csv", "gyroscope", "ximu3", 50, [0.000564, 0.002082, 0.000474]),
    ("ximu3_magnetometer.csv", "magnetometer", "ximu3", 19.7, [0.461141, 0.477617, -2.37937]),
    ("sensor_logger_magnetometer.csv", "magnetometer", "sensor_logger", 100, [-134.0199, 113.7817, 16.9487]),
    ("phyphox.csv", "magnetometer", "phyphox", 100, [-49.10625, 6.61875, -15.675]),
]  # fmt: skip


def values(log):
    parts = (log.position, log.orientation, log.angular_velocity, log.field)
    return np.hstack([part for part in parts if part is not None])


@pytest.mark.parametrize(("name", "kind", "format", "rate", "first"), SAMPLES)
def test_sample(shared, name, kind, format, rate, first):
    log = read_log(shared / "formats" / name, kind)
    assert log.format == format
    assert 1 / np.median(np.diff(log.time)) == pytest.approx(rate, rel=0.02)
    np.testing.assert_allclose(values(log)[log.valid][0, : len(first)], first, rtol=1e-6, atol=1e-5)
    assert log.field_unit == ("uT" if kind == "magnetometer" and format != "ximu3" else "1")


def german_spreadsheet(rows):
    width = max(map(len, rows))
    rows = [["Messung März"], [], *rows[:20], [], *rows[20:], []]
    rows = [[re.sub(r"^(-?\d+)\.(\d)", r"\1,\2", cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    return "\r\n".join(map(";".join, rows)).encode("cp1252")


def unicode_text(rows):
    return "".join("\t".join(row).upper() + "\r\n" for row in rows).encode("utf-16")


def quoted(rows):
    return "\r".join(", ".join(f'"{cell.lower()}"' for cell in [*row, ""]) for row in rows).encode("utf-8-sig")


@pytest.mark.parametrize("resave", [german_spreadsheet, unicode_text, quoted])
@pytest.mark.parametrize(("name", "kind"), [sample[:2] for sample in SAMPLES])
def test_resaved_and_renamed(shared, tmp_path, name, kind, resave):
    source = shared / "formats" / name
    text = source.read_text(encoding="utf-8-sig")
    separator = "\t" if "\t" in text else "," if "," in text else " "
    rows = list(csv.reader(text.replace("# ", "#").splitlines(), delimiter=separator))
    (tmp_path / "copy.dat").write_bytes(resave(rows))
    original, copy = read_log(source, kind), read_log(tmp_path / "copy.dat", kind)
    np.testing.assert_array_equal(copy.time, original.time)
    np.testing.assert_allclose(values(copy), values(original), rtol=1e-12)
    assert copy.field_unit == original.field_unit


@pytest.mark.parametrize(("name", "kind"), [sample[:2] for sample in SAMPLES])
def test_a_file_cut_anywhere_in_its_last_line_never_gives_a_wrong_value(shared, tmp_path, name, kind):
    whole = read_log(shared / "formats" / name, kind)
    lines = (shared / "formats" / name).read_bytes().splitlines(keepends=True)
    for length in (3, 14, 30, 47, len(lines[60].rstrip()) - 6):
        (tmp_path / "cut").write_bytes(b"".join(lines[:60]) + lines[60][:length])
        log = read_log(tmp_path / "cut", kind)
        np.testing.assert_array_equal(log.time, whole.time[: len(log.time)])
        np.testing.assert_array_equal(values(log), values(whole)[: len(log.time)])


@pytest.mark.parametrize(
    ("name", "kind", "samples", "lost"),
    [
        ("phone_walk/qualisys.mat", "pose", 7200, 135),
        ("phone_walk/gyroscope-calibrated.txt", "gyroscope", 24746, 0),
        ("drifting_rig/vicon.csv", "pose", 33687, 0),
        ("drifting_rig/imu.csv", "orientation", 17162, 0),
    ],
)
def test_raw_recordings_need_no_option(shared, name, kind, samples, lost):
    log = read_log(shared / "data" / name, kind)
    assert (len(log.time), np.sum(~log.valid)) == (samples, lost)


def test_a_raw_magnetometer_beside_its_bias_shows_both(shared):
    with pytest.warns(UserWarning, match=r"\[1, 2, 3, 4\].* or \[1, 5, 6, 7\]"):
        log = read_log(shared / "data" / "phone_walk" / "magnetometer.txt", "magnetometer")
    assert log.valid.sum() == 6189
    np.testing.assert_allclose(log.field[0], [42.28, -45.34, 371.2], atol=0.05)


def test_the_attitude_of_a_dot_turns_as_its_gyroscope_says(shared):
    path = shared / "formats" / "xsens_dot.csv"
    attitude = Rotation.from_quat(read_log(path, "orientation").orientation, scalar_first=True)
    turning = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * 120
    measured = read_log(path, "gyroscope").angular_velocity[1:]
    assert np.abs(turning - measured).mean() < 0.2 * np.abs(measured).mean()


def test_the_attitude_of_an_mt_turns_its_acceleration_upwards(shared):
    path = shared / "formats" / "xsens_mt.txt"
    attitude = Rotation.from_quat(read_log(path, "orientation").orientation, scalar_first=True)
    acceleration = np.genfromtxt(path, delimiter="\t", skip_header=6, usecols=(14, 15, 16))
    np.testing.assert_allclose(np.median(attitude.apply(acceleration), axis=0), [0, 0, 9.81], atol=0.2)


def test_the_qualisys_matrices_agree_with_its_own_angles(shared):
    from scipy.io import loadmat

    path = shared / "data" / "phone_walk" / "qualisys.mat"
    log = read_log(path, "pose")
    angles = loadmat(path, simplify_cells=True)["Guillaume_Nexus5_Dist_Texting"]["RigidBodies"]["RPYs"].T
    expected = Rotation.from_euler("XYZ", angles[log.valid], degrees=True)
    found = Rotation.from_quat(log.orientation[log.valid], scalar_first=True)
    assert (expected.inv() * found).magnitude().max() < 1e-4
