"""`constrained-gp prepare`: from raw logs to the field in the world frame."""

from pathlib import Path

import click

from constrained_gp.cli.sync import check_figure_path, draw_figure, figure_option, recording_argument, summary
from constrained_gp.errors import InputError
from constrained_gp.files.atomic import refuse_overwriting


@click.command("prepare")
@recording_argument
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The NetCDF file to write.")
@figure_option
def command(path: Path, output: Path, figure: Path | None) -> None:
    """Sync the logs and rotate the field into the world frame.

    RECORDING is a YAML file that names the logs. The output holds time, position, field and orientation
    for each magnetometer sample that was taken while the body was tracked.
    """
    from constrained_gp.files.netcdf import write_dataset
    from constrained_gp.files.stamp import checksums
    from constrained_gp.sensors.prepare import prepare, require_magnetometer
    from constrained_gp.sensors.recording import load_recording

    recording = load_recording(path)
    require_magnetometer(recording)
    inputs = [path, *recording.files]
    refuse_overwriting(output, inputs)
    check_figure_path(figure, inputs)
    if figure is not None and figure.resolve() == output.resolve():
        raise InputError(f"{output} is named for both the output and the figure. Give two names.")

    sync = recording.synchronise()
    prepared = prepare(recording, sync)
    write_dataset(prepared, output, "prepared recording", config=recording.settings, inputs=checksums(recording.files))
    draw_figure(sync, figure, path)

    click.echo(f"{sync.attrs['logs']}\n{prepared.attrs['logs']}\n\n{summary(sync)}")
    field = prepared["field"]
    unit = "arbitrary units" if field.attrs["units"] == "1" else field.attrs["units"]
    rows = {"Hard iron": prepared["hard_iron"]} if "hard_iron" in prepared else {}
    rows |= {"World field, median": field.median("time"), "World field, sd": field.std("time")}
    for name, values in rows.items():
        click.echo(f"{name}: {', '.join(f'{x:.4g}' for x in values.values)} ({unit})")
    click.echo(
        f"Wrote {prepared.sizes['time']} samples to {output}; {prepared.attrs['samples_left_out']} had no "
        "sound reading or no tracked pose."
    )
    if figure:
        click.echo(f"Wrote {figure}")
