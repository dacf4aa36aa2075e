"""A study's recording, with the sensor's errors taken out for all methods alike."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import KINDS
from constrained_gp.study.calibration import calibrated


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    recording = read_dataset(inputs[0], *KINDS)
    sources = json.loads(recording.attrs.get("input_sha256", "{}")) | checksums(inputs)
    write_dataset(calibrated(recording, settings["constraint"]), outputs[0], recording.attrs["kind"], inputs=sources)
