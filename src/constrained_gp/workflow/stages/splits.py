"""The training and test points of every seed, for methods in other languages."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.files.netcdf import described, read_dataset, write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.maps.takes.samples import KINDS, read_samples, units_of
from constrained_gp.study.headings import simulated_headings
from constrained_gp.study.splits import split_for
from constrained_gp.workflow import plan, sweeps


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are any samples, at each point of the sweep. Smaller sets are padded with NaN."""
    study, found = settings["study"], dict[tuple[str, str], list[Any]]()
    variants = [sweeps.variant(study, point) for point in sweeps.points_of(study)]
    for k, here in enumerate(variants):
        samples = read_samples(inputs[k]) if inputs else None
        for seed in range(study["seeds"]):
            split = split_for(plan.protocol(here), samples, seed)
            for part, rows in {"train": split.train, "test": split.test}.items():
                for name in ("position", "field", *["noise_sd"] * (rows.noise_sd is not None)):
                    found.setdefault((part, name), []).append(getattr(rows, name))
    length, unit = units_of(read_dataset(inputs[0], *KINDS) if inputs else simulated_headings(variants[0]["simulated"]))
    axes, variables = sweeps.axes_of(study) | {"seed": list(range(study["seeds"]))}, {}
    for (part, name), arrays in found.items():
        shape = np.max([each.shape for each in arrays], axis=0)
        padded = [np.pad(each, [(0, more) for more in shape - each.shape], constant_values=np.nan) for each in arrays]
        last, units = ("axis", length) if name == "position" else ("component", unit)
        values = np.reshape(padded, (*map(len, axes.values()), *shape))
        variables[f"{part}_{name}"] = (*axes, part, last), values, described(f"{name} of the {part} points", units)
    coords = {axis: (axis, values, described(axis)) for axis, values in axes.items()}
    write_dataset(xr.Dataset(variables, coords), outputs[0], "splits", config=study, inputs=checksums(inputs))
