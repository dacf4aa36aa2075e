"""The results that `recorded` names: an archive, or a folder of results."""

import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from constrained_gp.errors import InputError

CHECKSUMS = "SHA256SUMS"
_ERRORS = re.compile(r"results/([^/]+)/errors\.nc")


def recorded_studies(path: Path) -> list[str]:
    if path.is_dir():
        names = [each.parent.name for each in sorted(_results_in(path).glob("*/errors.nc"))]
    else:
        with _opened(path) as archive:
            names = [found[1] for found in map(_ERRORS.fullmatch, archive.namelist()) if found]
    if not names:
        raise InputError(
            f"`recorded` is {path}, which holds no study's errors.nc. Give an archive or a results folder."
        )
    return names


def recorded_errors(path: Path, study: str) -> bytes:
    """The content of its errors.nc. That of an archive must have the checksum that the archive lists."""
    if path.is_dir():
        return (_results_in(path) / study / "errors.nc").read_bytes()
    with _opened(path) as archive:
        content = archive.read(name := f"results/{study}/errors.nc")
        if f"{hashlib.sha256(content).hexdigest()}  {name}" not in archive.read(CHECKSUMS).decode().split("\n"):
            raise InputError(f"{name} in {path} does not match the archive's {CHECKSUMS}. Get an unchanged copy.")
    return content


def refuse_own_results(path: Path, results: Path) -> None:
    if path.is_dir() and _results_in(path).resolve() == results.resolve():
        raise InputError(f"`recorded` is {path}, where this run writes its own results. Give another results_dir.")


def _results_in(folder: Path) -> Path:
    """An unpacked archive has them one level down."""
    return folder / "results" if (folder / CHECKSUMS).is_file() else folder


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (OSError, KeyError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"Cannot read {path}, which `recorded` names ({getattr(error, 'strerror', None) or error}). "
            "Give the archive.zip that the target `archive` makes, or a results folder."
        ) from error
