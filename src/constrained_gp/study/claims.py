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
    """That a difference in RMSE, given for each seed, is positive."""

    text: str
    formula: str
    difference: pd.Series

    def weigh(self) -> tuple[str, str]:
        """The verdict, and the numbers behind it."""
        difference = self.difference
        n, mean = len(difference), difference.mean()
        margin = stdtrit(n - 1, 0.975) * difference.sem() if n > 1 else np.inf
        verdict = "supported" if mean > margin else "CONTRADICTED" if mean < -margin else "NOT SUPPORTED"
        return verdict, (
            f"{self.formula} = {mean:+.3g}, 95 % interval [{mean - margin:+.3g}, {mean + margin:+.3g}]; "
            f"positive on {(difference > 0).sum()} of {n} seeds"
        )


def by_seed(errors: xr.Dataset) -> pd.DataFrame:
    """RMSE with a row for each seed and a column for each approach and N_c."""
    table = errors["rmse"].to_series().dropna().unstack(["approach", "n_artificial"])
    return table.set_axis([f"N_c={n}" if n else approach for approach, n in table.columns], axis=1)


def claims(rmse: pd.DataFrame, real_data: bool) -> Iterator[Claim]:
    counts = [column for column in rmse if column.startswith("N_c=")]
    best = rmse[counts].mean().idxmin()
    sizes = np.array([int(column.removeprefix("N_c=")) for column in counts])
    last, half = counts[-1], counts[np.argmin(np.abs(sizes - sizes[-1] / 2))]

    def above(text: str, higher: str, lower: str) -> Claim:
        return Claim(text, f"{higher} − {lower}", rmse[higher] - rmse[lower])

    yield above("the constrained model beats the diagonal one", "diagonal", "constrained")
    yield above("artificial observations bring the diagonal model closer to it", "diagonal", last)
    yield Claim(
        "but only up to a point: the second half of them gains less than the first",
        f"(diagonal − {half}) − ({half} − {last})",
        rmse["diagonal"] - 2 * rmse[half] + rmse[last],
    )
    yield above("they stay behind the constrained model, even at their best N_c", best, "constrained")
    if real_data and len(counts) > 1:
        yield above("the last step in N_c makes the error rise", last, counts[-2])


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
        for claim in claims(rmse, real_data):
            verdict, evidence = claim.weigh()
            lines.append(f"  {verdict}: {claim.text}\n      {evidence}")
        if len(rmse) < len(recorded):
            lines.append(
                f"  These are {len(rmse)} seeds of {len(recorded)}. A true claim may lack support for that alone."
            )
    return "\n".join(lines), bool(matches.all())
