"""A recording, passed from the Snakefile to a job as plain settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.sensors.recording import Recording, load_recording, recording_from

_NOT_FOR_SYNC = ("magnetometer", "lever_arm", "calibrate")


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
