"""Rows of several bodies or sensors in one table, told apart by any column."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import warn
from constrained_gp.readers.logs.layout import Layout, Request, keys
from constrained_gp.readers.logs.names import meaning
from constrained_gp.readers.logs.peek import as_floats, sampled_texts
from constrained_gp.readers.tables.cells import is_value
from constrained_gp.readers.tables.table import Table, listed

_OWNER = re.compile(r"((rigid)?body|object|subject|segment|sensor|device)(name|id|type)?|childframe(id)?")
_IDENTITY = re.compile(r".*(id|name|address|addr|serial)|(imu|node|unit|tag|mac|tracker|sensor|device|body).*")
_COUNT = re.compile(r".*(seq|count|subframe|toggle|flag|status).*|.*sample(no|nr|num|number|id|idx|index)?")
_MIN_ROWS = 5
_MAX_BODIES = 200
_MAX_FRACTIONS = 4  # labels such as a height of 0.5 or 1.5


def one_body(layout: Layout, request: Request) -> Layout:
    """`layout` with only the rows of the body that `request` wants."""
    data, names = layout.source, keys(layout.source.headings)
    used = layout.columns + (layout.clock.columns if layout.clock else []) + [layout.covariance]
    free = [column for column in range(data.width) if column not in used and column not in layout.owners]
    named = [column for column in free if column < len(names) and _OWNER.fullmatch(names[column])]
    labels = {column: _labels(data, column) for column in [*layout.owners, *named]}
    telling = [column for column, texts in labels.items() if texts[texts != ""].nunique() > 1]
    if not telling and layout.body is None:
        labels |= {column: _labels(data, column) for column in label_columns(data, free) if column not in labels}
        telling = _interleaved(layout, {k: texts for k, texts in labels.items() if texts.nunique() > 1}, request)
    if not telling:
        return _the_only_body(layout, [labels[column] for column in layout.owners], request)

    # The last of ROS's two frames names the body. Other columns count only where they split it further.
    child = [column for column in layout.owners[-1:] if (labels[column] != "").any()]
    first, *others = dict.fromkeys(child + telling if set(telling) & set(layout.owners) else telling)
    owners = labels[first][labels[first] != ""]
    for column in others:
        both = labels[column].reindex(owners.index, fill_value="") + ":" + owners
        owners = both if both.nunique() > owners.nunique() else owners
    bodies = list(owners.unique())
    body = bodies[request.choose(bodies)]
    unwanted = labels[first].index.difference(owners.index[owners == body])
    return replace(layout, source=data.without(unwanted.to_numpy()), body=body)


def label_columns(data: Table, among: Sequence[int]) -> list[int]:
    """The columns that look like labels, because they repeat a few texts or numbers."""
    found = []
    for column in among:
        said = meaning(data.label(column))
        if not (said and (said.axis or said.quantity == "time")):
            texts = sampled_texts(data, column)
            fractions = any(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*(e.*)?", text, re.I) for text in texts)
            most = min(_MAX_FRACTIONS, len(texts) / 8) if fractions else len(texts) / 2
            if 1 < len(set(texts) - {""}) <= most:
                found.append(column)
    return found


def _labels(data: Table, column: int) -> "pd.Series[str]":
    """The text of `column` by line."""
    lines, texts = data.texts(column)
    codes, distinct = pd.factorize(texts)
    plain = ["" if text == data.label(column) else re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in distinct]
    return pd.Series(np.array(plain, object)[codes], lines, dtype=object)


def _the_only_body(layout: Layout, frames: Sequence["pd.Series[str]"], request: Request) -> Layout:
    name = ":".join(texts.iloc[0] for texts in frames if len(texts) and texts.iloc[0])
    if layout.body is not None or not name or (request.body is None and len(frames) < 2):
        return layout
    request.choose([name])
    return replace(layout, body=name.rpartition(":")[2])


def _interleaved(layout: Layout, labels: "dict[int, pd.Series[str]]", request: Request) -> list[int]:
    """The columns whose labels are interleaved in time, as several sensors' are. One sensor's status is not."""
    if not labels:
        return []
    data, clock = layout.source, layout.clock
    timing = clock.columns if clock else []
    block = data.read([*layout.columns, *timing], clock.column if clock else None)
    values = np.column_stack([block.columns[column] for column in layout.columns]).astype(float)
    time = as_floats(block, clock) if clock and timing else block.lines.astype(float)
    rows = np.flatnonzero((np.abs(values) < 1e30).all(axis=1) & values.any(axis=1) & np.isfinite(time))
    rows = rows[np.argsort(time[rows], kind="stable")]
    found = []
    for column, texts in labels.items():
        codes, distinct = pd.factorize(texts.reindex(block.lines[rows], fill_value=""))
        if not 1 < len(distinct) <= min(_MAX_BODIES, len(rows) / 2):
            continue
        [name] = keys([data.label(column)])
        counts = _COUNT.fullmatch(name) is not None
        previous = _previous_alike(codes)
        if _labels_have_own_values(codes, previous, time[rows], values[rows]):
            found.append(column)
        elif not counts and (_share_stamps(previous, time[rows]) or _labels_alternate(codes, previous, time[rows])):
            numbers = all(map(is_value, distinct))
            if not numbers or _IDENTITY.fullmatch(name) or request.body in distinct or not _steady(np.diff(time[rows])):
                found.append(column)
            elif len(distinct) <= 8:
                warn(
                    f"{data.path}: {data.label(column)} cycles through {listed(distinct)}, but the values are smooth, "
                    "so they are read as one sensor's. If those are several, choose one with `body`."
                )
        elif not counts and _jump_between(codes, values[rows]):
            if request.body in distinct:
                found.append(column)
            else:
                warn(
                    f"{data.path}: the values jump where {data.label(column)} goes through {listed(distinct)}. "
                    "The rows are read as one sensor's. If those are several, choose one with `body`."
                )
    return found


def _jump_between(codes: NDArray[Any], values: Floats) -> bool:
    """Whether each label has one run of rows, and the values step further between runs than ever within one."""
    changes = np.diff(codes) != 0
    steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
    return bool(changes.sum() == codes.max() and steps[changes].min() > 2 * steps[~changes].max())


def _previous_alike(codes: NDArray[Any]) -> Indices:
    """For each row the last one before it with the same label, or -1."""
    return pd.Series(np.arange(len(codes))).groupby(codes).shift(fill_value=-1).to_numpy()


def _steady(steps: Floats) -> bool:
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.8)


def _labels_have_own_values(codes: NDArray[Any], previous: Indices, time: Floats, values: Floats) -> bool:
    """True if a label's rows are mixed among the others', but its readings continue smoothly from its own."""
    busy = np.mean(np.diff(codes) != 0) > 0.2
    for code in range(codes.max() + 1):
        rows = np.flatnonzero((codes == code) & (previous >= 0))
        apart = rows[previous[rows] < rows - 1]
        if len(apart) >= max(_MIN_ROWS, 0.4 * len(rows)) and (busy or _steady(time[rows] - time[previous[rows]])):
            own, other = (np.linalg.norm(values[apart] - values[k], axis=1) for k in (previous[apart], apart - 1))
            if np.mean(own < 0.5 * other) > 0.8:
                return True
    return False


def _share_stamps(previous: Indices, time: Floats) -> bool:
    """True if time stamps often repeat, but hardly ever within one label."""
    repeats = np.sum(np.diff(time) == 0)
    return bool(repeats > 0.2 * len(time) and np.sum((time == time[previous]) & (previous >= 0)) < 0.05 * repeats)


def _labels_alternate(codes: NDArray[Any], previous: Indices, time: Floats) -> bool:
    """True if the label changes on most rows, and each label recurs at a steady rate."""
    if len(codes) < 4 * _MIN_ROWS or np.mean(np.diff(codes) != 0) < 0.6:
        return False
    steps = [(time - time[previous])[(codes == code) & (previous >= 0)] for code in range(codes.max() + 1)]
    return sum(len(own) >= _MIN_ROWS and _steady(own) for own in steps) > max(1, len(steps) / 2)
