"""Who holds Snakemake's lock on a folder. A lock is cleared only when its owner is shown to be dead.

A lock does not name its owner. So each run, once it has its locks, claims those that are no older than itself.
"""

import hashlib
import json
import os
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from constrained_gp.errors import InputError
from constrained_gp.files.atomic import write_text

LOCKS, CLAIMS = Path(".snakemake", "locks"), Path(".snakemake", "lock_claims")


def claim_locks() -> None:
    """Another run's new lock may be among them. That is safe, as a lock stays while any of its claimants lives."""
    owner = _whereabouts() | {"pid": os.getpid(), "command": _command_of(psutil.Process())}
    claim = CLAIMS / f"{hashlib.sha256(json.dumps(owner).encode()).hexdigest()[:16]}.json"
    for path in CLAIMS.glob("*.json"):
        if (held := _read(path).get("locks")) and not set(map(tuple, held)) & set(_locks(Path())):  # its run has ended
            path.unlink(missing_ok=True)
    write_text(claim, "")
    age_s = time.time() - psutil.Process().create_time()
    started_ns = claim.stat().st_mtime_ns - 1e9 * age_s  # by the file system's clock
    locks = [[name, date] for name, date in _locks(Path()) if date >= started_ns]
    write_text(claim, json.dumps(owner | {"locks": locks}))


def clear_dead_locks(folder: Path, unlock_command: str) -> None:
    """Stop if a run is at work in the folder, or may be."""
    claims, locks = {path: _read(path) for path in (folder / CLAIMS).glob("*.json")}, _locks(folder)
    for lock in locks:
        for owner in [each for each in claims.values() if list(lock) in each.get("locks", [])] or [{}]:
            if not _whereabouts().items() <= owner.items():
                whose = f"process {owner['pid']} on {owner['host']}" if owner else "a run that left no name"
                raise InputError(
                    f"{folder} is locked by {whose}, which cannot be seen from here and may still be at work. "
                    f"If you know that it has ended, clear the lock with: {unlock_command}"
                )
            if _is_alive(owner):
                raise InputError(
                    f"Another run is at work in {folder}, as process {owner['pid']}. Wait for it, or stop it."
                )
    for path in [*(folder / LOCKS / name for name, _ in locks), *claims]:
        path.unlink(missing_ok=True)


def _locks(folder: Path) -> list[tuple[str, int]]:
    """Each with its date, as names are used again."""
    found = []
    for lock in sorted((folder / LOCKS).glob("*.lock")):
        with suppress(FileNotFoundError):  # its run has just ended
            found.append((lock.name, lock.stat().st_mtime_ns))
    return found


def _read(claim: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(claim.read_text()))
    except (OSError, ValueError, TypeError):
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
