"""Which files make up a ROS bag that is a folder. It has no slow imports, because the Snakefile imports it."""

import re
from pathlib import Path, PureWindowsPath

from constrained_gp.errors import InputError
from constrained_gp.files.yamlfile import parse_yaml

METADATA = "metadata.yaml"

_METADATA_KEY = "rosbag2_bagfile_information"
_LARGEST_METADATA_BYTES = 10**7
_STORAGE = re.compile(r"\.(bag|db3|mcap)(\.zstd?)?$", re.I)
# A recorder numbers the parts of a split bag, and ROS 1's may put the time at which each began before the number.
_PART = re.compile(r"(?P<bag>.*?)(_?\d{4}(-\d\d){5})?_(?P<number>\d+)\.[a-z3.]+", re.I)


def is_storage(path: Path) -> bool:
    """True if the file is named like one that holds a bag's messages."""
    return bool(_STORAGE.search(path.name))


def is_metadata(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(re.search(rf"(?m)^{_METADATA_KEY}:".encode(), file.read(256)))
    except OSError:
        return False


def is_bag_folder(path: Path) -> bool:
    """True for a bag's folder, and for the metadata file inside one."""
    return is_metadata(path) or is_metadata(path / METADATA) or bool(_stored_in(path))


def files_of(path: Path) -> list[Path]:
    """The files that are read when `path` is given: those of a bag's folder, or else just itself."""
    if not is_bag_folder(path):
        return [path]
    metadata = metadata_of(path)
    return [metadata, *parts_of(path)] if metadata else parts_of(path)


def metadata_of(bag: Path) -> Path | None:
    return next(filter(is_metadata, (bag, bag / METADATA)), None)


def parts_of(bag: Path) -> list[Path]:
    """The files that hold the messages of a bag's folder, in order."""
    if metadata := metadata_of(bag):
        return [_found(metadata, name) for name in _named_in(metadata)]
    stored = _stored_in(bag)
    if len(stored) == 1:
        return stored
    numbered = {path: match for path in stored if (match := _PART.fullmatch(path.name))}
    bags = {(match["bag"], path.suffix) for path, match in numbered.items()}
    parts = {int(match["number"]): path for path, match in numbered.items()}
    if len(bags) != 1 or sorted(parts) != list(range(len(stored))):
        raise InputError(
            f"{bag} has no readable {METADATA}, and its {len(stored)} bags are not the parts of one, numbered from 0. "
            f"Give one of them, such as {stored[0].name}."
        )
    return [parts[number] for number in sorted(parts)]


def _stored_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if is_storage(path) and not path.name.startswith("."))
    except OSError:
        return []


def _named_in(metadata: Path) -> list[str]:
    try:
        with metadata.open("rb") as file:
            text = file.read(min(metadata.stat().st_size, _LARGEST_METADATA_BYTES))
        names = parse_yaml(text.decode(errors="replace"), metadata)[_METADATA_KEY]["relative_file_paths"]
    except (OSError, LookupError, TypeError, ValueError):
        names = None
    if not names or not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(
            f"{metadata} is cut off or damaged: it does not list the bag's files. "
            "Copy it again, or move it away, as the bag can be read without it."
        )
    # Early versions put the folder's name in front.
    return list(dict.fromkeys(PureWindowsPath(name).name for name in names))


def _found(metadata: Path, name: str) -> Path:
    """The path of one part of a bag, which may have been decompressed since it was recorded."""
    stored = {path.name: path for path in metadata.parent.iterdir() if path.is_file()}
    for each in (name, name.removesuffix(".zstd"), f"{name}.zstd"):
        if each in stored:
            return stored[each]
    raise InputError(
        f"{metadata} lists {name[:100]!r}, which is not in that folder. Copy the whole bag, or give one of its files."
    )
