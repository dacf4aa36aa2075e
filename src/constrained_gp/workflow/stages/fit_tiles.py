"""The field's mean and sd on one batch of a draft's tiles."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.output.drafts import Draft
from constrained_gp.workflow.plan import span


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    batch = Draft.read(inputs[0]).fit_tiles(span(settings["tiles"]))
    write_dataset(batch, outputs[0], "tiles", config=settings, inputs=checksums(inputs))
