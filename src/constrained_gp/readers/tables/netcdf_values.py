"""The missing values of a NetCDF variable that xarray does not know of (CF 2.5.1)."""

from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats

_PACKING = ("scale_factor", "add_offset", "_Unsigned")


def valid_values(variable: xr.DataArray) -> Floats:
    """NaN for the library's default fill value, and for values outside the valid range."""
    from netCDF4 import default_fillvals

    values, stored = variable.values.astype(float), np.dtype(variable.encoding.get("dtype", variable.dtype))
    # A byte has too few values to spare one.
    if "_FillValue" not in variable.encoding and stored.itemsize > 1 and stored.str[1:] in default_fillvals:
        values[values == _unpacked(variable, np.array(default_fillvals[stored.str[1:]], stored))] = np.nan
    limits = list(np.ravel(variable.attrs.get("valid_range", ())))
    if len(limits) != 2:
        limits = [np.ravel(variable.attrs.get(name, np.nan))[0] for name in ("valid_min", "valid_max")]
    low, high = (_limit(variable, np.asarray(limit), stored) for limit in limits)
    if variable.encoding.get("scale_factor", 1) < 0 and not low <= high:
        low, high = high, low
    return np.where((values < low - 1e-6 * abs(low)) | (values > high + 1e-6 * abs(high)), np.nan, values)


def _limit(variable: xr.DataArray, limit: Any, stored: np.dtype[Any]) -> float:
    """Whole numbers are limits of the packed values. Many files give those of the unpacked ones, as floats."""
    if limit.dtype.kind in "iu":
        return _unpacked(variable, limit if "_Unsigned" not in variable.encoding else limit.astype(stored))
    return float(limit) if limit.dtype.kind == "f" else np.nan


def _unpacked(variable: xr.DataArray, packed: Any) -> float:
    attrs = {name: variable.encoding[name] for name in _PACKING if name in variable.encoding}
    return float(xr.decode_cf(xr.Dataset({"value": ((), packed, attrs)}))["value"])
