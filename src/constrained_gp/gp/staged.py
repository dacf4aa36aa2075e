"""A tiled fit in three stages, so that batches of tiles can be jobs of a workflow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import xarray as xr

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described, read_dataset
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.symbols import at_values, held_symbols, symbols_of
from constrained_gp.gp.fit.saving import Stored, stored_dataset, stored_in
from constrained_gp.gp.fit.steps import restore_fit
from constrained_gp.gp.prior.kernels.harmonic import vertical
from constrained_gp.gp.prior.settings import Settings, arguments
from constrained_gp.gp.search.estimate import held_values
from constrained_gp.gp.solvers.tiles.solver import PREFIX, Tiling, packed, unpacked
from constrained_gp.gp.trial import TrialGP


@dataclass(frozen=True, eq=False)
class Staged:
    """The tiles are planned, and not yet fitted."""

    stored: Stored

    @classmethod
    def plan(cls, settings: Settings, data: Data) -> Staged:
        settings = Settings(**arguments(settings))
        return cls(Stored(settings, data, *_tiling(settings, data).plan(), None))

    @classmethod
    def read(cls, path: Path) -> Staged:
        """From a file that holds `as_dataset()` as its group "model"."""
        return cls(stored_in(read_dataset(path, "model", group="model"), path))

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def windows(self) -> Floats:
        """(tiles, 2, D): the box around each tile's data."""
        return self.stored.state[f"{PREFIX}windows"]

    @property
    def length(self) -> Floats:
        """The field's correlation length along each axis."""
        return self.stored.state[f"{PREFIX}length"]

    def share_a_storey(self, first: int, second: int) -> bool:
        if self.windows.shape[2] != 3:
            return True
        lower, upper = self.windows[[first, second], :, vertical(self.stored.settings.up)[0]].T
        return bool(lower.max() <= upper.min() + self.length.max())

    def as_dataset(self) -> xr.Dataset:
        return stored_dataset(self.stored, self._tiling.design)

    def fit_tiles(self, which: Sequence[int]) -> xr.Dataset:
        arrays = packed(self._tiling.fit_tiles(self.stored.values, dict(self.stored.state), which))
        return xr.Dataset(
            {name: (f"{name}_axis", each, described(name.replace("_", " "))) for name, each in arrays.items()}
        )

    def finish(self, batches: Iterable[xr.Dataset] = ()) -> TrialGP:
        """From what `fit_tiles` gave for all the tiles in order. Without that, they are fitted now."""
        tiles = [tile for batch in batches for tile in unpacked({str(k): v.values for k, v in batch.items()})]
        settings, data, values, state, _ = vars(self.stored).values()
        fit = restore_fit(settings, data, values, None, dict(state) | packed(tiles))
        return TrialGP(**arguments(settings))._adopt(settings, data, fit)

    @cached_property
    def _tiling(self) -> Tiling:
        return _tiling(self.stored.settings, self.stored.data)


def _tiling(settings: Settings, data: Data) -> Tiling:
    symbols = held_symbols(settings)
    for name in set(symbols_of(settings)) - symbols.keys():
        raise InputError(f"With tiles, {name} cannot be fitted. Give it a number in the law.")
    settings, data = at_values(settings, data, symbols)
    return Tiling(settings, *pose_problem(settings, data), held_values(settings, data))
