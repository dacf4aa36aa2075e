"""The loop of every experiment, and the file that it writes: a row for each result."""

import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp._version import __version__
from constrained_gp.errors import InputError, warn
from constrained_gp.files.jsonfile import read_json, write_json
from constrained_gp.files.stamp import checksums
from constrained_gp.study.estimators import is_in_file, source_of
from constrained_gp.workflow.environment import environment

Rows = list[dict[str, Any]]


def write_fits(
    settings: Mapping[str, Any], rows_of: Callable[[int], Rows], inputs: Sequence[Path], output: Path
) -> None:
    """Fit every seed or write nothing. A failure or a warning says which fit it belongs to."""
    rows, labels = [], settings["labels"]
    for seed in settings["seeds"]:
        fit = ", ".join(f"{key} {value}" for key, value in {"study": settings["study"], **labels, "seed": seed}.items())
        try:
            with warnings.catch_warnings(record=True) as caught:
                found = rows_of(seed)
            if not np.isfinite([[row["rmse"], row.get("nll", 0)] for row in found]).all():
                raise InputError("Its error or likelihood is not finite. Check the data for extreme values.")
        except InputError as error:
            if "estimator" in settings and error.__cause__:
                traceback.print_exception(error.__cause__)
            raise InputError(f"The fit failed for {fit}. {error}") from error
        except Exception as error:
            raise RuntimeError(f"The fit failed for {fit}.") from error
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            warn(f"{fit}: {message}")
        rows += [{**row, **labels, "seed": seed} for row in found]
    module = None if is_in_file(estimator := settings.get("estimator", "")) else source_of(estimator)
    origin = {"config": settings, "input_sha256": checksums(inputs), "environment": environment(module)}
    write_json(origin | {"rows": rows}, output, "fits")


def read_fits(path: Path, settings: Mapping[str, Any], derivation_checksum: str) -> dict[str, Any]:
    """The file's content, if it has these settings and this release. The derivation's checksum covers the data too."""
    fits = read_json(path, "fits")
    others = [key for key, value in settings.items() if fits["config"].get(key) != value]
    if derivation_checksum not in fits["input_sha256"].values():
        others.append("law or data")
    if fits["constrained_gp_version"] != __version__:
        others.append("release")
    if others:
        raise InputError(
            f"{path} was fitted with another {' and '.join(others)} than the study now has, so it cannot join the "
            "other fits. Run the study again, without options that skip its jobs."
        )
    return fits
