"""Large data in slabs along one axis, where that does the law no harm.

A long sequence is cut into overlapping windows of time. The law does not differentiate in time, so a mean of two
windows with weights that depend on time alone still obeys it. A building is cut into storeys, as the harmonic kernel
holds only between one floor's sources and the next. Those do not overlap, and are not blended.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.data.problem import Measurements, Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.base import Kernel
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Prior
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.vecchia import BlockLikelihood
from constrained_gp.parallel import with_progress

PREFIX = "slab"

_MARGIN_SCALARS, _MARGIN_FRAMES, _MARGINS_IN_WINDOW = 30_000, 2, 4
"""A window's data reach so far beyond its own span, whichever is farther, and that span is so many margins long."""

_STAIRS = 0.02
"""The share of the rows that may lie between two storeys."""

_KEPT = 3
"""The slabs whose working arrays stay in memory."""


@dataclass(frozen=True, eq=False)
class Slabs:
    solver: Solver
    problem: Problem
    values: Values
    cuts: Floats
    """(cuts, 3): the ends of the data that the slabs on both sides share, and between them the cut itself."""

    @classmethod
    def of(cls, solver: Solver, problem: Problem, values: Values) -> Slabs | None:
        if solver.state:
            cuts = solver.state.get(f"{PREFIX}_cuts", np.zeros(0))
        elif _vertical(problem) is None:
            cuts = _window_cuts(problem) if solver.settings.per_axis else np.zeros(0)
        else:
            cuts = _storey_cuts(problem, values) if solver.fixed.get("depth") is None else np.zeros(0)
        return cls(solver, problem, values, cuts) if len(cuts) else None

    def posterior(self) -> SlabPosterior:
        state = dict(self.solver.state) or {f"{PREFIX}_cuts": self.cuts}
        slabs = range(0 if self.solver.state else len(self.cuts) + 1)
        for k in with_progress(slabs, "Fitting windows or storeys", len(slabs)):
            problem = self.part(k)
            values = self.solver.search(problem).values if k and _vertical(problem) else self.values
            found = self.solver.condition(problem, values)
            own = {f"value_{name}": value for name, value in found.covariance.values.items()} | dict(found.state())
            own |= {"summary": np.array([*found.coefficients()]), "nll": np.array(found.nll)}
            state |= {f"{PREFIX}{k}_{name}": array for name, array in own.items()}
        nll = sum(float(state[f"{PREFIX}{k}_nll"]) for k in range(len(self.cuts) + 1))
        covariance = Covariance(self.part(0).prior, self.values)
        return SlabPosterior(
            covariance, self.problem.coefficient_sd(self.values), nll, self.problem.jitter, self, state
        )

    def part(self, k: int) -> Problem:
        lower, upper = self.cuts[k - 1, 0] if k else -np.inf, self.cuts[k, 2] if k < len(self.cuts) else np.inf
        return _between(self.problem, lower, upper)

    def weights(self, points: Floats) -> Iterator[tuple[int, Indices, Floats]]:
        """Each slab that has weight at some of the points, with those points and its weights."""
        coordinate = _coordinate(self.problem, points)
        reached: Floats = np.ones(len(points))
        for k in range(len(self.cuts) + 1):
            beyond: Floats = np.zeros(len(points))
            if k < len(self.cuts):
                lower, cut, upper = self.cuts[k]
                ramp = [(lower + cut) / 2, (cut + upper) / 2]
                beyond = np.interp(coordinate, ramp, [0, 1]) if upper > lower else 1.0 * (coordinate >= cut)
            weights, reached = reached - beyond, beyond
            if len(rows := np.flatnonzero(weights > 0)):
                yield k, rows, weights[rows]


@dataclass(frozen=True, eq=False)
class SlabPosterior(Posterior):
    """Where windows overlap, the sd is the weighted mean of theirs, which is at least that of the blend."""

    slabs: Slabs
    arrays: State
    _kept: dict[int, Posterior] = field(default_factory=dict)

    @property
    def solver(self) -> str:  # type: ignore[override]
        kind = "storeys" if _vertical(self.slabs.problem) else "windows"
        return f"{self._slab(0).solver}, in {len(self.slabs.cuts) + 1} {kind}"

    def state(self) -> State:
        return self.arrays

    def chunk_size(self, width: int) -> int:
        return 1_000_000 // width

    def coefficients(self) -> tuple[Floats, Floats]:
        """Each slab has its own. This is their mean, weighted by precision."""
        means, sds = np.stack([self.arrays[f"{PREFIX}{k}_summary"] for k in range(len(self.slabs.cuts) + 1)], axis=1)
        best = sds.min(axis=0)
        weights = np.divide(best, sds, out=np.ones_like(sds), where=sds > 0) ** 2
        return (weights * means).sum(axis=0) / weights.sum(axis=0), best / np.sqrt(weights.sum(axis=0))

    def outside(self, points: Floats) -> Mask:
        result = self.covariance.outside(points)
        for k, rows, _ in self.slabs.weights(points) if _vertical(self.slabs.problem) else ():
            part = self.slabs.part(k)  # a check may have held out a whole storey
            result[rows] = Covariance(part.prior, self._values(k)).outside(points[rows]) if part.data else True
        return result

    def moments(self, probe: Probe, regressors: Floats, spread: str | None) -> tuple[Floats, Floats]:
        touched = list(self.slabs.weights(probe.points.mean(axis=1)))
        if spread == "covariance" and len(touched) > 1:
            raise InputError(
                "These points lie in several windows of time or storeys, which have no joint covariance. "
                "Ask for one time or storey, or for return_std."
            )
        item = np.repeat(np.arange(len(probe)), probe.width if probe.mask is None else probe.mask.sum(axis=1))
        mean, sd = np.zeros((2, probe.size))
        for k, rows, weights in touched:
            own, part = np.isin(item, rows), probe.take(rows)
            self._slab(k).covariance.check(part)
            first, second = self._slab(k).moments(part, regressors[own], spread)
            if spread == "covariance":
                return first, second
            weights = weights[np.searchsorted(rows, item[own])]
            mean[own] += weights * first
            sd[own] += weights * np.sqrt(second) if spread else 0.0
        return mean, sd**2

    def _values(self, k: int) -> Values:
        prefix = f"{PREFIX}{k}_value_"
        return {name.removeprefix(prefix): each for name, each in self.arrays.items() if name.startswith(prefix)}

    def _slab(self, k: int) -> Posterior:
        if k not in self._kept:
            prefix, others = f"{PREFIX}{k}_", tuple(f"{PREFIX}{k}_{name}" for name in ("value_", "summary", "nll"))
            names = [name for name in self.arrays if name.startswith(prefix) and not name.startswith(others)]
            state = {name.removeprefix(prefix): self.arrays[name] for name in names}
            if len(self._kept) >= _KEPT:
                del self._kept[next(iter(self._kept))]
            solver = replace(self.slabs.solver, fixed=self._values(k), state=state)
            self._kept[k] = solver.condition(self.slabs.part(k), self._values(k))
        return self._kept[k]


