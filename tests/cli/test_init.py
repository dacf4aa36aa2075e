import re
from pathlib import Path

from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.sensors.recording import load_recording
from constrained_gp.workflow.config import load_config


def test_what_it_writes_is_valid_with_or_without_its_examples(cli, tmp_path, monkeypatch):
    assert cli("init", tmp_path / "new folder").exit_code == 0
    monkeypatch.chdir(tmp_path / "new folder")
    assert load_recording(Path(load_config()["studies"]["my_recording"]["recording"])).files
    assert read_yaml(Path("workflow/profiles/slurm/config.yaml"))["executor"] == "slurm"
    assert [name for name, study in load_config()["studies"].items() if study["default"]] == ["my_recording"]
    config = Path("config/config.yaml")
    config.write_text(re.sub(r"(?m)^( *)# (?= *\w+:)", r"\1", config.read_text()))
    assert load_config()["studies"]["my_table"]["seeds"] == 3


def test_it_keeps_what_exists(cli, tmp_path):
    (tmp_path / "recording.yaml").write_text("mine")
    assert f"Kept {tmp_path / 'recording.yaml'}" in cli("init", tmp_path).output
    assert (tmp_path / "recording.yaml").read_text() == "mine"
    assert (tmp_path / "config" / "config.yaml").is_file()


def test_a_folder_that_cannot_be_made(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli("init", tmp_path / "file" / "folder")
    assert result.exit_code == 2
    assert "Cannot write" in result.stderr
