"""Starting Snakemake on the shipped workflow, in the current folder."""

import io
import os
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NoReturn

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import check_writable
from constrained_gp.workflow.arguments import STATE, for_snakemake
from constrained_gp.workflow.home import HOME

OWN_OUTPUT = "--snakemake-output"
_SETS_CORES = re.compile(r"-[cje](\d+|all)?|--(cores|jobs|profile|executor)(=.*)?|--slurm.*")
_ABOUT_OUTPUT = ("dryrun", "touch", "verbose", "printshellcmds", "quiet", "debug", "debug_dag", "logger")


def launch(arguments: Sequence[str]) -> NoReturn:
    """Snakemake runs in this process, so that signals and the exit status are its own."""
    words = command_line([word for word in arguments if word != OWN_OUTPUT])
    sys.argv, os.environ["CGP_LAUNCHED"] = ["snakemake", *words], "1"
    try:
        parser, options = _parsed(words)
        if not options.directory:
            check_writable(Path.cwd() / STATE / "log" / "run.log")
        sys.exit(_run(parser, options, OWN_OUTPUT in arguments))
    except KeyboardInterrupt:
        print("\nInterrupted; run again to carry on.", file=sys.stderr)
        sys.exit(130)


def command_line(arguments: Sequence[str]) -> list[str]:
    cores = [] if any(map(_SETS_CORES.fullmatch, arguments)) or os.getenv("SNAKEMAKE_PROFILE") else ["--cores=all"]
    return [f"--snakefile={HOME / 'Snakefile'}", *cores, *for_snakemake(arguments)]


def _parsed(words: list[str]) -> tuple[Any, Namespace]:
    """Snakemake would name its profiles here, and bury a mistyped option under all the others."""
    from snakemake.cli import parse_args
    from snakemake_interface_common.exceptions import WorkflowError

    with redirect_stderr(io.StringIO()) as said:
        try:
            return parse_args(words)
        except WorkflowError as error:
            raise InputError(str(error)) from None
        except SystemExit as stop:
            if not stop.code:
                raise
    raise InputError(f"Snakemake says: {said.getvalue().rpartition('error: ')[2].strip()}")


def _run(parser: Any, options: Namespace, wants_own_output: bool) -> int:
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    from constrained_gp.workflow.progress import Progress

    def run() -> bool:
        try:
            return args_to_api(options, parser)
        except Exception as error:
            print_exception(error)
            return False

    if wants_own_output or any(getattr(options, name) not in (None, False, [], set()) for name in _ABOUT_OUTPUT):
        return 0 if run() else 1
    with Progress() as progress:
        has_succeeded = run()
    if not has_succeeded:
        progress.explain_failure()
    return 0 if has_succeeded else 1
