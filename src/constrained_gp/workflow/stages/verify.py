"""The paper's two studies against their recorded results, and its claims against the data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.study.claims import TOLERANCE, verify


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are pairs: an errors.nc, then the table of recorded errors for it."""
    mismatches = []
    for (study, real_data), errors, recorded in zip(settings.items(), inputs[::2], inputs[1::2], strict=True):
        table = pd.read_csv(recorded, index_col="seed", comment="#")
        report, matches = verify(study, read_dataset(errors, "errors"), table, real_data)
        print(f"{report}\n")
        mismatches += [] if matches else [str(errors)]
    if mismatches:
        raise InputError(
            f"A mean in {' and '.join(mismatches)} is more than {TOLERANCE:.0%} from the recorded one. "
            "Check that the config of these studies and the package versions are as shipped."
        )
    print(f"Every mean is within {TOLERANCE:.0%} of the recorded one.")
