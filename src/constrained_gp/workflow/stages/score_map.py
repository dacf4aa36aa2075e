"""A map's scores on its tests, beside those of a constant field and of the diagonal model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.netcdf import read_dataset


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are the map's predictions, and then the diagonal model's."""
    tests = settings["test"]
    scores = [read_dataset(path, "prediction").attrs for path in inputs]
    own, diagonal = scores[: len(tests)], scores[len(tests) :]
    columns = {
        "rmse_of_constant": [score["rmse_of_constant"] for score in own],
        "rmse_of_diagonal": [score["rmse"] for score in diagonal],
    }
    for name in ("rmse", "coverage", "coverage_disturbed", "coverage_elsewhere"):
        columns[name] = [score.get(name, np.nan) for score in own]
    with_means = {name: [*values, np.mean(values)] for name, values in columns.items()}
    write_csv(outputs[0], {"test": [*tests, "mean"], **with_means})
