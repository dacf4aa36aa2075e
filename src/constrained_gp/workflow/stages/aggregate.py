"""A study's errors.nc, and its summary as a table and a page."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures.summary_page import page
from constrained_gp.files.atomic import write_text
from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.samples import KINDS, units_of
from constrained_gp.study.aggregate import errors_dataset, scores_dataset, summary_table
from constrained_gp.study.headings import simulated_headings
from constrained_gp.workflow.plan import fit_files


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """The fits are found by the plan, not among `inputs`: thousands of them would overflow a command line."""
    study, folder = settings["study"], outputs[0].parent
    derivation = read_json(inputs[0], "derivation")
    samples = read_dataset(inputs[1], *KINDS) if inputs[1:] else None
    files = fit_files(study, settings["seeds_per_job"], settings["counts_per_job"])
    rows = (row for file in files for row in read_json(folder / file, "fits")["rows"])
    units = units_of(simulated_headings(study["simulated"]) if "simulated" in study else samples)
    if "models" in study:
        kind, result = "scores", scores_dataset(rows, list(study["models"]), study["splits"], study["seeds"], units)
    else:
        kind, result = "errors", errors_dataset(rows, study["approaches"], study["n_artificial"], study["seeds"], units)
    result.attrs = {"study": settings["name"], "F": json.dumps(derivation["F"]), "G": json.dumps(derivation["G"])}
    raw = {} if samples is None else json.loads(samples.attrs.get("input_sha256", "{}"))
    write_dataset(result, outputs[0], kind, config=study, inputs=raw | checksums(inputs))
    summary = summary_table(result)
    write_text(outputs[1], summary.to_csv(index=False, float_format="%.6g"))
    write_text(outputs[2], page(result, summary, derivation["explanation"], samples))
