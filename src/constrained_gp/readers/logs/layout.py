"""What a format says about a file: which columns hold what, in which units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from constrained_gp.errors import InputError
from constrained_gp.readers.tables.cells import key, name_and_unit
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Table, listed
from constrained_gp.readers.tables.unpack import Unpacked

# The vector that each kind of log holds. Poses and attitude logs also hold a rotation.
VECTORS = {"pose": "position", "gyroscope": "angular_velocity", "magnetometer": "field"}
TURNING = ("pose", "orientation")
# The columns of a plain table.
ORDER = {
    "pose": ("time", "x", "y", "z", "qw", "qx", "qy", "qz"),
    "orientation": ("time", "w", "x", "y", "z"),
    "gyroscope": ("time", "x", "y", "z"),
    "magnetometer": ("time", "x", "y", "z"),
}


@dataclass(frozen=True)
class Clock:
    """Stamps in `unit` (None if the file does not say), or a count of samples at `rate`."""

    column: int | None  # None counts the rows
    unit: str | None = None
    counts: bool = False
    rate: float | None = None
    ticks: int = 1  # stamps per `unit`
    fraction: int | None = None  # the column of the fraction, if `column` holds whole seconds
    fractions_per_s: int = 10**9
    shared: bool = False  # the counter also counts other sensors' packets
    own: bool = False  # True for the sender's stamp, False for the time of arrival
    other: "Clock | None" = None  # the other clock in the file, which was not chosen

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.column, self.fraction) if column is not None]

    @property
    def last_resort(self) -> "Clock":
        return self.other.last_resort if self.other else self


@dataclass(frozen=True)
class Vector:
    """The columns of x, y and z. `unit` is what the format or default is where a heading gives none."""

    columns: Sequence[int]
    unit: str | None = None
    anonymous: bool = False  # nothing in the file says which sensor it is from
    zeros_missing: bool = False  # the device writes zeros until it has a reading
    presumed: bool = False  # `unit` is a convention that writers often break
    negated: Sequence[int] = ()  # the columns whose sign the user reverses


@dataclass(frozen=True)
class Turn:
    """The columns of a rotation from body to world.

    Four are a quaternion w, x, y, z, and nine a matrix row by row. Three are about x, y and z:
    `angles` is "vector" for a rotation vector, or the order of Euler angles about the moving axes.
    """

    columns: Sequence[int]
    angles: str | None = None
    unit: str | None = None
    presumed: bool = False  # the order of the angles or of the quaternion is open to real doubt
    named: bool = True  # the file says which component of a quaternion is w, or which angle is about which axis
    assigned: bool = False  # the user's options say which
    inverse: bool = False  # the file's rotation is from world to body


@dataclass(frozen=True)
class Layout:
    """A part is None where the file does not hold it."""

    source: Table
    clock: Clock | None
    vector: Vector | None = None
    turn: Turn | None = None
    body: str | None = None
    up: str | None = None
    assumed: Sequence[str] = ()
    remarks: Sequence[tuple[str, str]] = ()  # (topic, text), for `Log.remarks`
    owners: Sequence[int] = ()  # the columns in which this format names each row's body or sensor
    covariance: int | None = None  # the column in which ROS's -1 marks the readings as absent

    @property
    def columns(self) -> list[int]:
        """The columns that hold the readings."""
        return [column for part in (self.vector, self.turn) if part for column in part.columns]


@dataclass(frozen=True)
class Request:
    """What the user asks of a file."""

    file: Unpacked
    kind: str
    body: str | None = None
    format: str | None = None
    has_columns: bool = False  # the user names columns, so a format need not find them all
    options: Mapping[str, Any] = field(default_factory=dict)  # all the options that the user gave

    @property
    def path(self) -> Path:
        return self.file.path

    def choose(self, bodies: Sequence[str]) -> int:
        """The index of the wanted body. A body named 'subject:segment' also matches either part alone."""
        choices = listed(map(repr, bodies))
        if not bodies:
            raise InputError(f"{self.path} holds no rigid body. Export it again with rigid bodies (6 DOF).")
        if self.body is None:
            if len(bodies) > 1:
                raise InputError(f"{self.path} holds several bodies: {choices}. Choose one with `body`.")
            return 0
        body = self.body
        for found in (
            [name == body for name in bodies],
            [key(name) == key(body) for name in bodies],
            [key(body) in map(key, name.split(":")) for name in bodies],
        ):
            if sum(found) == 1:
                return found.index(True)
        raise InputError(f"{self.path} holds no single body named {body!r}. Set `body` to one of: {choices}.")

    def names(self, body: str) -> bool:
        return self.body is not None and key(self.body) == key(body)

    def require(self, *kinds: str) -> None:
        if self.kind not in kinds:
            raise InputError(
                f"{self.path} holds no {self.kind} data. Read it as {' or '.join(kinds)}, or give another file."
            )


def keys(headings: Iterable[str]) -> list[str]:
    """Headings without units, letter case and punctuation."""
    return [key(name_and_unit(heading)[0]) for heading in headings]


def find(headings: Sequence[str], names: Iterable[str], among: Iterable[int] | None = None) -> list[int]:
    """The first column with each of `names`, or no column at all unless every name is there."""
    known = keys(headings)
    columns = [column for column in (range(len(known)) if among is None else among) if column < len(known)]
    found = [next((column for column in columns if known[column] == key(name)), -1) for name in names]
    return [] if -1 in found else found


def row_with(sheet: Sheet, *names: str) -> int | None:
    """The first row near the top that holds all `names`."""
    wanted = set(map(key, names))
    texts = (row for row in sheet.head if not sheet.lines[row][:1].isdigit())
    return next((row for row in texts if wanted <= set(keys(sheet.head[row]))), None)


def rate_in(text: str) -> float | None:
    """The rate in a cell such as '100', '59,94' or '100.0Hz'."""
    try:
        rate = float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        return None
    return rate if 0 < rate < float("inf") else None
