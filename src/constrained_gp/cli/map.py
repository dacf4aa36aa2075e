"""`constrained-gp map`: a field map with error bars, and its picture."""

from pathlib import Path
from typing import Any

import click

from constrained_gp.cli.options import INPUT, Joinable, progress_lines, sd_option, table_options
from constrained_gp.errors import InputError
from constrained_gp.files.atomic import check_writable, refuse_overwriting

_NOT_NETCDF = (".png", ".pdf", ".svg", ".jpg", ".txt", ".tsv", ".xlsx", ".json", ".vtk", ".mat", ".npz", ".yaml")


def _tiles(_context: click.Context, _option: click.Parameter, value: str | None) -> float | str | None:
    if value is None or value.lower() in ("auto", "none"):
        return value and value.lower()
    try:
        return float(value)
    except ValueError:
        raise click.BadParameter("Give auto, none, or the side of a tile in the unit of the positions.") from None


def _fixed(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, float] | None:
    try:
        fixed = {name.strip(): float(value) for name, value in (each.split("=") for each in given)}
    except ValueError:
        raise click.BadParameter("Give a name and a number, as in viscosity=1e-6.") from None
    if len(fixed) < len(given):
        raise click.BadParameter("A symbol is given twice. Give each once.")
    return fixed or None


def _region(_context: click.Context, _option: click.Parameter, value: str | None) -> list[float] | None:
    try:
        return None if value is None else [float(each) for each in value.replace("/", ",").split(",")]
    except ValueError:
        raise click.BadParameter("Give numbers with commas between them, as in 0,1.5,-2,2.") from None


@click.command("map")
@click.argument("paths", metavar="INPUT...", nargs=-1, required=True, type=Joinable(dir_okay=True))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The NetCDF file to write.")
@click.option("--constraint", help="The law: a name or a matrix. A recording is curl-free; a table must say.")
@click.option(
    "--approach",
    type=click.Choice(["constrained", "relaxed", "diagonal", "best"]),
    default="constrained",
    help="Obey the law (the default), nearly obey it, ignore it, or take the one with the least held-out error.",
)
@click.option("--kernel", help="Use this kernel, instead of the one with the least held-out error.")
@click.option(
    "--up",
    type=click.Choice(["x", "y", "z", "-x", "-y", "-z"], case_sensitive=False),
    help="The direction away from the floor. Default: what the pose log says, or z.",
)
@click.option("--n-inducing", type=click.IntRange(1), help="Inducing points. Default: chosen by the data's size.")
@click.option(
    "--tiles",
    callback=_tiles,
    help="Split the grid's work: auto, none, or a tile's side. Default: auto for large data.",
)
@click.option("--interval", type=float, help="The inputs, or a folder's files, are frames this far apart in time.")
@click.option("--takes", metavar="COLUMN", help="Each value of this column, such as a flight line, is a take.")
@click.option("--grid", type=click.IntRange(3), help="Grid points on the longest side. Default: by the detail.")
@click.option(
    "--region",
    callback=_region,
    metavar="X0,X1,Y0,Y1[,Z0,Z1]",
    help="The grid's box. In degrees: west, east, south, north.",
)
@click.option("--spacing", type=float, help="The grid's step, in the unit of --region.")
@click.option("--walls", type=INPUT, help="A table of points along no-slip walls. A column `wall` tells them apart.")
@click.option(
    "--fixed", multiple=True, callback=_fixed, metavar="NAME=VALUE", help="A known symbol, such as the viscosity."
)
@table_options
@sd_option
def command(paths: tuple[Path, ...], output: Path, columns: dict[str, Any], **given: Any) -> None:
    """Map a field from one or more takes, and check the map and the law on held-out data.

    Each INPUT is a recording file, a prepared recording or a field file. Tables whose rows correspond are joined
    with +, as in positions.csv+readings.csv. The picture is written beside the output, as a PNG of the same name.
    An output that ends in .csv, .vti, .pvd or .html gets only the grid, as from `export`.
    """
    from constrained_gp.figures import field_map
    from constrained_gp.maps.choosing.verdict import describe_map
    from constrained_gp.maps.field_map import StagedMap
    from constrained_gp.maps.output.export import FORMATS, export

    picture = output.with_suffix(".png") if output.name else output
    if picture == output:
        raise InputError(f"{output} cannot be the output, as the picture goes beside it. Name a file such as map.nc.")
    if output.suffix.lower() in _NOT_NETCDF:
        raise InputError(f"A map cannot be written as {output.suffix}. End its name in .nc, or {', '.join(FORMATS)}.")
    for each in (output, picture):
        refuse_overwriting(each, paths)
        check_writable(each)
    mapped = StagedMap(**given, **columns, progress=progress_lines())
    datasets, files = mapped.read(paths)
    for each in (output, picture):
        refuse_overwriting(each, files)

    grid = mapped.finish(mapped.begin(datasets, files)).grid()
    title = (
        ", ".join(datasets) if len(datasets) < 4 else f"{len(datasets)} {'frames' if given['interval'] else 'takes'}"
    )
    if output.suffix.lower() in FORMATS:
        export(grid, output, title)
    else:
        mapped.save(output)
    field_map.draw(grid, [picture], title)
    click.echo("\n".join([*describe_map(grid), f"Wrote {output} and {picture}"]))
