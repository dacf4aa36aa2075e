"""Reading a log: recognise its format, then apply the user's options to what the format says."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.schema import checked
from constrained_gp.readers.logs.columns import selected
from constrained_gp.readers.logs.conventions import settled
from constrained_gp.readers.logs.convert import converted
from constrained_gp.readers.logs.formats import qualisys_mat
from constrained_gp.readers.logs.formats.table import ORDER
from constrained_gp.readers.logs.layout import TURNING, VECTORS, Layout, Request
from constrained_gp.readers.logs.log import Log
from constrained_gp.readers.logs.options import FORMATS, KINDS, LOG_OPTIONS
from constrained_gp.readers.tables.lines import read_start
from constrained_gp.readers.tables.sheet import Sheet

__all__ = ["LOG_OPTIONS", "read_log"]

_SCHEMA = {"type": "object", "properties": LOG_OPTIONS, "additionalProperties": False}


def read_log(path: Path, kind: str, **options: Any) -> Log:
    """The samples of one of `KINDS` in a file. `options` are those of LOG_OPTIONS; None means not given."""
    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of log. {suggest(kind, KINDS)}")
    given = {
        name: list(value) if isinstance(value, tuple) else value for name, value in options.items() if value is not None
    }
    options = checked(given, _SCHEMA, f"The options of {path}")
    request = Request(Path(path), kind, options.get("body"), options.get("format"), "columns" in options)
    if qualisys_mat.is_mat(read_start(request.path)):
        if "columns" in options or options.get("format", "qualisys") != "qualisys":
            raise InputError(f"{path} is a MAT file, not a table. Leave out `columns` and `format`.")
        name, layout = "qualisys", qualisys_mat.layout(request)
    else:
        name, layout = _recognised(Sheet.open(request.path), request, options)
    if request.body is not None and layout.body is None:
        warn(f"{path} names no bodies, so `body` has no effect.")
    return converted(settled(layout, request, options), request, name)


def _recognised(sheet: Sheet, request: Request, options: Mapping[str, Any]) -> tuple[str, Layout]:
    for name in [request.format] if request.format else FORMATS:
        module = importlib.import_module(f"constrained_gp.readers.logs.formats.{name}")
        if layout := module.layout(sheet, request):
            break
    else:
        raise InputError(
            f"{sheet.path} lacks the header of the format {request.format!r}. Leave out `format`, "
            "or set it to 'table' and give `columns`."
        )
    if request.has_columns:
        layout = selected(layout, options["columns"], request.kind, "rate" in options)
    if (request.kind in VECTORS and not layout.vector) or (request.kind in TURNING and not layout.turn):
        headings = list(filter(None, layout.source.headings))
        shown = ", ".join(headings[:24]) + ", ..." * (len(headings) > 24)
        place = f"the columns {shown}" if shown else f"{sheet.width} columns without a header"
        raise InputError(
            f"{sheet.path}: found no {request.kind} data in {place}. "
            f"Such a log needs {', '.join(ORDER[request.kind])}. If the file has them, list them in that "
            "order in `columns`, by name or number."
        )
    return name, layout
