"""Reading a log: recognise its format, then apply the user's options to what the format says."""

import importlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, suggest, warn
from constrained_gp.files.schema import checked
from constrained_gp.files.table_header import with_header
from constrained_gp.files.table_lines import read_start
from constrained_gp.files.table_sheet import Sheet
from constrained_gp.sensors.log import Log
from constrained_gp.sensors.readers.columns import selected
from constrained_gp.sensors.readers.convert import converted
from constrained_gp.sensors.readers.formats import qualisys_mat
from constrained_gp.sensors.readers.layout import TURNING, VECTORS, Clock, Layout, Request
from constrained_gp.sensors.readers.names import meaning, unit_of
from constrained_gp.sensors.readers.options import FORMATS, KINDS, LOG_OPTIONS
from constrained_gp.sensors.readers.units import SCALES, standard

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
    request = Request(Path(path), kind, options.get("body"))
    if qualisys_mat.is_mat(read_start(request.path)):
        if "columns" in options or options.get("format", "qualisys") != "qualisys":
            raise InputError(f"{path} is a MAT file, not a table. Leave out `columns` and `format`.")
        name, layout = "qualisys", qualisys_mat.layout(request)
    else:
        name, layout = _recognised(Sheet.open(request.path), request, options)
    if request.body is not None and layout.body is None:
        warn(f"{path} names no bodies, so `body` has no effect.")
    return converted(_settled(layout, request, options), request, name)


def _recognised(sheet: Sheet, request: Request, options: Mapping[str, Any]) -> tuple[str, Layout]:
    selection = options.get("columns")
    for name in [options["format"]] if "format" in options else FORMATS:
        module = importlib.import_module(f"constrained_gp.sensors.readers.formats.{name}")
        try:
            layout = module.layout(sheet, request)
        except InputError:
            if selection is None or name in ("vicon", "motive", "qualisys"):
                raise
            return "table", selected(with_header(sheet), None, selection, request.kind, "rate" in options)
        if layout is not None:
            if selection is not None:
                layout = selected(layout.source, layout, selection, request.kind, "rate" in options)
            return name, layout
    raise InputError(
        f"{sheet.path} lacks the header of the format {options['format']!r}. Leave out `format`, "
        "or set it to 'table' and give `columns`."
    )


def _settled(layout: Layout, request: Request, options: Mapping[str, Any]) -> Layout:
    """`layout` with each unit and convention taken from the options, else the headings, else the format."""
    path, source = request.path, layout.source

    def unit(option: str, quantity: str, columns: Any, default: str | None) -> str | None:
        choices = ", ".join(SCALES[quantity])
        headed = {unit_of(source.label(column)) for column in columns} - {None}
        stated = {standard(str(text), quantity) for text in headed}
        if option in options:
            chosen = standard(options[option], quantity)
            if chosen is None:
                raise InputError(f"{path}: `{option}` is {options[option]!r}. Choose from: {choices}.")
            for other in stated - {None, "1", chosen}:
                warn(f"{path}: `{option}` is {chosen}, which overrules the {other} in the header.")
            return chosen
        if None in stated or len(stated) > 1:
            raise InputError(
                f"{path}: {', '.join(map(source.label, columns))}: expected one unit of "
                f"{quantity.replace('_', ' ')} ({choices}). Check that this is a {request.kind} log; "
                f"then give `{option}`, or other `columns`."
            )
        return stated.pop() if stated else default

    clock = _clock(layout, path, options)
    if not clock.counts:
        ticks = 1 if "time_unit" in options else clock.ticks
        clock = replace(clock, unit=unit("time_unit", "time", [clock.column], clock.unit), ticks=ticks)
    vector = layout.vector if request.kind in VECTORS else None
    if vector:
        vector = replace(vector, unit=unit("unit", VECTORS[request.kind], vector.columns, vector.unit))
    turn = layout.turn if request.kind in TURNING else None
    if turn and len(turn.columns) == 3:
        option = "unit" if request.kind == "orientation" and "angle_unit" not in options else "angle_unit"
        option = option if option in options else "angle_unit"
        turn = replace(turn, unit=unit(option, "angle", turn.columns, turn.unit))
        if "angles" in options:
            turn = replace(turn, angles=options["angles"], presumed=False)
    elif turn and len(turn.columns) == 4 and "quaternion_order" in options:
        columns = sorted(turn.columns) if turn.named else list(turn.columns)
        columns = [columns[options["quaternion_order"].index(axis)] for axis in "wxyz"]
        first = meaning(source.label(columns[0]))
        if first and first.axis in ("x", "y", "z"):
            warn(f"{path}: `quaternion_order` takes {source.label(columns[0])} as w, against the header.")
        turn = replace(turn, columns=columns, named=True)
    return replace(layout, clock=clock, vector=vector, turn=turn)


def _clock(layout: Layout, path: Path, options: Mapping[str, Any]) -> Clock:
    clock, rate = layout.clock, options.get("rate")
    if clock is None:
        if rate is None:
            raise InputError(
                f"{path} has no time column. Name it in `columns`, or give `rate` if the rows are evenly spaced."
            )
        return Clock(None, counts=True, rate=rate)
    if clock.counts and "time_unit" in options and rate is None:
        return Clock(clock.column)
    return replace(clock, rate=rate or clock.rate)
