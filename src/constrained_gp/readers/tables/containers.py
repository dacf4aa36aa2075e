"""From a file, recognised by its content, to its columns."""

from constrained_gp.errors import InputError, warn
from constrained_gp.readers.tables.arrays import container_of, read_arrays
from constrained_gp.readers.tables.c3d import is_c3d, read_c3d
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Table
from constrained_gp.readers.tables.unpack import Unpacked, is_workbook, zip_names
from constrained_gp.readers.tables.workbook import read_workbook


def open_table(file: Unpacked, member: str | None = None, hint: str | None = None) -> Table:
    """Text comes as a `Sheet` that still holds its header lines. `member` and `hint` choose a workbook's sheet."""
    if file.local.is_dir():
        raise InputError(
            f"Cannot read {file.path}: it is a folder, and not that of a ROS 2 bag. Give one of its files."
        )
    if is_workbook(zip_names(file)):
        return read_workbook(file, None if file.member else member, hint)
    if member is not None and file.member is None:
        warn(f"{file.path} is not a zip archive or workbook, so `member` has no effect.")
    if container := container_of(file):
        return read_arrays(file, container)
    return read_c3d(file) if is_c3d(file) else Sheet.open(file)
