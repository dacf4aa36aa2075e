"""A map's mean, sd and Jacobian from a table, for programs that ask again and again."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.files.map_axes import axes_of, space_axes
from constrained_gp.files.units import unit_of
from constrained_gp.gp.data.headings import column_names
from constrained_gp.gp.data.inputs import as_points
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.failing_cells import FailingCells
from constrained_gp.maps.output.prediction import in_frame_of
from constrained_gp.maps.output.spline_table import SplineTable, nodes_of, resampled, slope, tabulated
from constrained_gp.maps.output.targets import read_data_frame
from constrained_gp.maps.output.values import (
    as_delivered,
    as_modelled,
    is_level_plane,
    mean_and_sd_at,
    mean_at,
    on_own_longitudes,
)
from constrained_gp.readers.fields.geography import to_axes

_TOLERANCE = 0.01
"""Of the field's spread."""

_MEAN_IN_SDS, _SD_SHARE = 0.5, 0.08
"""The misses beyond which the model answers. Either would take a 95 % interval to about 92 %."""

_LOCAL_SD_SHARE = 0.4
"""The same for the iterative solver. Its sds jump by a fifth and more from one local model to the next."""

_AIM = 0.25
"""The table is refined to this share of those, so that few of its cells fail."""

_MOST_MEANS, _MOST_SDS = 700_000, 300_000
"""Nodes. They bound the time that a table takes to make, to about two minutes. An sd costs several means."""

_MARGIN = 0.1
"""The table passes the grid by this share of each level side, as a new path seldom keeps to the old ones' box."""

_CHECKED_POINTS = 1000
_STEP = 1e-3
"""Of a central difference, as a share of the table's widest spacing."""


@dataclass(frozen=True, eq=False)
class Values:
    """The field at n points, with K components and D axes."""

    mean: Floats
    """(n, K)"""
    sd: Floats
    """(n, K), without the sensor's noise."""
    jacobian: Floats
    """(n, K, D): the derivative of each component of `mean` along each axis."""
    inside: Mask
    """(n,): whether the point lies in the box of the map's grid. Elsewhere the model extrapolates."""


