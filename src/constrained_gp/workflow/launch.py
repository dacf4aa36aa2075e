"""Starting Snakemake on the shipped workflow, in the current folder."""

import hashlib
import json
import os
import re
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import write_text
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.workflow.home import HOME

_STATE = Path(".snakemake")
_SETS_CORES = re.compile(r"-[cje](\d+|all)?|--(cores|jobs|profile|executor)(=.*)?|--slurm.*")
_ONLY_LOOKS = re.compile(r"-[a-z]*n[a-z]*|--(dry-?run|lint|dag|rulegraph|summary|list.*|help|directory.*)|-[hd]")


def launch(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    if not any(map(_ONLY_LOOKS.fullmatch, arguments)):
        _clear_stale_locks()
    cores = [] if any(map(_SETS_CORES.fullmatch, arguments)) or os.getenv("SNAKEMAKE_PROFILE") else ["--cores=all"]
    command = [sys.executable, "-m", "snakemake", f"--snakefile={HOME / 'Snakefile'}", *cores]
    os.execv(sys.executable, [*command, *_with_readable_configs(arguments)])


def _clear_stale_locks() -> None:
    """A killed Snakemake leaves its lock behind. The kernel's lock on a file dies with its holder, and tells."""
    import fcntl  # not on Windows, where the other commands still work

    try:
        _STATE.mkdir(exist_ok=True)
        handle = os.open(_STATE / "launched", os.O_RDWR | os.O_CREAT, 0o666)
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
        shutil.rmtree(_STATE / "locks", ignore_errors=True)


def _snakemake_runs_here() -> bool:
    """Whether a Snakemake that was started by hand, and so holds no kernel lock, is at work in this folder."""
    if not any((_STATE / "locks").glob("*")):
        return False
    import psutil

    return any(
        process.info["cwd"] == str(Path.cwd())
        and any(Path(word).name == "snakemake" for word in (process.info["cmdline"] or [])[:3])
        for process in psutil.process_iter(["cwd", "cmdline"])
    )


def _with_readable_configs(arguments: Sequence[str]) -> list[str]:
    """Snakemake reads only plain UTF-8 YAML. Any other config file is handed to it as a JSON copy."""
    result, listing = [], False
    for argument in arguments:
        flag, equals, value = argument.partition("=")
        if argument.startswith("-"):
            listing = flag in ("--configfile", "--configfiles")
            result.append(f"{flag}={_readable(Path(value))}" if listing and equals else argument)
            listing &= not equals
        else:
            result.append(str(_readable(Path(argument))) if listing else argument)
    return result


def _readable(path: Path) -> Path:
    import yaml

    if not path.is_file():
        raise InputError(f"The config file {path} does not exist. Note that targets go before --configfile.")
    content = read_yaml(path)
    with suppress(yaml.YAMLError, ValueError):
        if isinstance(yaml.safe_load(path.read_text(encoding="utf-8")), dict):
            return path
    text = json.dumps(content)
    copy = _STATE / "configs" / hashlib.sha256(text.encode()).hexdigest()[:12] / path.name
    write_text(copy, text)
    return copy
