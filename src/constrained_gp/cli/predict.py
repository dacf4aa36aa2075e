"""`constrained-gp predict`: a map's field at any positions, and its score on a new take."""

from pathlib import Path
from typing import Any

import click

from constrained_gp.cli.options import INPUT, progress_lines, table_options
from constrained_gp.errors import InputError
from constrained_gp.files.atomic import check_writable, refuse_overwriting


@click.command("predict")
@click.argument("map_path", metavar="MAP", type=INPUT)
@click.argument("path", metavar="INPUT", type=INPUT)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The .nc or .csv file to write.")
@table_options
def command(map_path: Path, path: Path, output: Path | None, columns: dict[str, Any]) -> None:
    """Give the field of MAP at the positions of INPUT, and score it on any readings there.

    INPUT is a table of positions, or anything that `map` takes. Of a recording, only the bias is fitted.
    """
    from constrained_gp.files.csvfile import write_csv
    from constrained_gp.files.netcdf import write_dataset
    from constrained_gp.maps.choosing.verdict import describe_score
    from constrained_gp.maps.field_map import StagedMap
    from constrained_gp.maps.output.prediction import as_columns
    from constrained_gp.maps.output.targets import read_input

    if output is not None:
        if output.suffix.lower() not in (".nc", ".csv"):
            raise InputError(f"Cannot tell what to write as {output}. End its name in .nc or .csv.")
        check_writable(output)
    mapped = StagedMap.load(map_path)
    dataset, files = read_input(path, mapped.grid(), progress=progress_lines(), **columns)
    if output is not None:
        refuse_overwriting(output, [map_path, *files])
    elif "field" not in dataset:
        raise InputError(f"{path} holds no readings to score. Give -o OUT.nc or -o OUT.csv for the field there.")

    result = mapped.predict_take(dataset, path.name, [map_path, *files])
    for line in describe_score(result):
        click.echo(line)
    if output is None:
        return
    if output.suffix.lower() == ".csv":
        write_csv(output, as_columns(result))
    else:
        write_dataset(result, output, "prediction")
    click.echo(f"Wrote {output}")
