"""A prior as a sum of independent parts, f = Σ Lᵢ gᵢ, each with its operator, kernel and amplitude."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.base import Kernel, Orders, Shape, Terms
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.operators.matrix import Operator

VIOLATION = "violation_"
"""What the names of the hyperparameters of F* h start with."""

SOLUTIONS = "solutions_"
"""Likewise for the solutions that an incomplete G misses."""

REMAINDER = "remainder_"
"""Likewise for a smooth part that obeys the law, beside a harmonic one."""

Entries = list[tuple[int, Terms, list[tuple[int, int]]]]
"""The distinct entries of an operator product: the group of potentials, the entry and its places."""


@dataclass(frozen=True, eq=False)
class Part:
    """Potentials with one kernel or expansion, seen through an operator."""

    kernel: Shape
    operator: Operator
    prefix: str = ""
    """Put before the names of the kernel's hyperparameters."""
    is_vector: bool = False
    """Whether the potentials are the components of one vector, and so alike whatever the operator."""

    @property
    def amplitude(self) -> str:
        """The hyperparameter that holds the sd which this part gives to a component of f, averaged over the data."""
        return f"{self.prefix}sd" if self.prefix else "field_sd"

    def own(self, values: Values) -> Values:
        """The hyperparameters under the names that the kernel knows."""
        return {name.removeprefix(self.prefix): value for name, value in values.items() if name.startswith(self.prefix)}


class Prior:
    """All the parts' potentials in one vector, of which f is `to_field` applied to it.

    A part's columns that differ in order differ in unit, so each order is a group with an amplitude of its own.
    So is each column whose coefficients vary, unless the part's potentials are alike.
    """

    def __init__(self, parts: Sequence[Part], points: Floats) -> None:
        self.parts = parts
        self.to_field = reduce(Operator.beside, (part.operator for part in parts))
        self.typical = np.quantile(points, np.linspace(0.1, 0.9, 5), axis=0)
        if self.to_field.varies:  # between the data, a coefficient may have a pole, or there may be no sphere
            scaled = np.abs(points - self.typical[:, None]) / np.where(
                np.ptp(points, axis=0), np.ptp(points, axis=0), 1
            )
            self.typical = points[scaled.sum(axis=2).argmin(axis=1)]
        self.typical_field = Probe.at(self.to_field, self.typical)
        self.columns: dict[Part, range] = {}
        self.groups: dict[Part, list[list[int]]] = {}
        self.parameters: dict[Part, list[Parameter]] = {}
        start = 0
        for part in parts:
            self.columns[part] = range(start, start + part.operator.width)
            start += part.operator.width
            own = {p: self.to_field.columns([p]) for p in self.columns[part]}
            units = {p: (column.order, p if column.varies else -1) for p, column in own.items()}
            self.groups[part] = [[p for p in units if units[p] == each] for each in sorted(set(units.values()))]
            if part.is_vector or not isinstance(part.kernel, Kernel):  # an expansion weighs its functions itself
                self.groups[part] = [list(self.columns[part])]
            self.parameters[part] = [replace(p, name=part.prefix + p.name) for p in part.kernel.parameters(points)]
        self._products: dict[tuple[Part, Operator, Operator], Entries] = {}

    @property
    def has_axis_scales(self) -> bool:
        """Whether each axis has a length scale, and so perhaps a unit, of its own."""
        return any(len(p.scale) > 1 for own in self.parameters.values() for p in own)

    @property
    def has_finite_part(self) -> bool:
        """Whether a part is a finite sum of functions. Nearby rows alone would not show what that cannot fit."""
        return not all(isinstance(part.kernel, Kernel) for part in self.parts)

    def potentials(self, columns: Sequence[int]) -> Operator:
        """The operator that picks these potentials."""
        return Operator.identity(self.to_field.width, self.to_field.dims).columns(columns).T

    def product(self, part: Part, left: Operator, right: Operator) -> Entries:
        """L1(∂) L2(∂′)ᵀ over the part's potentials, multiplied out once and exactly."""
        if (part, left, right) not in self._products:
            assert isinstance(part.kernel, Kernel)
            places = defaultdict(list)
            for group, columns in enumerate(self.groups[part]):
                for i, j in np.ndindex(left.shape[0], right.shape[0]):
                    entry: dict[Orders, Fraction] = defaultdict(Fraction)
                    for p in columns:
                        for alpha, a in left.rows[i][p].terms.items():
                            for beta, b in right.rows[j][p].terms.items():
                                orders, sign = part.kernel.fold(alpha, beta)
                                entry[orders] += sign * a * b
                    if terms := tuple(sorted((orders, float(c)) for orders, c in entry.items() if c)):
                        places[group, terms].append((i, j))
            self._products[part, left, right] = [(*key, where) for key, where in places.items()]
        return self._products[part, left, right]
