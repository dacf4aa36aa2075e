"""The files of a sequence of frames."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from constrained_gp.errors import InputError, warn


def frames_in(folder: Path) -> list[Path]:
    """The folder's frames in natural order.

    Files whose names differ by more than a number, such as notes, are left out.
    """
    try:
        files = [path for path in folder.iterdir() if path.is_file() and path.name[0] != "."]
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path and its permissions.") from error
    files.sort(key=lambda path: natural_key(path.name))
    if len(files) < 2:
        raise InputError(f"{folder} holds {len(files)} files, and a sequence needs at least two frames.")
    (pattern, count), *others = Counter(map(_pattern, files)).most_common()
    if count == 1 and len({path.suffix for path in files}) == 1:
        return files
    if count == 1 or (others and others[0][1] > count / 2):
        raise InputError(
            f"{folder} holds more than one series of files, such as {pattern} and {others[0][0]}. "
            "Give the frames themselves, in order."
        )
    if others:
        left_out = [path.name for path in files if _pattern(path) != pattern]
        shown = ", ".join(left_out[:5]) + ", …" * (len(left_out) > 5)
        warn(f"{folder}: the frames are the files {pattern}. Left out: {shown}.")
    return [path for path in files if _pattern(path) == pattern]


def warn_of_uneven_numbers(names: Sequence[str]) -> None:
    """A missing frame, or the order in which a shell sorts 10 before 2, would put frames at the wrong times."""
    if len({_pattern(Path(name)) for name in names}) > 1:
        return
    numbers = [[int(digits) for digits in re.findall(r"\d+", Path(name).name)] for name in names]
    changing = [own for own in zip(*numbers, strict=True) if len(set(own)) > 1]
    steps = [later - earlier for earlier, later in pairwise(changing[0])] if len(changing) == 1 else []
    if len(set(steps)) > 1:
        usual = Counter(steps).most_common(1)[0][0]
        k = next(k for k, step in enumerate(steps) if step != usual)
        warn(
            f"{names[k + 1]} follows {names[k]}, so the frames' numbers are uneven, but their times are taken as even. "
            "Check their order, and whether one is missing."
        )


def natural_key(name: str) -> list[str | int]:
    """Sorts a2 before a10."""
    return [int(part) if k % 2 else part.casefold() for k, part in enumerate(re.split(r"(\d+)", name))]


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "*", path.name)
