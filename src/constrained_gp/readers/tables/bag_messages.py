"""Serialised ROS messages as columns, decoded many at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from constrained_gp.arrays import Indices, Mask

Columns = dict[str, NDArray[Any]]

ABSENT = "absent "
"""Begins the heading of a column that says whether each message marks that part as not measured."""

_LONGEST_FRAME_ID = 1000
_CDR_PREFIX = 4


@dataclass(frozen=True)
class Part:
    """A run of float64 values, and how many unused ones follow. A covariance that begins with -1 marks it absent."""

    path: str
    axes: str = "xyz"
    unused: int = 0
    may_be_absent: bool = False


@dataclass(frozen=True)
class Message:
    """What follows the header."""

    parts: tuple[Part, ...]
    has_child: bool = False
    is_list: bool = False


def _measured(path: str, axes: str = "xyz") -> Part:
    return Part(path, axes, unused=9, may_be_absent=True)


_TRANSFORM = (Part("transform.translation"), Part("transform.rotation", "xyzw"))
_POSITION = Part("pose.pose.position")
MESSAGES = {
    "sensor_msgs/msg/Imu": Message(
        (_measured("orientation", "xyzw"), _measured("angular_velocity"), _measured("linear_acceleration"))
    ),
    "sensor_msgs/msg/MagneticField": Message((_measured("magnetic_field"),)),
    "geometry_msgs/msg/Vector3Stamped": Message((Part("vector"),)),
    "geometry_msgs/msg/PoseStamped": Message((Part("pose.position"), Part("pose.orientation", "xyzw"))),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Message((_POSITION, Part("pose.pose.orientation", "xyzw", 36))),
    # The pose's covariance, the twist and its covariance
    "nav_msgs/msg/Odometry": Message((_POSITION, Part("pose.pose.orientation", "xyzw", 36 + 6 + 36)), has_child=True),
    "geometry_msgs/msg/TransformStamped": Message(_TRANSFORM, has_child=True),
    "tf2_msgs/msg/TFMessage": Message(_TRANSFORM, has_child=True, is_list=True),
    "tf/msg/tfMessage": Message(_TRANSFORM, has_child=True, is_list=True),
}


class MalformedError(Exception):
    """The message with this index is not laid out as its type says."""

    def __init__(self, index: int) -> None:
        self.index = index


class _Cursor:
    """A place in each of many messages. `rows` are those of them that are being read.

    ROS 1 packs little-endian values. ROS 2's CDR begins with four bytes that give the byte order, aligns each
    value to its size from there, and ends a string with a zero.
    """

    def __init__(self, messages: list[bytes], is_cdr: bool) -> None:
        sizes = np.fromiter(map(len, messages), np.int64, len(messages))
        self.bytes = np.frombuffer(b"".join([*messages, bytes(_LONGEST_FRAME_ID)]), np.uint8)
        self.is_cdr = is_cdr
        self.rows: Indices = np.arange(len(messages))
        self.end = np.cumsum(sizes)
        self.at = self.end - sizes
        self.origin = self.at + _CDR_PREFIX
        self.is_big_endian = np.zeros(len(messages), bool)
        if is_cdr:
            prefix = self._ahead(self.advance(_CDR_PREFIX), 2)
            self.refuse((prefix[:, 0] != 0) | (prefix[:, 1] > 1))
            self.is_big_endian = prefix[:, 1] == 0

    def refuse(self, is_wrong: Mask) -> None:
        if is_wrong.any():
            raise MalformedError(int(self.rows[is_wrong.argmax()]))

    def advance(self, size: int | Indices, alignment: int = 1) -> Indices:
        """Step over a value, and return where it began."""
        start = self.at[self.rows]
        if self.is_cdr:
            start += (self.origin[self.rows] - start) % alignment
        self.refuse(start + size > self.end[self.rows])
        self.at[self.rows] = start + size
        return start

    def numbers(self, code: str, count: int = 1, unused: int = 0) -> NDArray[Any]:
        size = np.dtype(code).itemsize
        values = self._ahead(self.advance(size * (count + unused), size), size * count).view(f"<{code}")
        swapped = self.is_big_endian[self.rows]
        values[swapped] = values[swapped].byteswap()
        return values

    def integer(self, code: str = "u4") -> Indices:
        return self.numbers(code)[:, 0].astype(np.int64)

    def text(self) -> NDArray[Any]:
        """Equal strings are one object, so that a long name costs nothing."""
        lengths = self.integer()
        self.refuse(lengths > _LONGEST_FRAME_ID)
        width = int(lengths.max(initial=1))
        letters = self._ahead(self.advance(lengths), width)
        letters[np.arange(width) >= lengths[:, None]] = 0
        names, which = np.unique(letters.view(f"S{width}")[:, 0], return_inverse=True)
        return np.array([name.decode(errors="replace") for name in names], object)[which]

    def _ahead(self, start: Indices, size: int) -> NDArray[np.uint8]:
        return sliding_window_view(self.bytes, size)[start]


def decoded(messages: list[bytes], message: Message, is_cdr: bool) -> tuple[Indices, Columns]:
    """Which of `messages` each row is from, and the columns. A list of transforms gives a row for each."""
    cursor = _Cursor(messages, is_cdr)
    every = cursor.rows
    counts = cursor.integer() if message.is_list else np.ones(len(messages), np.int64)
    cursor.refuse(counts > cursor.end - cursor.at)
    sources, pieces = [], []
    for k in range(counts.max(initial=1)):
        cursor.rows = cursor.rows[counts[cursor.rows] > k]
        sources.append(cursor.rows)
        pieces.append(_stamped(cursor, message))
    cursor.rows = every
    most_padding = 7 if is_cdr else 0
    cursor.refuse(cursor.end - cursor.at > most_padding)
    source = np.concatenate(sources)
    order = np.argsort(source, kind="stable")
    return source[order], {name: np.concatenate([piece[name] for piece in pieces])[order] for name in pieces[0]}


def _stamped(cursor: _Cursor, message: Message) -> Columns:
    if not cursor.is_cdr:
        cursor.advance(4)  # header.seq
    seconds = cursor.integer("i4" if cursor.is_cdr else "u4")
    columns = {"header.stamp": seconds * 10**9 + cursor.integer(), "header.frame_id": cursor.text()}
    if message.has_child:
        columns["child_frame_id"] = cursor.text()
    for part in message.parts:
        values = cursor.numbers("f8", len(part.axes))
        columns |= {f"{part.path}.{axis}": values[:, k] for k, axis in enumerate(part.axes)}
        if part.may_be_absent:
            with np.errstate(invalid="ignore"):  # a signalling NaN
                columns[ABSENT + part.path] = cursor.numbers("f8", 1, part.unused - 1)[:, 0] == -1
        else:
            cursor.advance(8 * part.unused)
    return columns
