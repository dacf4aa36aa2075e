"""How far a predicted field is from the law: the RMS of F f − h over that of its terms."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.operators.functions import as_formulas, evaluate
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.text import as_operator, symbols_in

_POINTS = 50
"""They give a residual to about 15 % on one seed."""

_STEP = 2e-3
"""Of first differences, as a share of the test region's side. On a smooth field they are then right to about 1e-4."""


@dataclass(frozen=True, eq=False)
class LawCheck:
    F: Operator
    points: Floats
    """Each is halfway from a test point to its neighbour, as artificial observations are made at the test points."""
    rhs: Floats

    @classmethod
    def of(cls, derivation: Mapping[str, Any], tested: Floats, fitted_symbols: Mapping[str, float]) -> LawCheck | None:
        """None if the law has no linear part, or has a symbol that is neither fixed nor fitted."""
        given, dims = derivation.get("config", {}), tested.shape[1]
        symbols = {**given.get("symbol_values", {}), **fitted_symbols}
        if set(symbols_in(derivation["F"])) - symbols.keys():
            return None
        F, places = as_operator(derivation["F"], dims, symbols=symbols), np.unique(tested, axis=0)
        scaled, neighbours = places / _sides(places), []
        chosen = np.random.default_rng(0).permutation(len(places))[:_POINTS]
        for row in chosen:
            distances = ((scaled - scaled[row]) ** 2).sum(axis=1)
            neighbours.append(np.argmin(np.where(distances > 0, distances, np.inf)))
        points = (places[chosen] + places[neighbours]) / 2
        if F.is_zero or not len(points := points[F.is_finite_at(points)]):
            return None
        rhs = as_formulas(given.get("rhs", [0] * F.shape[0]), "rhs", dims)
        return cls(F, points, evaluate(rhs, points, "rhs"))

    def score(self, derivatives: Floats) -> dict[str, float]:
        """From the `F.derivatives` of the field at the points. Those where one is NaN are passed over."""
        terms = np.concatenate([self.F.mixing(self.points) * derivatives[:, None], -self.rhs[:, :, None]], axis=2)
        if not len(terms := terms[np.isfinite(terms).all(axis=(1, 2))]):
            return {}
        return {"law_residual": float(np.linalg.norm(terms.sum(axis=2)) / (np.linalg.norm(terms) or 1.0))}

    def differences(self, predict: Callable[[Floats], Floats]) -> Floats:
        """`F.derivatives` by central differences."""
        steps, columns = _STEP * self.F.order * _sides(self.points), {}
        for orders in {orders for _, orders in self.F.terms}:
            nodes = np.array(list(itertools.product(*(range(order + 1) for order in orders))))
            weights = [math.prod(map(math.comb, orders, node)) * (-1) ** (sum(orders) - sum(node)) for node in nodes]
            points = self.points + ((nodes - np.array(orders) / 2) * steps)[:, None]
            values = predict(points.reshape(-1, self.F.dims)).reshape(len(nodes), len(self.points), -1)
            columns[orders] = np.tensordot(weights, values, 1) / np.prod(steps**orders)
        return np.column_stack([columns[orders][:, component] for component, orders in self.F.terms])


def _sides(points: Floats) -> Floats:
    sides = np.ptp(points, axis=0)
    return np.where(sides > 0, sides, sides.max() or 1.0)
