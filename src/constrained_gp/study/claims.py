"""The paper's claims, each put to a paired comparison over seeds, and the check against recorded results."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

TOLERANCE = 0.01
"""How far a mean RMSE may be from the recorded one. Rounding on other hardware moves it far less."""


@dataclass(frozen=True)
class Claim:
    """That one setting's RMSE is above another's."""

    text: str
    higher: str
    lower: str

    def weigh(self, rmse: pd.DataFrame) -> str:
        difference = rmse[self.higher] - rmse[self.lower]
        n, mean = len(difference), difference.mean()
        margin = stdtrit(n - 1, 0.975) * difference.sem() if n > 1 else np.inf
        verdict = "supported" if mean > margin else "CONTRADICTED" if mean < -margin else "NOT SUPPORTED"
        return (
            f"  {verdict}: {self.text}\n      {self.higher} − {self.lower} = {mean:+.3g}, 95 % interval "
            f"[{mean - margin:+.3g}, {mean + margin:+.3g}]; positive on {(difference > 0).sum()} of {n} seeds"
        )


def by_seed(errors: xr.Dataset) -> pd.DataFrame:
    """RMSE with a row for each seed and a column for each approach and N_c."""
    table = errors["rmse"].to_series().dropna().unstack(["approach", "n_artificial"])
    return table.set_axis([f"N_c={n}" if n else approach for approach, n in table.columns], axis=1)


def claims(rmse: pd.DataFrame, real_data: bool) -> Iterator[Claim]:
    counts = [column for column in rmse if column.startswith("N_c=")]
    best = rmse[counts].mean().idxmin()
    yield Claim("the constrained model beats the diagonal one", "diagonal", "constrained")
    yield Claim("artificial observations bring the diagonal model closer to it", "diagonal", counts[-1])
    yield Claim("but only up to a point: with the most of them it is still behind", counts[-1], "constrained")
    yield Claim("and it is behind even at its best N_c, picked in hindsight", best, "constrained")
    if real_data and len(counts) > 1:
        yield Claim("the last step in N_c makes the error rise", counts[-1], counts[-2])


def verify(study: str, errors: xr.Dataset, recorded: pd.DataFrame, real_data: bool) -> tuple[str, bool]:
    """A report on one study, and whether its means match the recorded ones on the seeds that both have."""
    rmse = by_seed(errors)
    seeds = rmse.index.intersection(recorded.index)
    expected = recorded.loc[seeds].mean()
    measured = rmse.loc[seeds].mean().reindex(expected.index)
    change = measured / expected - 1
    matches = change.abs() <= TOLERANCE
    lines = [f"{study}: mean RMSE over {len(seeds)} seeds", f"  {'':<12} {'now':>9} {'recorded':>9} {'change':>8}"]
    lines += [
        f"  {name:<12} {measured[name]:9.4g} {expected[name]:9.4g} {change[name]:+8.2%}"
        f"{'' if matches[name] else '  MISMATCH'}"
        for name in expected.index
    ]
    if measured.notna().all():
        lines += ["", f"{study}: the paper's claims, by paired differences"]
        lines += [claim.weigh(rmse) for claim in claims(rmse, real_data)]
    return "\n".join(lines), bool(matches.all())
