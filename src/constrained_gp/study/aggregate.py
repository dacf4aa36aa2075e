"""From the rows that fit jobs wrote to one labelled array, and its summary."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.gp.prior.parts import REMAINDER, SOLUTIONS, VIOLATION
from constrained_gp.maps.output.storing import describe_error

Row = Mapping[str, Any]
Axes = Mapping[str, Sequence[Any]]

_PAPER_APPROACHES = ("constrained", "diagonal", "artificial")
_OF_EQUATIONS = {
    "relative_error": "RMSE of the measured components over their root mean square",
    "unmeasured_relative_error": "the same of the unmeasured components, less any unknown constant",
    "unmeasured_coverage": "share of the unmeasured components inside their 95 % interval",
    "equation_residual": "residual of the worst equation, as a share of the size of its terms",
}
_SCORES = ("rmse", "nlpd", "coverage", "law_residual", "violation", *_OF_EQUATIONS)
_PARTS = {
    VIOLATION: "the part that may break the law",
    SOLUTIONS: "the solutions that G misses",
    REMAINDER: "the part that is not harmonic",
}
_AXES = {"n_artificial": "number of artificial points", "seed": "seed of the random draws"}


def _descriptions(position_unit: str, field_unit: str) -> dict[str, dict[str, str]]:
    return {
        "rmse": described("root mean squared error over all measured components", field_unit),
        "nll": described("negative log marginal likelihood of the training data"),
        "field_sd": described("prior sd of one component of the field", field_unit),
        "length_scale": described("length scale (geometric mean, if one an axis)", position_unit),
        "constant_sd": described("prior sd of the constant field", field_unit),
        "noise_sd": described("sd of the white noise (root mean square, if one a component)", field_unit),
        "jitter": described("share of the prior variance added to the diagonal"),
        "seconds": described("wall time of the fit and prediction", "s"),
        "nlpd": described("mean negative log predictive density of a component"),
        "coverage": described("share of components inside their 95 % interval"),
        "law_residual": described("root mean square of F f over that of its terms, between the test points"),
        "depth": described("depth d of the source plane z = -d", position_unit),
        "slow_noise_sd": described("sd of the noise that is correlated in time", field_unit),
        "slow_noise_time": described("correlation time of that noise", "s"),
        "noise_inflation": described("factor on the noise sd of dense training data"),
    }


def _describe_extra(name: str, position_unit: str, field_unit: str) -> dict[str, str]:
    """The attributes of a variable that only some models have: of a further part, or one of a sensor's errors."""
    if name in _OF_EQUATIONS:
        return described(_OF_EQUATIONS[name])
    if name == "violation":
        return described("share of the fitted field's variance that breaks the law")
    for prefix, part in _PARTS.items():
        if name == f"{prefix}sd":
            return described(f"prior sd of one component of {part}", field_unit)
        if name == f"{prefix}length_scale":
            return described(f"length scale of {part} (geometric mean, if one an axis)", position_unit)
        if name.startswith(prefix):
            return described(f"kernel parameter {name.removeprefix(prefix)} of {part}")
    return describe_error(name, field_unit)


def errors_dataset(
    rows: Iterable[Row],
    methods: Sequence[str],
    counts: Sequence[int],
    seeds: int,
    units: tuple[str, str],
    swept: Axes | None = None,
) -> xr.Dataset:
    """rmse(approach, n_artificial, …, seed) and its companions. Cells that do not exist are NaN."""
    labels = list(dict.fromkeys([*_PAPER_APPROACHES, *methods]))
    axes: Axes = {"approach": labels, "n_artificial": [0, *counts], **(swept or {}), "seed": range(seeds)}
    names = "rmse", "nll", "field_sd", "length_scale", "constant_sd", "noise_sd", "jitter", "seconds"
    dataset = _collect(rows, axes, [*names, "nlpd", "coverage", "law_residual"], units)
    artificial = dataset["approach"] == "artificial"
    _require(dataset, dataset["approach"].isin(list(methods)) & (artificial == (dataset["n_artificial"] > 0)))
    return dataset


def scores_dataset(
    rows: Iterable[Row], models: Sequence[str], swept: Axes, seeds: int, units: tuple[str, str]
) -> xr.Dataset:
    """The same on (model, split, …, seed), for a study that compares `models`."""
    dataset = _collect(rows, {"model": models, **swept, "seed": range(seeds)}, list(_descriptions(*units)), units)
    _require(dataset, xr.DataArray(True))
    return dataset


