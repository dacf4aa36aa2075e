"""A map of several takes, up to its tiles. One without tiles is whole after this."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.takes.samples import KINDS


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    # These came from the last draft, and the next may have fewer tiles.
    for stale in (outputs[0].with_name("map.nc"), *outputs[0].parent.glob("tiles/[0-9]*-[0-9]*.nc")):
        stale.unlink(missing_ok=True)
    datasets = {name: read_dataset(path, *KINDS) for name, path in zip(settings["names"], inputs, strict=True)}
    options = dict(settings["options"])
    check = options.pop("check", True)
    mapped = StagedMap(**{k: v for k, v in options.items() if v is not None}, progress=partial(print, flush=True))
    draft = mapped.begin(datasets, inputs, check)
    if "n_tiles" in draft.grid.attrs:
        draft.write(outputs[0])
    else:
        mapped.finish(draft).save(outputs[0])
