"""The scoreboard: `map`, a plain GP and a spline on the same splits of public data, with what each claims of itself."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.gp.data.holes import FOLDS
from constrained_gp.maps.choosing.spline import tuned_on_folds
from constrained_gp.maps.field_map import StagedMap
from constrained_gp.maps.takes.metrics import rmse
from constrained_gp.maps.takes.readings import Readings, less_bias
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import in_one_frame

METHODS = {"map": "map", "plain_gp": "plain GP", "spline": "spline"}
_CELLS, _ROWS_IN_CELL = 8, 16
_VARIABLES = {
    "rmse": described("RMSE on the test rows, in the unit of the data set"),
    "claimed_rmse": described("RMSE that the method claimed before it saw the test rows"),
    "coverage": described("share of the test readings within their 95 % intervals"),
    "coverage_calm": described("coverage in the fifth of the test rows where the training data vary least"),
    "coverage_lively": described("coverage in the fifth of the test rows where the training data vary most"),
    "seconds": described("CPU time of the fit and the prediction", "s"),
}


def split_table(samples: Samples, split: str, n_train: int, seed: int) -> tuple[Indices, Indices]:
    """Training rows and test rows: "random" ones, or for "gaps" those in a fifth of 8 × 8 cells.

    "whole" tests an eighth of the cells of about 16 rows, and a tenth of the other rows. It trains on all the rest.
    A row whose stated sd lies above the upper quartile is no fair test, and is not used as one.
    """
    rng, count = np.random.default_rng(seed), len(samples)
    if split == "random":
        train, test = np.split(rng.permutation(count), [min(n_train, int(0.8 * count))])
    elif split == "gaps":
        cells = _cells(samples, _CELLS)
        occupied = np.unique(cells)
        is_test = np.isin(cells, rng.choice(occupied, max(len(occupied) // 5, 1), replace=False))
        train, test = rng.permutation(np.flatnonzero(~is_test))[:n_train], np.flatnonzero(is_test)
    else:
        cells = _cells(samples, max(int(np.sqrt(count / _ROWS_IN_CELL)), 4))
        occupied = np.unique(cells)
        is_test = np.isin(cells, rng.permutation(occupied)[: round(len(occupied) / 8)]) | (rng.random(count) < 0.1)
        train, test = np.flatnonzero(~is_test), np.flatnonzero(is_test)
    if samples.noise_sd is not None:
        largest = np.nanmax(samples.noise_sd, axis=1)
        test = test[largest[test] <= np.quantile(largest, 0.75)]
    if len(train) < FOLDS or not len(test):
        raise InputError(f"The {split} split of {count} rows leaves too few to fit or to test. Give a larger table.")
    return train, test


def _cells(samples: Samples, count: int) -> Indices:
    """For each row, when the box around the first two axes is cut into `count` × `count`."""
    plane = samples.position[:, :2]
    shares = (plane - plane.min(axis=0)) / np.where(np.ptp(plane, axis=0) > 0, np.ptp(plane, axis=0), 1.0)
    return np.minimum((count * shares).astype(int), count - 1) @ np.array([count, 1])[-plane.shape[1] :]


def calm_and_lively(train: Samples, points: Floats) -> tuple[Mask, Mask]:
    """The fifths of the points where the 30 nearest rows differ least, and most, from their own neighbours."""
    tree = KDTree(train.position)
    neighbours = tree.query(train.position, min(5, len(train)))[1][:, 1:]
    squares = np.nansum((train.field - train.field[neighbours].mean(axis=1)) ** 2, axis=1)
    roughness = squares[tree.query(points, min(30, len(train)))[1]].mean(axis=1)
    return roughness <= np.quantile(roughness, 0.2), roughness >= np.quantile(roughness, 0.8)


def score(train: Mapping[str, xr.Dataset], test: xr.Dataset, method: Mapping[str, Any]) -> list[dict[str, float]]:
    """A method has the options of its `map`, or is the spline. There is no row where it does not apply."""
    *takes, tested = map(Samples.of, in_one_frame({**train, "": test}, method["constraint"]).values())
    started = time.process_time()
    if "map" not in method:
        found = {"rmse": _spline_error(takes, tested)}
    else:
        mapped = StagedMap(method["constraint"], **method["map"], grid=3)
        mapped.finish(mapped.begin(*mapped.read([dict(train)]), check=False))
        prediction = mapped.predict(test)
        found = {"rmse": prediction.rmse, "coverage": prediction.coverage, "claimed_rmse": mapped.grid().held_out_rmse}
        found |= _local_coverage(prediction, Samples.joined(takes), tested)
    return [found | {"seconds": time.process_time() - started}] if np.isfinite(found["rmse"]) else []


def _local_coverage(prediction: xr.Dataset, train: Samples, tested: Samples) -> dict[str, float]:
    if tested.direction is not None:
        return {}
    size = tested.field.shape[1]  # a pressure is not measured
    mean, sd = (
        each.values[:, :size] for each in (prediction.get("reading", prediction["mean"]), prediction.reading_sd)
    )
    readings, parts = Readings(tested.field, mean, sd), calm_and_lively(train, tested.position)
    calm, lively = (readings.part(rows).scores()["coverage"] for rows in parts)
    return {"coverage_calm": calm, "coverage_lively": lively}


def _spline_error(takes: Sequence[Samples], tested: Samples) -> float:
    """It is tuned on random folds of one table, or on whole takes. A recording's mean error is its bias."""
    rows = Samples.joined(takes)
    if rows.direction is not None:
        return np.nan
    folds = np.repeat(np.arange(len(takes)), list(map(len, takes))) % FOLDS
    folds = folds if len(takes) > 1 else np.random.default_rng(0).permutation(len(rows)) % FOLDS
    predicted = tuned_on_folds(rows, folds).predict(rows, tested.position)
    return rmse(less_bias(tested.field - predicted, tested), np.zeros(1))


