"""`constrained-gp run`: the workflow, in the current folder."""

import click

from constrained_gp.workflow.launch import launch


@click.command("run", context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run the workflow in the current folder, on all cores.

    ARGUMENTS go to Snakemake: a target (paper, verify, a study's name or a file), then options such as
    --config seeds=3, --dry-run or --profile. A config/config.yaml in this folder is laid over the shipped one.

    It shows a progress bar, and then the scores. With --snakemake-output, Snakemake describes each job instead.
    """
    launch(arguments)
