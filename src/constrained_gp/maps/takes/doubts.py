"""Inputs that would spoil a map or its check without a sign: copies, other components, and stray positions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.errors import InputError, warn
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.readers.fields.names import bare_name
from constrained_gp.readers.tables.table import listed

_FAR, _FEW = 20.0, 0.02
"""Rows are stray if so small a share of them lie so many times the width of the others away."""


def shared_rows(first: xr.Dataset, second: xr.Dataset) -> bool:
    """Whether one is a copy or an excerpt of the other, or the same readings through another lever arm."""
    if np.array_equal(first["field"], second["field"], equal_nan=True) and np.nanstd(first["field"], axis=0).any():
        return True
    tables = (
        np.hstack([each["position"], each["field"]])[each["field"].values.any(axis=1)] for each in (first, second)
    )
    ours, theirs = ({row.tobytes() for row in table} for table in tables)  # without zeros, which may be a mask
    return len(ours & theirs) > min(len(ours), len(theirs)) / 2


def without_copies(datasets: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """A copy would be held out to test its own original. Of two takes that share most rows, the longer one stays."""
    kept: list[str] = []
    for name in sorted(datasets, key=lambda name: -len(datasets[name]["field"])):
        some = datasets[name]["field"].values[:: len(datasets[name]["field"]) // 100 + 1, 0]
        alike = (other for other in kept if np.isin(some, datasets[other]["field"].values[:, 0]).mean() > 0.25)
        if original := next((other for other in alike if shared_rows(datasets[name], datasets[other])), None):
            warn(f"{name} repeats most of the rows of {original}. A copy is no new measurement, so it is left out.")
        else:
            kept.append(name)
    return {name: dataset for name, dataset in datasets.items() if name in kept}


def without_repeats(name: str, dataset: xr.Dataset) -> xr.Dataset:
    """A table's rows are counted as in its file. Where readings at one place differ, each is evidence, and all stay."""
    rows = dataset["position"].dims[0]
    numbers = dataset["data_row"].values if "data_row" in dataset else np.arange(dataset.sizes[rows]) + 1
    dataset = dataset.assign(data_row=(rows, numbers))
    if "orientation" in dataset:
        return dataset
    where = np.hstack([dataset[each].values for each in ("position", "direction") if each in dataset])
    table, place = pd.DataFrame(np.hstack([where, dataset["field"].values])), list(range(where.shape[1]))
    if not (is_copy := table.duplicated()).any():
        return dataset
    is_copy &= (~is_copy).groupby([table[k] for k in place]).transform("sum") == 1
    if is_copy.any():
        runs = np.split(numbers[is_copy], np.flatnonzero(np.diff(numbers[is_copy]) != 1) + 1)
        shown = listed(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        warn(
            f"{name}: data rows {shown} repeat earlier rows in both position and value. A copy is no new measurement, "
            "so they count once. Delete them to silence this."
        )
    return dataset.isel({rows: ~is_copy.to_numpy()})


def require_same_components(datasets: Mapping[str, xr.Dataset]) -> None:
    """Files may name a field differently throughout. If they share some names, those must stand for the same."""
    (first, ours), *others = (
        (name, [bare_name(heading)[0] for heading in headings_of(dataset, "field", ())])
        for name, dataset in datasets.items()
    )
    for name, theirs in others:
        if ours != theirs and set(ours) & set(theirs):
            raise InputError(
                f"{first} has the components {', '.join(ours)}, and {name} has {', '.join(theirs)}. The inputs of one "
                "map must measure the same ones, in the same order. Choose them with --field, or rename the columns."
            )


def warn_of_stray_positions(datasets: Mapping[str, xr.Dataset]) -> None:
    for name, dataset in datasets.items():
        points = dataset["position"].values
        lower, upper = np.quantile(points, [_FEW, 1 - _FEW], axis=0, method="nearest")
        margin = _FAR * (upper - lower).max()
        if margin and (stray := ((points < lower - margin) | (points > upper + margin)).any(axis=1)).any():
            warn(
                f"{name}: {stray.sum():,} of its positions, such as {points[stray][0].tolist()}, lie far from all the "
                "others. They stretch the grid until it misses the data. If they stand for a missing position, delete "
                "those rows."
            )
