"""One topic of a ROS 1 or ROS 2 bag as named columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from constrained_gp.errors import InputError, warn
from constrained_gp.files.bag_folder import METADATA, is_bag_folder, is_metadata, metadata_of, parts_of
from constrained_gp.readers.tables.absent import absent_rows
from constrained_gp.readers.tables.bag_marks import MCAP, ROS1, SQLITE, ZSTD
from constrained_gp.readers.tables.bag_messages import ABSENT, MESSAGES, Columns, MalformedError, decoded
from constrained_gp.readers.tables.table import Frame, listed
from constrained_gp.readers.tables.unpack import Unpacked, refuse_beyond_limit

if TYPE_CHECKING:
    from constrained_gp.readers.tables.bag_storage import Storage

Topic = tuple[str, str]
"""Its name, and the type of its messages."""

_POSES = ("PoseStamped", "PoseWithCovarianceStamped", "Odometry", "TransformStamped", "TFMessage", "tfMessage")
_TYPES = {"gyroscope": ("Imu",), "orientation": ("Imu",), "magnetometer": ("MagneticField",), "pose": _POSES}
# These types could hold other quantities, so they are read only if the user names the topic.
_TYPES_IF_NAMED = {"gyroscope": ("Vector3Stamped",), "magnetometer": ("Vector3Stamped",), "orientation": _POSES}
_MEASURED = {"gyroscope": "angular_velocity", "orientation": "orientation", "magnetometer": "magnetic_field"}
_BATCH_BYTES = 1 << 22
_BATCH_MESSAGES = 1 << 14


def is_bag(file: Unpacked) -> bool:
    start: bytes | None = file.start
    if file.start.startswith(ZSTD):
        from constrained_gp.readers.tables.bag_storage import content_start

        start = content_start(file.local)
    return start is None or start.startswith((ROS1, MCAP, SQLITE)) or is_bag_folder(file.local)


def read_bag(file: Unpacked, kind: str, topic: str | None) -> Frame:
    """The messages of `topic`, or else of the only topic that can be a log of this kind."""
    from constrained_gp.readers.tables.bag_storage import Storage

    with ExitStack() as stack:
        storages = [Storage(path, local, stack) for path, local in _parts(file)]
        topics = sum((storage.topics for storage in storages), Counter[Topic]())  # the sum drops empty topics
        chosen = _chosen(file.path, topics, kind, topic)
        columns = _columns(file.path, storages, chosen)
    _blank_absent(columns, _MEASURED.get(kind), f"{file.path}, topic {listed([chosen[0]])}")
    remark = f"{chosen[0]} (`topic`): {topics[chosen]} messages of type {_short(chosen)}"
    if len(storages) > 1:
        remark += f", in {len(storages)} files"
    return Frame(file.path, "ROS bag", list(columns), list(columns.values()), remarks=[("topic", remark)])


def _parts(file: Unpacked) -> list[tuple[Path, Path]]:
    """Each file's name in messages, and where its content lies."""
    if not is_bag_folder(file.local):
        _warn_of_other_parts(file.path)
        return [(file.path, file.local)]
    if file.local != file.path:
        raise InputError(f"{file.path} holds only a bag's {METADATA}. Give the bag's folder.")
    parts = parts_of(file.path)
    if len(parts) > 1 and metadata_of(file.path) is None:
        warn(
            f"{file.path} has no {METADATA}, so {listed(part.name for part in parts)} are taken for the parts "
            "of one bag. If they are separate recordings, give one of them."
        )
    return [(part, part) for part in parts]


def _warn_of_other_parts(path: Path) -> None:
    parts = []
    if is_metadata(path.with_name(METADATA)):
        with suppress(InputError):  # a file may have been given just because its folder is damaged
            parts = parts_of(path.with_name(METADATA))
    if len(parts) > 1 and path in parts:
        warn(f"{path} is one of the {len(parts)} files of a split bag. To read them all, give their folder.")


def _short(topic: Topic) -> str:
    return topic[1].rpartition("/")[2]


def _shown(topics: Iterable[Topic]) -> str:
    return listed(f"{topic[0]} ({_short(topic)})" for topic in sorted(topics))


def _chosen(path: Path, topics: Counter[Topic], kind: str, name: str | None) -> Topic:
    if not topics:
        raise InputError(f"{path} holds no messages. Check that the recorder was given the right topics.")
    known = [topic for topic in topics if topic[1] in MESSAGES]
    usual = [topic for topic in known if _short(topic) in _TYPES[kind] and not topic[0].endswith("tf_static")]
    possible = [topic for topic in known if _short(topic) in _TYPES[kind] + _TYPES_IF_NAMED.get(kind, ())]
    if name is None:
        found = usual
        problem = f"has several topics that could be the {kind} log" if usual else f"has no usual {kind} topic"
    else:
        named = [topic for topic in topics if topic[0] == name]
        named = named or [topic for topic in topics if topic[0].strip("/") == name.strip().strip("/")]
        found = [topic for topic in named if topic in possible]
        problem = f"has {_shown(named)}, which is no {kind} log" if named else f"has no messages on {name[:60]!r}"
    if len(found) == 1:
        return found[0]
    if name is not None and found:
        raise InputError(f"{path} has several types on one topic: {_shown(found)}. Filter the bag, to leave one.")
    if possible:
        raise InputError(f"{path} {problem}. Set `topic` to one of: {_shown(found or possible)}.")
    types = ", ".join(each for each in _TYPES[kind] if each != "tfMessage")
    raise InputError(
        f"{path} {problem}. It holds {_shown(topics)}. Give a bag with messages of type {types}, "
        "or export the topic as CSV and give `columns`."
    )


def _batches(messages: Iterable[tuple[int, bytes]]) -> Iterator[tuple[list[int], list[bytes]]]:
    arrivals, batch, size = [], [], 0
    for arrival, data in messages:
        arrivals.append(arrival)
        batch.append(data)
        size += len(data)
        if size > _BATCH_BYTES or len(batch) == _BATCH_MESSAGES:
            yield arrivals, batch
            arrivals, batch, size = [], [], 0
    if batch:
        yield arrivals, batch


def _columns(path: Path, storages: list[Storage], topic: Topic) -> Columns:
    pieces, size = [], 0
    for storage in storages:
        count = 0
        for arrivals, batch in _batches(storage.messages(*topic)):
            try:
                source, columns = decoded(batch, MESSAGES[topic[1]], storage.is_cdr)
            except MalformedError as error:
                raise InputError(
                    f"{storage.path}: message {count + error.index + 1:,} on {listed([topic[0]])} is damaged, or is "
                    f"no standard {_short(topic)}. Copy the bag again, or export the topic as CSV."
                ) from None
            pieces.append({"%time": np.array(arrivals, np.int64)[source], **columns})
            count += len(batch)
            size += sum(column.nbytes for column in pieces[-1].values())
            refuse_beyond_limit(path, size, f"holds, on {listed([topic[0]])} alone, over")
    return {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in list(pieces[0])}


def _blank_absent(columns: Columns, wanted: str | None, place: str) -> None:
    """Replace the marks of absence by NaN in the values."""
    for part in [name.removeprefix(ABSENT) for name in columns if name.startswith(ABSENT)]:
        is_absent = columns.pop(ABSENT + part)
        values = [column for name, column in columns.items() if name.startswith(f"{part}.")]
        if part == wanted:
            is_absent = absent_rows(is_absent, values, part, place)
        for column in values:
            column[is_absent] = np.nan
