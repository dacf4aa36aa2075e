"""Rows that a computer stamped as they came in, several at a time."""

from pathlib import Path

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, warn
from constrained_gp.readers.logs.clock import Remarks

_MIN_BURSTS = 10
_LONGEST_WAIT_S = 0.25  # stamps that are coarser than this were rounded
_PAUSE_S = 0.5  # no buffer holds rows back for longer, so rows were lost
_EVEN_FOR_S = 5.0  # a few lost rows shift the others only within such a stretch


def spread(time: Floats, values: Floats, path: Path, remarks: Remarks) -> Floats:
    """`time`, with the rows spaced evenly if they came in bursts."""
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    stamps, readings = time[rows], values[rows]
    steps = np.diff(stamps)
    if len(steps) < 2 * _MIN_BURSTS or steps.min() < 0:
        return time
    running = steps <= _PAUSE_S
    if not running.any():
        return time
    crowded = steps <= 0.1 * steps[running].mean()
    waits = steps[~crowded]
    if len(waits) < _MIN_BURSTS or np.median(waits) > _LONGEST_WAIT_S or crowded.mean() < 0.1:
        return time
    # A row that is merely written twice is no new sample.
    if np.mean(np.diff(readings, axis=0)[crowded].any(axis=1)) < 0.1:
        return time
    if _values_alternate(readings):
        raise InputError(
            f"{path}: rows repeat a time stamp, or nearly, and their values jump back and forth, so they seem to "
            "mix several sensors. Give each its own file, or add a column `sensor` that names each row's sensor."
        )
    even = np.concatenate([_evenly(part) for part in np.split(stamps, np.flatnonzero(~running) + 1)])
    warn(
        f"{path}: {crowded.mean():.0%} of the rows have the time stamp of the row before, or nearly, as when they "
        f"are stamped on arrival. They are spread evenly, which moves them by up to {np.abs(even - stamps).max():.3f} "
        "s. If the sensor has a clock of its own, name that in `columns`."
    )
    remarks.append(("mended", f"rows that came in bursts, spread evenly: {len(rows)}"))
    time = time.copy()
    time[rows] = even
    return time


def _values_alternate(values: Floats) -> bool:
    """True if rows resemble one a few rows back far more than their neighbour, as when several sensors are mixed."""
    changes = [np.median(np.abs(values[lag:] - values[:-lag]).sum(axis=1)) for lag in range(1, 9)]
    return bool(min(changes[1:]) < 0.5 * changes[0])


def _evenly(stamps: Floats) -> Floats:
    """Evenly spaced times from the first stamp to the last.

    In a long log they pass through each stretch's mean stamp.
    """
    rows = np.arange(len(stamps))
    stretches = int(min(float(np.ptp(stamps)) / _EVEN_FOR_S, len(stamps) / 2))
    inner = np.array_split(rows, stretches) if stretches > 1 else []
    knots = [0, *(part.mean() for part in inner), rows[-1]]
    return np.interp(rows, knots, [stamps[0], *(stamps[part].mean() for part in inner), stamps[-1]])
