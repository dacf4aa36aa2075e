"""A map that has its model, and lacks the values on its grid. Those are local work, which tiles split."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.map_axes import axes_of, space_axes
from constrained_gp.files.netcdf import described, read_dataset, write_dataset
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.compass import correlation_at
from constrained_gp.maps.output.grids import filled, grid_points
from constrained_gp.maps.output.storing import fitted_field, with_linear_errors
from constrained_gp.maps.output.values import as_delivered
from constrained_gp.parallel import with_progress

POINTS_IN_TILE, _MOST_TILES = 50_000, 100_000


@dataclass(frozen=True, eq=False)
class Draft:
    grid: xr.Dataset
    model: TrialGP

    @classmethod
    def read(cls, path: Path) -> Draft:
        grid, model = read_dataset(path, "map draft"), TrialGP.load_group(path)
        for variable in grid.variables.values():
            # The map is stored as one that never was a draft: uncompressed, and with no fill value for its axes.
            variable.encoding = {} if "_FillValue" in variable.encoding else {"_FillValue": None}
        if int(grid.attrs["format_version"]) < 2:  # its model was not solved yet
            grid = with_linear_errors(grid, model.coef_, model.coef_sd_)
        return cls(grid, model)

    def write(self, path: Path) -> None:
        grid, groups = self.grid.copy(), {"model": self.model.as_dataset()}
        for name in ("mean", "sd"):  # they are all NaN
            grid[name].encoding = {"zlib": True, "complevel": 1}
        write_dataset(grid, path, "map draft", groups=groups)

    def fit_tiles(self, which: Sequence[int]) -> xr.Dataset:
        """The mean and sd at the grid points of these tiles, with the numbers of those points."""
        points, fitted, tiles = grid_points(self.grid), fitted_field(self.grid, self.model), self._tiles()
        own = [tiles[k] for k in which if k < len(tiles)]  # a draft of version 1 counted other tiles
        found = [fitted.mean_and_sd(points[each]) for each in with_progress(own, "Filling the grid", len(own))]
        numbers = np.concatenate([np.zeros(0, int), *own])
        both = np.concatenate([np.zeros((2, 0, len(self.model.G_))), *found], axis=1)
        means, sds = (as_delivered(self.grid, points[numbers], each) for each in both)
        batch = xr.Dataset(
            {
                "point": ("row", numbers, described("number of the grid point")),
                "mean": (("row", "component"), means, described("posterior mean, along the map's axes")),
                "sd": (("row", "component"), sds, described("posterior sd, along the map's axes")),
            }
        )
        if self.grid.attrs["east_north"]:
            correlation = correlation_at(self.model, points[numbers], sds)
            batch["correlation"] = "row", correlation, described("posterior correlation of the first two components")
        return batch

    def finish(self, batches: Iterable[xr.Dataset] = ()) -> xr.Dataset:
        """`batches` are from `fit_tiles`, and cover the grid. Without them, or with those of version 1, it runs now."""
        batches = [batch for batch in batches if "point" in batch] or [self.fit_tiles(range(len(self._tiles())))]
        whole = xr.concat(batches, "row").sortby("point")
        correlation = whole["correlation"].fillna(0).values if "correlation" in whole else None
        return filled(self.grid, whole["mean"].values, whole["sd"].values, correlation)

    def _tiles(self) -> list[np.ndarray]:
        shape = [self.grid.sizes[name] for name in axes_of(self.grid)]
        counts = json.loads(self.grid.attrs.get("tiles_by_axis", "null")) or [1] * len(shape)
        numbers = np.arange(math.prod(shape)).reshape(shape)
        # The last axis, which is any time, changes slowest.
        pieces = [np.array_split(np.arange(size), count) for size, count in zip(shape, counts, strict=True)]
        return [numbers[np.ix_(*piece[::-1])].ravel() for piece in itertools.product(*pieces[::-1])]


def tiled(grid: xr.Dataset, side: float | str) -> xr.Dataset:
    """With the number of tiles along each axis: for a side in space, or for "auto" by the number of grid points."""
    names = axes_of(grid)
    sizes, counts = np.array([grid.sizes[name] for name in names]), np.ones(len(names), int)
    is_space = np.isin(names, space_axes(grid))
    if not isinstance(side, str):
        sides: Floats = np.array([np.ptp(grid[name].values) for name in names])
        counts = np.where(is_space, np.ceil(sides / side - 0.15).clip(1, sizes), 1).astype(int)
    while isinstance(side, str) and (sizes / counts).prod() > POINTS_IN_TILE:
        counts[np.argmax(sizes / counts + sizes.max() * (~is_space & (counts < sizes)))] += 1
    if counts.prod() > _MOST_TILES:
        raise InputError(f'tiles={side!r} gives over {_MOST_TILES:,} tiles. Use a longer side, or "auto".')
    return grid.assign_attrs(n_tiles=int(counts.prod()), tiles_by_axis=json.dumps(counts.tolist()))