def lowest_storey(problem: Problem) -> Problem:
    """The rows below the first wide gap in height, if the kernel is harmonic."""
    gaps = storeys(_coordinate(problem, problem.data[0].probe.nodes)) if _vertical(problem) else []
    return replace(_between(problem, -np.inf, sum(gaps[0]) / 2), prior=problem.prior) if gaps else problem


def storeys(heights: Floats) -> list[tuple[float, float]]:
    """The gaps between layers of data: nearly empty, and wider than the layers beside them."""
    levels = np.quantile(heights, np.arange(_STAIRS / 2, 1, _STAIRS))
    steps = np.diff(levels)
    is_wide = steps > max(steps.max() / 4, 8 * np.median(steps))
    edges = np.flatnonzero(np.diff(is_wide, prepend=False, append=False)).reshape(-1, 2)
    gaps = [(float(levels[start]), float(levels[end])) for start, end in edges if start > 0 and end < len(steps)]
    thickest = np.diff([levels[0], *np.ravel(gaps), levels[-1]])[::2].max()
    return [(low, high) for low, high in gaps if high - low > thickest / 2]


def _storey_cuts(problem: Problem, values: Values) -> Floats:
    """Only below a layer that has sources of its own. A survey that was flown at two heights is one field."""
    heights, cuts, depth = _coordinate(problem, problem.data[0].probe.nodes), [], values["depth"]
    gaps = storeys(heights)
    middles = [(low + high) / 2 for low, high in gaps]
    for (_, bottom), (cut, following) in zip(gaps, pairwise([*middles, np.inf]), strict=True):
        layer = _between(problem, bottom, following)
        patch = replace(layer, data=layer.in_order().data[:1], conditions=())
        raised = values["depth"] + np.quantile(heights, _STAIRS / 2) - bottom  # as far below it as below the lowest
        alone, as_one = (BlockLikelihood(replace(patch, prior=each.prior), np.ones(3)) for each in (layer, problem))
        if alone.nll(values | {"depth": raised}) < as_one.nll(values | {"depth": depth}):
            cuts.append([cut] * 3)
            depth = raised
    return np.array(cuts)


def _window_cuts(problem: Problem) -> Floats:
    rows = [entry for row in problem.prior.to_field.rows for entry in row]
    is_free = not any(orders[-1] for entry in rows for orders in entry.terms)
    is_free &= all(isinstance(part.kernel, Kernel) for part in problem.prior.parts)  # a law's own solutions are not
    if not is_free or problem.prior.to_field.dims < 3 or any(p.points.shape[1] > 1 for p in problem.probes):
        return np.zeros(0)
    times = np.unique(problem.data[0].probe.nodes[:, -1])
    margin = max(_MARGIN_FRAMES, round(_MARGIN_SCALARS * len(times) / problem.size))
    number = len(times) // (_MARGINS_IN_WINDOW * margin)
    if number < 2:
        return np.zeros(0)
    ends = np.arange(1, number) * len(times) // number
    between = (times[1:] + times[:-1]) / 2
    return between[ends[:, None] - 1 + np.array([-margin, 0, margin])]


def _vertical(problem: Problem) -> Harmonic | None:
    kernel = problem.prior.parts[0].kernel
    return kernel if isinstance(kernel, Harmonic) else None


def _coordinate(problem: Problem, points: Floats) -> Floats:
    """The height, or the last input."""
    kernel = _vertical(problem)
    return kernel.sign * points[:, kernel.axis] if kernel else points[:, -1]


def _between(problem: Problem, lower: float, upper: float) -> Problem:
    def within(sets: Sequence[Measurements]) -> list[Measurements]:
        places = [_coordinate(problem, each.probe.points.mean(axis=1)) for each in sets]
        chosen = [np.flatnonzero((lower <= own) & (own < upper)) for own in places]
        return [each.take(rows) for each, rows in zip(sets, chosen, strict=True) if len(rows)]

    part = replace(problem, data=within(problem.data), conditions=within(problem.conditions))
    if (kernel := _vertical(problem)) is None or not part.data:
        return part
    points, (first, *rest) = np.vstack([probe.nodes for probe in part.probes]), problem.prior.parts
    own = Harmonic("-" * (kernel.sign < 0) + "xyz"[kernel.axis], points)
    return replace(part, prior=Prior([replace(first, kernel=own), *rest], points))
