"""A map of several takes, up to its tiles. One without tiles is whole after this."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.takes.samples import KINDS


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    datasets = {name: read_dataset(path, *KINDS) for name, path in zip(settings["names"], inputs, strict=False)}
    options = dict(settings["options"])
    options |= {"walls": inputs[-1]} if "walls" in options else {}
    check = options.pop("check", True)
    mapped = StagedMap(**{k: v for k, v in options.items() if v is not None}, progress=partial(print, flush=True))
    draft = mapped.begin(datasets, inputs, check)
    if "n_tiles" in draft.grid.attrs:
        draft.write(outputs[0])
    else:
        mapped.finish(draft).save(outputs[0])
