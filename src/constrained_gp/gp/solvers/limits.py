"""How large a problem may be."""

import os
import resource
from contextlib import suppress
from pathlib import Path

from constrained_gp.errors import InputError

MAX_SCALARS = 15_000
"""The largest side: 1.7 GiB."""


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
            "Use a larger machine, a part of the data, or n_inducing for a smoother field."
        )


def _memory() -> float:
    """The machine's, or less if a container or `ulimit` allows less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)
