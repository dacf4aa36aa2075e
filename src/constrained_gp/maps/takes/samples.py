"""Measurements of a field, as studies and maps take them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_arrays
from constrained_gp.operators.text import as_operator
from constrained_gp.readers.fields.geography import turned, turned_sd

KINDS = ("samples", "prepared recording")
"""The kinds of file that hold samples."""

_BLOCKS = 30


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
        if "north_angle" in variables:
            angle = np.asarray(variables["north_angle"])
            vector = "direction" if "direction" in arrays else "field"
            arrays[vector] = turned(arrays[vector], angle)
            if vector == "field" and "noise_sd" in arrays:
                arrays["noise_sd"] = turned_sd(arrays["noise_sd"], angle)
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
        if self.direction is not None:
            return np.linalg.lstsq(self.direction, self.field[:, 0])[0]
        return np.nansum(self.field, axis=0) / np.isfinite(self.field).sum(axis=0).clip(1)

    def as_measured(self, field: Floats) -> Floats:
        """What these rows would show of a field."""
        return field if self.direction is None else (self.direction * field).sum(axis=1, keepdims=True)

    def take(self, rows: Indices) -> Samples:
        return Samples(**{name: array[rows] for name, array in vars(self).items() if array is not None})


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
