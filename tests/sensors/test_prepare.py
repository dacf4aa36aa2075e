import json
import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError
from constrained_gp.sensors.generate import generate_logs, true_field, true_pose
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import load_recording, recording_from

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SETTINGS = {"duration": 40, "clock_drift": 0.008, "imu_start": 1.7e9, "magnetometer_noise": 0}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    generate_logs(folder, SETTINGS)
    return load_recording(folder / "recording.yaml")


@pytest.fixture(scope="module")
def sync(recording):
    return recording.synchronise()


@pytest.fixture(scope="module")
def prepared(recording, sync):
    return prepare(recording, sync)


def with_magnetometer(recording, folder, edit, **settings):
    table = edit(np.loadtxt(recording.path("magnetometer"), delimiter=",", skiprows=1))
    np.savetxt(folder / "edited.csv", table, "%.6f", ",", header="time,x,y,z", comments="")
    settings["magnetometer"] = {"path": str(folder / "edited.csv"), "unit": "uT"}
    return recording_from(recording.settings | settings, recording.folder, "test")


def test_position_orientation_and_field_are_the_true_ones(recording, prepared):
    truth = json.loads((recording.folder / "truth.json").read_text())
    origin, body = true_pose(prepared["time"].values, SETTINGS)
    position = origin + body.apply(truth["lever_arm"])
    sensor = body * Rotation.from_quat(truth["mount"], scalar_first=True)
    found = Rotation.from_quat(prepared["orientation"].values, scalar_first=True)
    assert prepared.attrs["clock_offset"] == pytest.approx(truth["clock_offset"], abs=1e-3, rel=0)
    assert prepared.attrs["clock_drift"] == pytest.approx(truth["clock_drift"], abs=2e-5)
    np.testing.assert_allclose(prepared["position"], position, atol=0.003)
    np.testing.assert_allclose(prepared["field"], true_field(position, SETTINGS), atol=0.5)
    assert np.degrees((found * sensor.inv()).magnitude()).max() < 0.6


def test_dropouts_are_left_out_and_little_else(recording, prepared):
    time = prepared["time"].values
    for start, end in json.loads((recording.folder / "truth.json").read_text())["dropouts"]:
        assert not np.any((time > start) & (time < end))
    assert len(time) > 50 * (40 - 2.35 - 6 * 0.62)
    assert len(time) + prepared.attrs["samples_left_out"] == 2000


def test_every_variable_is_described(sync, prepared):
    for variable in [*sync.variables.values(), *prepared.variables.values()]:
        assert {"units", "long_name"} <= set(variable.attrs)


def test_drift_counts_from_the_gyroscope_when_the_magnetometer_starts_later(recording, sync, prepared, tmp_path):
    late = prepare(with_magnetometer(recording, tmp_path, lambda table: table[1500:]), sync)
    np.testing.assert_array_equal(late["field"], prepared["field"][-late.sizes["time"] :])


def test_swapped_stretches_are_left_out(recording, sync, prepared):
    found = prepare(recording, sync.drop_dims("swap").assign(swapped=(("swap", "end"), [[10.0, 20.0]])))
    np.testing.assert_array_equal(found["time"], prepared["time"][abs(prepared["time"] - 15) > 5])


def test_hard_iron_is_noticed_and_removed_on_request(recording, sync, prepared, tmp_path):
    def biased(table):
        return table + np.array([0, 30, -20, 50])

    with pytest.warns(UserWarning, match="calibrate: hard-iron"):
        prepare(with_magnetometer(recording, tmp_path, biased), sync)
    found = prepare(with_magnetometer(recording, tmp_path, biased, calibrate="hard-iron"), sync)
    np.testing.assert_allclose(found["hard_iron"], [30, -20, 50], atol=0.5)
    np.testing.assert_allclose(found["field"], prepared["field"], atol=0.7)


def test_a_magnetometer_on_another_clock_is_refused(recording, sync, tmp_path):
    with pytest.raises(InputError, match="must share the clock"):
        prepare(with_magnetometer(recording, tmp_path, lambda table: table - [1.7e9, 0, 0, 0]), sync)


def test_one_set_of_columns_cannot_be_both_sensors(recording, sync, tmp_path):
    rows = np.loadtxt(recording.path("gyroscope"), delimiter=",", skiprows=1)
    np.savetxt(tmp_path / "imu.csv", np.column_stack([rows, rows[:, 1:] + 30]), delimiter=",")
    logs = {"gyroscope": "imu.csv", "pose": str(recording.path("pose"))}
    with pytest.raises(InputError, match="same columns"), warnings.catch_warnings(action="ignore"):
        prepare(recording_from(logs | {"magnetometer": "imu.csv"}, tmp_path, "test"), sync)


@pytest.mark.parametrize("calibrate", ["none", "hard-iron"])
def test_exchanged_axes_are_named_despite_hard_iron(recording, sync, tmp_path, calibrate):
    def exchanged(table):
        return table[:, [0, 3, 1, 2]] * [1, -1, -1, 1] + [0, 30, -20, 50]

    with pytest.warns(UserWarning, match="are read as -y, z, -x"):
        prepare(with_magnetometer(recording, tmp_path, exchanged, calibrate=calibrate), sync)


@pytest.mark.parametrize(("rows", "value"), [([900], -700.0), (range(900, 930), 4912.0)])
def test_overflows_are_left_out(recording, sync, prepared, tmp_path, rows, value):
    def overflowing(table):
        table[list(rows), 2] = value
        return table

    with pytest.warns(UserWarning, match=f"{len(rows)} readings spike or stick"):
        found = prepare(with_magnetometer(recording, tmp_path, overflowing), sync)
    assert 0 < prepared.sizes["time"] - found.sizes["time"] <= len(rows)
    np.testing.assert_allclose(found["field"], prepared["field"].sel(time=found["time"]), atol=1e-5)
