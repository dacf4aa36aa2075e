"""Who holds Snakemake's lock on a folder. A lock is cleared only when its owner is shown to be dead."""

import hashlib
import json
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from constrained_gp.errors import InputError

LOCKS = Path(".snakemake", "locks")
_OWNER = "owner: "


def signature() -> str:
    """The line of a lock that names this process."""
    return _OWNER + json.dumps(_whereabouts() | {"pid": os.getpid(), "command": _command_of(psutil.Process())})


def clear_dead_locks(unlock_command: str) -> None:
    """Stop if a run is at work in the current folder, or may be."""
    owners = {}
    for lock in sorted(LOCKS.glob("*.lock")):
        with suppress(FileNotFoundError):  # its run has just ended
            owners[lock] = _owner_of(lock)
    for owner in owners.values():
        if not _whereabouts().items() <= owner.items():
            whose = f"process {owner.get('pid')} on {owner['host']}" if "host" in owner else "a run that left no name"
            raise InputError(
                f"{Path.cwd()} is locked by {whose}, which cannot be seen from here and may still be at work. "
                f"If you know that it has ended, clear the lock with: {unlock_command}"
            )
        if _is_alive(owner):
            raise InputError(
                f"Another run is at work in {Path.cwd()}, as process {owner['pid']}. Wait for it, or stop it."
            )
    for lock in owners:
        lock.unlink(missing_ok=True)


def _owner_of(lock: Path) -> dict[str, Any]:
    with lock.open(errors="replace") as file:
        line = file.readline()
    try:
        return dict(json.loads(line.removeprefix(_OWNER)))
    except (ValueError, TypeError):
        return {}


def _whereabouts() -> dict[str, str]:
    """Where a process id has a meaning. Two machines, or a container and its host, may share a name."""
    found = {"host": socket.gethostname(), "machine": "", "namespace": ""}
    with suppress(OSError):
        found["machine"] = hashlib.sha256(Path("/etc/machine-id").read_bytes()).hexdigest()[:16]
    with suppress(OSError):
        found["namespace"] = str(Path("/proc/self/ns/pid").readlink())
    return found


def _is_alive(owner: dict[str, Any]) -> bool:
    """An id may have passed to another program."""
    try:
        process = psutil.Process(owner["pid"])
        return process.status() != psutil.STATUS_ZOMBIE and _command_of(process) == owner["command"]
    except psutil.NoSuchProcess:  # or hidden, as other users' are on some login nodes
        return psutil.pid_exists(owner["pid"])
    except psutil.AccessDenied:
        return True


def _command_of(process: psutil.Process) -> str:
    return hashlib.sha256(json.dumps(process.cmdline()).encode()).hexdigest()[:16]
