"""The scoreboard: `map`, a plain GP and a spline on the same splits of public data, with what each claims of itself."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.maps.choosing.folds import FOLDS
from constrained_gp.maps.choosing.spline import tuned_spline
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.takes.metrics import rmse
from constrained_gp.maps.takes.readings import less_bias
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import in_one_frame

METHODS = {"map": "map", "plain_gp": "plain GP", "spline": "spline"}
_CELLS = 8
_VARIABLES = {
    "rmse": described("RMSE on the test rows, in the unit of the data set"),
    "claimed_rmse": described("RMSE that the method claimed before it saw the test rows"),
    "coverage": described("share of the test readings within their 95 % intervals"),
    "seconds": described("CPU time of the fit and the prediction", "s"),
}


def split_table(samples: Samples, split: str, n_train: int, seed: int) -> tuple[Indices, Indices]:
    """Training rows and test rows: "random" ones, or for "gaps" those in a fifth of 8 × 8 cells.

    A row whose stated sd lies above the upper quartile is no fair test, and is not used as one.
    """
    rng, count = np.random.default_rng(seed), len(samples)
    if split == "random":
        train, test = np.split(rng.permutation(count), [min(n_train, int(0.8 * count))])
    else:
        plane = samples.position[:, :2]
        shares = (plane - plane.min(axis=0)) / np.where(np.ptp(plane, axis=0) > 0, np.ptp(plane, axis=0), 1.0)
        cells = np.minimum((_CELLS * shares).astype(int), _CELLS - 1) @ np.array([_CELLS, 1])[-plane.shape[1] :]
        occupied = np.unique(cells)
        is_test = np.isin(cells, rng.choice(occupied, max(len(occupied) // 5, 1), replace=False))
        train, test = rng.permutation(np.flatnonzero(~is_test))[:n_train], np.flatnonzero(is_test)
    if samples.noise_sd is not None:
        largest = np.nanmax(samples.noise_sd, axis=1)
        test = test[largest[test] <= np.quantile(largest, 0.75)]
    if len(train) < FOLDS or not len(test):
        raise InputError(f"The {split} split of {count} rows leaves too few to fit or to test. Give a larger table.")
    return train, test


def score(
    method: str, train: Mapping[str, xr.Dataset], test: xr.Dataset, options: Mapping[str, Any]
) -> dict[str, float]:
    """`options` are those of the map. The plain GP ignores the law, and has the same sensor's errors."""
    started = time.process_time()
    if method == "spline":
        found = _score_spline(train, test, options.get("constraint"))
    else:
        plain = {"approach": "diagonal", "kernel": "matern32"} if method == "plain_gp" else {}
        mapped = StagedMap(**{**options, **plain, "grid": 3})
        mapped.finish(mapped.begin(*mapped.read([dict(train)]), check=False))
        prediction = mapped.predict(test)
        found = {"rmse": prediction.rmse, "coverage": prediction.coverage, "claimed_rmse": mapped.grid().held_out_rmse}
    return found | {"seconds": time.process_time() - started}


def _score_spline(train: Mapping[str, xr.Dataset], test: xr.Dataset, law: Any) -> dict[str, float]:
    """It is tuned on random folds of one table, or on whole takes. A recording's mean error is its bias."""
    *takes, tested = map(Samples.of, in_one_frame({**train, "": test}, law).values())
    rows = Samples.joined(takes)
    if rows.direction is not None:
        return {}
    folds = np.repeat(np.arange(len(takes)), list(map(len, takes))) % FOLDS
    folds = folds if len(takes) > 1 else np.random.default_rng(0).permutation(len(rows)) % FOLDS
    splits = [(rows.take(np.flatnonzero(folds != k)), rows.take(np.flatnonzero(folds == k))) for k in np.unique(folds)]
    predicted = tuned_spline(splits).predict(rows, tested.position)
    return {"rmse": rmse(less_bias(tested.field - predicted, tested), np.zeros(1))}


def as_cell(found: Mapping[str, float], unit: str, **place: Any) -> xr.Dataset:
    """One job's part of the scoreboard. `place` has its data_set, split, seed and method."""
    cell = xr.Dataset({name: ((), found.get(name, np.nan), attrs) for name, attrs in _VARIABLES.items()})
    cell = cell.expand_dims({name: [place[name]] for name in ("data_set", "split", "seed", "method")})
    return cell.assign_coords(unit=("data_set", [unit], {"long_name": "unit of the field"}))


def gathered(cells: Sequence[xr.Dataset]) -> xr.Dataset:
    """In the order that the cells come in. What was not run is NaN."""
    order = {name: list(dict.fromkeys(cell[name].item() for cell in cells)) for name in cells[0].dims}
    board = xr.merge([cell.drop_vars("unit") for cell in cells], join="outer", compat="no_conflicts").reindex(order)
    board = board.drop_encoding()  # it would cut every name to the length of the first cell's
    units = {cell["data_set"].item(): cell["unit"].item() for cell in cells}
    board["seed"].attrs = described("seed of a random or gaps split, or number of the test take")
    board["rmse_over_spline"] = board["rmse"] / board["rmse"].sel({"method": "spline"}, drop=True)
    board["claimed_over_real"] = board["claimed_rmse"] / board["rmse"]
    ratios = {
        "rmse_over_spline": described("RMSE over the spline's"),
        "claimed_over_real": described("claimed RMSE over the real one"),
    }
    for name, attrs in (_VARIABLES | ratios).items():
        board[name].attrs = attrs
    return board.assign_coords(unit=("data_set", list(units.values()), cells[0]["unit"].attrs)).drop_attrs(deep=False)


def _geometric_mean(ratio: xr.DataArray) -> Floats:
    """Over the splits and seeds."""
    return np.exp(xr.apply_ufunc(np.log, ratio).mean(["split", "seed"]).values)


def summary(board: xr.Dataset) -> pd.DataFrame:
    """A row for each data set. Ratios are geometric means over its splits and seeds, and the rest are plain means."""
    means, own = board.mean(["split", "seed"]), board.sel({"method": "map"})
    return pd.DataFrame(
        {
            "data set": board["data_set"].values,
            "unit": board["unit"].values,
            **{label: means["rmse"].sel({"method": method}).values for method, label in METHODS.items()},
            "map / spline": _geometric_mean(own["rmse_over_spline"]),
            "claimed / real": _geometric_mean(own["claimed_over_real"]),
            "coverage (%)": 100 * means["coverage"].sel({"method": "map"}).values,
            "CPU seconds": means["seconds"].sel({"method": "map"}).values,
        }
    )
