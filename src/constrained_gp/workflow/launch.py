"""Starting Snakemake on the shipped workflow, in the current folder."""

import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from constrained_gp.errors import InputError
from constrained_gp.workflow.arguments import STATE, for_snakemake
from constrained_gp.workflow.home import HOME

_SETS_CORES = re.compile(r"-[cje](\d+|all)?|--(cores|jobs|profile|executor)(=.*)?|--slurm.*")
_ONLY_LOOKS = re.compile(r"-[a-z]*n[a-z]*|--(dry-?run|lint|dag|rulegraph|summary|list.*|help|directory.*)|-[hd]")


def launch(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    if not any(map(_ONLY_LOOKS.fullmatch, arguments)):
        _clear_stale_locks()
    cores = [] if any(map(_SETS_CORES.fullmatch, arguments)) or os.getenv("SNAKEMAKE_PROFILE") else ["--cores=all"]
    command = [sys.executable, "-P", "-m", "snakemake", f"--snakefile={HOME / 'Snakefile'}", *cores]
    os.execv(sys.executable, [*command, *for_snakemake(arguments)])


def _clear_stale_locks() -> None:
    """A killed Snakemake leaves its lock behind. The kernel's lock on a file dies with its holder, and tells."""
    import fcntl  # not on Windows, where the other commands still work

    try:
        STATE.mkdir(exist_ok=True)
        handle = os.open(STATE / "launched", os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"Cannot write in {Path.cwd()}: {error.strerror}. Run from a writable folder.") from error
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is at work in {Path.cwd()}. Wait for it, or stop it.") from None
    except OSError:
        return  # a file system without locks: Snakemake's own will have to do
    os.set_inheritable(handle, True)
    if not _snakemake_runs_here():
        shutil.rmtree(STATE / "locks", ignore_errors=True)


def _snakemake_runs_here() -> bool:
    """Whether a Snakemake that was started by hand, and so holds no kernel lock, is at work in this folder."""
    if not any((STATE / "locks").glob("*")):
        return False
    import psutil

    return any(
        process.info["cwd"] == str(Path.cwd())
        and any(Path(word).name == "snakemake" for word in (process.info["cmdline"] or [])[:3])
        for process in psutil.process_iter(["cwd", "cmdline"])
    )
