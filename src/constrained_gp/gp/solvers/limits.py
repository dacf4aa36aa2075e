"""How large a problem may be."""

import os
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from constrained_gp.errors import InputError

MAX_SCALARS = 15_000
"""The largest side: 1.7 GiB."""

_CGROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def refuse_too_large(size: int, what: str, remedy: str) -> None:
    if size > MAX_SCALARS:
        raise InputError(
            f"{what} needs a matrix of {size:,} rows ({8 * size**2 / 2**30:,.1f} GiB), and the limit is "
            f"{MAX_SCALARS:,}. {remedy}"
        )


def require_memory(needed: float, what: str) -> None:
    """`needed` is in bytes."""
    if needed > (memory := _memory()):
        raise InputError(
            f"{what} needs about {needed / 2**30:,.1f} GiB of memory, and there are {memory / 2**30:,.1f} GiB. "
            "Use a larger machine or job, a part of the data, or n_inducing for a smoother field."
        )


def _memory() -> float:
    """The machine's, or less if a container, a Slurm job or `ulimit` allows less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for file in _limit_files():
        with suppress(OSError, ValueError):  # a group without a limit holds the word "max"
            limits.append(int(file.read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)


def _limit_files() -> Iterator[Path]:
    """Those of this process's cgroup and of all above it, in versions 2 and 1. Slurm limits the job, not its task."""
    own = ""
    with suppress(OSError, ValueError):
        own = _OWN_GROUPS.read_text(encoding="utf-8")
    for folder, name, controller in (("", "memory.max", ""), ("memory", "memory.limit_in_bytes", "memory")):
        paths = [path for names, path in re.findall(r"(?m)^\d+:([^:]*):/(.*)", own) if controller in names.split(",")]
        group = Path(*paths[:1])
        yield from (_CGROUPS / folder / each / name for each in (group, *group.parents))
