"""Seed 0's predictions, from its fitted hyperparameters."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import KINDS, Samples
from constrained_gp.study.approaches import as_fitted, model_for
from constrained_gp.study.example import at_true_levels, residual_fields, with_slices
from constrained_gp.study.headings import simulated_headings
from constrained_gp.study.splits import split_for


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    derivation, others = read_json(inputs[0], "derivation"), list(inputs[1:])
    samples = None if "simulated" in settings["protocol"] else read_dataset(others.pop(0), *KINDS)
    split = split_for(settings["protocol"], None if samples is None else Samples.of(samples), seed=0)
    models = {}
    for path in others:
        row = read_json(path, "fits")["rows"][0]
        models[row["approach"]] = model_for(row["approach"], derivation, as_fitted(settings["model"], row))
        models[row["approach"]].fit(split.train.position, split.train.field, noise_sd=split.train.noise_sd)
    best = models[min(models, key=lambda name: (name == "diagonal", name != "constrained"))]
    headings = (
        simulated_headings(settings["protocol"]["simulated"] | settings["labels"]) if samples is None else samples
    )
    example = at_true_levels(residual_fields(models, split, settings["counts"], headings), models)
    has_volume = best.n_features_in_ == 3 and np.ptp(split.train.position, axis=0).all()
    if samples is not None and has_volume and (example.attrs["vector"] or settings["slice_heights"]):
        example = with_slices(example, best, samples, settings["slice_heights"])
    write_dataset(example, outputs[0], "example", config={**settings, "seed": 0}, inputs=checksums(inputs))
