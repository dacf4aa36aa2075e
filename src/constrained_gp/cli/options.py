"""What several commands share."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from constrained_gp.files.joined import joined_files

INPUT = click.Path(path_type=Path, exists=True, dir_okay=False)


class Joinable(click.Path):
    """A path that exists, or several files that are joined with +."""

    def __init__(self, dir_okay: bool) -> None:
        super().__init__(path_type=Path, exists=True, dir_okay=dir_okay)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        for file in joined_files(Path(value)):
            super().convert(file, param, ctx)
        return Path(value)


def names(_context: click.Context, _option: click.Parameter, value: str | None) -> list[str] | None:
    """A list written with commas."""
    return None if value is None else [name.strip() for name in value.split(",")]


def row_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --valid, --degrees, --cylindrical and --time. Each is None unless it is given."""
    valid = click.option(
        "--valid",
        metavar="CONDITION",
        multiple=True,
        callback=lambda _context, _option, given: list(given) or None,
        help="Keep only these rows of a table, as in status=0, qc=1,2, 'u!=0' or 'q>=0.9'. May be repeated.",
    )
    degrees = click.option(
        "--degrees", is_flag=True, default=None, help="The first two position columns are longitude and latitude."
    )
    clock = click.option("--time", metavar="COLUMN", help="A table's column that says when each row was measured.")
    cylindrical = click.option(
        "--cylindrical", is_flag=True, default=None, help="The position is r, phi, z or r, z, as are the components."
    )
    return valid(degrees(cylindrical(clock(command))))


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that choose a table's columns and rows. The command gets them together, as `columns`."""

    @click.option("--position", callback=names, help="A table's position columns, such as x,y or 1,2.")
    @click.option("--field", callback=names, help="A table's field columns, such as u,v or speed,from=direction.")
    @click.option("--member", help="The file in a zip archive, or the sheet, zone, layer or time step.")
    @row_options
    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        own = "position", "field", "member", "valid", "degrees", "cylindrical", "time"
        columns = {name: options.pop(name) for name in own}
        command(columns=columns, **options)

    return gathered


sd_option = click.option("--sd", callback=names, help="A table's columns of sds, such as su,sv, or one for all.")

operator_option = click.option(
    "--operator",
    metavar="NAME|MATRIX",
    help="In place of the field: its vorticity, divergence, gradient or strain, or a matrix such as [[d2, d1]].",
)

smooth_option = click.option(
    "--smooth", type=float, metavar="WIDTH", help="Give the mean over a disc or ball of this diameter."
)


def progress_lines() -> Callable[[str], None]:
    """Prints each message with the seconds since this call."""
    started = time.monotonic()
    return lambda message: click.echo(f"[{time.monotonic() - started:3.0f} s] {message}", err=True)
