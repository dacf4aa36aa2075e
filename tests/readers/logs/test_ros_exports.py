"""ROS messages as their exporters write them."""

import numpy as np
import pytest

from constrained_gp.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

EPOCH = 1_709_640_000
TRANSFORM = [*(f"transform.translation.{a}" for a in "xyz"), *(f"transform.rotation.{a}" for a in "xyzw")]


def spelt(name, axes="xyz", mark="."):
    return ",".join(f"{name}{mark}{axis}" for axis in axes)


@pytest.fixture
def ns(truth):
    return EPOCH * 10**9 + (truth.frame - 1) * 10**7


@pytest.fixture
def split(ns):
    return np.c_[ns // 10**9, ns % 10**9]


def test_odometry_from_bagpy(truth, rows, read, check, split):
    parts = spelt("pose.pose.position"), spelt("pose.pose.orientation", "xyzw"), spelt("twist.twist.linear")
    header = "Time,header.stamp.secs,header.stamp.nsecs,header.frame_id,child_frame_id," + ",".join(parts)
    lines = [header, *rows(truth.time + 5, split, ["odom,base"] * 120, truth.position, truth.xyzw, truth.field)]
    check(read(lines, "pose"), "ros", EPOCH)
    check(read(lines, "pose", body="base", columns={"time": "Time"}), "ros", 5)
    with pytest.raises(InputError, match="no single body named 'wand'"):
        read(lines, "pose", body="wand")


def test_topics_side_by_side_from_plotjuggler(truth, rows, read, check):
    names = [f"/{imu}/header/stamp,{spelt(f'/{imu}/angular_velocity', mark='/')}" for imu in ("left", "right")]
    empty = np.full((120, 4), np.nan)
    left = rows(truth.time + 9, truth.time + 3, truth.field, empty)
    right = rows(truth.time + 9.004, empty, truth.time + 7, truth.angular_velocity)
    lines = [",".join(["__time", *names]), *(line for pair in zip(left, right, strict=True) for line in pair)]
    check(read(lines, "gyroscope", body="right"), "ros", 7)
    with pytest.raises(InputError, match="several bodies: 'left', 'right'"):
        read(lines, "gyroscope")


def test_ros2_echo_has_no_header(truth, rows, read, check, split):
    start, nine = (split, ["imu"] * 120), np.zeros((120, 9))
    imu = rows(*start, truth.xyzw, nine, truth.angular_velocity, nine, truth.field, nine)
    check(read(imu, "gyroscope"), "ros", EPOCH)
    check(read(imu, "orientation"), "ros", EPOCH)
    check(read(rows(*start, truth.position, truth.xyzw), "pose"), "ros", EPOCH)
    field = read(rows(*start, truth.field / 1e6, nine), "magnetometer").field
    np.testing.assert_allclose(field, truth.field, atol=1e-3)


def test_a_nested_header(truth, rows, read, check, ns, split):
    header = "rosbagTimestamp,header,stamp,secs,nsecs,frame_id,pose,position,x,y,z,orientation,x,y,z,w"
    one, two = [""] * 120, [","] * 120
    lines = rows(ns + 10**8, two, split, ["map"] * 120, two, truth.position, one, truth.xyzw)
    check(read([header, *lines], "pose"), "ros", EPOCH)


def test_stamps_left_at_zero_give_way_to_arrival(truth, rows, read, check, ns):
    lines = [f"%time,field.header.stamp,{spelt('field.angular_velocity')}", *rows(ns, ns * 0, truth.angular_velocity)]
    with pytest.warns(UserWarning, match="often zero.*time of arrival"):
        check(read(lines, "gyroscope"), "ros", EPOCH)


def test_tf_with_several_transforms_a_message(truth, rows, read, check, ns):
    names = ["header.seq", "header.stamp", "header.frame_id", "child_frame_id", *TRANSFORM]
    header = ",".join(["%time", *(f"field.transforms0.{name}" for name in names)])
    wand = rows(truth.frame, ns, ["map,wand"] * 120, truth.position, truth.xyzw)
    other = rows(truth.frame, ns, ["odom,wand"] * 120, truth.field, truth.xyzw)
    messages = [([a], [a, b], [b, a])[k % 3] for k, (a, b) in enumerate(zip(wand, other, strict=True))]
    lines = [header, *(",".join([str(time), *message]) for time, message in zip(ns, messages, strict=True))]
    check(read(lines, "pose", body="map:wand"), "ros", EPOCH)
    with pytest.raises(InputError, match="'map:wand', 'odom:wand'"):
        read(lines, "pose", body="wand")


def test_one_child_under_two_parents(truth, rows, read, check, split):
    header = ",".join(["header.stamp.sec,header.stamp.nanosec,header.frame_id,child_frame_id", *TRANSFORM])
    lines = [header, *rows(split, ["map,wand"] * 120, truth.position, truth.xyzw)]
    lines += rows(split, ["odom,wand"] * 120, truth.field, truth.xyzw)
    check(read(lines, "pose", body="map:wand"), "ros", EPOCH)
    with pytest.raises(InputError, match="several bodies: 'map:wand', 'odom:wand'"):
        read(lines, "pose")
