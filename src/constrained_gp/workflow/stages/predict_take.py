"""A map's prediction of a take that it has not seen, with its score."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.takes.doubts import shared_rows
from constrained_gp.maps.takes.samples import KINDS


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are the map, the take, and then the takes that the map was made from."""
    map_path, take_path, *mapped = inputs
    name, take = settings["name"], read_dataset(take_path, *KINDS)
    for other, path in zip(settings["mapped"], mapped, strict=True):
        if shared_rows(take, read_dataset(path, *KINDS)):
            raise InputError(
                f"The test {name} holds readings of the input {other}, so the map has seen them. "
                f"Give `test: {other}` to score that take with a map of the others, and give each take once."
            )
    prediction = StagedMap.load(map_path).predict_take(take, name, [map_path, take_path])
    write_dataset(prediction, outputs[0], "prediction", config=settings)