def _collect(rows: Iterable[Row], axes: Axes, names: Sequence[str], units: tuple[str, str]) -> xr.Dataset:
    """The variables `names`, and any further part, calibration or symbol that a row has.

    Rows are taken one at a time, so memory is that of the result.
    """
    places = {axis: {label: k for k, label in enumerate(labels)} for axis, labels in axes.items()}
    shape = [len(labels) for labels in axes.values()]
    arrays = {name: np.full(shape, np.nan) for name in names}
    symbols: dict[str, Floats] = defaultdict(lambda: np.full((*shape, 2), np.nan))
    for row in rows:
        cell = tuple(places[axis][row[axis]] for axis in axes)
        scalars = {**{name: _scalar(name, value) for name, value in row.get("hyperparameters", {}).items()}, **row}
        kept = {
            name: value
            for name, value in scalars.items()
            if name in (*names, *_SCORES) or name.startswith(tuple(_PARTS))
        }
        for name, (estimate, sd) in row.get("calibration", {}).items():
            kept |= {name: estimate, f"{name}_sd": sd}
        for name, value in kept.items():
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan)
            arrays[name][cell] = value
        for name, value_and_sd in row.get("symbols", {}).items():
            symbols[name][cell] = value_and_sd
    coords = {
        axis: (
            axis,
            list(labels),
            {"long_name": axis} if isinstance(labels[0], str) else described(_AXES.get(axis, axis)),
        )
        for axis, labels in axes.items()
    }
    descriptions = _descriptions(*units)
    variables = {
        name: (list(axes), array, descriptions.get(name) or _describe_extra(name, *units))
        for name, array in arrays.items()
    }
    dataset = xr.Dataset(variables, coords)
    for symbol, values_and_sds in sorted(symbols.items()):
        _add_symbol(dataset, symbol, values_and_sds, reserved={*descriptions, *_SCORES})
    return dataset


def _add_symbol(dataset: xr.Dataset, symbol: str, values_and_sds: Floats, reserved: set[str]) -> None:
    """Under its own name, or with "symbol_" before it where that name or its sd's is taken."""
    name, dims = symbol, dataset["rmse"].dims
    while {name, f"{name}_sd"} & {*reserved, *dataset.variables}:
        name = f"symbol_{name}"
    dataset[name] = dims, values_and_sds[..., 0], described(f"the symbol {symbol} of the law") | {"symbol": symbol}
    dataset[f"{name}_sd"] = dims, values_and_sds[..., 1], described(f"sd of the symbol {symbol}, or 0 if it is fixed")


def _scalar(name: str, values: Sequence[float]) -> float:
    if len(values) == 1:
        return values[0]
    if name.endswith("length_scale"):
        return float(np.exp(np.mean(np.log(values))))
    if name in ("field_sd", "violation_sd"):  # of independent groups of potentials, whose variances add
        return float(np.linalg.norm(values))
    return float(np.linalg.norm(values) / len(values) ** 0.5)


def _require(dataset: xr.Dataset, expected: xr.DataArray) -> None:
    """A mean must never pass over a fit that is missing."""
    missing = (dataset["rmse"].isnull() & expected).to_series()
    for cell in missing.index[missing][:1]:
        place = ", ".join(f"{axis} {label}" for axis, label in zip(missing.index.names, cell, strict=True))
        raise InputError(f"There is no finite result for {place}. Delete the study's fits folder and run again.")


def summary_table(dataset: xr.Dataset) -> pd.DataFrame:
    """The mean, standard error and median over seeds of each score, of any violation, and of each symbol."""
    columns = {"seeds": dataset["rmse"].count("seed").to_series()}
    cells = list(dataset["rmse"].dims[:-1])
    symbols = list(dataset.filter_by_attrs(symbol=bool))
    for name in [*filter(dataset.__contains__, _SCORES), *symbols]:
        over_seeds = dataset[name].to_series().groupby(cells, sort=False)
        columns |= {
            f"{name}_mean": over_seeds.mean(),
            f"{name}_standard_error": over_seeds.sem(),
            f"{name}_median": over_seeds.median(),
        }
        if name in symbols:
            columns[f"{name}_sd_median"] = dataset[f"{name}_sd"].to_series().groupby(cells, sort=False).median()
    table = pd.DataFrame(columns)
    return table[table["seeds"] > 0].reset_index()
