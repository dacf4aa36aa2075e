"""ROS exports whose header is missing, nested or too short. Each column is given its message path as a heading."""

import re
from dataclasses import replace

from constrained_gp.readers.logs.layout import Request, row_with
from constrained_gp.readers.tables.cells import cell_at, is_value
from constrained_gp.readers.tables.header import with_header
from constrained_gp.readers.tables.sheet import Sheet


def _spelt(name: str, axes: str = "xyz", covariance: int = 0) -> list[str]:
    return [f"{name}.{axis}" for axis in axes] + [f"{name}_covariance{k}" for k in range(covariance)]


_HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
_TWIST = [*_spelt("twist.linear"), *_spelt("twist.angular", covariance=36)]
# What `ros2 topic echo --csv` writes. The number of cells tells the message.
_MESSAGES = {
    len(_HEADER) + len(paths): [*_HEADER, *paths]
    for paths in (
        [*_spelt("orientation", "xyzw", 9), *_spelt("angular_velocity", "xyz", 9), *_spelt("acceleration", "xyz", 9)],
        _spelt("magnetic_field", covariance=9),
        [*_spelt("pose.position"), *_spelt("pose.orientation", "xyzw")],
        [*_spelt("pose.position"), *_spelt("pose.orientation", "xyzw", 36)],
        ["child_frame_id", *_spelt("transform.translation"), *_spelt("transform.rotation", "xyzw")],
        ["child_frame_id", *_spelt("pose.position"), *_spelt("pose.orientation", "xyzw", 36), *_TWIST],
    )
}
_LEAVES = ("x", "y", "z", "w", "secs", "nsecs")
_TRANSFORM_CELLS = 11  # seq, stamp, two frames, a translation and a rotation


def with_paths(sheet: Sheet, request: Request) -> Sheet | None:
    if (row := row_with(sheet, "field.transforms0.child_frame_id")) is not None:
        return _one_transform_a_row(sheet.below(row, sheet.cells(row)), request)
    data = with_header(sheet)
    if not data.headings:
        return _echoed(data)
    if "rosbagTimestamp" not in data.headings:
        return data
    # Each level of the message has an empty column of its own, ahead of its fields.
    headings, parent = [], ""
    for heading in data.headings:
        parent = parent if heading in _LEAVES else heading
        headings.append(f"{parent}.{heading}" if heading in _LEAVES else heading)
    return replace(data, headings=headings)


def _echoed(data: Sheet) -> Sheet | None:
    paths = _MESSAGES.get(data.width)
    rows = [row for row in data.sample if len(row) == data.width]
    if paths is None or not all(re.fullmatch(r"\d+ \d{1,9}", " ".join(row[:2])) for row in rows):
        return None
    fits = all(is_value(rows[0][k]) != paths[k].endswith("frame_id") for k in (2, 3))
    return replace(data, headings=paths) if fits else None


def _one_transform_a_row(data: Sheet, request: Request) -> Sheet:
    """A message of /tf may hold any number of transforms, in any order, whatever the header says."""
    first = next(k for k, heading in enumerate(data.headings) if "transforms0" in heading)
    if "child_frame_id" not in cell_at(data.headings, first + 3):
        return data
    bodies: dict[tuple[str, str], dict[int, str]] = {}
    for row in data.filled_rows():
        cells = data.cells(row)
        for start in range(first, len(cells) - _TRANSFORM_CELLS + 1, _TRANSFORM_CELLS):
            transform = cells[start : start + _TRANSFORM_CELLS]
            if is_value(transform[1]):
                quoted = (f'"{cell}"' if data.separator in cell else cell for cell in cells[:first] + transform)
                bodies.setdefault((transform[2], transform[3]), {})[row] = data.separator.join(quoted)
    children = [child for _, child in bodies]
    names = children if len(set(children)) == len(children) else [":".join(frames) for frames in bodies]
    chosen = list(bodies.values())[request.choose(names)]
    lines = [chosen.get(row, "") for row in range(len(data.lines))]
    return replace(data, lines=lines, headings=data.headings[: first + _TRANSFORM_CELLS])
