"""From a field file, recognised by its content, to its columns."""

from collections.abc import Sequence

from constrained_gp.readers.fields.formats.cf import read_cf
from constrained_gp.readers.fields.formats.codar import is_codar, read_codar
from constrained_gp.readers.fields.formats.piv import is_davis, read_davis, with_piv_flags
from constrained_gp.readers.fields.formats.tecplot import is_tecplot, read_tecplot
from constrained_gp.readers.fields.source import Column, Source
from constrained_gp.readers.tables.arrays import container_of
from constrained_gp.readers.tables.containers import open_table
from constrained_gp.readers.tables.header import headed
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame
from constrained_gp.readers.tables.unpack import Unpacked


def open_source(file: Unpacked, member: str | None, position: Sequence[Column], field: Sequence[Column]) -> Source:
    """`member` names a zone or a time step, unless it has already named a file in an archive."""
    part = None if file.member and member and member.casefold() in file.member.casefold() else member
    if container_of(file) == "NetCDF" and (grid := read_cf(file, part, position, field)):
        return grid
    if is_tecplot(file):
        return read_tecplot(file, part)
    table = open_table(file, member)
    if isinstance(table, Sheet) and is_codar(table):
        return read_codar(table)
    if isinstance(table, Sheet) and is_davis(table):
        return read_davis(table)
    return with_piv_flags(Source(table.container if isinstance(table, Frame) else "table", headed(table)))
