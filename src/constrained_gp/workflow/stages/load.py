"""Samples that need no sync: a field file, or the paper's recording."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import write_dataset
from constrained_gp.files.stamp import checksums
from constrained_gp.files.units import respelt
from constrained_gp.maps.takes.samples import require_law_fits
from constrained_gp.operators.laws import axisymmetric
from constrained_gp.readers.fields.cylindrical import AXISYMMETRIC
from constrained_gp.readers.fields.formats.paper import read_paper_recording
from constrained_gp.readers.fields.geography import TOO_WIDE, is_too_wide
from constrained_gp.readers.fields.read import read_table
from constrained_gp.readers.fields.side_by_side import read_side_by_side


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    write_samples(read_source(settings, inputs), settings, inputs, outputs[0])


def read_source(settings: Mapping[str, Any], paths: Sequence[Path]) -> xr.Dataset:
    if not settings:
        return read_paper_recording(paths[0])
    samples = read_field(settings, paths)
    if (
        AXISYMMETRIC in samples.attrs
        and (law := axisymmetric(settings["constraint"], samples["field"].shape[1])) != settings["constraint"]
    ):
        raise InputError(
            f"{paths[0]} is on (r, z), and a study takes its law as it is written. Give the constraint {law}."
        )
    require_law_fits(samples, settings["constraint"])
    if "projection" in samples.attrs and is_too_wide(samples["longitude"].values, samples["latitude"].values):
        warn(f"{paths[0]}: points {TOO_WIDE}. Cut out a smaller region, or make a map, which can use the sphere.")
    return samples


def read_field(settings: Mapping[str, Any], paths: Sequence[Path]) -> xr.Dataset:
    options = {
        key: settings.get(key)
        for key in (
            "constraint",
            "position",
            "field",
            "sd",
            "time",
            "member",
            "takes",
            "valid",
            "degrees",
            "cylindrical",
        )
    }
    return read_side_by_side(paths, **options) if len(paths) > 1 else read_table(paths[0], **options)


def write_samples(samples: xr.Dataset, settings: Mapping[str, Any], inputs: Sequence[Path], output: Path) -> None:
    _state_units(samples, settings.get("units", {}), inputs[0])
    # One of our own files keeps its settings, which may hold its lever arm.
    config = json.loads(samples.attrs.get("config", "{}")) or settings
    write_dataset(samples, output, samples.attrs.get("kind", "samples"), config=config, inputs=checksums(inputs))


def _state_units(samples: xr.Dataset, units: Mapping[str, str], path: Path) -> None:
    for name, unit in units.items():
        if (stated := samples[name].attrs["units"]) not in ("1", unit, respelt(unit)):
            raise InputError(
                f"The {name} of {path} is in {stated}, but `units` says {unit}. It converts nothing, so remove it."
            )
        samples[name].attrs["units"] = unit
    if "noise_sd" in samples and "field" in units:
        samples["noise_sd"].attrs["units"] = units["field"]
