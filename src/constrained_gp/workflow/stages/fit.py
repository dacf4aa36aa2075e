"""One approach, on a batch of seeds and of N_c."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.files.jsonfile import read_json
from constrained_gp.maps.takes.samples import read_samples
from constrained_gp.study.approaches import artificial_rows, fit_row, model_for
from constrained_gp.study.splits import split_for
from constrained_gp.workflow.fits import Rows, write_fits


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    approach, (derivation, *others) = settings["approach"], inputs
    model = model_for(approach, read_json(derivation, "derivation"), settings["model"])
    diagonal = read_json(others.pop(), "fits")["rows"] if approach == "artificial" else []
    samples = read_samples(others[0]) if others else None

    def rows_of(seed: int) -> Rows:
        split = split_for(settings["protocol"], samples, seed)
        if approach != "artificial":
            return [fit_row(model, split)]
        # The factor is built up through the smaller counts, also where another job reports them.
        rows = artificial_rows(model, diagonal[settings["seeds"].index(seed)], split, settings["counts"])
        return [row for row in rows if row["n_artificial"] >= settings["first_count"]]

    write_fits(settings, {"approach": approach}, rows_of, inputs, outputs[0])
