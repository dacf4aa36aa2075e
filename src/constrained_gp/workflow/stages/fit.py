"""One method, on a batch of seeds and of N_c."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.jsonfile import read_json
from constrained_gp.maps.takes.samples import read_samples
from constrained_gp.study.methods import artificial_rows, method_row
from constrained_gp.study.readings import with_turning_rate
from constrained_gp.study.splits import split_for
from constrained_gp.workflow.fits import Rows, write_fits


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are the derivation, any samples, and last the diagonal model's fits or the estimator's file."""
    derivation = read_json(inputs[0], "derivation")
    samples = None if "simulated" in settings["protocol"] else read_samples(inputs[1])
    if samples is not None and "delay" in settings.get("model", {}).get("sensor_errors", ()):
        samples = with_turning_rate(samples)
    diagonal = {row["seed"]: row for row in read_json(inputs[-1], "fits")["rows"]} if "counts" in settings else {}

    def rows_of(seed: int) -> Rows:
        split = split_for(settings["protocol"], samples, seed)
        if not diagonal:
            return [method_row(settings, derivation, split, seed)]
        # The factor is built up through the smaller counts, also where another job reports them.
        rows = artificial_rows(settings, derivation, split, diagonal[seed], settings["counts"])
        return [row for row in rows if row["n_artificial"] >= settings["first_count"]]

    write_fits(settings, rows_of, inputs, outputs[0])
