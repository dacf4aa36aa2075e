"""One map of several takes."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.mapping import make_map, options_for
from constrained_gp.maps.samples import KINDS
from constrained_gp.maps.storing import write_map


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    datasets = {name: read_dataset(path, *KINDS) for name, path in zip(settings["names"], inputs, strict=True)}
    options = options_for(datasets, settings["options"])
    grid, fitted = make_map(datasets, options, partial(print, flush=True))
    write_map(grid, fitted, outputs[0], vars(options), checksums(inputs))
