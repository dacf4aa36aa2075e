"""Bodies, clocks, units and orders that a file leaves open."""

import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log

pytestmark = pytest.mark.filterwarnings("error")

EPOCH = 1_709_640_000


def woven(first, second):
    return [line for pair in zip(first, second, strict=True) for line in pair]


@pytest.mark.parametrize(("name", "labels"), [("who", ("left", "right")), ("k", (7, 8)), ("Gerät", (1.0, 2.0))])
@pytest.mark.parametrize(("delay", "alike"), [(0, False), (0.005, False), (0, True), (0.001, True)])
@pytest.mark.parametrize("join", [woven, list.__add__])
def test_sensors_under_any_heading(truth, rows, read, check, name, labels, delay, alike, join):
    ours = rows(truth.time, [labels[0]] * 120, truth.angular_velocity)
    theirs = rows(truth.time + delay, [labels[1]] * 120, truth.angular_velocity * (1.001 if alike else -1))
    lines = [f"time,{name},imu_gx,imu_gy,imu_gz", *join(ours, theirs)]
    check(read(lines, "gyroscope", body=str(labels[0]).removesuffix(".0")))
    with pytest.raises(InputError, match="several bodies"):
        read(lines, "gyroscope")


def test_sensors_in_arrays(truth, check, tmp_path):
    rates = np.r_[truth.angular_velocity, truth.position]
    np.savez(tmp_path / "a.npz", t=np.tile(truth.time, 2), gyr=rates, node=np.repeat([3, 4], 120))
    check(read_log(tmp_path / "a.npz", "gyroscope", body="3"))
    with pytest.raises(InputError, match="several bodies: '3', '4'"):
        read_log(tmp_path / "a.npz", "gyroscope", columns=["t", "gyr"])


@pytest.mark.parametrize(
    "labels",
    [
        np.repeat(["rest", "walk", "rest", "run"], 30),
        np.random.default_rng(0).choice(["ok", "warm"], 120),
        np.random.default_rng(1).integers(0, 4, 120),
        np.where(np.arange(120) % 10, "none", "beep"),
        np.arange(120) % 16,
    ],
)
def test_a_status_does_not_split_one_sensor(truth, rows, read, check, labels):
    check(read(["time,x,y,z,state", *rows(truth.time, truth.angular_velocity, labels)], "gyroscope"))


def test_numbers_that_take_turns_in_smooth_rows_warn(truth, rows, read, check):
    with pytest.warns(UserWarning, match="cycles through 1, 0.*`body`"):
        check(read(["time,x,y,z,k", *rows(truth.time, truth.angular_velocity, truth.frame % 2)], "gyroscope"))


def test_sensors_without_a_label_are_not_spread_into_one(truth, rows, read):
    lines = woven(rows(truth.time, truth.angular_velocity), rows(truth.time, truth.position))
    with pytest.raises(InputError, match="mix several sensors"):
        read(["time,x,y,z", *lines], "gyroscope")


