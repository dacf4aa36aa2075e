"""From a field file, recognised by its content, to its columns."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.conditions import Condition
from constrained_gp.readers.fields.formats.cf import read_cf
from constrained_gp.readers.fields.formats.codar import is_codar, read_codar
from constrained_gp.readers.fields.formats.geosoft import is_geosoft, read_geosoft
from constrained_gp.readers.fields.formats.grids import as_points
from constrained_gp.readers.fields.formats.piv import image_axes, is_davis, read_davis, with_piv_roles
from constrained_gp.readers.fields.formats.preamble import below_listed_columns, stated_units
from constrained_gp.readers.fields.formats.tecplot import is_tecplot, read_tecplot
from constrained_gp.readers.fields.formats.vtk import is_vtk, read_vtk
from constrained_gp.readers.fields.names import TIME, TIME_UNIT, geographic, names_and_units
from constrained_gp.readers.fields.source import Source
from constrained_gp.readers.tables.arrays import container_of, read_arrays
from constrained_gp.readers.tables.columns import Columns
from constrained_gp.readers.tables.containers import open_table
from constrained_gp.readers.tables.header import headed
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame
from constrained_gp.readers.tables.unpack import Unpacked, unpacked


@dataclass(frozen=True, eq=False)
class FieldFile:
    """A file, opened as far as its headings."""

    choices: Choices
    source: Source
    table: Columns
    names: list[str]
    """In lower case, and without units."""
    units: list[str | None]

    @classmethod
    def open(cls, path: Path, choices: Choices) -> Self:
        source = _source(unpacked(path, choices.member), choices)
        table = Columns(source.table)
        return cls(choices, source, table, *names_and_units(table.names, table.units))

    @property
    def path(self) -> Path:
        return self.table.path

    @property
    def labels(self) -> list[int]:
        return self.table.indices(self.choices.labels)

    @property
    def tested(self) -> list[int]:
        """The columns that the option `valid` names."""
        return [k for each in self.choices.valid for k in self.columns_in(each)]

    def columns_in(self, condition: Condition) -> list[int]:
        is_heading = condition.column.casefold() in map(str.casefold, [*self.table.names, *self.table.table.headings])
        return self.table.indices([condition.column] if is_heading else condition.column.split(","))

    def option(self, columns: Sequence[int]) -> str:
        """These columns, as the user would write them in an option."""
        table = self.table.table
        arrays = (
            {each[0]: name for name, each in table.arrays.items() if len(each) == 1} if isinstance(table, Frame) else {}
        )
        names = [arrays.get(k, name) for k, name in enumerate(self.table.names)]
        is_plain = [names.count(names[k]) == 1 and not re.search("[,<>=!]", names[k]) for k in columns]
        return ",".join(names[k] if plain else str(k + 1) for k, plain in zip(columns, is_plain, strict=True))

    def degrees_among(self, places: Sequence[int]) -> list[int]:
        """The longitude and the latitude, by their headings or by the option `degrees`."""
        if self.choices.degrees and len(places) < 2:
            raise InputError(f"{self.path}: `degrees` needs two position columns. Name them in `position`.")
        return geographic(self.names, places) or (list(places[:2]) if self.choices.degrees else [])

    def degrees_first(self, places: Sequence[int]) -> list[int]:
        return list(dict.fromkeys([*self.degrees_among(places), *places]))

    def named(self, columns: Sequence[int]) -> str:
        return ", ".join(dict.fromkeys(self.table.names[k] for k in columns))

    def attributes(self, columns: Sequence[int], long_name: str) -> dict[str, str]:
        """Those of the variable "position", "field" or "time" that holds these columns."""
        is_position, degrees = long_name == "position", geographic(self.names, columns)
        is_time = [TIME.fullmatch(self.names[k]) or TIME_UNIT.fullmatch(self.units[k] or "") for k in columns]
        timed = [axis for axis, k in enumerate(columns) if is_time[axis] and is_position and k not in degrees]
        common = self.source.units.get(long_name)
        units = [self.units[k] or (None if axis in timed else common) for axis, k in enumerate(columns)]
        found = {unit for axis, unit in enumerate(units) if unit and axis not in timed}
        is_mixed = len(found) > 1 and not (is_position and self.degrees_among(columns))
        if is_mixed:
            warn(f"{self.path}: the {long_name} columns mix the units {sorted(found)}. They are not converted.")
        attrs = described(long_name, found.pop() if len(found) == 1 else "1") | {"columns": self.named(columns)}
        if is_position and (remark := image_axes(self.source, self.names, units)):
            attrs["image_axes"] = remark
        if timed:
            attrs["time_axes"] = json.dumps(timed)
        if timed or is_mixed:
            attrs["axis_units" if is_position else "component_units"] = json.dumps([unit or "1" for unit in units])
        if self.table.has_header:
            attrs["headings"] = json.dumps([self.table.names[k] for k in columns])
        return attrs


def _source(file: Unpacked, choices: Choices) -> Source:
    """`member` names a zone, a layer or a time step, unless it has already named a file in an archive."""
    member = choices.member
    if file.member and member and member.casefold() in file.member.casefold():
        choices = replace(choices, member=None)
    if container := container_of(file):
        if container == "NetCDF" and (grid := read_cf(file, choices)):
            return grid
        return Source(container, read_arrays(file, container, partial(as_points, file.path, choices)))
    if is_vtk(file):
        return read_vtk(file, choices)
    if is_tecplot(file):
        return with_piv_roles(read_tecplot(file, choices.member))
    table = open_table(file, member)
    for is_format, read in ((is_codar, read_codar), (is_davis, read_davis), (is_geosoft, read_geosoft)):
        if isinstance(table, Sheet) and is_format(table):
            return read(table)
    table = (isinstance(table, Sheet) and below_listed_columns(table)) or headed(table)
    return with_piv_roles(
        Source(table.container if isinstance(table, Frame) else "table", table, units=stated_units(table))
    )
