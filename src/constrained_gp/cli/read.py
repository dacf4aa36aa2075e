"""`constrained-gp read`: show what a log or a field file holds."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from constrained_gp.cli.options import names, row_options, sd_option
from constrained_gp.errors import InputError
from constrained_gp.readers.logs.options import KINDS, LOG_OPTIONS

_FIELD_OPTIONS = ("position", "field", "sd", "constraint", "member", "valid", "degrees", "cylindrical", "time")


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
    "--as",
    "kind",
    required=True,
    type=click.Choice([*KINDS, "field"], case_sensitive=False),
    help="What to read from it.",
)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write the samples to this NetCDF file.")
@click.option("--position", callback=names, help="A field's position columns, such as x,y or 1,2.")
@click.option("--field", callback=names, help="A field's component columns, such as u,v or speed,from=direction.")
@sd_option
@row_options
@click.option("--constraint", help="A field's law, which can help to tell its columns apart.")
@_log_options
def command(file: Path, kind: str, output: Path | None, **options: Any) -> None:
    """Show what a tracker's or an IMU's log holds, or the valid rows of a field file.

    The format is recognised from the content. Each option below --constraint is also a key of a log in a
    recording file, with _ for -; of those, a field takes only --member. Write columns as t,gx,gy,gz or as
    time=1,x=5,y=6,z=7. With --as field, FILE may join tables whose rows correspond: positions.csv+readings.csv.
    """
    from constrained_gp.files.atomic import refuse_overwriting

    given = {name: value for name, value in options.items() if value is not None}
    allowed = _FIELD_OPTIONS if kind == "field" else LOG_OPTIONS
    for name in given:
        if name not in allowed:
            raise InputError(f"--{name.replace('_', '-')} does not apply to --as {kind}. Leave it out.")
    if output:
        refuse_overwriting(output, [file])
    if kind == "field":
        _read_field(file, output, given)
    else:
        _read_log(file, kind, output, given)


def _read_log(file: Path, kind: str, output: Path | None, options: dict[str, Any]) -> None:
    from constrained_gp.readers.logs.read import read_log
    from constrained_gp.readers.logs.store import write_log

    log = read_log(file, kind, **options)
    click.echo(log.describe())
    if output:
        write_log(log, output, options)


def _read_field(file: Path, output: Path | None, options: dict[str, Any]) -> None:
    from constrained_gp.files.atomic import refuse_overwriting
    from constrained_gp.files.netcdf import write_dataset
    from constrained_gp.maps.takes.inputs import field_and_files
    from constrained_gp.readers.fields.summary import describe

    samples, inputs = field_and_files(file, options)
    click.echo(describe(file, samples))
    if output:
        refuse_overwriting(output, inputs)
        write_dataset(samples, output, "samples")
