"""Choosing the column that holds the time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import warn
from constrained_gp.readers.logs.clock import UNIX_TIMES_S, pace
from constrained_gp.readers.logs.layout import Clock, Request, keys
from constrained_gp.readers.logs.names import meaning
from constrained_gp.readers.logs.peek import as_floats, sampled, sampled_texts
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.table import Frame, Table, listed
from constrained_gp.readers.tables.units import SCALES, standard

_USUAL_TIMES = ("time", "t", "timestamp")
_ARRIVAL = re.compile(r"(host|pc|arrival|recv|receive|reception|rx).*|.*(host|pc|arrival|recv|received|rx)")
_OWN = re.compile(
    r"(sensor|device|imu|sample|msg|message)(time|timestamp|stamp)|(time|timestamp)(sensor|device|sample)"
)
_PX4 = {"gyrorad0", "magnetometerga0", "timestampsample", "deltaqreset0"}
_SHORTEST_STEP_NS = 2e4


def clock_of(data: Table, request: Request, readings: Sequence[int] = ()) -> Clock | None:
    """The time column that belongs to the columns `readings`: stamps if there are any, and otherwise a counter."""
    headings = _columns_in_scope(data, readings)
    meanings = [meaning(heading) for heading in headings]
    names = keys(headings)
    for quantity in ("time", "counter"):
        columns = [column for column, found in enumerate(meanings) if found and found.quantity == quantity]
        columns = [column for column in columns if column in data.numeric_columns] or columns
        if not columns:
            continue
        usual = [column for name in _USUAL_TIMES for column in columns if names[column] == name]
        first = (usual or columns)[0]
        if quantity == "time" and (better := _better(data, first, columns, request)):
            return better
        if not usual and len(columns) > 1 and not request.has_columns:
            warn(
                f"{data.path}: of the columns {listed(map(data.label, columns))}, the first is taken "
                "as the time. Name the time in `columns` to confirm or change that."
            )
        # An x-IMU numbers the packets of all its sensors in one sequence.
        shared = data.label(first) == "Packet number" and "Gyroscope X (deg/s)" in data.headings
        return Clock(first, counts=quantity == "counter", shared=shared)
    return None


def group_of(data: Table, column: int) -> str:
    """Such as "imu/" or "imu.", if the column is of an array in a group or a struct."""
    is_array = isinstance(data, Frame) and bool(data.arrays)
    return re.sub(r"[^./]*$", "", name_and_unit(data.label(column))[0]) if is_array else ""


def _columns_in_scope(data: Table, readings: Sequence[int]) -> Sequence[str]:
    """In a file of arrays, a group that has its own time ignores the times of other groups."""
    group = group_of(data, readings[0]) if readings else ""
    own = [heading.removeprefix(group) if heading.startswith(group) else "" for heading in data.headings]
    has_time = any(found.quantity == "time" for found in map(meaning, own) if found)
    return own if has_time else data.headings


def _better(data: Table, first: int, columns: list[int], request: Request) -> Clock | None:
    """A clock that improves on the column `first`, either by adding a second column to it or by replacing it."""
    names = keys(data.headings)
    wholes = {k: match[1] for k in [first, *columns] if (match := re.fullmatch(r"(.*?)sec(ond)?s?", names[k]))}
    for seconds, stem in wholes.items():
        for column, name in enumerate(names):
            rest = re.fullmatch(rf"{stem}(n|nano|u|micro|m|milli)(sec(ond)?)?s?", name)
            if rest and (unit := standard(f"{rest[1]}s", "time")) and name != rest[1]:
                per_second = round(1 / SCALES["time"][unit])
                if _are_parts(sampled(data, seconds), sampled(data, column), per_second):
                    joined = Clock(seconds, "s", fraction=column, fractions_per_s=per_second)
                    return joined if seconds == first else replace(joined, own=True, other=Clock(first))
    unit = "us" if names[first] == "timestamp" and _PX4 & set(names) else None
    plain = Clock(first, unit)
    for column in (column for column in columns if column != first and not data.holds_dates(column)):
        if data.holds_dates(first) and _lacks_zone(data, first) and _is_unix(data, column, first):
            return Clock(column, other=plain)
        # A `time_unit` that the user gives refers to the usual column.
        arrives = unit or (_ARRIVAL.fullmatch(names[first]) and "time_unit" not in request.options)
        if arrives and _OWN.fullmatch(names[column]):
            return Clock(column, unit, own=True, other=plain)
    return plain if unit else None


def _are_parts(seconds: Floats, rest: Floats, per_second: int) -> bool:
    """True if two columns add up to the time. False if each holds the whole time in its own unit."""
    return not (np.any(seconds % 1 > 0) or np.any(rest > per_second))


def _lacks_zone(data: Table, column: int) -> bool:
    return not any(re.search(r":[\d.,]+ ?(Z|UTC|[-+][\d:]+)$", text) for text in sampled_texts(data, column))


def _is_unix(data: Table, column: int, dates: int) -> bool:
    """Whether `column` holds Unix time that is as fine as the `dates`."""
    stamps = sampled(data, column)
    early, late = UNIX_TIMES_S
    dated = any(np.mean((stamps * scale > early) & (stamps * scale < late)) > 0.9 for scale in SCALES["time"].values())
    return dated and len(set(stamps)) >= len(set(sampled_texts(data, dates)))


def filled_in(data: Table, clock: Clock) -> Clock:
    """`clock`, or the next best one if the sender's own stamps are zero or do not advance."""
    if not clock.own:
        return clock
    time = as_floats(data.read(clock.columns, clock.column), clock)
    time = time[np.isfinite(time)]
    unset = len(time) == 0 or np.sum(time == 0) > max(1, 0.01 * len(time)) or len(np.unique(time)) < len(time) / 2
    if unset and clock.other:
        found = filled_in(data, clock.other)
        if not clock.other.own:
            assert clock.column is not None and found.column is not None
            warn(
                f"{data.path}: {data.label(clock.column)} is often zero or stands still, so the time of arrival, "
                f"{data.label(found.column)}, is used. That is late by a varying delay."
            )
        return found
    in_ros = clock.column is not None and "stamp" in re.split(r"[\W_]+", data.label(clock.column).lower())
    if in_ros and clock.unit is None and np.all(time == np.round(time)) and pace(time) >= _SHORTEST_STEP_NS:
        return replace(clock, unit="ns")
    return clock


def runs_like_a_clock(data: Table, column: int) -> bool:
    """True if an unnamed column is monotonic, or holds evenly spaced values in any order."""
    time = as_floats(data.read([column], column), Clock(column))
    time = time[np.isfinite(time)]
    steps = np.diff(time)
    steps = steps[steps != 0]
    if len(time) < 10 or len(steps) == 0:
        return len(time) < 10
    low, high = np.quantile(np.diff(np.unique(time)), [0.25, 0.75])
    shuffled = high < 1.5 * low and len(np.unique(time)) > 0.9 * len(time)
    return bool(shuffled or not 0.1 < np.mean(steps > 0) < 0.9)
