"""Output files appear whole or not at all, and never replace an input."""

import glob
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from constrained_gp.errors import InputError
from constrained_gp.files.bag_folder import files_of


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden temporary path to write to. It replaces `path` once it is safely on disk."""
    _refuse_folder(path)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for abandoned in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            abandoned.unlink(missing_ok=True)
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that the folder is writable and that the disk has room."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def check_writable(path: Path) -> None:
    """Raise now, before any long computation, if `path` cannot be written. No file is left behind."""
    _refuse_folder(path)
    try:
        folder = next(each for each in path.absolute().parents if each.exists())
        with tempfile.NamedTemporaryFile(dir=folder, prefix=f".{path.name}."):
            pass
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose a folder that you can write to.") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def copy(source: Path, target: Path) -> None:
    with replacing(target) as partial:
        shutil.copyfile(source, partial)


def refuse_overwriting(output: Path, inputs: Iterable[Path]) -> None:
    """Stop if `output` is one of `inputs` or a file of a bag among them, under any name or link."""
    target = os.path.realpath(output)  # writing would make the folders of a path such as new/../in.csv
    for source in [file for path in inputs for file in files_of(path)]:
        if _same_file(target, source):
            raise InputError(f"The output {output} would overwrite the input {source}. Choose another name.")


def _same_file(first: str, second: Path) -> bool:
    try:
        return second.samefile(first)
    except OSError:  # one of them does not exist, or cannot
        return False


def _refuse_folder(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
