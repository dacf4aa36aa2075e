"""The versions and export options of IMUs and phone apps, all written from one known motion."""

import numpy as np
import pytest

from constrained_gp.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

SENSORS = "Gyr_X,Gyr_Y,Gyr_Z,Mag_X,Mag_Y,Mag_Z"
KINDS = ("gyroscope", "magnetometer", "orientation")


@pytest.mark.parametrize(
    ("preamble", "counter", "names", "form"),
    [
        ("// Sample rate: 100.0Hz", "Counter", "Quat_w,Quat_x,Quat_y,Quat_z", "wxyz"),
        ("// Update Rate: 100.0Hz", "PacketCounter", "Quat_q0,Quat_q1,Quat_q2,Quat_q3", "wxyz"),
        ("// Update Rate: 100.0Hz", "PacketCounter", "Roll,Pitch,Yaw", "roll_pitch_yaw"),
    ],
)
def test_mt_manager_with_a_wrapping_counter(truth, rows, read, check, preamble, counter, names, form):
    header = f"{counter},{SENSORS},{names}".replace(",", "\t")
    parts = (truth.frame + 65_500) % 2**16, truth.angular_velocity, truth.field, getattr(truth, form)
    for kind in KINDS:
        log = read([preamble, header, *rows(*parts, separator="\t")], kind)
        check(log, "xsens_mt", start=655)
        assert log.field_unit == "1"
        assert "wraps of the counter, undone: 1" in log.describe()


@pytest.mark.parametrize("preamble", [[], ["// General information:", "//  MT Manager version: 2022.0.0"]])
def test_mt_manager_with_its_fine_clock(truth, rows, read, check, preamble):
    first = 2**32 - 5000
    parts = truth.frame, (first + (truth.frame - 1) * 100) % 2**32, truth.angular_velocity, truth.field
    log = read([*preamble, f"PacketCounter,SampleTimeFine,{SENSORS}", *rows(*parts)], "gyroscope")
    check(log, "xsens_mt", start=first / 1e4)


def test_mt_manager_without_a_rate_asks_for_it(truth, rows, read, check):
    parts = truth.frame, truth.time * np.nan, truth.angular_velocity, truth.field
    lines = ["// MT Manager version: 2019.2", f"PacketCounter,SampleTimeFine,{SENSORS}", *rows(*parts)]
    with pytest.raises(InputError, match="`rate`"):
        read(lines, "gyroscope")
    check(read(lines, "gyroscope", rate=100), "xsens_mt")


@pytest.mark.parametrize("preamble", [[], ["sep=,", "DeviceTag:,3", "OutputRate:,100Hz", "© Movella", ""]])
@pytest.mark.parametrize(
    ("names", "form"), [("Quat_W,Quat_X,Quat_Y,Quat_Z", "wxyz"), ("Euler_X,Euler_Y,Euler_Z", "roll_pitch_yaw")]
)
def test_dot(truth, rows, read, check, preamble, names, form):
    first = 2**32 - 300_000
    stamps = (first + (truth.frame - 1) * 10_000) % 2**32
    parts = truth.frame, stamps, getattr(truth, form), np.degrees(truth.angular_velocity), truth.field
    lines = [*preamble, f"PacketCounter,SampleTimeFine,{names},{SENSORS}", *rows(*parts, separator=", ")]
    for kind in KINDS:
        check(read(lines, kind), "xsens_dot", start=first / 1e6)


def test_a_dot_is_told_from_an_mt_by_its_clock(truth, rows, read, check):
    parts = (truth.frame - 1) * 10_000, np.degrees(truth.angular_velocity), truth.field
    log = read([f"SampleTimeFine,{SENSORS}", *rows(*parts)], "gyroscope")
    check(log, "xsens_dot")
    assert "`format`" in log.describe()


