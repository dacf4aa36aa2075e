"""The prior: each frequency's solutions, weighted by the spectrum of a stationary kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import softmax

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.prior.kernels.base import Expansion
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.kernels.stationary import SquaredExponential
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.solutions.frequencies import lattice
from constrained_gp.gp.prior.solutions.modes import Modes
from constrained_gp.operators.matrix import Operator

if TYPE_CHECKING:
    from constrained_gp.operators.solutions import Branch, Solutions

_NEGLIGIBLE = 1e-16
"""A frequency with less of the variance is left out."""

_MOST_FOR_MANY_DATA = 3600
"""Features. The solver for many data holds ten square matrices of this side."""

_KEPT_NUMBERS = 40_000_000
_GROWTH = 30.0
"""The factor on the prior sd beyond which a prediction means nothing."""


class Exponentials(Expansion):
    """f = Σ √S(k) Re(w · v(x)), over frequencies k and their solutions v, with w complex standard normal.

    Where the law evolves along an axis, k holds the other axes, and S is the spectrum of the field at the start.
    Elsewhere k also holds the size of the roots, which keeps the prior nearly isotropic. There the default is
    S = exp(−ℓ |k|), as for sources at a distance.
    """

    name = "solutions"

    def __init__(self, solutions: Solutions, kernel: Radial, points: Floats, has_many_data: bool) -> None:
        self._kernel, self._size = kernel, solutions.F.width
        self._has_sources = not solutions.evolves and isinstance(kernel, SquaredExponential)
        # The data are a sample of their region, and stop short of its edges.
        share = 2 / len(points) if solutions.evolves else 0.5 / len(points) ** (1 / points.shape[1])
        self._box = np.array([points.min(axis=0), points.max(axis=0)]) + share * np.outer(
            [-1, 1], np.ptp(points, axis=0)
        )
        region = solutions, kernel.per_axis, tuple(map(tuple, self._box))
        n_features = 2 * sum(modes.z.shape[0] * modes.z.shape[1] for modes in _discretised(*region, 1.0)[0])
        kept = min(_MOST_FOR_MANY_DATA / n_features, 1.0) if has_many_data else 1.0
        self._modes, self._squares, self._volumes, self._scales = _discretised(*region, kept)
        self._axes = np.flatnonzero(self._squares.any(axis=0))
        self._n_free = max(len(branch.free) for branch in solutions.branches)
        self._ends = np.cumsum([len(modes.z) for modes in self._modes])
        self._counts = np.concatenate([[2 * modes.z.shape[1]] * len(modes.z) for modes in self._modes])
        self._kept: dict[tuple[Operator, bytes], tuple[Mask, Floats]] = {}

    def parameters(self, points: Floats) -> Sequence[Parameter]:
        if not self._n_free:
            return []
        length, *rest = self._kernel.parameters(points[:, self._axes])
        finest = 2.5 / np.sqrt(self._squares[:, self._axes].max(axis=0))
        return [replace(length, bounds=(float((finest / length.scale).min()), 1e2), may_be_large=True), *rest]

    def features(self, operator: Operator, points: Floats, values: Values) -> Floats:
        shares = self._shares(values)
        needed, key = shares > _NEGLIGIBLE, (operator, points.tobytes())
        # A search asks for the same points again and again, and only the weights change.
        if key not in self._kept or (needed & ~self._kept[key][0]).any():
            if sum(each.size for _, each in self._kept.values()) > _KEPT_NUMBERS:
                self._kept.clear()
            held = needed | self._kept.get(key, (False,))[0]
            self._kept[key] = held, self._unweighted(operator, points, held)
        held, plain = self._kept[key]
        columns = np.repeat(needed[held], self._counts[held])
        amplitudes = np.sqrt(shares[needed] * self._size / (self._scales**2).mean())
        return plain[:, :, columns] * np.repeat(amplitudes, self._counts[needed])

    def log_slopes(self, values: Values) -> dict[str, Floats]:
        needed, step = self._shares(values) > _NEGLIGIBLE, 1e-5
        result: dict[str, Floats] = {}
        for name in [name for name in ("length_scale", "alpha", "smoothing") if name in values and self._n_free]:
            rows = []
            for change in np.exp(step * np.eye(len(values[name]))):
                above, below = (self._shares(values | {name: values[name] * c})[needed] for c in (change, 1 / change))
                rows.append(np.repeat(np.log(above / below) / (4 * step), self._counts[needed]))
            result[name] = np.array(rows)
        return result

    def reach(self, points: Floats, values: Values) -> Floats:
        typical = np.sqrt(self._shares(values) @ np.vstack([(np.abs(m.z) ** 2).mean(axis=1) for m in self._modes]))
        return np.broadcast_to(1 / np.maximum(typical, 1e-12 * typical.max() or 1.0), points.shape)

    def overgrown(self, points: Floats, values: Values) -> Mask:
        result = ((points < self._box[0]) | (points > self._box[1])).any(axis=1)
        identity, shares = Operator.identity(self._size, points.shape[1]), self._shares(values)
        needed = shares > _NEGLIGIBLE
        for rows in np.array_split(np.flatnonzero(result), result.sum() // 128 + 1) if result.any() else ():
            squares = ((self._unweighted(identity, points[rows], needed) / self._scales[:, None]) ** 2).sum(axis=1)
            result[rows] = squares @ np.repeat(shares[needed], self._counts[needed]) > _GROWTH**2
        return result

    def _shares(self, values: Values) -> Floats:
        """Each frequency's share of the variance."""
        if not self._n_free:
            return self._volumes / self._volumes.sum()
        squares = self._squares[:, self._axes] @ np.broadcast_to(values["length_scale"] ** 2, len(self._axes))
        spectrum = -np.sqrt(squares) if self._has_sources else self._kernel.log_spectrum(squares, self._n_free, values)
        return np.asarray(softmax(np.log(self._volumes) + spectrum))

    def _unweighted(self, operator: Operator, points: Floats, which: Mask) -> Floats:
        blocks = []
        for modes, own in zip(self._modes, np.split(which, self._ends[:-1]), strict=True):
            if own.any() and len(points):
                values = np.ascontiguousarray(modes.applied(operator, points, own))
                blocks.append(values.view(float).reshape(len(points), operator.shape[0], -1))
        return np.concatenate(blocks, axis=2) if blocks else np.zeros((0, operator.shape[0], self._counts[which].sum()))


