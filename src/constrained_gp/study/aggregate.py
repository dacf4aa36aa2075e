"""From the rows that fit jobs wrote to one labelled array, and its summary."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.gp.settings import APPROACHES
from constrained_gp.study.readings import describe_error

Row = Mapping[str, Any]

_SCORES = ("rmse", "nlpd", "coverage")
_AXES = {"n_artificial": "number of artificial points", "seed": "seed of the random draws"}


def _descriptions(position_unit: str, field_unit: str) -> dict[str, dict[str, str]]:
    return {
        "rmse": described("root mean squared error over all components", field_unit),
        "nll": described("negative log marginal likelihood of the training data"),
        "field_sd": described("prior sd of one component of the field", field_unit),
        "length_scale": described("length scale (geometric mean, if one an axis)", position_unit),
        "constant_sd": described("prior sd of the constant field", field_unit),
        "noise_sd": described("sd of the white noise (root mean square, if one a component)", field_unit),
        "jitter": described("share of the prior variance added to the diagonal"),
        "seconds": described("wall time of the fit and prediction", "s"),
        "nlpd": described("mean negative log predictive density of a component"),
        "coverage": described("share of components inside their 95 % interval"),
        "depth": described("depth d of the source plane z = -d", position_unit),
        "slow_noise_sd": described("sd of the noise that is correlated in time", field_unit),
        "slow_noise_time": described("correlation time of that noise", "s"),
        "noise_inflation": described("factor on the noise sd of dense training data"),
    }


def errors_dataset(
    rows: Iterable[Row], approaches: Sequence[str], counts: Sequence[int], seeds: int, units: tuple[str, str]
) -> xr.Dataset:
    """rmse(approach, n_artificial, seed) and its companions. Cells that do not exist are NaN."""
    axes: dict[str, Sequence[Any]] = {"approach": APPROACHES[:3], "n_artificial": [0, *counts], "seed": range(seeds)}
    names = "rmse", "nll", "field_sd", "length_scale", "constant_sd", "noise_sd", "jitter", "seconds"
    descriptions = _descriptions(*units)
    dataset = _collect(rows, axes, {name: descriptions[name] for name in names})
    artificial = dataset["approach"] == "artificial"
    _require(dataset, dataset["approach"].isin(list(approaches)) & (artificial == (dataset["n_artificial"] > 0)))
    return dataset


def scores_dataset(
    rows: Iterable[Row], models: Sequence[str], splits: Sequence[str], seeds: int, units: tuple[str, str]
) -> xr.Dataset:
    """rmse, nlpd and coverage(model, split, seed), with the hyperparameters and the sensor's calibration."""
    axes: dict[str, Sequence[Any]] = {"model": models, "split": splits, "seed": range(seeds)}
    descriptions = _descriptions(*units)
    dataset = _collect(rows, axes, descriptions)
    _require(dataset, xr.DataArray(True))
    for name in set(map(str, dataset.data_vars)) - set(descriptions):
        dataset[name].attrs = describe_error(name, units[1])
    return dataset


def _collect(rows: Iterable[Row], axes: Mapping[str, Sequence[Any]], variables: Mapping[str, Any]) -> xr.Dataset:
    """Rows are taken one at a time, so memory is that of the result."""
    places = {axis: {label: k for k, label in enumerate(labels)} for axis, labels in axes.items()}
    shape = [len(labels) for labels in axes.values()]
    arrays = {name: np.full(shape, np.nan) for name in variables}
    for row in rows:
        cell = tuple(places[axis][row[axis]] for axis in axes)
        scalars = {**{name: _scalar(name, value) for name, value in row["hyperparameters"].items()}, **row}
        for name in variables.keys() & scalars.keys():
            arrays[name][cell] = scalars[name]
        for name, pair in row.get("calibration", {}).items():
            for key, value in zip((name, f"{name}_sd"), pair, strict=True):
                arrays.setdefault(key, np.full(shape, np.nan))[cell] = value
    coords = {
        axis: (axis, list(labels), described(_AXES[axis]) if axis in _AXES else {"long_name": axis})
        for axis, labels in axes.items()
    }
    return xr.Dataset({name: (list(axes), array, variables.get(name)) for name, array in arrays.items()}, coords)


def _scalar(name: str, values: Sequence[float]) -> float:
    if len(values) == 1:
        return values[0]
    if name == "length_scale":
        return float(np.exp(np.mean(np.log(values))))
    return float(np.linalg.norm(values) / (1 if name == "field_sd" else len(values) ** 0.5))


def _require(dataset: xr.Dataset, expected: xr.DataArray) -> None:
    """A mean must never pass over a fit that is missing."""
    missing = (dataset["rmse"].isnull() & expected).to_series()
    for cell in missing.index[missing][:1]:
        place = ", ".join(f"{axis} {label}" for axis, label in zip(missing.index.names, cell, strict=True))
        raise InputError(f"There is no finite result for {place}. Delete the study's fits folder and run again.")


def summary_table(dataset: xr.Dataset) -> pd.DataFrame:
    """The mean, standard error and median over seeds of each score."""
    columns = {"seeds": dataset["rmse"].count("seed").to_series()}
    for name in filter(dataset.__contains__, _SCORES):
        over_seeds = dataset[name].to_series().groupby(list(dataset["rmse"].dims[:-1]), sort=False)
        columns |= {
            f"{name}_mean": over_seeds.mean(),
            f"{name}_standard_error": over_seeds.sem(),
            f"{name}_median": over_seeds.median(),
        }
    table = pd.DataFrame(columns)
    return table[table["seeds"] > 0].reset_index()
