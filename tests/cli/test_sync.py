import json

import pytest

from constrained_gp.sensors.generate import generate_logs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a take")
    generate_logs(folder, {"duration": 30})
    return folder


def test_json_holds_the_truth_and_warnings_go_elsewhere(cli, folder):
    (folder / "degrees.yaml").write_text("gyroscope: {path: gyroscope.csv, unit: deg/s}\npose: pose.csv\n")
    result = cli("sync", folder / "degrees.yaml", "--json")
    found, truth = json.loads(result.stdout), json.loads((folder / "truth.json").read_text())
    assert list(found) == ["clock_offset", "clock_drift", "mount", "correlation"]
    for name, tolerance in [("clock_offset", 1e-3), ("clock_drift", 2e-5), ("mount", 1e-3)]:
        assert found[name] == pytest.approx(truth[name], abs=tolerance)
    assert result.stderr.startswith("Warning: The tracked rates are 57 times")


def test_the_printed_result_can_be_pasted_into_the_recording_file(cli, folder):
    printed = cli("sync", folder / "recording.yaml").stdout
    assert "gyroscope.csv" in printed
    lines = [line for line in printed.splitlines() if line.startswith(("clock_", "mount"))]
    (folder / "given.yaml").write_text((folder / "recording.yaml").read_text() + "\n".join(lines))
    again = cli("sync", folder / "given.yaml")
    assert (len(lines), again.stderr) == (3, "")
    assert lines[0] in again.stdout


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("gyroscope: absent.csv\npose: pose.csv", [], "absent.csv"),
        ("gyroscope: gyroscope.csv", [], "'pose'"),
        ("gyroscope: magnetometer.csv\npose: pose.csv", [], "do not belong together"),
        ("gyroscope: gyroscope.csv\npose: pose.csv", ["--figure", "check.txt"], ".pdf"),
    ],
)
def test_a_mistake_ends_with_status_2(cli, folder, text, options, message):
    (folder / "wrong.yaml").write_text(text)
    result = cli("sync", folder / "wrong.yaml", "--json", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
