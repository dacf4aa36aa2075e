"""Measurements of a field, as studies and maps take them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.files.netcdf import read_arrays

KINDS = ("samples", "prepared recording")
"""The kinds of file that hold samples."""


@dataclass(frozen=True, eq=False)
class Samples:
    position: Floats
    field: Floats
    time: Floats | None = None
    orientation: Floats | None = None
    rate_world: Floats | None = None

    @classmethod
    def of(cls, variables: Any) -> Samples:
        """From a dataset, or any other mapping of arrays by name."""
        return cls(**{each.name: np.asarray(variables[each.name]) for each in fields(cls) if each.name in variables})

    def __len__(self) -> int:
        return len(self.position)

    @property
    def mean_field(self) -> Floats:
        """0 for a component that was never measured."""
        return np.nansum(self.field, axis=0) / np.isfinite(self.field).sum(axis=0).clip(1)

    def take(self, rows: Indices) -> Samples:
        return Samples(**{name: array[rows] for name, array in vars(self).items() if array is not None})


def units_of(dataset: Any) -> tuple[str, str]:
    """The units of a dataset's position and field. A simulated study has no dataset, and no units."""
    return ("1", "1") if dataset is None else (dataset["position"].attrs["units"], dataset["field"].attrs["units"])


def headings_of(dataset: Any, name: str, otherwise: Iterable[str]) -> list[str]:
    """What a table's header calls the columns of "position" or "field"."""
    headings = None if dataset is None else dataset[name].attrs.get("headings")
    return json.loads(headings) if headings else list(otherwise)


def read_samples(path: Path) -> Samples:
    return Samples.of(read_arrays(path, *KINDS))