@pytest.mark.parametrize(("ticks", "uptime"), [(10**6, 1500), (10**9, 1500), (10**9, 1_500_000), (10**3, 1_500_000)])
def test_an_uptime_is_no_date(truth, rows, read, check, ticks, uptime):
    lines = ["time,x,y,z", *rows(uptime * ticks + (truth.frame - 1) * (ticks // 100), truth.angular_velocity)]
    with pytest.warns(UserWarning, match="makes 100 Hz"):
        check(read(lines, "gyroscope"), start=uptime)


def test_the_better_of_two_clocks(truth, rows, read, check):
    rates, ticks = truth.angular_velocity, (truth.frame - 1) * 10**7
    check(read(["host_time,sensor_time,x,y,z", *rows(truth.time + 50, truth.time, rates)], "gyroscope"))
    check(read(["sec,nsec,x,y,z", *rows(ticks // 10**9, ticks % 10**9, rates)], "gyroscope"))
    local = [f"2024-03-05 13:00:{time:06.3f}" for time in truth.time]
    check(read(["time,epoch,x,y,z", *rows(local, truth.time + EPOCH, rates)], "gyroscope"), start=EPOCH)


def test_bursts_are_not_spread_across_a_pause(rows, read):
    time = np.r_[0:3000, 3300:4000] / 100
    arrival = np.ceil(time * 20 - 1e-9) / 20
    lines = ["time,x,y,z", *rows(arrival, np.sin(np.outer(time, [1, 2, 3])))]
    with pytest.warns(UserWarning, match="spread evenly"):
        log = read(lines, "gyroscope")
    np.testing.assert_allclose(log.time, time + 0.02, atol=0.021)
    np.testing.assert_allclose(np.diff(log.time), np.diff(time), atol=0.011)


def test_lost_frames_keep_their_place(truth, rows, read):
    kept = np.arange(120) % 3 != 1
    with pytest.warns(UserWarning, match="taken as lost samples"):
        log = read(["frame,x,y,z", *rows(truth.frame[kept], truth.angular_velocity[kept])], "gyroscope", rate=100)
    np.testing.assert_allclose(log.time, truth.time[kept])


def test_a_bare_table_without_a_time(truth, rows, read, check):
    check(read(rows(truth.field), "magnetometer", rate=100))
    with pytest.raises(InputError, match="no time column"):
        read(rows(truth.field, truth.position), "magnetometer", columns="x=4,y=5,z=6")


def test_an_array_does_not_tell_its_quaternions_order(truth, check, tmp_path):
    np.savez(tmp_path / "a.npz", t=truth.time, first=truth.wxyz, last=truth.xyzw)
    with pytest.warns(UserWarning, match="wxyz, or to xyzw"):
        check(read_log(tmp_path / "a.npz", "orientation", columns=["t", "first"]))
    check(read_log(tmp_path / "a.npz", "orientation", columns=["t", "last"], quaternion_order="xyzw"))


def test_a_vendors_words_do_not_make_its_file(truth, rows, read, check):
    sensors = "Gyroscope X (deg/s),Accelerometer X (g),Magnetometer X (uT)"
    check(read([f"Time (s),{sensors},qw,qx,qy,qz", *rows(truth.time, truth.field, truth.wxyz)], "orientation"), "table")
    lines = ["Timestamp,Gyroscope X,roll_deg,pitch_deg,yaw_deg", *rows(truth.time, truth.time, truth.roll_pitch_yaw)]
    with pytest.warns(UserWarning, match="order of the Euler angles"):
        check(read(lines, "orientation"), "table")


@pytest.mark.parametrize(("name", "labels"), [("sample_source", ("a", "b")), ("height", (0.5, 1.5))])
def test_labels_that_look_like_a_count_or_a_reading(truth, rows, read, name, labels):
    first = rows(truth.time, [labels[0]] * 120, truth.angular_velocity)
    second = rows(truth.time + 0.002, [labels[1]] * 120, truth.angular_velocity * 1.001)
    with pytest.raises(InputError, match="several bodies"):
        read([f"time,{name},gx,gy,gz", *woven(first, second)], "gyroscope")


def test_sensors_that_follow_each_other_warn(truth, rows, read, check):
    lines = ["time,limb,gx,gy,gz", *rows(truth.time, ["arm"] * 120, truth.angular_velocity)]
    lines += rows(truth.time + 1.2, ["leg"] * 120, truth.angular_velocity)
    with pytest.warns(UserWarning, match="jump where limb goes through arm, leg.*`body`"):
        read(lines, "gyroscope")
    check(read(lines, "gyroscope", body="leg"), start=1.2)


@pytest.mark.parametrize(
    ("names", "per_second"),
    [("sec,usec", 10**6), ("seconds,milliseconds", 10**3), ("tv_sec,tv_usec", 10**6), ("secs,nanos", 10**9)],
)
def test_seconds_and_their_rest_in_two_columns(truth, rows, read, check, names, per_second):
    whole, rest = np.divmod((truth.frame - 1) * per_second // 100, per_second)
    check(read([f"{names},gx,gy,gz", *rows(EPOCH + whole, rest, truth.angular_velocity)], "gyroscope"), start=EPOCH)


@pytest.mark.parametrize(("name", "factor"), [("time (s)", 1000), ("time_ms", 1)])
def test_a_stated_unit_must_give_a_plausible_rate(truth, rows, read, name, factor):
    lines = [f"{name},gx,gy,gz", *rows(truth.time * factor, truth.angular_velocity)]
    with pytest.warns(UserWarning, match="unlike any tracker or IMU"):
        read(lines, "gyroscope")


@pytest.mark.parametrize(("step", "rate"), [(500, 2000), (1000, 1000), (10**6, 1000), (200, 5)])
def test_kilohertz_are_likelier_than_hertz(truth, rows, read, step, rate):
    with pytest.warns(UserWarning, match=f"makes {rate} Hz"):
        read(["time,gx,gy,gz", *rows(truth.frame * step, truth.angular_velocity)], "gyroscope")


@pytest.mark.parametrize("options", [{}, {"columns": ["imu/gyr"]}])
def test_a_group_of_arrays_has_its_own_time(truth, check, tmp_path, options):
    arrays = {"gps/time": 3 * truth.time, "imu/t": truth.time, "imu/gyr": truth.angular_velocity}
    np.savez(tmp_path / "a.npz", **arrays)
    check(read_log(tmp_path / "a.npz", "gyroscope", **options))
