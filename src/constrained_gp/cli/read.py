"""`constrained-gp read`: show what a log holds."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from constrained_gp.readers.logs.options import KINDS, LOG_OPTIONS


def _log_options(function: Callable[..., None]) -> Callable[..., None]:
    """A flag for each option that a log has in a recording file."""
    for name, schema in reversed(LOG_OPTIONS.items()):
        choices = click.Choice(schema["enum"], case_sensitive=False) if "enum" in schema else None
        flag = click.option(
            f"--{name.replace('_', '-')}", type=choices, metavar=name.upper(), help=schema["description"]
        )
        function = flag(function)
    return function


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--as", "kind", required=True, type=click.Choice(KINDS, case_sensitive=False), help="What to read from it."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write the samples to this NetCDF file.")
@_log_options
def command(file: Path, kind: str, output: Path | None, **options: Any) -> None:
    """Show what a tracker's or an IMU's log holds.

    The format is recognised from the content. Each option below --output is also a key of a log in a
    recording file, with _ for -. Write columns as t,gx,gy,gz or as time=1,x=5,y=6,z=7.
    """
    from constrained_gp.files.atomic import refuse_overwriting
    from constrained_gp.readers.logs.read import read_log
    from constrained_gp.readers.logs.store import write_log

    if output:
        refuse_overwriting(output, [file])
    log = read_log(file, kind, **options)
    click.echo(log.describe())
    if output:
        write_log(log, output, {name: value for name, value in options.items() if value is not None})
