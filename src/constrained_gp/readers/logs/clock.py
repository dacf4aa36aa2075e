"""From the stamps or counts in a file to strictly increasing seconds."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.layout import Clock
from constrained_gp.readers.tables.cells import key
from constrained_gp.readers.tables.units import SCALES

Remarks = list[tuple[str, str]]

_COUNTER_PERIODS = (2**8, 2**16, 2**24, 864_000_000, 2**31, 2**32)  # the odd one is a day at 10 kHz
_DAY_S = 86_400
UNIX_TIMES_S = (9e8, 4.2e9)  # the years 1998 to 2103
_FASTEST_STEP_S, _SLOWEST_STEP_S = 2e-5, 2.0
_SLOWEST_SURE_STEP_S = 0.5
_SLOWEST_GUESSED_STEP_S = 0.45  # units lie 1000 apart, and 1 or 2 kHz is likelier than 1 or 2 Hz
_RESTART_ROWS = 50
_OFTEN = 0.2


def seconds(stamps: NDArray[Any], clock: Clock, path: Path, label: str, remarks: Remarks) -> Floats:
    """The time of each row. `stamps` has no missing values."""
    if stamps.dtype.kind in "mM":
        dated = stamps.dtype.kind == "M"
        remarks.append(("time", f"{label}, as seconds since {'1970 (UTC)' if dated else 'midnight'}"))
        per_second = round(1 / SCALES["time"][np.datetime_data(stamps.dtype)[0]])
        periods = () if dated else (_DAY_S * per_second,)
        return _divided(_unwrapped(stamps.astype(np.int64), periods, remarks), per_second)
    whole = bool(np.all(stamps == np.round(stamps)))
    if clock.rate and not clock.counts:
        clock = replace(clock, counts=clock.unit is None and whole and _step(stamps) <= 1)
        if not clock.counts:
            warn(f"{path}: {label} holds times, not frame numbers, so `rate` has no effect.")
    if clock.counts:
        if clock.rate is None:
            raise InputError(f"{path} counts samples ({label}) but states no rate. Give `rate`, in Hz.")
        return _counted(stamps, clock, path, label, remarks) / clock.rate
    mended: Remarks = []
    if whole:
        stamps = _unwrapped(stamps, _COUNTER_PERIODS, mended)
    unit = clock.unit or _likely_unit(stamps, path, label, mended)
    remarks += [("time", f"{label}, in {unit}" + f" / {clock.ticks}" * (clock.ticks != 1)), *mended]
    time = _divided(stamps, round(1 / SCALES["time"][unit]) * clock.ticks)
    if clock.unit:
        _check_rate(time, unit, path, label)
    return time


def _check_rate(time: Floats, unit: str, path: Path, label: str) -> None:
    """A heading or an option can state the wrong unit."""
    step = pace(time)
    if len(time) >= 10 and step > 0 and not _FASTEST_STEP_S <= step < _SLOWEST_STEP_S:
        warn(
            f"{path}: in {unit}, {label} makes {1 / step:.4g} Hz, which is unlike any tracker or IMU. "
            "If it is in another unit, give that as `time_unit`."
        )


def _counted(counts: NDArray[Any], clock: Clock, path: Path, label: str, remarks: Remarks) -> NDArray[Any]:
    """How many samples came before each row."""
    wraps: Remarks = []
    counts = _unwrapped(counts, _COUNTER_PERIODS, wraps)
    steps = np.diff(counts)
    skipping = np.mean(steps > 1) if len(steps) >= 10 and steps.min() > 0 else 0.0
    of_packets = re.fullmatch("packet(no|nr|num|number|id)?", key(label))
    if (clock.shared and skipping) or (of_packets and skipping > _OFTEN):
        warn(
            f"{path}: {label} skips numbers in {skipping:.0%} of the rows, as when it counts the packets of all "
            "sensors, so time is counted by rows. If those packets were lost instead, rename the column to 'frame'."
        )
        remarks.append(("time", f"(row - 1) / {clock.rate:g} Hz"))
        return np.arange(len(counts))
    if skipping > _OFTEN and np.ptp(steps):
        warn(
            f"{path}: {label} skips numbers in {skipping:.0%} of the rows, which are taken as lost samples. If it "
            "also counts other sensors' packets, remove the column, so that time is counted by rows."
        )
    remarks += [("time", f"({label} - 1) / {clock.rate:g} Hz"), *wraps]
    return counts - 1


def in_order(time: Floats, values: Floats, lines: Indices, path: Path, remarks: Remarks) -> Indices:
    """The rows to keep, by increasing time. Of rows with one stamp, the first with a reading stays."""
    order = np.flatnonzero(~_strays(time, remarks))
    if np.all(np.diff(time[order]) > 0):
        return order
    missing = np.asarray(np.isnan(values).any(axis=1))
    order = order[np.lexsort((missing[order], time[order]))]
    repeated = np.r_[False, np.diff(time[order]) == 0]
    differs = np.r_[False, (np.diff(values[order], axis=0) != 0).any(axis=1)] & ~missing[order]
    distinct = np.sort(order[~repeated | differs])
    _refuse_restart(time[distinct], lines[distinct], path)

    clashes = order[repeated & differs]
    if len(clashes) > 0.1 * len(time):
        problem = (
            f"{path}: {len(clashes)} of {len(time)} rows repeat a time stamp with other values, first on line "
            f"{lines[clashes.min()]}. The stamps may have been rounded, as spreadsheets do, or the rows may mix "
            "several sensors. Use the original export, or name a better time column in `columns`."
        )
        if len(clashes) > 0.4 * len(time) and len(clashes) > 5:
            raise InputError(problem)
        warn(problem)
    kept = order[~repeated]
    if unordered := np.sum(np.diff(time[np.sort(kept)]) < 0):
        remarks.append(("mended", f"rows out of order, sorted: {unordered}"))
    if repeated.any():
        remarks.append(("mended", f"repeated time stamps, left out: {repeated.sum()}"))
    return kept


def _strays(time: Floats, remarks: Remarks) -> Mask:
    """The few stamps far outside the recording, such as the zero that a device writes while it starts."""
    first, last = np.quantile(time, [0.01, 0.99], method="nearest")
    reach = max(100 * (last - first), 60) if len(time) > 100 else np.inf
    strays = (time < first - reach) | (time > last + reach)
    if strays.any():
        remarks.append(("mended", f"time stamps far from all others, left out: {strays.sum()}"))
    return strays


def _divided(ticks: NDArray[Any], per_second: int) -> Floats:
    """Convert stamps to seconds. Whole seconds are split off first, because a float cannot hold 19 digits."""
    whole, rest = np.divmod(ticks, per_second)
    return whole + rest / per_second if np.abs(ticks).max() > 2**53 else ticks / per_second


def _step(stamps: NDArray[Any]) -> float:
    steps = np.diff(np.sort(stamps))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def pace(stamps: NDArray[Any]) -> float:
    """The typical time between rows, even if they arrive in bursts."""
    distinct = np.unique(stamps)
    if len(distinct) < 2:
        return 0.0
    lag = int(np.clip(len(distinct) // 8, 1, 64))
    mean = float(np.median(distinct[lag:] - distinct[:-lag])) / lag
    return mean if mean > 2 * _step(distinct) else _step(distinct)


def _unwrapped(stamps: NDArray[Any], periods: tuple[int, ...], remarks: Remarks) -> NDArray[Any]:
    """Undo the jumps of a counter that falls by almost exactly one of `periods`."""
    steps = np.diff(stamps)
    period = next((period for period in periods if np.ptp(stamps) < period), None)
    if period is None or not np.any(steps < -period / 2):
        return stamps
    slack = min(period / 16, 1000 * float(np.median(np.abs(steps))))
    wraps = np.where(np.abs(steps) >= period - slack, -np.sign(steps), 0).astype(np.int64)
    if wraps.sum() <= 0 or stamps.max() >= period:
        return stamps
    remarks.append(("mended", f"wraps of the counter, undone: {wraps.sum()}"))
    return stamps + period * np.r_[0, np.cumsum(wraps)]


def _likely_unit(stamps: NDArray[Any], path: Path, label: str, remarks: Remarks) -> str:
    """Seconds, unless the samples would then be too far apart for any sensor."""
    step, scales = pace(stamps), SCALES["time"]
    if 0 < step < _FASTEST_STEP_S:
        raise InputError(
            f"{path}: {label} has no unit and rises by only {step:.3g} a row. If it counts days, as a "
            "spreadsheet's dates do, convert it to seconds. If it is in seconds, set `time_unit` to s."
        )
    middle = float(np.median(stamps))
    unix = next((unit for unit, scale in scales.items() if UNIX_TIMES_S[0] < middle * scale < UNIX_TIMES_S[1]), "s")
    slowest = np.inf if unix == "ns" or len(stamps) < 10 else _SLOWEST_SURE_STEP_S
    if unix != "s" and _FASTEST_STEP_S <= step * scales[unix] <= slowest:
        remarks.append(("assumed", f"{label} is Unix time in {unix} (`time_unit`)"))
        return unix
    if step < _SLOWEST_STEP_S or len(stamps) < 10:
        if step == 1 and len(stamps) >= 10:
            warn(
                f"{path}: {label} rises by 1 a row, and is taken as seconds. If it counts frames, give `rate`; "
                "otherwise give `time_unit`."
            )
        return "s"
    unit = next((unit for unit, scale in scales.items() if step * scale < _SLOWEST_GUESSED_STEP_S), "ns")
    warn(
        f"{path}: {label} has no unit and rises by {step:g} a row, so it is taken as {unit}, which makes "
        f"{1 / (step * scales[unit]):.4g} Hz. Give `time_unit` to confirm or change that."
    )
    return unit


def _refuse_restart(time: Floats, lines: Indices, path: Path) -> None:
    """Raise if the clock restarts, because sorting would then interleave two recordings."""
    edges = np.r_[0, np.flatnonzero(np.diff(time) < 0) + 1, len(time)]
    long = np.flatnonzero(np.diff(edges) >= _RESTART_ROWS)
    for before, after in pairwise(long):
        earlier, later = time[edges[before] : edges[before + 1]], time[edges[after] : edges[after + 1]]
        if np.sum((later >= earlier[0]) & (later <= earlier[-2])) >= _RESTART_ROWS:
            raise InputError(
                f"{path}, line {lines[edges[after]]}: time goes back from {earlier[-1]:.3f} s to "
                f"{later[0]:.3f} s and runs on from there. Split the file, so that each part holds one "
                "recording of one sensor."
            )
        if later[-1] < earlier[0]:
            warn(
                f"{path}, line {lines[edges[after]]}: time goes back from {earlier[-1]:.3f} s to "
                f"{later[0]:.3f} s, so the rows from there on are put first. If the clock was reset, split the file."
            )
