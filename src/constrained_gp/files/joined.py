"""One input that names several tables, as in positions.csv+readings.csv. Their rows correspond."""

import os
from pathlib import Path

from constrained_gp.errors import InputError


def joined_files(path: Path) -> list[Path]:
    """The files that `path` names. A file whose own name has a + in it is still one file."""
    pieces = str(path).split("+")
    if len(pieces) == 1 or os.path.lexists(path):
        return [path]
    files: list[Path] = []
    while pieces:
        names = ["+".join(pieces[:count]) for count in range(len(pieces), 0, -1)]
        found = next(filter(os.path.isfile, names), None)
        if found is None and not files:
            raise InputError(f"Neither {path} nor {pieces[0] or 'a file before the +'} exists. Check the path.")
        if found is None:
            raise InputError(
                f"{path}: there is no file {pieces[0]!r}. Give each file with its folder, as in data/a.csv+data/b.csv."
            )
        files.append(Path(found))
        pieces = pieces[found.count("+") + 1 :]
    return files


def short_name(path: Path) -> str:
    """The input's name without any folder."""
    try:
        return "+".join(file.name for file in joined_files(path))
    except InputError:  # a Dataset may outlive its files
        return path.name
