"""The array types that signatures use, and users' arrays as floats."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from constrained_gp.errors import InputError

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

LARGEST = 1e100
"""Of a value or a coefficient in a fit. A variance holds its square, and needs room in a float for other factors."""

_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


class _NotNumbersError(InputError, TypeError):
    """Also the TypeError that NumPy and scikit-learn raise for such input."""


def numbers(array: ArrayLike | None, name: str) -> Floats:
    """A copy in floats, with NaN for what is masked or missing. Dates become seconds since 1970, durations seconds."""
    try:
        if array is None:
            raise TypeError("Expected array-like (array or non-string sequence), got None")
        if hasattr(array, "toarray"):
            raise TypeError("it is sparse: call its toarray method")
        if isinstance(array, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(array), np.nan, numbers(array.data, name))
        plain = np.asarray(array)
        if plain.dtype.kind == "c":
            raise TypeError("Complex data not supported")
        if plain.dtype.kind in "mM":
            return np.array(_seconds(plain), order="C")
        if plain.dtype == object and hasattr(array, "isna"):  # pandas, whose NA is no float
            plain = np.where(array.isna(), np.nan, plain)
        if has_times(plain):
            plain = np.frompyfunc(lambda cell: _seconds(cell) if isinstance(cell, _TIMES) else cell, 1, 1)(plain)
        return np.array(plain, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise _NotNumbersError(f"{name} must be a rectangular array of real numbers ({error}).") from None


def has_times(array: ArrayLike | None) -> bool:
    """Whether there are dates or durations in it."""
    plain = np.asarray(array)
    return plain.dtype.kind in "mM" or (plain.dtype == object and any(isinstance(c, _TIMES) for c in plain.flat))


def _seconds(time: Any) -> Any:
    if isinstance(time, datetime.date) and time != time:  # the NaT of pandas
        return np.nan
    if isinstance(time, datetime.timedelta):
        return time.total_seconds()
    if isinstance(time, datetime.datetime):
        return time.replace(tzinfo=time.tzinfo or datetime.UTC).timestamp()
    stamps = np.asarray(np.datetime64(time) if isinstance(time, datetime.date) else time)
    if stamps.dtype.kind == "M":
        stamps = stamps - np.datetime64(0, "s")
    return stamps / np.timedelta64(1, "s")