def gathered(rows: Sequence[Mapping[str, Any]]) -> xr.Dataset:
    """In the order that the rows come in. What was not run is NaN."""
    axes = {axis: list(dict.fromkeys(row[axis] for row in rows)) for axis in ("data_set", "split", "seed")}
    axes["method"] = list(METHODS)
    board = pd.DataFrame(rows).set_index(list(axes)).reindex(columns=list(_VARIABLES)).to_xarray().reindex(axes)
    units = {row["data_set"]: row["unit"] for row in rows}
    board["seed"].attrs = described("seed of a table's split, or number of the test take")
    board["rmse_over_spline"] = board["rmse"] / board["rmse"].sel({"method": "spline"}, drop=True)
    board["claimed_over_real"] = board["claimed_rmse"] / board["rmse"]
    ratios = {
        "rmse_over_spline": described("RMSE over the spline's"),
        "claimed_over_real": described("claimed RMSE over the real one"),
    }
    for name, attrs in (_VARIABLES | ratios).items():
        board[name].attrs = attrs
    return board.assign_coords(unit=("data_set", list(units.values()), {"long_name": "unit of the field"}))


def _geometric_mean(ratio: xr.DataArray) -> Floats:
    """Over the splits and seeds."""
    return np.exp(xr.apply_ufunc(np.log, ratio).mean(["split", "seed"]).values)


def summary(board: xr.Dataset) -> pd.DataFrame:
    """A row for each data set. Ratios are geometric means over its splits and seeds, and the rest are plain means."""
    means, own = board.mean(["split", "seed"]), board.sel({"method": "map"})
    shares = {"coverage": "coverage (%)", "coverage_calm": "calm (%)", "coverage_lively": "lively (%)"}
    return pd.DataFrame(
        {
            "data set": board["data_set"].values,
            "unit": board["unit"].values,
            **{label: means["rmse"].sel({"method": method}).values for method, label in METHODS.items()},
            "map / spline": _geometric_mean(own["rmse_over_spline"]),
            "claimed / real": _geometric_mean(own["claimed_over_real"]),
            **{label: 100 * own[name].mean(["split", "seed"]).values for name, label in shares.items() if name in own},
            "CPU seconds": means["seconds"].sel({"method": "map"}).values,
        }
    )
