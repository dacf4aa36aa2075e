import json
import subprocess
import sys

import pytest

from constrained_gp.errors import InputError
from constrained_gp.sensors.recording import RECORDING_TEMPLATE, load_recording, recording_from

LOGS = {"gyroscope": "imu.csv", "pose": {"path": "take 1/pose.csv", "body": 7}}


def test_paths_start_from_the_file_and_need_not_exist(tmp_path):
    (tmp_path / "recording.yaml").write_text(RECORDING_TEMPLATE)
    names = ("gyroscope.csv", "magnetometer.csv", "pose.csv")
    assert load_recording(tmp_path / "recording.yaml").files == [tmp_path / name for name in names]


def test_the_commented_keys_of_the_template_are_valid(tmp_path):
    text = RECORDING_TEMPLATE.replace("# clock_", "clock_").replace("# mount", "mount")
    (tmp_path / "recording.yaml").write_text(text)
    assert {"clock_offset", "clock_drift", "mount"} < set(load_recording(tmp_path / "recording.yaml").settings)


def test_settings_are_complete_and_survive_json(tmp_path):
    recording = recording_from(LOGS | {"magnetometer": "imu.csv"}, tmp_path, "config")
    assert recording.files == [tmp_path / "imu.csv", tmp_path / "take 1/pose.csv"]
    assert recording.settings["pose"]["body"] == "7"
    assert recording.settings["calibrate"] == "none"
    assert recording_from(json.loads(json.dumps(recording.settings)), tmp_path, "config") == recording


def test_a_path_typed_on_windows_is_found(tmp_path):
    assert recording_from(LOGS | {"gyroscope": r"logs\imu.csv"}, tmp_path, "").files[0] == tmp_path / "logs/imu.csv"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"leverarm": [0, 0, 0]}, "Did you mean 'lever_arm'"),
        ({"pose": {"path": "a", "bdy": "b"}}, "at pose: .*Did you mean 'body'"),
        ({"pose": None}, "at pose"),
        ({"orientation": "a.csv"}, "exactly one"),
        ({"lever_arm": [0, 5, 0, 0, 2]}, "decimal points"),
        ({"lever_arm": [50, 0, 20]}, "not millimetres"),
        ({"mount": [0, 0, 90, 0]}, "unit quaternion"),
        ({"clock_drift": 150}, "100 ppm is 0.0001"),
        ({"calibrate": "hard"}, "hard-iron"),
        ({"format_version": 2, "new_key": 1}, "Upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_source(tmp_path, change, message):
    with pytest.raises(InputError, match=f"^config.*{message}"):
        recording_from(LOGS | change, tmp_path, "config")


def test_checking_settings_imports_nothing_heavy():
    code = "import sys, constrained_gp.sensors.generate_settings; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "pandas", "xarray"} & set(loaded.split())
