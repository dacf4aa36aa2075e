"""The steps of a tiled fit: plan the tiles, fit each, and put them together. A workflow may run them apart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.merging import cells_of
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.base import Kernel
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.interface import Posterior, Solver
from constrained_gp.gp.solvers.tiles.blend import TiledPosterior
from constrained_gp.gp.solvers.tiles.gauge import Blended, match_gauges
from constrained_gp.gp.solvers.tiles.layout import BLEND, Finder, Layout, storeys
from constrained_gp.gp.solvers.tiles.local import Arrays, Local, fit_tile, rebased
from constrained_gp.gp.solvers.tiles.pilot import shared_values, tile_side
from constrained_gp.parallel import in_parallel

PREFIX = "tile_"
"""What the names of the stored arrays start with."""

_FITTED = "tile_fit_"
_MOST_TILES = 100_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiles(Solver):
    design: Design

    def sample(self, problem: Problem) -> Problem:
        return problem.subset(min(900, problem.size // 2))

    def condition(self, problem: Problem, values: Values) -> Posterior:
        tiling = Tiling(self.settings, self.design, problem, self.fixed)
        return tiling.assemble(*((values, dict(self.state)) if self.state else tiling.plan()))


@dataclass(frozen=True, eq=False)
class Tiling:
    settings: Settings
    design: Design
    problem: Problem
    fixed: Mapping[str, Any]

    def plan(self) -> tuple[Values, Arrays]:
        """The shared hyperparameters, and where the tiles lie."""
        self.blended  # noqa: B018 (what tiles cannot do is refused before the work)
        points, kernel = self._points, self.design.prior.parts[0].kernel
        axis, gaps = (kernel.axis, storeys(points[:, kernel.axis])) if isinstance(kernel, Harmonic) else (0, [])
        storey = np.searchsorted([(low + high) / 2 for low, high in gaps], points[:, axis])
        on_storey = points[storey == np.bincount(storey).argmax()]
        shared, length = shared_values(on_storey, self.local_in, self.settings.per_axis)
        side = tile_side(points, length) if self.settings.tiles == "auto" else np.full_like(length, self.settings.tiles)
        if cells_of(points, side).max() > _MOST_TILES:
            raise InputError(
                f'tiles={self.settings.tiles!r} gives over {_MOST_TILES:,} tiles. Use a longer side, or "auto".'
            )
        floors = [(low + high) / 2 for low, high in gaps if high - low > max(2 * length[axis], BLEND * side[axis])]
        layout = Layout.of(points, side, axis, floors)
        values = rebased(shared, self.problem, +1)
        values |= {name: np.broadcast_to(v, values[name].shape) for name, v in self._fixed.items() if name in values}
        return values, {f"{PREFIX}{name}": array for name, array in (vars(layout) | {"length": length}).items()}

    def fit_tiles(self, values: Values, plan: Arrays, which: Sequence[int]) -> list[Arrays]:
        shared, windows = rebased(values, self.problem, -1), plan[f"{PREFIX}windows"]
        tasks = ((self.local_in(windows[tile]), shared, plan[f"{PREFIX}length"]) for tile in which)
        return list(in_parallel(fit_tile, tasks, len(which), "Fitting"))

    def assemble(self, values: Values, chosen: Arrays) -> TiledPosterior:
        """The posterior, and all that restores it. What `chosen` lacks beyond the plan is made now."""
        layout = Layout(*(chosen[PREFIX + name] for name in ("side", "cells", "windows")))
        tiles = unpacked(chosen) or self.fit_tiles(values, chosen, range(len(layout)))
        if f"{PREFIX}shares" not in chosen:
            chosen = chosen | packed(tiles) | {f"{PREFIX}shares": self._shares(layout)}
        shares, count = chosen[f"{PREFIX}shares"], len(self.design.basis_scale)
        # Margins repeat their rows, so each tile's evidence counts by the share that lies in its own cell.
        precision, evidence = (
            np.tensordot(shares, [tile[name] for tile in tiles], 1) for name in ("basis_precision", "basis_evidence")
        )
        covariance = np.linalg.inv(np.eye(count) + precision.reshape(count, count))
        posterior = TiledPosterior(
            Covariance(self.problem.prior, values),
            self.problem.coefficient_sd(values),
            float(shares @ [tile["nll"][0] for tile in tiles]),
            self.problem.jitter,
            layout,
            self.blended,
            self.local_in,
            tiles,
            self._level,
            covariance @ evidence,
            covariance,
            np.zeros((len(layout), self.blended.gauges.shape[2])),
            chosen,
        )
        if f"{PREFIX}gauges" not in chosen:
            chosen = chosen | {f"{PREFIX}gauges": self._gauges(posterior, chosen[f"{PREFIX}length"])}
        return replace(posterior, gauges=chosen[f"{PREFIX}gauges"], arrays=chosen)

    @cached_property
    def blended(self) -> Blended:
        settings, problem = self.settings, self.problem
        refused = {
            "conditions or artificial points, which would not hold across the seams": bool(problem.conditions),
            "line integrals, which may cross several tiles": any(p.points.shape[1] > 1 for p in problem.probes),
            "outliers=True. Leave the outliers out first": settings.outliers,
            "a law that has no complete potential": not all(
                isinstance(part.kernel, Kernel) for part in problem.prior.parts
            ),
        }
        for reason in [reason for reason, applies in refused.items() if applies]:
            raise InputError(f"Tiles do not go with {reason}. n_inducing does, in place of tiles.")
        return Blended.of(self.design, is_lawful=settings.approach == "constrained")

    def local_in(self, box: Floats) -> Local:
        parts = [each.take(finder.within(box)) for each, finder in zip(self.problem.data, self._finders, strict=True)]
        data = [self._about_level(each) for each in parts if len(each.rows)]
        return Local(
            self.settings, self.design.law, data, self.problem.coefficient_sds, self.problem.noises, self._fixed
        )

    def _about_level(self, each: Measurements) -> Measurements:
        return replace(each, values=each.values - (each.regressors[:, :, : len(self._level)] @ self._level)[:, :, None])

    def _shares(self, layout: Layout) -> Floats:
        finder = Finder(self._points)
        own, seen = (np.array([len(finder.within(box)) for box in each]) for each in (layout.cells, layout.windows))
        return own / seen

    def _gauges(self, posterior: TiledPosterior, length: Floats) -> Floats:
        layout, blended = posterior.layout, self.blended
        if not posterior.gauges.size:
            return posterior.gauges
        spacing = np.minimum(length / 2, layout.side / 8)
        places = self._points[np.unique(cells_of(self._points, spacing), return_index=True)[1]]
        finder, plain = Finder(places), (0,) * places.shape[1]
        numbers, values, shapes, weights = [], [], [], []
        for tile, window in enumerate(layout.windows):
            numbers.append(finder.within(window))
            own = places[numbers[-1]]
            values.append(posterior.partials(tile, [(p, plain) for p in range(len(blended.gauges))], own))
            shapes.append(np.einsum("ne,pek->npk", blended.monomials(own - window.mean(axis=0), plain), blended.gauges))
            weights.append(layout.weights(tile, own, 0)[:, 0].prod(axis=0) + 0.01)
        return match_gauges(numbers, values, shapes, weights)

    @cached_property
    def _points(self) -> Floats:
        return np.vstack([each.probe.nodes for each in self.problem.data])

    @cached_property
    def _finders(self) -> list[Finder]:
        return [Finder(each.probe.nodes) for each in self.problem.data]

    @cached_property
    def _level(self) -> Floats:
        sample, count = self.problem.subset(100_000), self.design.law.constants.shape[1]
        regressors = np.vstack([each.flat(each.regressors)[:, :count] for each in sample.data])
        return np.linalg.lstsq(regressors, np.concatenate([each.flat(each.values)[:, 0] for each in sample.data]))[0]

    @cached_property
    def _fixed(self) -> dict[str, Any]:
        """One tile is too little to fit the size of its constant, and all must agree on that of the basis."""
        first = self._about_level(self.problem.subset(100_000).data[0])
        size = float(np.sqrt(np.mean(first.flat(first.values) ** 2))) or 1.0
        given = {name: value for name, value in self.fixed.items() if value is not None}
        return {name: np.array([size]) for name in self.problem.coefficient_sds} | given


def packed(tiles: Iterable[Arrays]) -> Arrays:
    """Each array of all the tiles end to end, with its lengths."""
    tiles, result = list(tiles), {}
    for name in sorted({name for tile in tiles for name in tile}):
        parts = [tile.get(name, np.zeros(0)) for tile in tiles]
        result[_FITTED + name] = np.concatenate(parts)
        result[f"{_FITTED}{name}_sizes"] = np.array([len(part) for part in parts], float)
    return result


def unpacked(arrays: Mapping[str, Floats]) -> list[Arrays]:
    names = [name for name in arrays if name.startswith(_FITTED) and not name.endswith("_sizes")]
    parts = [np.split(arrays[name], np.cumsum(arrays[f"{name}_sizes"]).astype(int)[:-1]) for name in names]
    plain = [name.removeprefix(_FITTED) for name in names]
    return [dict(zip(plain, tile, strict=True)) for tile in zip(*parts, strict=True)]
