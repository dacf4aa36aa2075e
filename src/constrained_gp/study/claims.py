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
    """The claim that a difference in RMSE is positive. `difference` has a value for each seed."""

    text: str
    """A whole sentence, without its capital and its full stop."""
    difference_in_words: str
    difference: pd.Series

    def weigh(self) -> tuple[str, str]:
        """The verdict, and the numbers behind it."""
        difference = self.difference
        mean, margin = difference.mean(), margin_of_mean(difference)
        verdict = "supported" if mean > margin else "CONTRADICTED" if mean < -margin else "NOT SUPPORTED"
        interval = f"with a 95 % interval of [{mean - margin:+.3g}, {mean + margin:+.3g}]"
        return verdict, (
            f"{self.difference_in_words} is {mean:+.3g} on average, {interval}. "
            f"It is positive on {(difference > 0).sum()} of {len(difference)} seeds."
        )


def margin_of_mean(values: pd.Series) -> float:
    """Half the width of the 95 % t interval for the mean. One value alone gives no interval."""
    return float(stdtrit(len(values) - 1, 0.975) * values.sem()) if len(values) > 1 else np.inf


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
        words = [f"at {name}" if name in counts else f"of the {name} model" for name in (higher, lower)]
        return Claim(text, f"The RMSE {words[0]} minus that {words[1]}", rmse[higher] - rmse[lower])

    yield above("the constrained model beats the diagonal one", "diagonal", "constrained")
    yield above("artificial observations lower the diagonal model's error", "diagonal", last)
    yield Claim(
        "artificial observations help only up to a point: the second half of them gains less than the first",
        f"The fall in RMSE up to {half} minus its fall from there to {last}",
        rmse["diagonal"] - 2 * rmse[half] + rmse[last],
    )
    yield above("the constrained model beats artificial observations, even at their best N_c", best, "constrained")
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
        lines += ["", f"{study}: the paper's claims, by paired differences (N_c is the number of artificial points)"]
        for claim in claims(rmse, real_data):
            verdict, evidence = claim.weigh()
            lines.append(f"  {verdict}: {claim.text}\n      {evidence}")
        if len(rmse) < len(recorded):
            lines.append(
                f"  Only {len(rmse)} of the {len(recorded)} seeds were run, which may be too few to support a claim."
            )
    return "\n".join(lines), bool(matches.all())
