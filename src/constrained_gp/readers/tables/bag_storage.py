"""One file of a bag, opened with rosbags so that only the topic that is read costs memory."""

import bz2
import os
import shutil
import struct
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from lz4.frame import LZ4FrameDecompressor

from constrained_gp.errors import InputError, warn
from constrained_gp.internals import importing, require
from constrained_gp.readers.tables.bag_marks import MCAP, ROS1, SQLITE, ZSTD
from constrained_gp.readers.tables.unpack import SIZE_LIMIT_BYTES, foreign_errors

with importing("rosbags"):
    from rosbags.interfaces import Connection, ConnectionExtRosbag2, MessageDefinition, MessageDefinitionFormat
    from rosbags.rosbag1.reader import Chunk, ChunkInfo, Header, Reader, decompressors, read_uint32
    from rosbags.rosbag2.storage_mcap import ChunkInfo as McapChunkInfo
    from rosbags.rosbag2.storage_mcap import McapReader, Schema
    from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_LARGEST_MESSAGE_BYTES = 10**7
_MAX_COMPRESSION = 200
_REPAIRS = {ROS1: "rosbag reindex", MCAP: "mcap recover", SQLITE: "sqlite3 FILE .recover"}


class Storage:
    """An open file, which `stack` closes. `path` is its name in messages, and `local` is where its content lies."""

    def __init__(self, path: Path, local: Path, stack: ExitStack) -> None:
        self.path = path
        if _start(path, local).startswith(ZSTD):
            local = _unpacked(path, local, Path(stack.enter_context(TemporaryDirectory(prefix="constrained-gp-"))))
        start = _start(path, local)
        self._mark = next((mark for mark in _REPAIRS if start.startswith(mark)), b"")
        if not self._mark:
            raise InputError(f"{path} is not a ROS bag, or has lost its beginning. Copy it again.")
        _check_rosbags(local)
        self.is_cdr = self._mark != ROS1
        self._reader: Any
        if self._mark == ROS1:
            self._reader = _Ros1Reader(local)
        elif self._mark == MCAP:
            self._reader = _McapReader(local)
        else:
            self._reader = _SqliteReader(local)
        with self._in_words():
            if self._mark == SQLITE:
                _check_database(path, local, start)
            elif self._mark == MCAP:
                _check_profile(start)
            self._reader.open()
            stack.callback(self._reader.close)
            self.topics: Counter[tuple[str, str]] = Counter()
            """How many messages there are of each topic and type."""
            for connection in self._reader.connections:
                self.topics[str(connection.topic), str(connection.msgtype)] += connection.msgcount

    def messages(self, topic: str, message_type: str) -> Iterator[tuple[int, bytes]]:
        """The time of arrival in ns and the bytes of each."""
        connections = [c for c in self._reader.connections if (c.topic, c.msgtype) == (topic, message_type)]
        if not connections:
            return
        count = 0
        with self._in_words():
            for _, arrival, data in self._reader.messages(connections):
                if self.is_cdr and data.startswith(ZSTD):
                    data = _inflated(zstd.ZstdDecompressor, _LARGEST_MESSAGE_BYTES, data)
                if not 0 <= arrival < 2**63:
                    raise ValueError("a message has no valid time")
                count += 1
                yield arrival, data
            if count < (expected := self.topics[topic, message_type]):
                raise ValueError(f"only {count:,} of its {expected:,} messages on {topic} are there")

    @contextmanager
    def _in_words(self) -> Iterator[None]:
        try:
            with foreign_errors(self.path, "ROS bag"):
                yield
        except _ForeignError as error:
            raise InputError(f"{self.path} is {error}") from None
        except InputError as error:
            raise InputError(f"{error} If the recorder was killed, try `{_REPAIRS[self._mark]}`.") from error


class _ForeignError(InputError):
    """The file is intact, but is not a ROS bag. The message says what it is."""


class _Ros1Reader(Reader):
    """rosbags would hold an index entry for every message of every topic. This holds those of one chunk."""

    def open(self) -> None:
        self._index_places: dict[int, dict[int, int]] = defaultdict(dict)
        super().open()
        counts: Counter[int] = Counter()
        for chunk in self.chunk_infos:
            counts.update(chunk.connection_counts)
        self.connections = [each._replace(msgcount=counts[each.id]) for each in self.connections]

    def read_chunk(self) -> Chunk:
        chunk = super().read_chunk()
        for name, decompressor in (("bz2", bz2.BZ2Decompressor), ("lz4", LZ4FrameDecompressor)):
            if chunk.decompressor is decompressors[name]:
                return chunk._replace(decompressor=partial(_inflated, decompressor, SIZE_LIMIT_BYTES))
        return chunk

    def read_index_data(self, pos: int, indexes: object) -> None:
        assert self.bio
        place = self.bio.tell()
        self._index_places[pos][Header.read(self.bio).get_uint32("conn")] = place
        self.bio.seek(read_uint32(self.bio), os.SEEK_CUR)

    def messages(self, connections: Any = (), start: int | None = None, stop: int | None = None) -> Any:
        assert self.bio
        for chunk, places in self._index_places.items():
            present = [each for each in connections if each.id in places]
            self.indexes = defaultdict(list)
            for connection in present:
                self.bio.seek(places[connection.id])
                super().read_index_data(chunk, self.indexes)
            if present:
                yield from super().messages(present, start, stop)


class _Schemas(dict[int, Schema]):
    """Definitions are not needed, and rosbags stops at one in an encoding that it does not know, on any topic."""

    def __setitem__(self, key: int, schema: Schema) -> None:
        super().__setitem__(key, schema._replace(encoding="", data=""))


