"""A study's errors.nc, and its tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from constrained_gp.errors import warn
from constrained_gp.figures.latex import summary_tabular
from constrained_gp.figures.summary_page import page
from constrained_gp.files.atomic import write_text
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums, sha256
from constrained_gp.files.study_axes import method_axis
from constrained_gp.maps.takes.samples import KINDS, units_of
from constrained_gp.study.aggregate import Row, errors_dataset, scores_dataset, summary_table
from constrained_gp.study.comparisons import comparisons_table
from constrained_gp.study.headings import simulated_headings
from constrained_gp.workflow import plan, sweeps
from constrained_gp.workflow.environment import differences
from constrained_gp.workflow.fits import read_fits


def sources(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> list[Path]:
    """The fits are found by the plan, not among `inputs`: thousands of them would overflow a command line."""
    files = plan.fit_files(settings["study"], settings["seeds_per_job"], settings["counts_per_job"])
    return [*inputs, *(outputs[0].parent / file for file in files)]


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    study, (whole, summary_csv, summary_html, comparisons_csv, summary_tex) = settings["study"], outputs
    derivation, shown = read_json(inputs[0], "derivation"), sweeps.shown_point(study)
    samples, simulated = (
        read_dataset(inputs[1], *KINDS) if inputs[1:] else None,
        sweeps.variant(study, shown).get("simulated"),
    )
    units = units_of(simulated_headings(simulated) if simulated else samples)
    methods, swept, environments = plan.methods_of(study), sweeps.axes_of(study), list[dict[str, str]]()
    rows = _rows(settings, whole.parent, environments)
    if "models" in study:
        kind, result = "scores", scores_dataset(rows, list(methods), swept, study["seeds"], units)
    else:
        kind, result = (
            "errors",
            errors_dataset(rows, list(methods), study["n_artificial"], study["seeds"], units, swept),
        )
    axis = method_axis(result)
    labels = [methods[name]["label"] if name in methods else plan.APPROACHES[name] for name in result[axis].values]
    result = result.assign_coords(label=(axis, labels, {"long_name": "name in figures and tables"}))
    result.attrs = {"study": settings["name"], "F": json.dumps(derivation["F"]), "G": json.dumps(derivation["G"])}
    result.attrs |= {"environments": json.dumps(environments), "shown_at": json.dumps(sweeps.coordinates(study, shown))}
    if mixed := differences(environments):
        warn(mixed)
        result.attrs["mixed_environments"] = mixed
    raw = {} if samples is None else json.loads(samples.attrs.get("input_sha256", "{}"))
    write_dataset(result, whole, kind, config=study, inputs=raw | checksums(inputs))

    summary = summary_table(result)
    for path, table in {summary_csv: summary, comparisons_csv: comparisons_table(result)}.items():
        write_csv(path, dict(table.items()), digits=6)
    write_text(summary_html, page(result, summary, derivation["explanation"], samples))
    write_text(summary_tex, summary_tabular(result, summary))


def _rows(settings: Mapping[str, Any], folder: Path, environments: list[dict[str, str]]) -> Iterator[Row]:
    """With their coordinates. Each new environment that they were made in is added to the list."""
    study, checksum = settings["study"], cache(sha256)
    for fit in plan.fits(study, settings["counts_per_job"]):
        place = {"model" if "models" in study else "approach": fit.name, **sweeps.coordinates(study, fit.point)}
        derivation = Path(f"{folder}{fit.study['law_folder']}", "derivation.json")
        for file in fit.files(settings["seeds_per_job"]):
            content = read_fits(folder / file, fit.settings, checksum(derivation))
            if content["environment"] not in environments:
                environments.append(content["environment"])
            yield from (row | place for row in content["rows"])
