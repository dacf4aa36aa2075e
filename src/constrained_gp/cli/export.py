"""`constrained-gp export`: a map as a table, for ParaView, or as a page."""

from pathlib import Path

import click

from constrained_gp.cli.options import operator_option, smooth_option
from constrained_gp.files.atomic import check_writable, refuse_overwriting


@click.command("export")
@click.argument("path", metavar="MAP", type=click.Path(path_type=Path, exists=True, dir_okay=False))
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), help="A .csv, .vti, .pvd or .html file."
)
@operator_option
@smooth_option
def command(path: Path, output: Path, operator: str | None, smooth: float | None) -> None:
    """Write a map's grid as a table, for ParaView, or as a page.

    MAP is a file that `map` wrote. The output's suffix chooses the format: .csv has a row for each point, .vti is
    VTK image data, .pvd is a time series of those, and .html is one page that works offline.
    """
    from constrained_gp.files.map_axes import axes_of, space_axes
    from constrained_gp.files.netcdf import read_dataset
    from constrained_gp.maps.output.export import export, writer_for

    refuse_overwriting(output, [path])
    writer_for(output)
    check_writable(output)
    if operator is None and smooth is None:
        grid = read_dataset(path, "map")
    else:
        from constrained_gp.maps.field_map import FieldMap

        grid = FieldMap.load(path).grid(operator, smooth=smooth)
    export(grid, output, f"{grid.attrs.get('title', 'Map')}: {path.name}")
    click.echo(f"Wrote {output}")
    if output.suffix.lower() == ".vti" and 0 < len(space_axes(grid)) < len(axes_of(grid)):
        click.echo("Time is one of its axes. For a time series that ParaView plays, end the name in .pvd.")
