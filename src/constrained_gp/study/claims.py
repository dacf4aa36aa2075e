"""The paper's claims, each put to a paired comparison over seeds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from constrained_gp.study.comparisons import COUNT, Interval


@dataclass(frozen=True)
class Claim:
    """The claim that a difference in RMSE is positive. `difference` has a value for each seed."""

    text: str
    """A whole sentence, without its capital and its full stop."""
    difference_in_words: str
    difference: pd.Series

    def weigh(self) -> tuple[str, str]:
        """The verdict, and the numbers behind it."""
        difference, found = self.difference, Interval.of(self.difference)
        verdict = "supported" if found.lower > 0 else "CONTRADICTED" if found.upper < 0 else "NOT SUPPORTED"
        return verdict, (
            f"{self.difference_in_words} is {found}. "
            f"It is positive on {(difference > 0).sum()} of {len(difference)} seeds."
        )


def claims(rmse: pd.DataFrame, real_data: bool) -> Iterator[Claim]:
    """None, unless all three of the paper's approaches were run."""
    counts = [column for column in rmse if column.startswith(COUNT)]
    if not counts or not {"constrained", "diagonal"} <= set(rmse):
        return
    best = rmse[counts].mean().idxmin()
    sizes = np.array([int(column.removeprefix(COUNT)) for column in counts])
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
