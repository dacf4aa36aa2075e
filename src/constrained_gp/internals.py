"""Checks for the names that are used of other packages, though they are no part of a public interface."""

import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from constrained_gp.errors import InputError

TESTED = {"rosbags": "0.11.9"}
"""The versions in requirements/run.txt. pyproject.toml allows no later minor version."""


def require(package: str, owner: Any, *names: str) -> None:
    """Stop unless `owner`, which is of that package, has all these attributes, or keys if it is a mapping."""
    present = owner if isinstance(owner, Mapping) else dir(owner)  # hasattr would run properties
    for name in names:
        if name not in present:
            raise unsupported(package, f"{getattr(owner, '__name__', type(owner).__name__)} has no {name}")


@contextmanager
def importing(package: str) -> Iterator[None]:
    """Stop in the same way if one of the imports within fails."""
    try:
        yield
    except ImportError as error:
        raise unsupported(package, str(error).partition(" (")[0]) from error


def unsupported(package: str, reason: str) -> InputError:
    from importlib.metadata import PackageNotFoundError, version

    try:
        problem = f"constrained-gp cannot work with {package} {version(package)}: {reason}"
    except PackageNotFoundError:
        problem = f"constrained-gp needs {package}, which is not installed"
    command = f"{shlex.quote(sys.executable)} -m pip install {package}=={TESTED[package]}"
    return InputError(f"{problem}. Install the version that it is tested with: {command}")
