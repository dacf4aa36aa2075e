"""The rows of one table as several takes, by the values of a column such as a flight line."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.sequences import natural_key
from constrained_gp.readers.fields.located import reprojected
from constrained_gp.readers.tables.cells import MISSING


def with_take_column(dataset: xr.Dataset, name: str, column: str) -> xr.Dataset:
    """With that variable as `take`, which is where the reader of a table puts the column."""
    rows = dataset["position"].dims[:1]
    along_rows = [str(each) for each, variable in dataset.variables.items() if variable.dims == rows]
    if column not in along_rows:
        choice = suggest(column, along_rows) if along_rows else "Add one, or drop `takes`."
        raise InputError(f"{name} has no variable {column!r} with one value for each row. {choice}")
    values = dataset[column].values
    return dataset.drop_vars("take", errors="ignore").assign(take=(rows, values, {"take_column": column}))


def split_into_takes(datasets: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """A Dataset for each value of `take`, all on one projection. An input without that variable stays whole."""
    split = {name: _parts(name, each) for name, each in datasets.items() if "take_column" in _take_attrs(each)}
    if not split:
        return dict(datasets)
    if all(len(parts) == 1 for parts in split.values()):
        name, (only,) = next(iter(split.items()))
        raise InputError(f"All the rows of {name} belong to {only}. Choose a column that varies, or drop `takes`.")
    takes: dict[str, xr.Dataset] = {}
    for name, dataset in datasets.items():
        prefix = f"{name}, " * (len(datasets) > 1)
        takes |= {prefix + part: rows for part, rows in split[name].items()} if name in split else {name: dataset}
    plane = next(iter(takes.values())).attrs.get("projection")
    return {
        name: reprojected(take, plane) if plane and take.attrs.get("projection", plane) != plane else take
        for name, take in takes.items()
    }


def _take_attrs(dataset: xr.Dataset) -> Mapping[str, str]:
    return dataset["take"].attrs if "take" in dataset else {}


def _parts(name: str, dataset: xr.Dataset) -> dict[str, xr.Dataset]:
    column, (row,) = _take_attrs(dataset)["take_column"], dataset["take"].dims
    texts = pd.Series(dataset["take"].values.astype(str)).str.strip()
    is_empty = texts.str.lower().isin([*MISSING, "nat"])
    if is_empty.all():
        raise InputError(f"{name}: the column {column} is empty. Choose another, or drop `takes`.")
    if is_empty.any():
        warn(f"{name}: {is_empty.sum():,} rows have no value in {column}, so they belong to no take and are left out.")
    # The labels 1.1 and 1.10 differ, but 1 and 1.0 do not.
    texts = texts[~is_empty].str.replace(r"^(-?\d+)[.,]0*$", r"\1", regex=True)
    groups = texts.groupby(texts).groups
    if len(groups) > len(texts) / 2:
        raise InputError(
            f"{name}: {column} has {len(groups):,} different values in {len(texts):,} rows, so a take would be one "
            "or two rows. Choose a column that many rows share, such as a line or a day, or drop `takes`."
        )
    word, whole = "take" if column.isdecimal() else column, dataset.drop_vars("take").assign_attrs(take_column=column)
    if "data_row" not in whole:
        whole["data_row"] = row, np.arange(whole.sizes[row]) + 1
    labels = pd.Series(sorted(groups, key=natural_key))
    numbers, names = pd.to_numeric(labels, errors="coerce"), labels
    if numbers.notna().all() and numbers.is_unique:
        labels = labels[numbers.argsort()]
        names = names.mask(names.str.contains("e", case=False), numbers.astype(str).str.removesuffix(".0"))
    return {f"{word} {names[k]}": whole.isel({row: np.asarray(groups[label])}) for k, label in labels.items()}
