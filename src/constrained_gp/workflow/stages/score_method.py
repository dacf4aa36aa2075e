"""One cell of the scoreboard: a method on one split of a data set."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.units import shown_unit
from constrained_gp.maps.takes.samples import KINDS, Samples
from constrained_gp.study.scoreboard import score, split_table
from constrained_gp.workflow.fits import Rows, write_fits


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are one table to split, or the takes to map and then the take to test."""
    *takes, last = (read_dataset(path, *KINDS) for path in inputs)

    def rows_of(seed: int) -> Rows:
        train, test, labels = dict(zip(settings["names"], takes, strict=True)), last, settings["labels"]
        if not takes:
            rows = split_table(Samples.of(last), labels["split"], settings["n_train"], seed)
            train[labels["data_set"]], test = (last.isel({last["position"].dims[0]: own}) for own in rows)
        return [{**row, "unit": shown_unit(test["field"])} for row in score(train, test, settings)]

    write_fits(settings, rows_of, inputs, outputs[0])
