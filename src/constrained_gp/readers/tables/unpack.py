"""A user's file with its gzip, xz, bzip2 or zip wrapping taken off."""

import bz2
import gzip
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from constrained_gp.errors import InputError
from constrained_gp.readers.tables.table import listed

SIZE_LIMIT_BYTES = 10**9

_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh": bz2.open}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_NO_DATA = re.compile(r"(^|/)(\.|__MACOSX/|meta/|readme|licen[sc]e)|\.(ya?ml|xml|json|md|pdf|png|jpe?g)$|/$", re.I)
_MAX_WRAPPINGS = 3


@dataclass(frozen=True, eq=False)
class Unpacked:
    path: Path
    """What the user gave, for messages."""
    local: Path
    """Where its content lies, for as long as this object lives. It is a folder only if the user gave one."""
    start: bytes
    """The first bytes of the content."""
    member: str | None = None
    """Which of a zip archive's files that is."""
    scratch: TemporaryDirectory[str] | None = field(default=None, repr=False)


def refuse_beyond_limit(path: Path, size: float, verb: str = "holds") -> None:
    if size > SIZE_LIMIT_BYTES:
        raise InputError(
            f"{path} {verb} {size / 1e9:.2f} GB, and the limit is {SIZE_LIMIT_BYTES / 1e9:g} GB. "
            "Export a shorter span or fewer columns."
        )


@contextmanager
def foreign_errors(path: Path, container: str) -> Iterator[None]:
    """Libraries report a damaged file through many unrelated exception types. Turn them all into one clear error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:150] or type(error).__name__
        raise InputError(
            f"{path} is a cut-off or damaged {container} file ({reason}). Copy or export it again."
        ) from error


def zip_names(file: Unpacked) -> list[str]:
    """The files in it, if it is a zip archive."""
    if not file.start.startswith(_ZIP):
        return []
    with foreign_errors(file.path, "zip"), zipfile.ZipFile(file.local) as archive:
        return archive.namelist()


def refuse_large_zip(file: Unpacked) -> None:
    """For a workbook or NPZ file, which a library unpacks. No member can outgrow the size that it declares."""
    with foreign_errors(file.path, "zip"), zipfile.ZipFile(file.local) as archive:
        refuse_beyond_limit(file.path, sum(each.file_size for each in archive.infolist()), "unpacks to")


def unpacked(path: Path, member: str | None = None, hint: str | None = None) -> Unpacked:
    """Unpack a file. From a zip archive of several files, take `member`, or else the only one that matches `hint`."""
    file = Unpacked(path, path, _start(path, path))
    for _ in range(_MAX_WRAPPINGS):
        opener = next((opener for mark, opener in _STREAMS.items() if file.start.startswith(mark)), None)
        names = zip_names(file)
        if opener is not None:
            file = _decompressed(file, opener)
        elif file.start.startswith(_ZIP) and not is_workbook(names) and not is_npz(names):
            file = _extracted(file, choose_member(path, [n for n in names if not _NO_DATA.search(n)], member, hint))
        else:
            return file
    raise InputError(f"{path} is an archive within archives. Unpack it.")


def is_workbook(names: list[str]) -> bool:
    return "xl/workbook.xml" in names


def is_npz(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def choose_member(path: Path, names: list[str], member: str | None, hint: str | None) -> str:
    """One of an archive's files, or of a workbook's sheets."""
    if not names:
        raise InputError(f"{path} holds no data. Check that it is the right file.")
    if member is not None:
        found = [name for name in names if name == member]
        found = found or [name for name in names if PurePosixPath(name).name.casefold() == member.casefold()]
    else:
        hinted = [name for name in names if hint and re.search(hint, PurePosixPath(name).name, re.I)]
        found = names if len(names) == 1 else hinted
    if len(found) != 1:
        problem = "holds several tables" if member is None else f"holds no single table named {member[:60]!r}"
        raise InputError(f"{path} {problem}. Set `member` to one of: {listed(names)}.")
    return found[0]


def _start(path: Path, local: Path) -> bytes:
    try:
        if local.is_dir():
            return b""
        with local.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _decompressed(file: Unpacked, opener: Callable[..., Any]) -> Unpacked:
    # A stream does not say how large it is. It is measured first, as the temporary folder may well be memory.
    size = 0
    with foreign_errors(file.path, "compressed"), opener(file.local) as stream:
        while block := stream.read(1 << 22):
            size += len(block)
            refuse_beyond_limit(file.path, size, "unpacks to over")
    name = file.local.stem if file.local.suffix.lower() in (".gz", ".xz", ".bz2") else file.local.name
    with opener(file.local) as stream:
        return _kept(file, stream, name, file.member)


def _extracted(file: Unpacked, member: str) -> Unpacked:
    with foreign_errors(file.path, "zip"), zipfile.ZipFile(file.local) as archive:
        if archive.getinfo(member).flag_bits & 1:
            raise InputError(f"{file.path} needs a password. Unpack it.")
        refuse_beyond_limit(file.path, archive.getinfo(member).file_size, "unpacks to")
        with archive.open(member) as stream:
            return _kept(file, stream, PurePosixPath(member).name, member)


def _kept(file: Unpacked, stream: IO[bytes], name: str, member: str | None) -> Unpacked:
    scratch = TemporaryDirectory(prefix="constrained-gp-")
    local = Path(scratch.name, re.sub(r"[^\w. -]", "_", name)[-100:].lstrip(".") or "content")
    try:
        with local.open("wb") as copy:
            shutil.copyfileobj(stream, copy, 1 << 22)
    except (OSError, zlib.error) as error:
        raise InputError(
            f"Cannot unpack {file.path} into {Path(scratch.name).parent}: {error}. Check the file and the room there."
        ) from error
    return Unpacked(file.path, local, _start(file.path, local), member, scratch)
