"""A recording in the workflow: its input files, and the plain settings that pass it to a job."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.files.bag_folder import files_of
from constrained_gp.sensors.recording import Recording, load_recording, recording_from

_NOT_FOR_SYNC = ("magnetometer", "lever_arm", "calibrate", "sensor")


def settings_for(recording: Recording) -> dict[str, Any]:
    return {"keys": recording.settings, "folder": str(recording.folder), "source": recording.source}


def recording_for(settings: Mapping[str, Any]) -> Recording:
    if "file" in settings:
        return load_recording(Path(settings["file"]))
    return recording_from(settings["keys"], Path(settings["folder"]), settings["source"])


def for_sync(recording: Recording) -> Recording:
    """Without what sync does not read, so that a new lever arm or magnetometer does not rerun it."""
    keys = {key: value for key, value in recording.settings.items() if key not in _NOT_FOR_SYNC}
    return Recording(keys, recording.folder, recording.source)


def input_files(recording: Recording) -> list[Path]:
    """A bag's folder is replaced by its files, as Snakemake would not see a change within it."""
    return list(dict.fromkeys(file for path in recording.files for file in files_of(path)))
