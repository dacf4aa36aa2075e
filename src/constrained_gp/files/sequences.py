"""The files of a sequence of frames."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError, warn

_WHOLE = r"\d+"
_DECIMAL = r"(?:(?:^|(?<=[_= ]))-)?\d+(?:\.\d+)?(?:[eE][-+]\d{1,3}(?!\d))?"
"""A hyphen right after a word or a number is no minus."""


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
        return _in_order(files)
    if count == 1 or (others and others[0][1] > count / 2):
        raise InputError(
            f"{folder} holds more than one series of files, such as {pattern} and {others[0][0]}. "
            "Give the frames themselves, in order."
        )
    if others:
        left_out = [path.name for path in files if _pattern(path) != pattern]
        shown = ", ".join(left_out[:5]) + ", …" * (len(left_out) > 5)
        warn(f"{folder}: the frames are the files {pattern}. Left out: {shown}.")
    return _in_order([path for path in files if _pattern(path) == pattern])


def _in_order(files: Sequence[Path]) -> list[Path]:
    return [path for _, path in sorted(zip(_keys([path.name for path in files]), files, strict=True))]


def warn_of_uneven_numbers(names: Sequence[str]) -> None:
    """A missing frame, or the order in which a shell sorts 10 before 2, would put frames at the wrong times."""
    if len({_pattern(Path(name)) for name in names}) > 1:
        return
    keys = _keys([Path(name).name for name in names])
    changing = [own for own in zip(*(key[1::2] for key in keys), strict=True) if len(set(own)) > 1]
    steps = [later - earlier for earlier, later in pairwise(changing[0])] if len(changing) == 1 else []
    usual = Counter(steps).most_common(1)[0][0] if steps else 0
    # Times in names are rounded, as in 0.033, 0.067, 0.100.
    for k in [k for k, step in enumerate(steps) if abs(step - usual) > abs(usual) / 10][:1]:
        warn(
            f"{names[k + 1]} follows {names[k]}, so the frames' numbers are uneven, but their times are taken as even. "
            "Check their order, and whether one is missing."
        )


def natural_key(name: str, number: str = _WHOLE) -> list[Any]:
    """Sorts a2 before a10. Text and numbers alternate in it."""
    return [Decimal(part) if k % 2 else part.casefold() for k, part in enumerate(re.split(f"({number})", name))]


def _keys(names: Sequence[str]) -> list[list[Any]]:
    """0.15 comes before 0.2, unless the names count as versions do, with 1.10 beside 1.1 or just after 1.9."""
    decimal, whole = ([natural_key(name, number) for name in names] for number in (_DECIMAL, _WHOLE))
    is_version = len(set(map(tuple, decimal))) < len(set(map(tuple, whole))) or all(
        any(re.search(rf"\d\.{count}(?!\d)", name) for name in names) for count in (9, 10)
    )
    return whole if is_version and len(set(map(len, whole))) == 1 else decimal


def _pattern(path: Path) -> str:
    return re.sub(_DECIMAL, "*", path.name)
