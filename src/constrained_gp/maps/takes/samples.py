"""Measurements of a field, as studies and maps take them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_arrays
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.geography import turned, turned_noise

KINDS = ("samples", "prepared recording")
"""The kinds of file that hold samples."""

_BLOCKS = 30
_NO_TURN_RAD = 1e-3


@dataclass(frozen=True, eq=False)
class Samples:
    position: Floats
    field: Floats
    time: Floats | None = None
    orientation: Floats | None = None
    rate_world: Floats | None = None
    noise_sd: Floats | None = None
    direction: Floats | None = None
    """With it, `field` has one column: the part of the field along this unit vector."""
    velocity_world: Floats | None = None
    basis: Floats | None = None
    north_angle: Floats | None = None
    """Of vectors that were east and north. A row that lacks one of the two keeps the other as it was measured."""
    noise_correlation: Floats | None = None
    """Between the errors of the first two components, if the file states it."""

    @classmethod
    def joined(cls, parts: Sequence[Samples]) -> Samples:
        """With what all the parts have. Each has its own clock, so their times are moved apart."""
        names = [each.name for each in fields(cls) if all(getattr(part, each.name) is not None for part in parts)]
        arrays = {name: [getattr(part, name) for part in parts] for name in names}
        if "time" in arrays:
            span = max(np.ptp(time) for time in arrays["time"])
            arrays["time"] = [time - time.min() + 2 * k * span for k, time in enumerate(arrays["time"])]
        return cls(**{name: np.concatenate(each) for name, each in arrays.items()})

    @classmethod
    def of(cls, variables: Any) -> Samples:
        """From a dataset, or any other mapping of arrays by name. East and north become the projection's x and y."""
        arrays = {each.name: np.asarray(variables[each.name]) for each in fields(cls) if each.name in variables}
        if "north_angle" in arrays:
            angle, vector = arrays["north_angle"], "direction" if "direction" in arrays else "field"
            arrays[vector] = turned(arrays[vector], angle)
            if vector == "field" and "noise_sd" in arrays:
                stated = arrays.get("noise_correlation")
                arrays["noise_sd"], correlation = turned_noise(
                    arrays["noise_sd"], stated, angle * _is_whole(arrays["field"])
                )
                arrays |= {} if stated is None else {"noise_correlation": correlation}
        return cls(**arrays)

    def __len__(self) -> int:
        return len(self.position)

    @property
    def is_ordered(self) -> bool:
        """Whether the order of the rows means something. In a table without times it does not."""
        return self.time is not None or self.orientation is not None

    @property
    def mean_field(self) -> Floats:
        """0 for a component that was never measured."""
        rows = self.as_directions() if self._own_angle().any() else self
        if rows.direction is not None:
            return np.linalg.lstsq(rows.direction, rows.field[:, 0])[0]
        return np.nansum(self.field, axis=0) / np.isfinite(self.field).sum(axis=0).clip(1)

    def as_measured(self, field: Floats) -> Floats:
        """What these rows would show of a field."""
        if self.direction is not None:
            return (self.direction * field).sum(axis=1, keepdims=True)
        return turned(field, -angle) if (angle := self._own_angle()).any() else field

    def as_directions(self) -> Samples:
        """With a row for each measured number, along a `direction`, where the components would not do for a fit.

        That is so if a row holds only east or north, or if the errors are correlated. Those are independent along
        their principal axes.
        """
        angle, field, sd = self._own_angle(), self.field, self.noise_sd
        if sd is not None and self.noise_correlation is not None and self.noise_correlation.any():
            covariance = self.noise_correlation * sd[:, 0] * sd[:, 1]
            principal = np.arctan2(2 * covariance, sd[:, 0] ** 2 - sd[:, 1] ** 2) / 2 * _is_whole(field)
            field, sd = turned(field, -principal), turned_noise(sd, self.noise_correlation, -principal)[0]
            angle = angle + principal
        if np.abs(angle).max(initial=0) < _NO_TURN_RAD:
            return self
        rows, components = np.nonzero(np.isfinite(field))
        return replace(
            self.take(rows),
            field=field[rows, components, None],
            noise_sd=None if sd is None else sd[rows, components, None],
            direction=turned(np.eye(field.shape[1])[components], angle[rows]),
            north_angle=None,
            noise_correlation=None,
        )

    def _own_angle(self) -> Floats:
        """From the map's axes to those of each row of `field`, anticlockwise."""
        if self.north_angle is None or self.direction is not None:
            return np.zeros(len(self))
        return np.where(_is_whole(self.field), 0.0, self.north_angle)

    def take(self, rows: Indices) -> Samples:
        return Samples(**{name: array[rows] for name, array in vars(self).items() if array is not None})


def _is_whole(field: Floats) -> Mask:
    return np.isfinite(field[:, 0] + field[:, 1])


def require_law_fits(dataset: Any, constraint: Any) -> None:
    dims, count = dataset["position"].shape[1], dataset["direction" if "direction" in dataset else "field"].shape[1]
    if (needed := as_operator(constraint, dims).shape[1]) != count:
        raise InputError(
            f"In {dims} dimensions the law needs {needed} field columns, but the data have {count}. "
            "Choose the columns with the options `position` and `field`, or give another law."
        )


def units_of(dataset: Any) -> tuple[str, str]:
    """The units of a dataset's position and field. A simulated study has no dataset, and no units."""
    return ("1", "1") if dataset is None else (dataset["position"].attrs["units"], dataset["field"].attrs["units"])


def headings_of(dataset: Any, name: str, otherwise: Iterable[str]) -> list[str]:
    """What a table's header calls the columns of "position" or "field"."""
    headings = None if dataset is None else dataset[name].attrs.get("headings")
    return json.loads(headings) if headings else list(otherwise)


def read_samples(path: Path) -> Samples:
    """The samples of a study."""
    samples = Samples.of(read_arrays(path, *KINDS))
    if samples.direction is not None:
        raise InputError(
            f"{path} holds radial speeds, but a study scores whole vectors. Give it totals, or make a map of them."
        )
    return samples


def held_out_stretches(n: int, rng: np.random.Generator) -> Indices:
    """A fifth of the rows, in runs of consecutive ones."""
    blocks = np.array_split(np.arange(n), min(_BLOCKS, n))
    return np.sort(np.concatenate([blocks[k] for k in rng.permutation(len(blocks))[: max(len(blocks) // 5, 1)]]))
