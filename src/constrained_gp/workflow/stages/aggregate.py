"""A study's errors.nc, and its summary as a table and a page."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from constrained_gp.figures.summary_page import page
from constrained_gp.files.atomic import write_text
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import KINDS, units_of
from constrained_gp.study.aggregate import errors_dataset, scores_dataset, summary_table
from constrained_gp.study.headings import simulated_headings
from constrained_gp.workflow.fits import read_fits
from constrained_gp.workflow.plan import fit_files


def sources(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> list[Path]:
    """The fits are found by the plan, not among `inputs`: thousands of them would overflow a command line."""
    files = fit_files(settings["study"], settings["seeds_per_job"], settings["counts_per_job"])
    return [*inputs, *(outputs[0].parent / file for file in files)]


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    study, own_inputs = settings["study"], checksums(inputs)
    derivation = read_json(inputs[0], "derivation")
    samples = read_dataset(inputs[1], *KINDS) if inputs[1:] else None
    fits = sources(settings, inputs, outputs)[len(inputs) :]
    rows = (row for path in fits for row in read_fits(path, study, own_inputs.values()))
    units = units_of(simulated_headings(study["simulated"]) if "simulated" in study else samples)
    if "models" in study:
        kind, result = "scores", scores_dataset(rows, list(study["models"]), study["splits"], study["seeds"], units)
    else:
        kind, result = "errors", errors_dataset(rows, study["approaches"], study["n_artificial"], study["seeds"], units)
    result.attrs = {"study": settings["name"], "F": json.dumps(derivation["F"]), "G": json.dumps(derivation["G"])}
    raw = {} if samples is None else json.loads(samples.attrs.get("input_sha256", "{}"))
    write_dataset(result, outputs[0], kind, config=study, inputs=raw | own_inputs)
    summary = summary_table(result)
    write_csv(outputs[1], dict(summary.items()), digits=6)
    write_text(outputs[2], page(result, summary, derivation["explanation"], samples))
