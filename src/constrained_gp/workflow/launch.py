"""Starting Snakemake on the shipped workflow, in the current folder."""

import io
import logging
import os
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import chdir, redirect_stderr
from pathlib import Path
from typing import Any, NoReturn

from constrained_gp.errors import InputError, reporting
from constrained_gp.files.atomic import check_writable
from constrained_gp.workflow.arguments import STATE, for_snakemake
from constrained_gp.workflow.home import HOME, command
from constrained_gp.workflow.locks import clear_dead_locks

OWN_OUTPUT = "--snakemake-output"
_SETS_CORES = re.compile(r"-[cje](\d+|all)?|--(cores|jobs|profile|executor)(=.*)?|--slurm.*")
_NO_JOBS, _LOCKED = "Nothing to be done", "Directory cannot be locked"
_ABOUT_OUTPUT = ("dryrun", "touch", "verbose", "printshellcmds", "quiet", "debug", "debug_dag", "logger")


def launch(arguments: Sequence[str]) -> NoReturn:
    """Snakemake runs in this process, so that signals and the exit status are its own."""
    words = command_line([word for word in arguments if word != OWN_OUTPUT])
    sys.argv = ["snakemake", *words]
    try:
        parser, options = _parsed(words)
        _find_a_cache(Path(options.directory or "").absolute())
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


def _find_a_cache(folder: Path) -> None:
    """Snakemake and Matplotlib keep their caches in the home folder, which may be read-only or absent."""
    try:
        check_writable(Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "snakemake", "file"))  # noqa: PTH111
    except InputError:
        os.environ["XDG_CACHE_HOME"] = str(folder / STATE / "cache")
        os.environ.setdefault("MPLCONFIGDIR", str(folder / STATE / "cache" / "matplotlib"))


def _standing_lock(options: Namespace) -> InputError | None:
    """Clear the locks of runs that were killed. Any other matters only if Snakemake then refuses to start."""
    folder = Path(options.directory or "").absolute()
    try:
        if not options.dryrun:
            clear_dead_locks(folder, f"{command()} --unlock --directory {shlex.quote(str(folder))}")
    except InputError as error:
        return error
    return None


def _run(parser: Any, options: Namespace, wants_own_output: bool) -> int:
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    from constrained_gp.workflow.planned import PlannedRun
    from constrained_gp.workflow.progress import Progress

    said, lock = set[str](), _standing_lock(options)

    def listen(record: logging.LogRecord) -> bool:
        said.update(words for words in (_NO_JOBS, _LOCKED) if words in record.getMessage())
        return True

    def run() -> bool:
        try:
            return args_to_api(options, parser)
        except Exception as error:
            print_exception(error)
            return False

    logger.addFilter(listen)
    progress = None
    if wants_own_output or any(getattr(options, name) not in (None, False, [], set()) for name in _ABOUT_OUTPUT):
        has_succeeded = run()
    else:
        with Progress() as progress:
            has_succeeded = run()
    if lock and _LOCKED in said:
        raise lock
    if progress and not has_succeeded:
        progress.explain_failure()
    if _NO_JOBS in said and not options.dryrun and (planned := PlannedRun.latest):
        if progress:
            print("Nothing to be done: every result is current.", file=sys.stderr)
        with chdir(planned.folder), reporting():
            planned.close(has_succeeded)
    return 0 if has_succeeded else 1
