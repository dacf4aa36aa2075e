"""Studies against their recorded results, and the paper's claims against the data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.study_axes import shown_point
from constrained_gp.study.verification import TOLERANCE, all_by_seed, verify, weighed_claims
from constrained_gp.workflow.home import HOME
from constrained_gp.workflow.recorded import recorded_errors


def run(settings: Mapping[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """`inputs` are the errors.nc of the `studies`. Those that are `absent` were recorded, but are not in the config."""
    found = {}
    for study, path in zip(settings["studies"], inputs, strict=True):
        errors, recorded = read_dataset(path, "errors", "scores"), _recorded(settings["recorded"], study)
        shown = all_by_seed(errors.sel(shown_point(errors), drop=True))
        found[path] = verify(study, all_by_seed(errors) if settings["recorded"] else shown, recorded)
        print(f"{found[path].report}\n")
        if study in settings["real_data"] and (
            text := weighed_claims(study, shown, settings["real_data"][study], len(recorded))
        ):
            print(f"{text}\n")
    for study in settings["absent"]:
        print(f"{study}: not run, as the config has no such study\n")
    if mismatches := [str(path) for path, each in found.items() if each.mismatches]:
        raise InputError(
            f"A mean in {' and '.join(mismatches)} is more than {TOLERANCE:.0%} from the recorded one. "
            "Check that the config of these studies and the package versions are as recorded."
        )
    if not any(each.compared for each in found.values()):
        raise InputError("None of the recorded results was run. Run with their config, which an archive holds.")
    is_whole = not settings["absent"] and not any(each.not_run for each in found.values())
    ending = "." if is_whole else ", but some recorded results were not run."
    print(f"Every mean is within {TOLERANCE:.0%} of the recorded one{ending}")


def _recorded(source: str | None, study: str) -> pd.DataFrame:
    if source is None:
        return pd.read_csv(HOME / "workflow" / "recorded" / f"{study}.csv", index_col="seed", comment="#")
    with TemporaryDirectory() as folder:
        (path := Path(folder, "errors.nc")).write_bytes(recorded_errors(Path(source), study))
        try:
            return all_by_seed(read_dataset(path, "errors", "scores"))
        except InputError as error:
            raise InputError(str(error).replace(str(path), f"{study}/errors.nc in {source}")) from None
