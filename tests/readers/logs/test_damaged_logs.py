"""Cut and shuffled copies of a log in each text format."""

import numpy as np
import pytest

from constrained_gp.readers.logs.options import FORMATS
from constrained_gp.readers.logs.read import read_log

GYRO = "gyroscope"


@pytest.fixture(scope="module")
def logs(truth, rows):
    """By format: the kind, and the lines."""
    frame, time, rates, mm = truth.frame, truth.time, truth.angular_velocity, 1000 * truth.position
    ns = 1_709_640_000 * 10**9 + (frame - 1) * 10**7
    corners = [mm + truth.rotation.apply(corner) for corner in 90 * np.eye(3)]
    trc = ["DataRate\tNumMarkers\tUnits", "100\t3\tmm", "Frame#\tTime\tA\t\t\tB\t\t\tC"]
    vicon = ["Objects", "100", ",,wand", "Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ", ",,rad,rad,rad,mm,mm,mm"]
    motive = [
        "Format Version,1.23,Export Frame Rate,100,Rotation Type,Quaternion,Length Units,Millimeters",
        ",Type" + ",Rigid Body" * 7,
        ",Name" + ",Wand" * 7,
        "," + ",Rotation" * 4 + ",Position" * 3,
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z",
    ]
    qualisys = ["NO_OF_FRAMES\t120", "FREQUENCY\t100", "BODY_NAMES\twand"]
    body = mm, truth.roll_pitch_yaw, time, truth.by_columns
    ximu3 = "Timestamp (us),W Element,X Element,Y Element,Z Element"
    xsens = "PacketCounter,SampleTimeFine,Gyr_X,Gyr_Y,Gyr_Z"

    def axes(pattern):
        return "".join("," + pattern.format(axis) for axis in "xyz")

    ros = "%time,field.header.stamp,field.header.frame_id" + axes("field.angular_velocity.{}")
    return {
        "markers": ("pose", trc + rows(frame, time, *corners, separator="\t")),
        "vicon": ("pose", vicon + rows(frame, 0 * frame, truth.rotation.as_rotvec(), mm)),
        "motive": ("pose", motive + rows(frame - 1, time, truth.xyzw, mm)),
        "qualisys": ("pose", qualisys + rows(*body, separator="\t")),
        "xsens_dot": (GYRO, ["DeviceTag:,3", xsens, *rows(frame, frame * 10_000, rates)]),
        "xsens_mt": (GYRO, ["// MT Manager version: 2022.0.0", xsens, *rows(frame, frame * 100, rates)]),
        "euroc": (GYRO, ["#timestamp [ns]" + axes("w_RS_S_{} [rad s^-1]"), *rows(ns, rates)]),
        "sensor_logger": (GYRO, ["time,seconds_elapsed,z,y,x", *rows(ns, time, rates)]),
        "ximu3": ("orientation", [ximu3, *rows(frame * 10_000, truth.wxyz)]),
        "ngimu": ("orientation", ["Time (s),W,X,Y,Z", *rows(time, truth.wxyz)]),
        "phyphox": (GYRO, ["Time (s)" + axes("Gyroscope {} (rad/s)") + ",Absolute (rad/s)", *rows(time, rates, time)]),
        "ros": (GYRO, [ros, *rows(ns + 10**8, ns, ["imu"] * 120, rates)]),
        "tum": ("pose", ["# timestamp tx ty tz qx qy qz qw", *rows(time, truth.position, truth.xyzw, separator=" ")]),
        "table": (GYRO, ["time,state,gx,gy,gz", *rows(time, np.repeat(["rest", "walk"], 60), rates)]),
    }


@pytest.mark.parametrize("name", FORMATS)
def test_they_give_results_or_clear_errors(name, logs, read, survivors):
    kind, lines = logs[name]
    given = name if name == "ngimu" else None  # nothing in its file tells it
    assert read(lines, kind, format=given).format == name
    for log in survivors("\n".join(lines).encode(), lambda path: read_log(path, kind, format=given)):
        assert log.valid.any() and (np.diff(log.time) > 0).all()
