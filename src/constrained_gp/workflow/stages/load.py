"""Samples that need no sync: a plain table, or the paper's recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.readers.fields.read import read_paper_recording, read_table


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    samples = read_table(inputs[0], **settings) if settings else read_paper_recording(inputs[0])
    write_dataset(samples, outputs[0], "samples", config=settings, inputs=checksums(inputs))
