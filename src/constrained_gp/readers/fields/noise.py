"""The sd that a file states for each value."""

from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import warn
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.rows import are_codes
from constrained_gp.readers.tables.cells import key
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.table import listed

_HIGHEST_CORRELATION = 0.995
"""Rounding can make a stated correlation 1, which would imply no noise at all in one direction."""


def unit_mismatch(file: FieldFile, sds: Sequence[int], values: Sequence[int]) -> str | None:
    """In words, if the file states that an sd is not in the unit of its component."""
    for sd, value in zip(sds, values, strict=True):
        if (unit := file.units[sd]) and key(unit) != key(file.units[value] or ""):
            return f"{file.path}: {file.named([sd])} is in {unit}, unlike {file.named([value])}"
    return None


def stated_noise(
    table: Columns, columns: Sequence[int], sd: Floats, field: Floats, no_sd: float | None
) -> Floats | None:
    """The sd of each value. A missing one, or a 0 that would pin the field, is replaced by a cautiously large one."""
    is_stated = (sd > 0) & (sd < 1e30) & (sd != no_sd) & ~are_codes(sd, field)
    is_measured = np.isfinite(field)
    names = listed(dict.fromkeys(table.names[k] for k in columns))
    if (is_stated & is_measured).sum() <= is_measured.sum() / 2:
        warn(f"{table.path}: most values have no usable sd in {names}, so the noise is left to be fitted.")
        return None
    cautious = np.quantile(sd[is_stated], 0.9)
    if lacking := (is_measured & ~is_stated).sum():
        warn(
            f"{table.path}: for {lacking:,} values the sd in {names} is missing, 0 or a code such as 999. "
            f"They get {cautious:.3g}, the 90th percentile of the others."
        )
    return np.where(is_stated, sd, cautious)


def stated_correlation(covariance: Floats, written_sd: Floats, sd: Floats, no_sd: float | None) -> Floats:
    """The correlation of two components' errors. It is 0 if the covariance is missing, or inconsistent with the sds."""
    correlation = covariance / sd.prod(axis=1)
    is_stated = (written_sd == sd).all(axis=1) & (covariance != no_sd) & (np.abs(correlation) < 1.01)
    return np.where(is_stated, correlation, 0.0).clip(-_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)
