"""Reading a log: recognise its format, then apply the user's options to what the format says."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.schema import checked
from constrained_gp.readers.logs.columns import selected
from constrained_gp.readers.logs.conventions import settled
from constrained_gp.readers.logs.convert import converted
from constrained_gp.readers.logs.formats.table import ORDER
from constrained_gp.readers.logs.layout import TURNING, VECTORS, Layout, Request
from constrained_gp.readers.logs.log import Log
from constrained_gp.readers.logs.options import FILE_NAMES, FORMATS, KINDS, LOG_OPTIONS
from constrained_gp.readers.tables.bag import is_bag, read_bag
from constrained_gp.readers.tables.containers import open_table
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table
from constrained_gp.readers.tables.unpack import unpacked

__all__ = ["LOG_OPTIONS", "read_log"]

_ARRAY_FORMATS = {"markers": "markers", "qualisys": "qualisys_mat", "ros": "ros", "table": "table"}
_SCHEMA = {"type": "object", "properties": LOG_OPTIONS, "additionalProperties": False}


def read_log(path: Path, kind: str, **options: Any) -> Log:
    """The samples of one of `KINDS` in a file. `options` are those of LOG_OPTIONS; None means not given."""
    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of log. {suggest(kind, KINDS)}")
    given = {
        name: list(value) if isinstance(value, tuple) else value for name, value in options.items() if value is not None
    }
    options = checked(given, _SCHEMA, f"The options of {path}")
    member, hint = options.get("member"), FILE_NAMES.get(kind)
    file = unpacked(Path(path), member, hint)
    request = Request(file, kind, options.get("body"), options.get("format"), "columns" in options, options)
    table: Table
    if is_bag(file):
        table = read_bag(file, kind, options.get("topic"))
    else:
        table = open_table(file, member, hint)
        if "topic" in options:
            warn(f"{path} is not a ROS bag, so `topic` has no effect.")
    with _listing_arrays_in_errors(table):
        name, layout = _recognised(table, request)
        layout = settled(layout, request, options)
    if file.member is not None:
        layout = replace(layout, remarks=[("member", file.member), *layout.remarks])
    if isinstance(table, Frame):
        layout = replace(layout, remarks=[*table.remarks, *layout.remarks])
    if request.body is not None and layout.body is None:
        warn(f"{path} names no bodies, so `body` has no effect.")
    return converted(layout, request, name)


@contextmanager
def _listing_arrays_in_errors(table: Table) -> Iterator[None]:
    """A user cannot open a file of arrays in an editor, so errors about it list the arrays and their shapes."""
    try:
        yield
    except InputError as error:
        if not isinstance(table, Frame) or not table.shapes or table.contents() in str(error):
            raise
        raise InputError(f"{error} The file holds {table.contents()}; name those that you mean in `columns`.") from None


def _recognised(sheet: Table, request: Request) -> tuple[str, Layout]:
    modules = {name: name for name in FORMATS} if isinstance(sheet, Sheet) else _ARRAY_FORMATS
    for name in [name for name in modules if request.format in (None, name)]:
        module = importlib.import_module(f"constrained_gp.readers.logs.formats.{modules[name]}")
        if layout := module.layout(sheet, request):
            break
    else:
        raise InputError(
            f"{sheet.path} lacks the header of the format {request.format!r}. Leave out `format`, "
            "or set it to 'table' and give `columns`."
        )
    if request.has_columns:
        layout = selected(layout, request)
    if (request.kind in VECTORS and not layout.vector) or (request.kind in TURNING and not layout.turn):
        raise InputError(
            f"{sheet.path}: found no {request.kind} data in {layout.source.contents()}. "
            f"Such a log needs {', '.join(ORDER[request.kind])}. If the file has them, list them in that "
            "order in `columns`, by name or number."
        )
    return name, layout
