import json

import pytest

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.sensors.generate import generate_logs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a take")
    generate_logs(folder, {"duration": 20})
    return folder


def test_the_output_says_what_it_holds_and_where_it_came_from(cli, folder, tmp_path):
    result = cli("prepare", folder / "recording.yaml", "-o", tmp_path / "out.nc", "--figure", tmp_path / "check.png")
    prepared = read_dataset(tmp_path / "out.nc", "prepared recording")
    assert f"Wrote {prepared.sizes['time']} samples" in result.stdout
    assert [prepared[name].attrs["units"] for name in ("time", "position", "field")] == ["s", "m", "uT"]
    assert prepared.attrs["clock_offset"] == prepared["clock_offset"] == pytest.approx(-1002.3456, abs=1e-3)
    assert json.loads(prepared.attrs["config"])["lever_arm"] == [0.08, -0.03, 0.05]
    assert set(json.loads(prepared.attrs["input_sha256"])) == {"gyroscope.csv", "magnetometer.csv", "pose.csv"}
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["recording.yaml", "pose.csv"])
def test_no_input_is_overwritten(cli, folder, name):
    before = (folder / name).read_bytes()
    assert cli("prepare", folder / "recording.yaml", "-o", folder / name).exit_code == 2
    assert (folder / name).read_bytes() == before


def test_a_recording_without_a_magnetometer_is_refused(cli, folder):
    (folder / "bare.yaml").write_text("gyroscope: gyroscope.csv\npose: pose.csv\n")
    result = cli("prepare", folder / "bare.yaml", "-o", folder / "out.nc")
    assert result.exit_code == 2
    assert "names no magnetometer" in result.stderr
    assert not (folder / "out.nc").exists()