@lru_cache(maxsize=8)
def _discretised(
    solutions: Solutions, per_axis: bool, corners: tuple[tuple[float, ...], ...], share: float
) -> tuple[list[Modes], Floats, Floats, Floats]:
    """Each branch's modes; k² along each axis and the volume, for all their frequencies; and the components' sizes."""
    box = np.array(corners)
    sides = np.where(box[1] > box[0], box[1] - box[0], (box[1] - box[0]).max() or 1.0)
    wavenumbers = 2 * np.pi / sides
    scales = _component_scales(solutions.F, wavenumbers)
    all_modes, squares, volumes = [], [], []
    for branch in solutions.branches:
        spans = sides[list(branch.free)]
        if not per_axis:
            spans = np.maximum(spans, (spans if solutions.evolves else sides).max(initial=0.0) / 4)
        if solutions.evolves and len(spans):
            spans = np.minimum(spans + _travel(branch, spans, sides), spans * (10 if len(spans) == 1 else 1.5))
        units = spans if per_axis else np.ones_like(spans)
        frequencies, volume = lattice(spans / units, share)
        all_modes.append(modes := Modes.of(branch, frequencies / units, box, scales, wavenumbers))
        squares.append((np.abs(modes.z) ** 2).mean(axis=1))
        if solutions.evolves:
            squares[-1][:, list(branch.solved)] = 0
        # Branches with fewer free axes have cells of another dimension.
        volumes.append(volume * np.prod(sides[list(branch.free)] / units) / (2 * np.pi) ** len(spans))
    return all_modes, np.vstack(squares), np.concatenate(volumes), scales


def _travel(branch: Branch, spans: Floats, sides: Floats) -> Floats:
    """How far a wave moves along each free axis within the region's time. What comes from so far away is needed too."""
    frequencies = (np.eye(len(spans)) + 0.013) * 10 / spans
    roots = np.linalg.eigvals(branch.matrices(1j * frequencies)[0][:, 0])
    return np.abs(roots.imag).max(axis=1) / frequencies.diagonal() * sides[branch.solved[0]]


def _component_scales(F: Operator, wavenumbers: Floats) -> Floats:
    """Sizes of the components at which the terms of each equation are alike, so that their units do not matter."""
    equations, sizes = [], []
    for i, k in np.ndindex(F.shape):
        if entry := F.rows[i][k]:
            equations.append(np.concatenate([np.eye(F.shape[0])[i], np.eye(F.width)[k]]))
            sizes.append(sum(abs(float(c)) * np.prod(wavenumbers**orders) for orders, c in entry.terms.items()))
    logs = np.linalg.lstsq(np.array(equations), -np.log(sizes))[0][F.shape[0] :]
    return np.exp(logs - logs.max())
