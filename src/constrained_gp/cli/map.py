"""`constrained-gp map`: a field map with error bars, and its picture."""

import time
from pathlib import Path
from typing import Any

import click

from constrained_gp.cli.options import names
from constrained_gp.errors import InputError, warn
from constrained_gp.files.atomic import refuse_overwriting


@click.command("map")
@click.argument("path", metavar="INPUT", type=click.Path(path_type=Path, exists=True, dir_okay=False))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The NetCDF file to write.")
@click.option("--constraint", help="The law: a name or a matrix. A recording is curl-free; a table must say.")
@click.option("--kernel", help="Use this kernel, instead of the one with the least held-out error.")
@click.option(
    "--up",
    type=click.Choice(["x", "y", "z", "-x", "-y", "-z"], case_sensitive=False),
    help="The direction away from the floor. Default: what the pose log says, or z.",
)
@click.option("--n-inducing", type=click.IntRange(1), help="Inducing points. Default: chosen by the data's size.")
@click.option("--grid", type=click.IntRange(3), help="Grid points on the longest side. Default: up to 150.")
@click.option("--position", callback=names, help="A table's position columns, such as x,y or 1,2.")
@click.option("--field", callback=names, help="A table's field columns, such as u,v.")
@click.option("--member", help="The file in a zip archive, or the sheet, zone or time step to map.")
def command(
    path: Path,
    output: Path,
    constraint: str | None,
    up: str | None,
    position: list[str] | None,
    field: list[str] | None,
    member: str | None,
    **options: Any,
) -> None:
    """Map a field, and check the map on held-out stretches of the data.

    INPUT is a recording file, a prepared recording or a field file. The picture is written beside the
    output, as a PNG of the same name.
    """
    from constrained_gp.figures import field_map
    from constrained_gp.files.netcdf import write_dataset
    from constrained_gp.files.stamp import checksums
    from constrained_gp.maps.inputs import samples_from
    from constrained_gp.maps.mapping import make_map
    from constrained_gp.readers.fields.summary import facts

    started = time.monotonic()

    def progress(message: str) -> None:
        click.echo(f"[{time.monotonic() - started:3.0f} s] {message}", err=True)

    picture = output.with_suffix(".png") if output.name else output
    if picture == output:
        raise InputError(f"{output} cannot be the output, as the picture goes beside it. Name a file such as map.nc.")
    samples, inputs = samples_from(path, constraint, position=position, field=field, member=member, progress=progress)
    if "format" in samples.attrs:
        if constraint is None and "kind" in samples.attrs:
            warn(f"{path} does not say which law it obeys, so it is taken as curl-free. Confirm it with --constraint.")
        elif constraint is None:
            raise InputError(
                f"{path} is taken as a table, so its law is unknown. Give one, such as --constraint divergence-free. "
                "(A recording file must end in .yaml.)"
            )
        for topic, text in facts(samples):
            progress(f"{topic}: {text}")
    for each in (output, picture):
        refuse_overwriting(each, inputs)
    settings = {"constraint": constraint or "curl-free", "up": up or samples.attrs.get("up", "z"), **options}
    result = make_map(samples, progress=progress, **settings)
    write_dataset(result, output, "map", config=settings, inputs=checksums(inputs))
    field_map.draw(result, [picture], path.name)

    unit = "" if (units := result["mean"].attrs["units"]) == "1" else f" {units}"
    found, constant = result.attrs, result.attrs["held_out_rmse_of_constant"]
    click.echo(
        f"Kernel: {found['kernel']}\n"
        f"Held-out RMSE: {found['held_out_rmse']:.3g}{unit} (a constant field gives {constant:.3g})\n"
        f"Held-out coverage of 95 % intervals: {found['held_out_coverage']:.1%}"
    )
    if found["held_out_coverage"] < 0.85:
        click.echo("That is too low: away from the data, the errors are larger than the map's sd says.")
    if found["held_out_rmse"] > 0.7 * constant:
        click.echo("The map predicts little better than a constant. Check the law, the columns and the sync.")
    if "bias_x" in result:
        bias = (f"{float(b):.3g} ± {b.attrs['sd']:.2g}" for b in (result[f"bias_{axis}"] for axis in "xyz"))
        click.echo(f"Sensor bias, taken out of the map: {', '.join(bias)}{unit}")
        delay = result["delay"]
        click.echo(f"Delay of the readings, also taken out: {1e3 * float(delay):z.1f} ± {1e3 * delay.sd:.1f} ms")
    click.echo(f"Wrote {output} and {picture}")
