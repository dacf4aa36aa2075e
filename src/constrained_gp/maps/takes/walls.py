"""No-slip walls: lines in a plane, of which the closed ones are bodies, or points in space."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.files.map_axes import is_on_sphere
from constrained_gp.files.netcdf import described
from constrained_gp.gp.data.inputs import as_points
from constrained_gp.gp.data.observations import Observations
from constrained_gp.maps.takes.conventions import time_axes
from constrained_gp.maps.takes.samples import headings_of
from constrained_gp.maps.takes.take import is_same_unit
from constrained_gp.readers.fields.choices import Choices
from constrained_gp.readers.fields.cylindrical import polar_columns, with_cylindrical_columns
from constrained_gp.readers.fields.located import reprojected
from constrained_gp.readers.fields.opening import FieldFile
from constrained_gp.readers.fields.points import columns_named, points_of

_POINTS_ON_BODY = 60

_CLOSED = 1.5
"""A line is closed if the gap between its ends is under so many of its median steps."""

_JUMP = 20
"""A step of so many times those on both sides of it joins two walls that lack their labels."""

_MOST_INSIDE = 0.25
"""The measurements inside a body, as a share of what its area would hold. A few are a camera's reflections."""


@dataclass(frozen=True, eq=False)
class Walls:
    lines: Sequence[Floats]
    """Each is (m, D). That of a body ends on its first point."""

    @classmethod
    def read(cls, given: Any, like: xr.Dataset, position: Floats) -> Walls:
        """From a table, or a list of lines. `like` has the axes of the data, which lie at `position`."""
        name, dims = str(given) if isinstance(given, str | os.PathLike) else "walls", position.shape[1]
        if time_axes(like) or is_on_sphere(like) or dims not in (2, 3) or "orientation" in like:
            raise InputError(f"{name}: walls need a steady flow in a plane or in space. Map one frame, or drop them.")
        if "direction" not in like and like["field"].shape[1] != dims:
            raise InputError(f"{name}: no slip needs a velocity with {dims} components. Check --field, or drop them.")
        if isinstance(given, str | os.PathLike):
            lines = _lines_in(Path(given), like)
        else:
            lines = [as_points(line, f"walls[{k}]", dims) for k, line in enumerate(given)]
        walls = cls([_open_around(_closed(name, line), position) for line in lines] if dims == 2 else lines)
        walls._check(name, position)
        return walls

    @classmethod
    def of(cls, grid: xr.Dataset) -> Walls:
        """Those that a map has stored."""
        if "wall_line" not in grid:
            return cls([])
        labels = grid["wall_line"].values
        return cls([grid["wall_position"].values[labels == label] for label in np.unique(labels)])

    def variables(self, like: xr.DataArray) -> dict[str, Any]:
        """For the map's file. Points in space are no lines, and are in its model alone."""
        if not self.lines or self.lines[0].shape[1] != 2:
            return {}
        labels = np.repeat(np.arange(1, len(self.lines) + 1, dtype="int32"), list(map(len, self.lines)))
        attrs = like.attrs | {"long_name": "point along a wall"}
        return {
            "wall_position": (("wall_point", "wall_axis"), np.vstack(self.lines), attrs),
            "wall_line": ("wall_point", labels, described("number of its wall")),
        }

    def __str__(self) -> str:
        bodies = len(self.bodies)
        return f"Walls: {sum(map(len, self.lines)):,} points; lines: {len(self.lines)}, of which bodies: {bodies}."

    @property
    def bodies(self) -> list[Floats]:
        return [line for line in self.lines if line.shape[1] == 2 and len(line) > 3 and _is_closed(line)]

    def inside(self, points: Floats) -> Mask:
        return np.any([np.zeros(len(points), bool), *(_within(body, points) for body in self.bodies)], axis=0)

    def no_slip(self, position: Floats, components: int, most: int) -> list[Observations]:
        """At about `most` points or fewer, as close together as the data, and only near those."""
        if not self.lines:
            return []
        lower, upper, places = position.min(axis=0), position.max(axis=0), np.unique(position, axis=0)
        spacing = 1.5 * np.median(KDTree(places).query(places, 2)[0][:, 1])
        points = np.vstack([_resampled(line, spacing) if line.shape[1] == 2 else line for line in self.lines])
        points = points[(np.abs(points - points.clip(lower, upper)) <= 4 * spacing).all(axis=1)]
        points = points[:: len(points) // most + 1]
        at_rest = np.where(np.arange(components) < position.shape[1], 0.0, np.nan)
        return [Observations(points, np.tile(at_rest, (len(points), 1)))] if len(points) else []

    def _check(self, name: str, position: Floats) -> None:
        points, sides = np.vstack(self.lines), np.ptp(position, axis=0)
        spans = [
            " × ".join(f"{low:.3g} to {high:.3g}" for low, high in zip(each.min(axis=0), each.max(axis=0), strict=True))
            for each in (points, position)
        ]
        size = np.ptp(points, axis=0).max() / sides.max()
        if not self.no_slip(position, 1, 1) or not 1 / 500 < size < 8:
            raise InputError(
                f"{name}: the walls span {spans[0]}, and the data {spans[1]}. Give both one unit and frame."
            )
        count = int(self.inside(position).sum())
        if count > max(_MOST_INSIDE * len(position) * sum(map(_area, self.bodies)) / sides.prod(), 2):
            raise InputError(
                f"{name}: {count:,} measurements lie inside a body. Check the walls' unit and frame. If those rows are "
                "masked vectors, leave them out with --valid."
            )
        if count:
            warn(f"{name}: {count:,} measurements lie inside a body, and are left out.")


def _lines_in(path: Path, like: xr.Dataset) -> list[Floats]:
    file, dims = FieldFile.open(path, Choices()), like["position"].shape[1]
    label = [k for k, name in enumerate(file.names) if name == "wall"]
    places = [] if "projection" in like.attrs else columns_named(file, headings_of(like, "position", ()))
    file = FieldFile.open(path, Choices([k + 1 for k in places], takes=label[0] + 1 if label else None))
    if not places and polar_columns(file):
        file = with_cylindrical_columns(replace(file, choices=replace(file.choices, cylindrical=True)))
    points = points_of(file, dims)
    if "projection" in points.attrs and "projection" in like.attrs:
        points = reprojected(points, like.attrs["projection"])
    own, wanted = (each["position"].attrs["units"] for each in (points, like))
    if not is_same_unit(own, wanted) or ("projection" in points.attrs) != ("projection" in like.attrs):
        own, wanted = ("degrees" if "projection" in e.attrs else e["position"].attrs["units"] for e in (points, like))
        raise InputError(f"{path}: the walls are in {own}, and the data in {wanted}. Convert the walls.")
    position = as_points(points["position"].values, str(path), dims)
    labels = file.table.texts_at(label[0], file.table.read(places or [0])[0]).to_numpy(str) if label else [""]
    return [position[np.broadcast_to(labels, len(position)) == each] for each in dict.fromkeys(labels)]


def _is_closed(line: Floats) -> bool:
    return bool((line[0] == line[-1]).all())


def _closed(name: str, line: Floats) -> Floats:
    """Without repeated points, and ending on its first if it all but does."""
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    if len(line) < 2:
        raise InputError(f"{name}: the wall at {line[0]} has no other point. Check its label in the column `wall`.")
    if len(np.unique(line, axis=0)) < len(line) - _is_closed(line):
        raise InputError(f"{name}: a wall passes twice through one point. Tell the walls apart in a column `wall`.")
    steps = np.linalg.norm(np.diff(line, axis=0), axis=1)
    for k in np.flatnonzero(steps[1:-1] > _JUMP * np.maximum(steps[:-2], steps[2:]))[:1]:
        warn(
            f"{name}: a wall runs straight from {line[k + 1]} to {line[k + 2]}. If those are two, add a column `wall`."
        )
    if len(line) < 4 or (gap := np.linalg.norm(line[-1] - line[0])) > _CLOSED * np.median(steps):
        return line
    if gap < 1e-3 * np.median(steps):
        return np.vstack([line[:-1], line[0]])
    return np.vstack([line, line[0]]) if len(line) > 8 else line  # four corners may be an open cavity


def _open_around(line: Floats, position: Floats) -> Floats:
    """A closed line around most of the data is a vessel and no body, so it is left just open."""
    is_vessel = _within(line, position).mean() > 0.5
    return np.vstack([line[:-1], line[-1] + 1e-6 * (line[-2] - line[-1])]) if is_vessel else line


def _resampled(line: Floats, spacing: float) -> Floats:
    along = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
    is_body = _is_closed(line)
    at = np.linspace(0, along[-1], max(int(along[-1] / spacing) + 2, _POINTS_ON_BODY * is_body), endpoint=not is_body)
    return np.column_stack([np.interp(at, along, axis) for axis in line.T])


def _within(line: Floats, points: Floats) -> Mask:
    from matplotlib.path import Path as Outline  # slow to import

    return Outline(line).contains_points(points[:, :2]) & _is_closed(line)


def _area(line: Floats) -> float:
    return float(abs(np.sum(line[:-1, 0] * line[1:, 1] - line[1:, 0] * line[:-1, 1])) / 2)
