"""ROS messages, from a bag or exported as CSV: columns named by their paths, in ROS's units."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from constrained_gp.errors import InputError
from constrained_gp.readers.logs.formats.ros_text import with_paths
from constrained_gp.readers.logs.formats.table import by_name
from constrained_gp.readers.logs.layout import TURNING, Clock, Layout, Request, Turn, Vector, keys
from constrained_gp.readers.tables.cells import name_and_unit
from constrained_gp.readers.tables.sheet import Sheet
from constrained_gp.readers.tables.table import Frame, Table

_VECTORS = {
    "pose": ("position|translation", "m"),
    "gyroscope": ("angular_velocity", "rad/s"),
    "magnetometer": ("magnetic_field", "T"),
}
_ARRIVALS = ("time", "t", "timestamp", "rosbagtimestamp", "logtime", "receivetime")
_WRAPPERS = re.compile(r"^(field|msg|message)(?=_|$)|((^|_)(pose|transform|header))+$")


def layout(table: Table, request: Request) -> Layout | None:
    data = with_paths(table, request) if isinstance(table, Sheet) else table
    if data is None:
        return None
    paths = [re.sub(r"[\W_]+", "_", name_and_unit(heading)[0]).strip("_").lower() for heading in data.headings]
    if request.format is None and not any(re.search(r"header_stamp|(^|_)stamp_secs?$", path) for path in paths):
        return None
    in_bag = isinstance(data, Frame) and data.container == "ROS bag"

    name, unit = _VECTORS.get(request.kind, ("", None))
    vectors = _parts(paths, name, "xyz") if name else {}
    if in_bag and not vectors and request.kind not in TURNING:
        vectors = _parts(paths, "vector", "xyz")
    turns = _parts(paths, "orientation|rotation", "wxyz") if request.kind in TURNING else {}
    owners = [owner for owner in vectors or turns if request.kind != "pose" or (owner in vectors and owner in turns)]
    if owners:
        try:
            owner = owners[request.choose(owners) if len(owners) > 1 else 0]
        except InputError:
            if not request.has_columns:
                raise
            return None
        vector = Vector(vectors[owner], unit, presumed=True) if vectors else None
        body = owner if len(owners) > 1 or request.names(owner) else None
        found = Layout(data, None, vector, Turn(turns[owner]) if turns else None, body)
    else:
        owner, found = "", by_name(data, request, timed=False)

    frames = [_parts(paths, name, [""]).get(owner) for name in ("(?<!child_)frame_id", "child_frame_id")]
    clock = _clock(data, paths, owner, "ns" if in_bag else None)
    marks = _parts(paths, f"(?:{name or 'orientation'})_covariance", ["0"])
    covariance = marks[owner][0] if owners and owner in marks else None
    return replace(found, clock=clock, owners=[columns[0] for columns in frames if columns], covariance=covariance)


def _parts(paths: Sequence[str], name: str, leaves: Sequence[str]) -> dict[str, list[int]]:
    """The columns of `name` with each of `leaves`, by the topic or the message that they belong to."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column, path in enumerate(paths):
        for leaf in leaves:
            if match := re.fullmatch(rf"(?:(.*)_)?(?:{name})_?(?:{leaf})", path):
                found[_WRAPPERS.sub("", match[1] or "").strip("_")].setdefault(leaf, column)
    return {owner: [held[leaf] for leaf in leaves] for owner, held in found.items() if len(held) == len(leaves)}


def _clock(data: Table, paths: Sequence[str], owner: str, unit: str | None) -> Clock | None:
    """The stamp of the message, then those of the messages around it, and last the time of arrival."""
    names = keys(data.headings)
    clock = next((Clock(names.index(name), unit) for name in _ARRIVALS if name in names), None)
    stamps = _parts(paths, "stamp", [""]) | _parts(paths, "stamp", ["secs?", "n(?:ano)?secs?"])
    for name in sorted((name for name in stamps if f"{owner}_".startswith(f"{name}_") or not name), key=len):
        seconds, *fraction = stamps[name]
        clock = Clock(seconds, "s" if fraction else unit, fraction=next(iter(fraction), None), own=True, other=clock)
    return clock
