"""Public files that are easy to misread, each with its right values."""

import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.read import read_log

GYRO, MAG = "gyroscope", "magnetometer"
DOT = "d4:22:cd:00:03:50"


@pytest.fixture
def real(shared, doubting):
    """A log, which must draw the warning `doubt`, or else none."""

    def real(name, kind, doubt=None, **options):
        with doubting(doubt):
            return read_log(shared / "logs" / name, kind, **options)

    return real


@pytest.mark.parametrize(
    ("name", "kind", "options", "doubt", "first"),
    [
        ("ros_gauss.csv", MAG, {"unit": "G"}, None, [-23.76, -15.65, 37.14]),
        ("ros_gauss.csv", MAG, {}, "In G it would be 47.2 uT", [-0.2376, -0.1565, 0.3714]),
        ("ros_gauss.csv", MAG, {"unit": "T"}, "471,633 uT", [-237_600, -156_500, 371_400]),
        ("ros2_tesla.csv", MAG, {}, None, [-14.2715, 30.0563, -39.3694]),
        ("ros_split_time.csv", GYRO, {}, None, [0.000692, 0.000422, -0.008064]),
        ("bare_acc_then_gyro.csv", GYRO, {}, "[1, 5, 6, 7]", [0.000820, -0.001536, -0.000750]),
        ("bare_acc_then_gyro.csv", GYRO, {"columns": [1, 2, 3, 4]}, "gravity", [-0.124891, 0.198968, 9.69959]),
        ("bare_no_time.csv", MAG, {"rate": 50, "columns": "x=4,y=5,z=6"}, None, [-14.27145, 30.05632, -39.36938]),
        ("dot_server.csv", GYRO, {"body": DOT}, None, np.radians([20, 10, 9])),
        ("shimmer.csv.gz", GYRO, {}, None, [-9.866435, -10.052710, -0.021913]),
        ("px4_gyro.csv", GYRO, {}, None, [0.002968, 0.003646, 0.000942]),
        ("px4_magnetometer.csv", MAG, {}, None, [42.917827, -11.418437, -5.181336]),
        ("imu.xlsx", GYRO, {}, None, [-0.084342, 0.095286, -0.434798]),
    ],
)
def test_first_reading(real, name, kind, options, doubt, first):
    log = real(name, kind, doubt, **options)
    np.testing.assert_allclose((log.field if kind == MAG else log.angular_velocity)[0], first, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "kind", "options", "doubt", "rows", "start", "span"),
    [
        ("ros_boot_stamps.csv", GYRO, {}, "steps of 0.0153", 300, 3131.853105, 3162.718320 - 3131.853105),
        ("ros_batched_arrival.csv", GYRO, {}, None, 600, 1700001000, 599 / 200),
        ("ros_batched_arrival.csv", GYRO, {"columns": "time=1"}, "spread", 600, 1700001000.036, 2.96),
        ("ros_split_time.csv", GYRO, {}, None, 100, 1678087502.424912, 4.899910 - 2.424912),
        ("ros2_tesla.csv", MAG, {}, None, 300, 1700001000, 299 / 50),
        ("uptime_ns.csv", GYRO, {}, "200 Hz", 300, 1209600, 299 / 200),
        ("ximu_packets.csv", GYRO, {"rate": 256}, "is counted by rows", 513, 0, 2),
        ("bare_acc_then_gyro.csv", GYRO, {}, "500 Hz", 301, 672705.976809, 300 / 500),
        ("host_stamped.csv", GYRO, {"unit": "deg/s"}, "spread evenly", 1500, 0, 8.772),
        ("shimmer.csv.gz", GYRO, {}, None, 300, 1629403337.780731, 299 / 73.143),
        ("px4_gyro.csv", GYRO, {}, None, 300, 20.326716, 1.618),
        ("imu.xlsx", GYRO, {}, None, 2066, 1598799969.03369, 61.789),
    ],
)
def test_time(real, name, kind, options, doubt, rows, start, span):
    time = real(name, kind, doubt, **options).time
    assert len(time) == rows
    assert time[0] == pytest.approx(start, abs=1e-6)
    assert np.ptp(time) == pytest.approx(span, abs=3e-4)


@pytest.mark.parametrize(
    ("name", "kind", "options", "row", "wxyz"),
    [
        ("bare_xyzw.csv", "pose", {"quaternion_order": "xyzw"}, 0, [0.685980, 0.145063, 0.167113, -0.693154]),
        ("not_ngimu.csv", "pose", {}, 0, [0.95955, -0.05896, 0.23306, 0.14654]),
        ("ximu3_matrix.csv", "orientation", {}, 1, [0.999991, 0.003488, 0.001838, 0.001564]),
    ],
)
def test_orientation(real, name, kind, options, row, wxyz):
    np.testing.assert_allclose(real(name, kind, **options).orientation[row], wxyz, atol=1e-5)


def test_what_was_chosen_is_said(real):
    real("bare_xyzw.csv", "pose", "wxyz, or to xyzw")
    assert "the sender's own stamp, rather than" in real("ros_boot_stamps.csv", GYRO, "deg/s").describe()


def test_a_bare_table_without_a_time_keeps_its_order(real, shared):
    log = real("bare_no_time.csv", MAG, rate=50, columns={"x": 4, "y": 5, "z": 6})
    np.testing.assert_allclose(log.field, np.loadtxt(shared / "logs/bare_no_time.csv", delimiter=",")[:, 3:6])
    np.testing.assert_allclose(np.diff(log.time), 1 / 50)


def test_bodies_are_not_merged(real):
    with pytest.raises(InputError, match="several bodies: 'turtle2', 'turtle1'"):
        real("ros_tf.csv", "pose")
    with pytest.raises(InputError, match=f"several bodies: '{DOT}', "):
        real("dot_server.csv", GYRO)
    first, second = (real("ros_tf.csv", "pose", body=name) for name in ("turtle1", "turtle2"))
    assert len(first.time) == len(second.time) == 400
    np.testing.assert_allclose(first.position[0], [5.54444, 5.54444, 0])
