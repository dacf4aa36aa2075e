"""One cell of the scoreboard: a method on one split of a data set."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.units import shown_unit
from constrained_gp.maps.takes.samples import KINDS, Samples
from constrained_gp.study.scoreboard import as_cell, score, split_table


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are one table to split, or the takes to map and then the take to test."""
    *takes, test = (read_dataset(path, *KINDS) for path in inputs)
    place, train = settings["place"], dict(zip(settings["names"], takes, strict=True))
    if not takes:
        rows = split_table(Samples.of(test), place["split"], settings["n_train"], place["seed"])
        train[place["data_set"]], test = (test.isel({test["position"].dims[0]: own}) for own in rows)
    found = score(place["method"], train, test, settings["options"])
    write_dataset(as_cell(found, shown_unit(test["field"]), **place), outputs[0], "scoreboard", config=settings)
