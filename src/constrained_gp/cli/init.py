"""`constrained-gp init`: files to edit, for a study of your own."""

from pathlib import Path

import click

from constrained_gp.files.atomic import write_text
from constrained_gp.sensors.recording import RECORDING_TEMPLATE
from constrained_gp.workflow.home import CONFIG, HOME

_PROFILE = Path("workflow", "profiles", "slurm", "config.yaml")
_CONFIG_TEMPLATE = """\
# `constrained-gp run` lays these settings over the shipped ones.
format_version: 1

results_dir: results
data_dir: data            # where public recordings are kept
# seeds: 3                # overrides every study's own

studies:
  # A plain `constrained-gp run` leaves out these shipped studies. Their names still make them.
  divergence_free: {default: false}
  demo: {default: false}

  # Name your logs in recording.yaml. If you have a table instead, delete this study and use the next.
  my_recording:
    recording: recording.yaml
    constraint: curl-free
    seeds: 10
    n_train: 500
    n_test: 1000
    n_artificial: [10, 30, 100, 300, 1000]
    model: {kernel: squared_exponential, constant: true}

  # my_table:
  #   table: {path: flow.csv, position: [x, y], field: [u, v]}
  #   constraint: "[[d1, d2]]"
  #   n_train: 100
  #   n_test: 200
  #   n_artificial: [25, 50, 100, 200]
  #   model: {kernel: matern52}
"""


@click.command("init")
@click.argument("folder", default=".", type=click.Path(path_type=Path, file_okay=False))
def command(folder: Path) -> None:
    """Write a config, a recording file and a Slurm profile to edit.

    They go in FOLDER, by default the current one. Files that exist are kept.
    """
    files = {
        CONFIG: _CONFIG_TEMPLATE,
        Path("recording.yaml"): RECORDING_TEMPLATE,
        _PROFILE: (HOME / _PROFILE).read_text(encoding="utf-8"),
    }
    for name, text in files.items():
        if (folder / name).exists():
            click.echo(f"Kept {folder / name}, which exists")
        else:
            write_text(folder / name, text)
            click.echo(f"Wrote {folder / name}")
    click.echo(f"Name your logs in recording.yaml, or a table in {CONFIG}. Then, in that folder: constrained-gp run")