class _McapReader(McapReader):
    def open(self) -> None:
        self.schemas = _Schemas()
        super().open()

    def messages(self, connections: Any, start: int | None = None, stop: int | None = None) -> Any:
        if any(chunk.uncompressed_size > SIZE_LIMIT_BYTES for chunk in self.chunks):
            raise ValueError(f"a chunk unpacks to over {SIZE_LIMIT_BYTES / 1e9:g} GB")
        # The index of messages is optional, and rosbags takes a chunk without one for empty.
        if self.chunks and all(chunk.message_index_offsets for chunk in self.chunks):
            return super().messages(connections, start, stop)
        return self.messages_scan(connections, start, stop)


class _SqliteReader(Sqlite3Reader):
    def __init__(self, path: Path) -> None:
        super().__init__(Path(quote(os.fsencode(path.absolute()))))  # it becomes part of a URI

    def _open(self) -> None:
        """Only list the topics. rosbags would also stop at a definition of any type that it cannot parse."""
        assert self.dbconn
        query: Any = self.dbconn.execute
        if not {("topics",), ("messages",)} <= set(query("SELECT name FROM sqlite_master WHERE type = 'table'")):
            raise _ForeignError("an SQLite database, but no ROS 2 bag. Export it as CSV.")
        counts = dict(query("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        definition, extension = MessageDefinition(MessageDefinitionFormat.NONE, ""), ConnectionExtRosbag2("cdr", [])
        self.connections = [
            Connection(key, name, message_type, definition, "", counts.get(key, 0), extension, self)
            for key, name, message_type in query("SELECT id, name, type FROM topics")
        ]


def content_start(local: Path) -> bytes | None:
    """The first bytes within a zstd file, or None if it is too damaged to tell."""
    try:
        with zstd.open(local) as stream:
            return stream.read(64)
    except (OSError, EOFError, zstd.ZstdError):
        return None


def _start(path: Path, local: Path) -> bytes:
    try:
        with local.open("rb") as file:
            return file.read(64)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error


def _check_rosbags(local: Path) -> None:
    """Check that rosbags has every name that the readers above use.

    Otherwise a good bag could be misread or refused.
    """
    need = partial(require, "rosbags")
    common = "open", "close", "messages", "connections"
    need(Reader(local), *common, "read_chunk", "read_index_data", "bio", "chunk_infos", "indexes")
    need(Chunk, "_replace", "decompressor")
    need(ChunkInfo, "connection_counts")
    need(Header, "read", "get_uint32")
    need(decompressors, "bz2", "lz4")
    need(McapReader(local), *common, "messages_scan", "chunks", "schemas")
    need(McapChunkInfo, "message_index_offsets", "uncompressed_size")
    need(Schema, "_replace", "encoding", "data")
    need(Sqlite3Reader(local), *common, "_open", "dbconn")
    need(Connection, "_replace", "id", "topic", "msgtype", "msgdef", "digest", "msgcount", "ext", "owner")
    need(MessageDefinitionFormat, "NONE")


def _check_profile(start: bytes) -> None:
    """An MCAP file's first record, of type 1, begins with its profile. A damaged record is left to rosbags."""
    layout = struct.Struct("<8xBQI4s")
    if len(start) < layout.size:
        return
    record_type, record_size, length, profile = layout.unpack_from(start)
    if record_type == 1 and length < record_size and (length, profile) != (4, b"ros2"):
        raise _ForeignError(
            "an MCAP file, but not one of ROS 2. Give the bag that it was made from, or export the topic as CSV."
        )


def _check_database(path: Path, local: Path, start: bytes) -> None:
    """SQLite reads the missing end of a page as zeros, and rosbags passes over the write-ahead log."""
    page_size = int.from_bytes(start[16:18], "big")
    if local.stat().st_size % (65536 if page_size <= 1 else page_size):
        raise ValueError("it ends within a page")
    log = local.with_name(f"{local.name}-wal")
    if log.is_file() and log.stat().st_size:
        warn(
            f"{path} was not closed, so its last messages are still in {log.name} and are left out. "
            "Once the recorder has ended, `sqlite3 FILE 'PRAGMA wal_checkpoint'` brings them in."
        )


def _inflated(decompressor: Callable[[], Any], limit: int, data: bytes) -> bytes:
    """Unpack in steps, so that no more than `limit` is ever held."""
    stream, pieces, size = decompressor(), [], 0
    while not stream.eof:
        pieces.append(stream.decompress(data, 1 << 20))
        data, size = b"", size + len(pieces[-1])
        if size > limit:
            raise ValueError(f"a record unpacks to over {limit / 1e9:g} GB")
        if not pieces[-1] and not stream.eof:
            raise ValueError("a compressed record ends early")
    return b"".join(pieces)


def _unpacked(path: Path, local: Path, folder: Path) -> Path:
    """A real bag may far exceed the limit for text, so the limits here are its own size and the free disk space."""
    limit = min(max(SIZE_LIMIT_BYTES, _MAX_COMPRESSION * local.stat().st_size), shutil.disk_usage(folder).free // 2)
    with foreign_errors(path, "compressed ROS bag"), zstd.open(local) as stream, (folder / "bag").open("wb") as copy:
        while block := stream.read(1 << 22):
            if copy.tell() + len(block) > limit:
                raise InputError(
                    f"{path} unpacks to over {limit / 1e9:.2g} GB, which is too much for {folder.parent}. "
                    "Unpack it yourself, with `zstd -d`."
                )
            copy.write(block)
    return folder / "bag"
