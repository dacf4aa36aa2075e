"""Warnings about a file that was read: unused columns that could matter, and values that may not be measurements."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import warn
from constrained_gp.readers.fields.names import HEIGHT, QUALITY, STATUS, is_direction
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.roles import Roles
from constrained_gp.readers.tables.cells import MISSING, cell_at
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import listed

_MANY_ZEROS = 10
_FAR_BELOW = 5
"""In widths of the better half of the values. For a normal spread that is over 6 sds."""
_MAX_STATES = 8
_MAX_EXAMINED = 12
_STEP = re.compile(r"(.*[ _])?(t|time|timestamp|date|datetime|frame|step|level|layer)")


def warn_of_unused(file: FieldFile, roles: Roles, lines: Indices, position: Floats) -> None:
    """A column matters only if it varies among the rows that are kept."""
    for column in [k for k in roles.unused if _may_matter(file, k)][:_MAX_EXAMINED]:
        name, shown = file.names[column], file.table.names[column]
        cells = file.table.texts_at(column, lines).str.replace(r"[.,]0*(e\+?0+)?$", "", regex=True)
        counts = cells[~cells.str.lower().isin(MISSING)].value_counts()
        if len(counts) < 2:
            continue
        keep = f"`valid` {file.option([column])}={counts.index[0]}"
        if HEIGHT.fullmatch(name):
            if not any(HEIGHT.fullmatch(file.names[k]) for k in roles.position):
                axes = file.option([*roles.position, column])
                warn(f"{file.path}: {shown} varies, but is not used. If it is an axis, give `position` {axes}.")
        elif is_direction(name):
            if len(roles.field) == 1 and not roles.bearing and not file.choices.field:
                speed = file.named(roles.field)
                warn(
                    f"{file.path}: {shown} is not used. If it is the direction of {speed}, give `field` "
                    f"{speed},from={shown} or {speed},towards={shown}."
                )
        elif _STEP.fullmatch(name):
            if len(np.unique(position, axis=0)) < 0.75 * len(position):
                warn(
                    f"{file.path}: positions repeat, and the {len(counts):,} values of {shown} are pooled as one "
                    f"field. To keep one, give {keep}."
                )
        elif len(counts) <= _MAX_STATES:
            label = f"column {shown}" if shown.isdecimal() else shown
            warn(
                f"{file.path}: {label} holds {listed(sorted(counts.index))}, and excludes no row. "
                f"If it tells good rows from bad, give the values to keep, as in {keep}."
            )


def warn_of_failed_matches(file: FieldFile, roles: Roles, lines: Indices) -> None:
    """Where a measure of quality is far below its usual value. Beside degrees, a correlation is that of two errors."""
    columns = [k for k in roles.unused if QUALITY.fullmatch(file.names[k]) and k in file.table.table.numeric_columns]
    for column in [] if file.degrees_among(roles.position) else columns:
        quality = file.table.numbers_at(column, lines)
        if not len(quality := quality[np.isfinite(quality)]) or quality.max() <= 0:
            continue
        middle, high = np.quantile(quality[quality > 0], [0.5, 0.9])
        is_failed = quality <= max(min(middle - _FAR_BELOW * (high - middle), 0.9 * middle), 0)
        if is_failed.any():
            worst_kept, best_failed = quality[~is_failed].min(), quality[is_failed].max()
            rounded = (np.floor(worst_kept * 10**digits) / 10**digits for digits in range(1, 12))
            least = next((each for each in rounded if each > best_failed), worst_kept)
            warn(
                f"{file.path}: in {is_failed.sum():,} rows {file.named([column])} is {best_failed:g} or less, far "
                f"below its usual {middle:.3g}, and they are kept. If those matches failed, leave them out with "
                f"`valid` {file.option([column])}>={least} (quoted, in a shell)."
            )


def _may_matter(file: FieldFile, column: int) -> bool:
    name, sheet = file.names[column], file.table.table
    if column >= sheet.width:
        return False
    if isinstance(sheet, Sheet) and not file.table.has_header:  # only its values can show a flag
        return all(re.fullmatch(r"-?\d\d?([.,]0*)?(e\+?0+)?", cell_at(row, column) or "0") for row in sheet.sample)
    return bool(HEIGHT.fullmatch(name) or is_direction(name) or _STEP.fullmatch(name) or STATUS.search(name))


def warn_of_empty_components(file: FieldFile, columns: Sequence[int], field: Floats) -> None:
    if empty := [k for k, values in zip(columns, field.T, strict=True) if np.isnan(values).all()]:
        warn(f"{file.path}: {file.named(empty)} holds no values, so it is inferred from the law alone. Check `field`.")


def warn_of_zeros(
    file: FieldFile, places: Sequence[int], columns: Sequence[int], position: Floats, field: Floats
) -> None:
    """Programs write zeros where a body or a mask hid the field."""
    is_zero = (field == 0).all(axis=1)
    count, patch = is_zero.sum(), _largest_patch(position, is_zero)
    if field.shape[1] == 1:  # coarse readings repeat other values as often
        is_mask = len(patch) and count > np.unique(field[~is_zero], return_counts=True)[1].max()
    else:
        is_mask = len(patch) or count >= max(_MANY_ZEROS, len(field) / 20)
    if not is_mask:
        return
    where = ""
    if len(patch):
        spans = (
            f"{file.table.names[k]} {each.min():g} to {each.max():g}" for k, each in zip(places, patch.T, strict=True)
        )
        where = f" {len(patch):,} of them form a patch, at {', '.join(spans)}."
    # One component will do, unless it is also 0 elsewhere, as along a wall.
    enough = [k for k, values in zip(columns, field.T, strict=True) if (values == 0).sum() == count]
    telling = file.option(enough[:1] or list(dict.fromkeys(columns)))
    warn(
        f"{file.path}: {count:,} {'vectors' if len(columns) > 1 else 'values'} are exactly 0, and are kept.{where} "
        f"If they stand for a body or a mask, leave them out with `valid` {telling}!=0."
    )


def _largest_patch(position: Floats, is_zero: Mask) -> Floats:
    """The largest group of zeros whose nearest neighbours are all zeros, with those.

    A line along a wall does not count.
    """
    count = 2 * position.shape[1] + 1
    if is_zero.sum() < count or is_zero.all():
        return position[:0]
    zeros = np.unique(position[is_zero], axis=0)
    points = np.vstack([zeros, position[~is_zero]])
    nearest = KDTree(points).query(zeros, count)[1]
    inner = nearest[(nearest < len(zeros)).all(axis=1)]
    if not len(inner):
        return position[:0]
    links = coo_array((np.ones(inner.size), (inner[:, 0].repeat(count), inner.ravel())), shape=(len(zeros),) * 2)
    labels = connected_components(links, directed=False)[1]
    return zeros[labels == np.bincount(labels).argmax()]
