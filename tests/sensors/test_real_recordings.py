"""The public recordings, against values that were found independently of this package."""

import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import recording_from

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def walk(shared, name, **changes):
    settings = {
        "gyroscope": "gyroscope-calibrated.txt",
        "magnetometer": {"path": "magnetometer-calibrated.txt", "unit": "uT"},
        "pose": "qualisys.mat",
    }
    return recording_from(settings | changes, shared / "data" / name, name)


def mount_degrees(sync):
    return np.degrees(2 * np.arccos(float(sync["mount"][0])))


@pytest.mark.parametrize(
    ("name", "offset", "mount", "median", "sd"),
    [
        ("phone_walk", -3.371, 1.5, [2.1, 23.2, -33.9], [17, 17, 12]),
        ("phone_walk_undisturbed", -3.732, 1.7, [0.9, 22.7, -37.3], [1.7, 1.4, 1.6]),
    ],
)
def test_the_phone_walks(shared, name, offset, mount, median, sd):
    recording = walk(shared, name)
    prepared = prepare(recording, recording.synchronise())
    assert float(prepared["clock_offset"]) == pytest.approx(offset, abs=0.003)
    assert mount_degrees(prepared) == pytest.approx(mount, abs=0.1)
    np.testing.assert_allclose(prepared["field"].median("time"), median, atol=0.2)
    np.testing.assert_allclose(prepared["field"].std("time"), sd, rtol=0.05)


def test_calibrating_the_raw_magnetometer_does_as_well_as_the_phone(shared):
    raw = {"path": "magnetometer.txt", "unit": "uT", "columns": [1, 2, 3, 4]}
    recording = walk(shared, "phone_walk_undisturbed", magnetometer=raw, calibrate="hard-iron")
    with pytest.warns(UserWarning, match=r"hardly revealed the sensor direction \(.*, 1\.00\)"):
        prepared = prepare(recording, recording.synchronise())
    phones_own = np.loadtxt(recording.path("magnetometer"))[-1, 4:]
    np.testing.assert_allclose(prepared["hard_iron"], phones_own, atol=4)
    assert prepared["field"].std("time").max() < 1.7


@pytest.mark.parametrize("names", [("phone_walk", "phone_walk_undisturbed"), ("phone_walk_undisturbed", "phone_walk")])
def test_the_logs_of_two_walks_are_refused(shared, names):
    with pytest.raises(InputError, match="do not belong together"):
        walk(shared, names[0], pose=f"../{names[1]}/qualisys.mat").synchronise()


def test_the_drifting_rig(shared):
    recording = recording_from({"orientation": "imu.csv", "pose": "vicon.csv"}, shared / "data/drifting_rig", "rig")
    with pytest.warns(UserWarning, match="one axis only"):
        sync = recording.synchronise()
    assert float(sync["clock_offset"]) == pytest.approx(-2.16, abs=0.01)
    assert float(sync["clock_drift"]) == pytest.approx(4600e-6, abs=30e-6)
    assert mount_degrees(sync) > 160  # upside down; the rates of a hinge fix no more than its axis
