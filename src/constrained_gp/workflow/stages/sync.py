"""The IMU's clock and mounting, against the pose log."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.workflow.recordings import recording_for


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    recording = recording_for(settings)
    write_dataset(recording.synchronise(), outputs[0], "sync", config=recording.settings, inputs=checksums(inputs))
