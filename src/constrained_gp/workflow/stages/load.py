"""Samples that need no sync: a field file, or the paper's recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.samples import require_law_fits
from constrained_gp.readers.fields.formats.paper import read_paper_recording
from constrained_gp.readers.fields.read import read_table


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    if settings:
        samples = read_table(inputs[0], **settings)
        require_law_fits(samples, settings["constraint"])
    else:
        samples = read_paper_recording(inputs[0])
    write_dataset(samples, outputs[0], "samples", config=settings, inputs=checksums(inputs))