class Lookup:
    """Call it with (n, D) points on the map's axes. See `FieldMap.lookup`.

    `error` is its RMS error in the mean or the sd, whichever is larger, as a share of the field's spread.
    """

    def __init__(self, grid: xr.Dataset, gp: TrialGP) -> None:
        self._delivered, grid = grid, as_modelled(grid)
        self._grid, self._gp, self._is_plane = grid, gp, is_level_plane(grid)
        self._sd_share = _LOCAL_SD_SHARE if gp.solver_.startswith("iterative") else _SD_SHARE
        axes = [grid[name].values for name in axes_of(grid)]
        self._lower, self._upper = np.array([(axis[0], axis[-1]) for axis in axes]).T
        margin = _MARGIN * (self._upper - self._lower) * np.isin(axes_of(grid), _level_axes(grid))
        self._table_box = self._lower - margin, self._upper + margin
        checked = self._points_to_check()
        mean, sd = mean_and_sd_at(grid, gp, checked)
        near_data = slice(_CHECKED_POINTS // 2)
        spread = np.sqrt(np.nanvar(mean[near_data], axis=0) + np.nanmean(sd[near_data] ** 2, axis=0))
        spread = np.maximum(spread, 1e-9 * np.nanmax(np.abs(mean)) or 1.0)  # rounding errors need no finer table
        self._least_sd = 1e-9 * spread
        sd_at_data = np.nanmedian(sd[near_data], axis=0) + self._least_sd
        tolerance = np.minimum(_TOLERANCE * spread, _AIM * _MEAN_IN_SDS * sd_at_data)

        # A quarter of the grid's resolution is enough to start from, as each interval is halved at least once.
        counts = [max(len(axis) // 4, 5) if len(axis) > 1 else 1 for axis in axes]
        start = [np.linspace(low, high, count) for low, high, count in zip(*self._table_box, counts, strict=True)]
        spacings = np.array([np.ptp(axis) / len(axis) for axis in start])
        self._steps = _STEP * np.where(spacings > 0, spacings, spacings.max() or 1.0)
        self._has_gaps = bool(gp.outside(nodes_of(start).reshape(-1, len(start))).any())
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about points that nobody asked for
            nodes, values = self._tabulate(start, np.nanmedian(mean, axis=0), spread, tolerance)
            self._table = SplineTable(nodes, values)
            self._failing = FailingCells(nodes, np.vstack([checked, self._singular_points()]), self._misses)
        found = self._modelled(checked, len(axes))
        self.error = max(
            float(np.sqrt(np.nanmean((miss / spread) ** 2))) for miss in (found.mean - mean, found.sd - sd)
        )
        is_failing = self._failing.hold(checked[_CHECKED_POINTS // 2 :])
        if self.error > _TOLERANCE or is_failing.mean() > 0.5:
            warn(
                "This map has more detail than a lookup table can hold: "
                f"the model answers for {is_failing.mean():.0%} of its box, slowly, and the values are off by "
                f"{self.error:.1%} of the field's spread (RMS). Use `predict`, or map a smaller region."
            )

    def __call__(self, points: ArrayLike) -> Values:
        if column_names(points):
            points = _positions_in(points, self._grid)
        given = on_own_longitudes(self._grid, as_points(points, "points"))
        dims = len(self._lower)
        if given.shape[1] != dims and not (self._is_plane and given.shape[1] == 2):
            raise InputError(
                f"points has the shape {given.shape}, but the map has {dims} axes. Give an (n, {dims}) array."
            )
        position = given if given.shape[1] == dims else np.column_stack([given, np.zeros(len(given))])
        found = self._modelled(position, given.shape[1])
        mean, sd, jacobian = (
            as_delivered(self._delivered, position, e) for e in (found.mean, found.sd, found.jacobian)
        )
        return Values(mean, sd, jacobian, found.inside)

    def _modelled(self, position: Floats, dims: int) -> Values:
        """With derivatives along the first `dims` axes."""
        position = np.asfortranarray(position)  # NumPy is several times faster along the long side
        nearest = np.clip(position, *self._table_box)
        in_table = (nearest == position).all(axis=1) & ~self._failing.hold(nearest)
        mean, sd, jacobian = self._read(nearest)
        if self._has_gaps:
            in_table &= ~self._gp.outside(position)
        if not in_table.all():
            beyond = position[~in_table]
            mean[~in_table], sd[~in_table] = mean_and_sd_at(self._grid, self._gp, beyond)
            jacobian[~in_table, :, :dims] = self._differences(beyond, range(dims))
        inside = ((self._lower <= position) & (position <= self._upper)).all(axis=1)
        return Values(mean, sd, jacobian[:, :, :dims], inside)

    def _read(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        rows, size = self._table(points), self._grid.sizes["component"]
        jacobian = rows[:, 2 * size :].reshape(len(rows), size, points.shape[1])
        return rows[:, :size], np.exp(rows[:, size : 2 * size]), jacobian

    def _misses(self, points: Floats) -> Floats:
        """As shares of what is allowed. They are NaN where the model does not hold."""
        (mean, sd, _), (true_mean, true_sd) = self._read(points), mean_and_sd_at(self._grid, self._gp, points)
        misses = np.maximum(np.abs(mean - true_mean) / _MEAN_IN_SDS, np.abs(sd - true_sd) / self._sd_share)
        return np.asarray((misses / (true_sd + self._least_sd)).max(axis=1))

    def _singular_points(self) -> Floats:
        """What no table may resolve: the sd's dip at each precise reading, and the turn of north around a pole."""
        points = self._grid["position"].values
        if self._grid.attrs.get("east_north"):
            poles = np.tile(points[0], (2, 1))
            poles[:, :2] = to_axes(self._grid.attrs["projection"], np.zeros(2), np.array([-90.0, 90.0]))
            points = np.vstack([points, poles])
        return points.clip(*self._table_box)

    def _points_to_check(self) -> Floats:
        """The first half lie where the field was measured, and the rest anywhere in the box."""
        rng, count = np.random.default_rng(0), _CHECKED_POINTS // 2
        measured = rng.choice(self._grid["position"].values, count).clip(self._lower, self._upper)
        return np.vstack([measured, rng.uniform(self._lower, self._upper, measured.shape)])

    def _tabulate(
        self, start: list[Floats], typical: Floats, spread: Floats, tolerance: Floats
    ) -> tuple[list[Floats], Floats]:
        """The columns are the mean, the log of the sd and the Jacobian. The log keeps a small sd right, and above 0."""
        mean_axes, mean = tabulated(
            lambda points: _filled(mean_at(self._grid, self._gp, points), typical),
            start,
            lambda one, other: np.abs(one - other) / tolerance,
            _MOST_MEANS,
        )
        sd_axes, log_sd = tabulated(
            lambda points: np.log(_filled(mean_and_sd_at(self._grid, self._gp, points)[1], spread) + self._least_sd),
            start,
            lambda one, other: np.abs(one - other) / (_AIM * self._sd_share),
            _MOST_SDS,
        )
        nodes = nodes_of(mean_axes).reshape(-1, len(start))
        slopes = [
            slope(axis, mean, k) if len(axis) > 1 else _filled(self._differences(nodes, [k]), 0.0).reshape(mean.shape)
            for k, axis in enumerate(mean_axes)
        ]
        jacobian = np.stack(slopes, axis=-1).reshape(*mean.shape[:-1], -1)
        axes = [np.union1d(*pair) for pair in zip(mean_axes, sd_axes, strict=True)]
        parts = (mean_axes, mean), (sd_axes, log_sd), (mean_axes, jacobian)
        return axes, np.concatenate([resampled(*part, axes) for part in parts], axis=-1)

    def _differences(self, points: Floats, axes: Sequence[int]) -> Floats:
        """(n, K, axes): derivatives of the mean as it is reported, which in degrees include the turning of north."""
        steps = np.diag(self._steps)[list(axes)]
        around = points[:, None] + np.array([steps, -steps])[:, None]
        means = mean_at(self._grid, self._gp, around.reshape(-1, points.shape[1]))
        ahead, behind = means.reshape(2, len(points), len(axes), -1)
        return (ahead - behind).swapaxes(1, 2) / (2 * self._steps[list(axes)])


def _positions_in(frame: Any, grid: xr.Dataset) -> Floats:
    """Those of a data frame. A survey in a plane is not given a z that the frame lacks."""
    table = read_data_frame(frame, grid, only_positions=True)
    return in_frame_of(grid, table, "the data frame")["position"].values[:, : table["position"].shape[1]]


def _level_axes(grid: xr.Dataset) -> list[str]:
    """Those along which the model holds beyond the grid. Sources may lie just below it, and a globe has poles."""
    space = space_axes(grid)
    vertical = space["xyz".index(grid.attrs["up"][-1])] if len(space) == 3 else None
    return [name for name in space if name != vertical and not unit_of(grid[name]).startswith("degree")]


def _filled(values: Floats, stand_in: Floats | float) -> Floats:
    """A spline cannot pass through NaN, which the model gives where it does not hold. The table is not read there."""
    return np.where(np.isnan(values), stand_in, values)