def test_the_increments_of_a_dot_are_no_attitude(truth, rows, read):
    with pytest.raises(InputError, match="no orientation data"):
        read(["SampleTimeFine,dq_W,dq_X,dq_Y,dq_Z", *rows(truth.frame, truth.wxyz)], "orientation")


def test_the_quaternion_of_an_ngimu_is_inverted(truth, rows, read, check, tmp_path):
    lines = ["Time (s),W,X,Y,Z", *rows(truth.time, truth.wxyz * [1, -1, -1, -1])]
    with pytest.warns(UserWarning, match="inverse rotation. Set `format`"):
        assert read(lines, "orientation").format == "table"
    check(read(lines, "orientation", format="ngimu"), "ngimu")
    (tmp_path / "Device.xml").touch()
    check(read(lines, "orientation"), "ngimu")


@pytest.mark.parametrize(
    ("names", "form"), [("WXYZ", "wxyz"), ([row + column for row in "XYZ" for column in "XYZ"], "by_rows")]
)
def test_ximu3_attitude(truth, rows, read, check, names, form):
    header = ",".join(["Timestamp (us)", *(f"{name} Element" for name in names)])
    check(read([header, *rows((truth.frame - 1) * 10_000, getattr(truth, form))], "orientation"), "ximu3")


def sensor_logger(truth, rows, names, *parts):
    """The time column is as a spreadsheet leaves it."""
    return [f"time,seconds_elapsed,{names}", *rows(["1.76057E+18"] * len(truth.time), truth.time, *parts)]


def test_sensor_logger(truth, rows, read, check):
    gyroscope = sensor_logger(truth, rows, "z,y,x", truth.angular_velocity[:, ::-1])
    check(read(gyroscope, "gyroscope", "GyroscopeUncalibrated.csv"), "sensor_logger")
    log = read(sensor_logger(truth, rows, "z,y,x", truth.field[:, ::-1]), "magnetometer", "image 3.csv")
    check(log, "sensor_logger")
    assert log.field_unit == "uT"
    attitude = sensor_logger(truth, rows, "yaw,qx,qz,roll,qw,qy,pitch", truth.wxyz[:, [0, 1, 3, 0, 0, 2, 0]])
    check(read(attitude, "orientation"), "sensor_logger")


def test_sensor_logger_files_that_are_mixed_up(truth, rows, read, check):
    gyroscope = sensor_logger(truth, rows, "z,y,x", truth.angular_velocity[:, ::-1])
    with pytest.warns(UserWarning, match="name suggests the accelerometer"):
        read(gyroscope, "gyroscope", "Accelerometer.csv")
    check(read(gyroscope, "gyroscope", "Accelerometer.csv", columns={"x": "x", "y": "y", "z": "z"}))
    with pytest.warns(UserWarning, match="weaker than the Earth's"):
        read(gyroscope, "magnetometer")
    with pytest.warns(UserWarning, match="beyond most gyroscopes"):
        read(sensor_logger(truth, rows, "z,y,x", truth.field), "gyroscope")


@pytest.mark.parametrize(
    ("time", "axis"),
    [
        ("Time", "Magnetic Field {}"),
        ("Zeit", "Magnetfeld {}"),
        ("Temps", "Champ magnétique {}"),
        ("时间", "磁场{}"),
        ("t", "B{}"),
        ("Time", "{}"),
    ],
)
def test_phyphox_in_any_language(truth, rows, read, check, time, axis):
    names = [f"{time} (s)", *(f"{axis.format(name)} (µT)" for name in "xyz"), "Absolute field (µT)"]
    lines = rows(truth.time, truth.field, np.linalg.norm(truth.field, axis=1), separator="\t")
    lines = ["\t".join(f'"{name}"' for name in names), *(line.replace(".", ",") for line in lines)]
    log = read(lines, "magnetometer")
    check(log)
    assert log.field_unit == "uT"
    with pytest.raises(InputError, match="`columns`"):
        read(lines, "gyroscope")
