"""A map that lacks only its tiles and the values on its grid. In a workflow, batches of tiles are jobs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.gp.staged import Staged
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.output.grids import filled
from constrained_gp.maps.output.storing import fitted_field, with_linear_errors


@dataclass(frozen=True, eq=False)
class Draft:
    grid: xr.Dataset
    model: Staged | TrialGP

    def with_grid(self, grid: xr.Dataset) -> Draft:
        return Draft(grid, self.model)

    @classmethod
    def read(cls, path: Path) -> Draft:
        grid = read_dataset(path, "map draft")
        for variable in grid.variables.values():
            # The map is stored as one that never was a draft: uncompressed, and with no fill value for its axes.
            variable.encoding = {} if "_FillValue" in variable.encoding else {"_FillValue": None}
        return cls(grid, Staged.read(path))

    def write(self, path: Path) -> None:
        grid, groups = self.grid.copy(), {"model": self.model.as_dataset()}
        for name in ("mean", "sd"):  # they are all NaN
            grid[name].encoding = {"zlib": True, "complevel": 1}
        write_dataset(grid, path, "map draft", groups=groups)

    def finish(self, batches: Iterable[xr.Dataset] = ()) -> tuple[xr.Dataset, TrialGP]:
        """`batches` are from `staged.fit_tiles`, in order. Without them, the tiles are fitted now."""
        grid, gp = self.grid, self.model
        if isinstance(gp, Staged):
            gp = gp.finish(batches)
            grid = with_linear_errors(grid, gp.coef_, gp.coef_sd_)
        return filled(grid, fitted_field(grid, gp).mean_and_sd), gp
