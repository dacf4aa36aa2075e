"""The file that a fit job writes: a row for each result."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp._version import __version__
from constrained_gp.errors import InputError, warn
from constrained_gp.files.jsonfile import read_json, write_json
from constrained_gp.files.stamp import checksums
from constrained_gp.workflow.plan import Study, shared_by_fits

Rows = list[dict[str, Any]]


def write_fits(
    settings: Mapping[str, Any],
    labels: Mapping[str, str],
    rows_of: Callable[[int], Rows],
    inputs: Sequence[Path],
    output: Path,
) -> None:
    """Fit every seed or write nothing. A failure or a warning says which fit it belongs to."""
    rows = []
    for seed in settings["seeds"]:
        fit = ", ".join(f"{key} {value}" for key, value in {"study": settings["study"], **labels, "seed": seed}.items())
        try:
            with warnings.catch_warnings(record=True) as caught:
                found = rows_of(seed)
            if not np.isfinite([[row["rmse"], row["nll"]] for row in found]).all():
                raise InputError("Its error or likelihood is not finite. Check the data for extreme values.")
        except InputError as error:
            raise InputError(f"The fit failed for {fit}. {error}") from error
        except Exception as error:
            raise RuntimeError(f"The fit failed for {fit}.") from error
        for warning in caught:
            warn(f"{fit}: {warning.message}")
        rows += [{**row, **labels, "seed": seed} for row in found]
    write_json({"config": settings, "input_sha256": checksums(inputs), "rows": rows}, output, "fits")


def read_fits(path: Path, study: Study, input_checksums: Iterable[str]) -> Rows:
    """The rows of a file, if its stamp shows this study's settings and inputs, and this release."""
    fits = read_json(path, "fits")
    wanted = shared_by_fits(study, path.parents[1].name if "models" in study else None)
    others = [key for key, value in wanted.items() if fits["config"].get(key) != value]
    if not set(input_checksums) <= set(fits["input_sha256"].values()):
        others.append("law or data")
    if fits["constrained_gp_version"] != __version__:
        others.append("release")
    if others:
        raise InputError(
            f"{path} was fitted with another {' and '.join(others)} than the study now has, so it cannot join the "
            "other fits. Run the study again, without options that skip its jobs."
        )
    return fits["rows"]
