"""What every stored file says about itself: its kind, format version and origin."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from constrained_gp._version import __version__
from constrained_gp.errors import InputError
from constrained_gp.files.bag_folder import files_of

# A new version of a kind needs a fixture in tests/fixtures and a migration for the older ones.
FORMAT_VERSIONS = {
    "config": 1,
    "recording file": 1,
    "log": 1,
    "sync": 1,
    "prepared recording": 1,
    "samples": 1,
    "derivation": 1,
    "fits": 1,
    "errors": 1,
    "scores": 1,
    "example": 1,
    "map": 4,
    "map draft": 3,
    "tiles": 2,
    "prediction": 1,
    "scoreboard": 1,
    "model": 4,
    "stamp": 1,
    "splits": 1,
    "provenance": 1,
}


def stamp(kind: str) -> dict[str, Any]:
    return {"kind": kind, "format_version": FORMAT_VERSIONS[kind], "constrained_gp_version": __version__}


def check_version(path: Path | str, kind: str, version: object) -> None:
    newest = FORMAT_VERSIONS[kind]
    if not str(version).isdecimal() or int(str(version)) < 1:
        raise InputError(f"{path}: format_version is {version!r}. It must be a whole number, such as {newest}.")
    if int(str(version)) > newest:
        raise InputError(
            f"{path} has format_version {version}, but constrained-gp {__version__} reads up to "
            f"{newest}. Upgrade constrained-gp to open it."
        )


def check_stamp(path: Path, found: Mapping[str, Any], kinds: Iterable[str]) -> None:
    """Stop unless the file is of one of `kinds`, in a version that this release reads."""
    kinds = list(kinds)
    kind = found.get("kind")
    if kind not in kinds:
        holds = f"is of kind {kind!r}" if kind else "was not written by constrained-gp"
        raise InputError(f"{path} {holds}. Give a file of kind {' or '.join(map(repr, kinds))}.")
    check_version(path, str(kind), found.get("format_version"))


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """SHA-256 by file name, with as many parent folders as it takes to tell the files apart.

    A bag's folder stands for its files.
    """
    files = list(dict.fromkeys(file for path in paths for file in files_of(path)))
    depth = 1
    while len({path.parts[-depth:] for path in files}) < len(files):
        depth += 1
    return {"/".join(path.parts[-depth:]): sha256(path) for path in files}
