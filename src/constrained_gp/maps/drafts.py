"""A map that lacks only its tiles and the values on its grid. In a workflow, batches of tiles are jobs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.gp.staged import Staged
from constrained_gp.maps.grids import filled
from constrained_gp.maps.readings import FittedField
from constrained_gp.maps.storing import fitted_field, with_linear_errors


@dataclass(frozen=True, eq=False)
class Draft:
    grid: xr.Dataset
    staged: Staged

    @classmethod
    def read(cls, path: Path) -> Draft:
        return cls(read_dataset(path, "map draft"), Staged.of(read_dataset(path, "model", group="model"), path))

    def write(self, path: Path, config: Mapping[str, Any], inputs: Mapping[str, str]) -> None:
        groups = {"model": self.staged.as_dataset()}
        write_dataset(self.grid, path, "map draft", config=config, inputs=inputs, groups=groups)

    def finish(self, batches: Iterable[xr.Dataset] = ()) -> tuple[xr.Dataset, FittedField]:
        """`batches` are from `staged.fit_tiles`, in order. Without them, the tiles are fitted now."""
        gp = self.staged.finish(batches)
        grid = with_linear_errors(self.grid, gp.coef_, gp.coef_sd_)
        fitted = fitted_field(grid, gp)
        return filled(grid, fitted.mean_and_sd), fitted
