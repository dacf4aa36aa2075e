"""A map of several takes, up to its tiles. One without tiles is whole after this."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.mapping import begin_map, options_for
from constrained_gp.maps.output.drafts import Draft
from constrained_gp.maps.output.storing import write_map
from constrained_gp.maps.takes.samples import KINDS


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    # These came from the last draft, and the next may have fewer tiles.
    for stale in (outputs[0].with_name("map.nc"), *outputs[0].parent.glob("tiles/[0-9]*-[0-9]*.nc")):
        stale.unlink(missing_ok=True)
    datasets = {name: read_dataset(path, *KINDS) for name, path in zip(settings["names"], inputs, strict=True)}
    options = options_for(datasets, settings["options"])
    begun = begin_map(datasets, options, partial(print, flush=True))
    if isinstance(begun, Draft):
        begun.write(outputs[0], vars(options), checksums(inputs))
    else:
        write_map(*begun, outputs[0], vars(options), checksums(inputs))
