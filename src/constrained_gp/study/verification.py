"""A study's errors against recorded ones."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from constrained_gp.files.study_axes import at_each_point, in_words
from constrained_gp.study.claims import claims
from constrained_gp.study.comparisons import by_seed

TOLERANCE = 0.01
"""How far a mean RMSE may be from the recorded one. Rounding on other hardware moves it far less."""


@dataclass(frozen=True)
class Verification:
    report: str
    compared: int
    mismatches: int
    not_run: int


def all_by_seed(errors: xr.Dataset) -> pd.DataFrame:
    """`by_seed` at every point of any sweep, side by side."""
    tables = (by_seed(own).add_prefix(f"{in_words(point)}: " * bool(point)) for point, own in at_each_point(errors))
    return pd.concat(tables, axis="columns")


def verify(study: str, rmse: pd.DataFrame, recorded: pd.DataFrame) -> Verification:
    """The means over the seeds that both have."""
    seeds, width = rmse.index.intersection(recorded.index), max(12, *map(len, recorded))
    lines = [f"{study}: mean RMSE over {len(seeds)} seeds", f"  {'':<{width}} {'now':>9} {'recorded':>9} {'change':>8}"]
    matches = []
    for name, expected in recorded.loc[seeds].mean().items():
        if name not in rmse:
            lines.append(f"  {name:<{width}} {'not run':>9} {expected:9.4g}")
            continue
        measured = rmse.loc[seeds, name].mean()
        change = measured / expected - 1 if expected else float(measured != 0)
        matches.append(abs(change) <= TOLERANCE)
        lines.append(
            f"  {name:<{width}} {measured:9.4g} {expected:9.4g} {change:+z8.2%}" + "  MISMATCH" * (not matches[-1])
        )
    return Verification("\n".join(lines), len(matches), len(matches) - sum(matches), recorded.shape[1] - len(matches))


def weighed_claims(study: str, rmse: pd.DataFrame, real_data: bool, recorded_seeds: int) -> str:
    lines = []
    for claim in claims(rmse, real_data):
        verdict, evidence = claim.weigh()
        lines.append(f"  {verdict}: {claim.text}\n      {evidence}")
    if lines and len(rmse) < recorded_seeds:
        lines.append(
            f"  Only {len(rmse)} of the {recorded_seeds} seeds were run, which may be too few to support a claim."
        )
    heading = f"{study}: the paper's claims, by paired differences (N_c is the number of artificial points)"
    return "\n".join([heading, *lines]) if lines else ""
