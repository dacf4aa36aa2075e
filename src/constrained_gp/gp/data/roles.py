"""What each of the user's rows is to the model. Not every row is a measurement with news of its own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import warn, warn_and_advise
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem

_SAME = 1e-4
"""Rows are one if they agree to this share of each column's spread, as a rounded copy does."""

_NEARLY_EXACT = 1e-3
"""A noise sd below this share of the data's size states knowledge rather than a sensor's accuracy."""


class Role(IntEnum):
    MEASUREMENT = 0
    REPEAT = 1
    OUTLIER = 2
    CONDITION = 3


def arranged(problem: Problem, roles: Indices) -> Problem:
    """The problem without its repeats and outliers, and with stated rows among the conditions."""
    stated = problem.keeping(roles == Role.CONDITION).data
    measured = problem.keeping(roles == Role.MEASUREMENT)
    return replace(measured, conditions=[*stated, *problem.conditions], jitter=JITTER) if stated else measured


def assign_roles(data: Data, problem: Problem, fixed: Mapping[str, Any]) -> tuple[Indices, Indices]:
    """The role of each measured row, and the first row that it is a copy of. Anything unusual draws a warning."""
    count = data.count_rows()
    roles = np.full(count, Role.MEASUREMENT, dtype=np.int8)
    stated = _stated_rows(problem.data, fixed)
    if 0 < len(stated) < sum(len(each.rows) for each in problem.data):
        roles[stated] = Role.CONDITION
        warn_and_advise(
            f"{name_rows(data, stated)} repeat one value without noise, as a wall does. They are taken as exact "
            "knowledge, not as measurements.",
            "Pass them as `conditions=[...]` to say so.",
        )

    originals = np.arange(count)
    alike = defaultdict(list)
    for each in problem.keeping(roles == Role.MEASUREMENT).data:
        alike[each.probe.operator, each.probe.points.shape[1], each.probe.weights is None].append(each)
    for sets in alike.values():
        rows = np.concatenate([each.rows for each in sets])
        first, surplus = _repeats(np.vstack([_where(each) for each in sets]), np.vstack([_what(each) for each in sets]))
        originals[rows], roles[rows[surplus]] = rows[first], Role.REPEAT
    if (roles == Role.REPEAT).any():
        warn(
            f"{name_rows(data, np.flatnonzero(roles == Role.REPEAT))} repeat earlier rows in both position and "
            "value. A copy is no new measurement, so they count once. Drop them to silence this."
        )
    return roles, originals


def name_rows(data: Data, rows: Indices) -> str:
    """Rows as users know them, such as "Rows 3, 7 of Y and 0, 1, 2, 3, 4, … 40 in all of observations[0].Y"."""
    names, start = [], 0
    for each in data.sets():
        end = start + len(each)
        own = np.sort(rows[(start <= rows) & (rows < end)]) - start
        if len(own):
            more = f", … {len(own):,} in all" if len(own) > 5 else ""
            names.append(f"{', '.join(map(str, own[:5]))}{more} of {each.prefix}Y")
        start = end
    return f"Row{'s' * (len(rows) > 1)} {' and '.join(names)}"


def _stated_rows(sets: Sequence[Measurements], fixed: Mapping[str, Any]) -> Indices:
    """Rows that no sensor wrote: a further set with one value throughout, or nearly exact rows that share one.

    As data they would reward a field of no variance.
    """
    size = max(np.sqrt(np.mean(each.flat(each.values) ** 2)) for each in sets) or 1.0
    stated = [np.zeros(0, int)]
    for each in sets:
        if each.noise == "noise_sd" or each.time is not None:
            continue
        levels = np.round(np.nan_to_num(each.values[:, :, 0]) / (1e-9 * size))
        if each.noise is not None and len(levels) >= 3 and (levels == levels[0]).all():
            stated.append(each.rows)
            continue
        sd = each.known_sd if each.noise is None else fixed.get(each.noise)
        exact = np.broadcast_to(np.array(sd, dtype=float), levels.shape).max(axis=1) <= _NEARLY_EXACT * size
        _, value, counts = np.unique(levels[exact], axis=0, return_inverse=True, return_counts=True)
        stated.append(each.rows[exact][counts[value.ravel()] >= max(3, exact.sum() / 5)])
    return np.concatenate(stated)


def _where(measurements: Measurements) -> Floats:
    probe = measurements.probe
    weights = [] if probe.weights is None else [probe.weights[:, 0]]
    return np.hstack([probe.points[:, 0], probe.points[:, -1], *weights, measurements.regressors.sum(axis=2)])


def _what(measurements: Measurements) -> Floats:
    return measurements.values[:, :, 0]


def _repeats(where: Floats, what: Floats) -> tuple[Indices, Mask]:
    """The first row like each, and the rows to leave out.

    A coarse sensor may well read a, a, b at one place, and that is evidence for a. Only a, a or a, a, b, b are
    copies. So the counts of the values at a place are divided by their greatest common divisor.
    """
    places, first = _first_alike(where), _first_alike(np.hstack([where, what]))
    counts = np.bincount(first, minlength=len(first))
    divisors = np.zeros_like(counts)
    np.gcd.at(divisors, places[first], counts[first])
    order = np.argsort(first, kind="stable")
    rank = np.empty_like(first)
    rank[order] = np.arange(len(first)) - np.searchsorted(first[order], first[order])
    return first, rank >= counts[first] // divisors[places[first]]


def _first_alike(table: Floats) -> Indices:
    """For each row the first that falls in its cell, on any of three grids: rounding may cross a cell's edge."""
    masked = np.ma.masked_invalid(table)
    offsets = masked - np.ma.median(masked, axis=0)
    spread = np.ma.median(np.ma.masked_equal(np.abs(offsets), 0), axis=0).filled(1.0)
    scaled = (offsets / (_SAME * spread)).filled(np.inf)
    mixers = np.random.default_rng(0).integers(2**63, size=table.shape[1], dtype=np.uint64) | np.uint64(1)
    first = np.arange(len(table))
    for shift in (0.2, 0.5, 0.8):
        cells = np.floor(scaled.clip(-1e18, 1e18) + shift).astype(np.int64).view(np.uint64)
        _, index, inverse = np.unique(cells @ mixers, return_index=True, return_inverse=True)
        first = np.minimum(first, first[index[inverse]])
    while (first != first[first]).any():
        first = first[first]
    return first
