"""What several commands share."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

INPUT = click.Path(path_type=Path, exists=True, dir_okay=False)


def names(_context: click.Context, _option: click.Parameter, value: str | None) -> list[str] | None:
    """A list written with commas."""
    return None if value is None else [name.strip() for name in value.split(",")]


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that choose a table's columns. The command gets them together, as `columns`."""

    @click.option("--position", callback=names, help="A table's position columns, such as x,y or 1,2.")
    @click.option("--field", callback=names, help="A table's field columns, such as u,v.")
    @click.option("--member", help="The file in a zip archive, or the sheet, zone or time step.")
    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        columns = {name: options.pop(name) for name in ("position", "field", "member")}
        command(columns=columns, **options)

    return gathered


def progress_lines() -> Callable[[str], None]:
    """Prints each message with the seconds since this call."""
    started = time.monotonic()
    return lambda message: click.echo(f"[{time.monotonic() - started:3.0f} s] {message}", err=True)
