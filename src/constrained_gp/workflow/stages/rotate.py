"""The magnetometer's samples, placed and turned into the world frame."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.sensors.prepare import prepare
from constrained_gp.workflow.recordings import recording_for


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    recording = recording_for(settings)
    prepared = prepare(recording, read_dataset(inputs[0], "sync"))
    write_dataset(
        prepared, outputs[0], "prepared recording", config=recording.settings, inputs=checksums(recording.files)
    )
