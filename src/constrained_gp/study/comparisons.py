"""Methods against each other. All see the same data on a seed, so their errors are compared seed by seed."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from constrained_gp.files.study_axes import at_each_point, swept_axes

COUNT = "N_c="
"""What the name of the artificial approach at one count starts with."""


@dataclass(frozen=True)
class Interval:
    """A mean over seeds, with its 95 % t interval. One seed alone gives NaN for the ends."""

    mean: float
    lower: float
    upper: float

    @classmethod
    def of(cls, values: pd.Series) -> "Interval":
        margin = stdtrit(len(values) - 1, 0.975) * values.sem() if len(values) > 1 else np.nan
        return cls(float(values.mean()), float(values.mean() - margin), float(values.mean() + margin))

    def __str__(self) -> str:
        if np.isnan(self.lower):
            return f"{self.mean:+.3g}, and one seed gives no interval"
        return f"{self.mean:+.3g} on average, with a 95 % interval of [{self.lower:+.3g}, {self.upper:+.3g}]"


def by_seed(errors: xr.Dataset) -> pd.DataFrame:
    """At one point of any sweep: the RMSE, with a row for each seed and a column for each method and N_c."""
    rmse = errors["rmse"] if "n_artificial" in errors.dims else errors["rmse"].expand_dims(n_artificial=[0], axis=1)
    cells = itertools.product(rmse[rmse.dims[0]].values.tolist(), rmse["n_artificial"].values.tolist())
    names = [f"{COUNT}{count}" if count else method for method, count in cells]
    table = pd.DataFrame(rmse.values.reshape(len(names), -1).T, rmse["seed"].to_index(), names)
    return table.loc[:, table.notna().any()]


def comparisons_table(errors: xr.Dataset) -> pd.DataFrame:
    """Every pair at every point. `wins` counts the seeds on which the first has the lower RMSE."""
    rows = []
    for point, own in at_each_point(errors):
        rmse = by_seed(own)
        for first, second in itertools.combinations(rmse, 2):
            found = Interval.of(difference := rmse[first] - rmse[second])
            counts = int((difference < 0).sum()), len(difference)
            rows.append([first, second, found.mean, found.lower, found.upper, *counts, *point.values()])
    return pd.DataFrame(
        rows, columns=["first", "second", "difference", "lower", "upper", "wins", "seeds", *swept_axes(errors)]
    )
