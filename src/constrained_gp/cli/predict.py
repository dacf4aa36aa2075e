"""`constrained-gp predict`: a map's field at any positions, and its score on a new take."""

from pathlib import Path
from typing import Any

import click

from constrained_gp.cli.options import INPUT, Joinable, operator_option, progress_lines, smooth_option, table_options
from constrained_gp.errors import InputError
from constrained_gp.files.atomic import check_writable, refuse_overwriting


@click.command("predict")
@click.argument("map_path", metavar="MAP", type=INPUT)
@click.argument("paths", metavar="INPUT...", nargs=-1, required=True, type=Joinable(dir_okay=False))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The .nc or .csv file to write.")
@operator_option
@smooth_option
@table_options
def command(
    map_path: Path,
    paths: tuple[Path, ...],
    output: Path | None,
    operator: str | None,
    smooth: float | None,
    columns: dict[str, Any],
) -> None:
    """Give the field of MAP at the positions of each INPUT, and score it on any readings there.

    An INPUT is a table of positions, or anything that `map` takes. Of a recording, only the bias is fitted.
    Several inputs are scored one by one and together, and their rows follow each other in the output.
    """
    from constrained_gp.files.csvfile import write_csv
    from constrained_gp.files.netcdf import write_dataset
    from constrained_gp.maps.field_map import StagedMap
    from constrained_gp.maps.output.prediction import as_columns
    from constrained_gp.maps.output.score_text import describe_score

    if output is not None:
        if output.suffix.lower() not in (".nc", ".csv"):
            raise InputError(f"Cannot tell what to write as {output}. End its name in .nc or .csv.")
        check_writable(output)
    elif operator is not None or smooth is not None:
        raise InputError("With --operator or --smooth there is no score to print. Give -o OUT.nc or -o OUT.csv.")
    mapped = StagedMap.load(map_path).reporting(progress_lines())
    datasets, files = mapped.read_targets(paths, columns)
    if output is not None:
        refuse_overwriting(output, [map_path, *files])
    elif unscored := [name for name, dataset in datasets.items() if "field" not in dataset]:
        raise InputError(f"{unscored[0]} holds no readings to score. Give -o OUT.nc or -o OUT.csv for the field there.")

    result = mapped.predict_targets(datasets, [map_path, *files], operator, smooth)
    for line in describe_score(result):
        click.echo(line)
    if output is None:
        return
    if output.suffix.lower() == ".csv":
        write_csv(output, as_columns(result))
    else:
        write_dataset(result, output, "prediction")
    click.echo(f"Wrote {output}")
