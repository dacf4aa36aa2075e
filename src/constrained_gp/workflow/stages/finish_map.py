"""A map from its draft and all the batches of its tiles."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import copy
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.stamp import sha256


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    source, *paths = inputs
    if not paths:  # without tiles, the draft is the map
        copy(source, outputs[0])
        return
    from constrained_gp.maps.field_map import StagedMap
    from constrained_gp.maps.output.drafts import Draft  # a copy need not wait for these

    draft, checksum = Draft.read(source), sha256(source)
    batches = [read_dataset(path, "tiles") for path in paths]
    for path, batch in zip(paths, batches, strict=True):
        if checksum not in json.loads(batch.attrs["input_sha256"]).values():
            raise InputError(f"{path} belongs to another draft than {source}. Delete {path.parent}, and run again.")
    StagedMap().finish(draft, batches).save(outputs[0])
