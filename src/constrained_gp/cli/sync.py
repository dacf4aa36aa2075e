"""`constrained-gp sync`: the IMU's clock and mount."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import refuse_overwriting

if TYPE_CHECKING:
    import xarray as xr

recording_argument = click.argument("path", metavar="RECORDING", type=click.Path(path_type=Path))
figure_option = click.option(
    "--figure", type=click.Path(path_type=Path), help="Draw the check figure to this PDF, PNG or SVG file."
)


@click.command("sync")
@recording_argument
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else.")
@figure_option
def command(path: Path, as_json: bool, figure: Path | None) -> None:
    """Find the IMU's clock offset, drift and mount.

    RECORDING is a YAML file that names the logs. The clocks relate by
    t_pose = t_imu + clock_offset + clock_drift * (t_imu - t_imu[0]).
    """
    from constrained_gp.sensors.recording import load_recording

    recording = load_recording(path)
    check_figure_path(figure, [path, *recording.files])
    sync = recording.synchronise()
    draw_figure(sync, figure, path)
    if as_json:
        result = {name: sync[name].values.tolist() for name in ("clock_offset", "clock_drift", "mount", "correlation")}
        click.echo(json.dumps(result))
    else:
        click.echo(f"{sync.attrs['logs']}\n\n{summary(sync)}")
        if figure:
            click.echo(f"Wrote {figure}")


def check_figure_path(figure: Path | None, inputs: list[Path]) -> None:
    if figure is None:
        return
    refuse_overwriting(figure, inputs)
    if figure.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise InputError(f"Cannot draw to {figure}. Give a name that ends in .pdf, .png or .svg.")


def draw_figure(sync: xr.Dataset, figure: Path | None, recording: Path) -> None:
    if figure is not None:
        from constrained_gp.figures.sync_check import draw

        draw(sync, [figure], f"Sync of {recording.name}")


def summary(sync: xr.Dataset) -> str:
    mount, drift = sync["mount"].values, float(sync["clock_drift"])
    angle = math.degrees(2 * math.acos(min(abs(mount[0]), 1)))
    return (
        f"clock_offset: {float(sync['clock_offset']):.5f}  # s\n"
        f"clock_drift: {drift:.7f}  # {1e6 * drift:.1f} ppm\n"
        f"mount: [{', '.join(f'{x:.5f}' for x in mount)}]  # w, x, y, z; a turn of {angle:.1f} degrees\n"
        f"The angular rates correlate by {float(sync['correlation']):.4f}."
    )
