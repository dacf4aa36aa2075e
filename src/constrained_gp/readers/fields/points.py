"""A table of places to predict at, which may or may not hold measurements too."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described
from constrained_gp.readers.fields.located import projected
from constrained_gp.readers.fields.names import TIME, bare_name, coordinates, geographic, is_data
from constrained_gp.readers.fields.opening import open_source
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.unpack import unpacked


class Headed:
    """A file, opened as far as its headings."""

    def __init__(self, path: Path, member: str | None) -> None:
        self.path = path
        self._source = open_source(unpacked(path, member), member, (), ())
        self._table = Columns(self._source.table)
        parts = [bare_name(name) for name in self._table.names]
        self._names = [name for name, _ in parts]
        self._units = [stated or suffix for stated, (_, suffix) in zip(self._table.units, parts, strict=True)]

    def columns_named(self, headings: Sequence[str]) -> list[str] | None:
        """These headings as the file spells them, if it has each once."""
        wanted = [bare_name(heading)[0] for heading in headings]
        if not self._table.has_header or any(self._names.count(name) != 1 for name in wanted):
            return None
        return [self._table.names[self._names.index(name)] for name in wanted]

    def holds_values(self, position: Sequence[str] | None, dims: int) -> bool:
        """Whether any column beside the position could be a measurement."""
        places = self._places(position, dims)
        others = [self._names[k] for k in self._table.table.numeric_columns if k not in places]
        return not places or any(is_data(name) and not TIME.fullmatch(name) for name in others)

    def points(self, position: Sequence[str] | None, dims: int) -> xr.Dataset:
        """Every row's position, in the file's order."""
        if not (places := self._places(position, dims)):
            raise InputError(
                f"{self.path}: cannot tell which of {self._table.table.contents()} are the {dims} position columns. "
                "Name them with --position."
            )
        lines, values = self._table.read(places)
        for row in np.flatnonzero(np.isnan(values).any(axis=1))[:1]:
            raise InputError(f"{self.path}, line {lines[row]}: the position is incomplete. Fill it in, or delete it.")
        units = {self._units[k] for k in places if not TIME.fullmatch(self._names[k])}
        attrs = described("position", (units.pop() or "1") if len(units) == 1 else "1")
        if self._table.has_header:
            attrs["headings"] = json.dumps([self._table.names[k] for k in places])
        dataset = xr.Dataset({"position": (("row", "axis"), values, attrs)})
        if not geographic(self._names, places):
            return dataset
        return projected(self.path, dataset, [(self._names[k], self._units[k]) for k in places], is_vector=False)

    def _places(self, position: Sequence[str] | None, dims: int) -> list[int]:
        numeric = list(self._table.table.numeric_columns)
        places = self._table.indices(position or ()) or list(self._source.position) or coordinates(self._names, numeric)
        if degrees := geographic(self._names, places):
            return degrees + [k for k in places if k not in degrees]
        return places or (numeric if len(numeric) <= dims else [])
