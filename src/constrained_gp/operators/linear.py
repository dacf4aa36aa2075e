"""Exact Gaussian elimination on sparse columns."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, Generic, TypeVar

Unknown = TypeVar("Unknown", bound=Hashable)


class Columns(Generic[Unknown]):
    """A matrix that grows by one column for each unknown. A column maps equations to coefficients.

    Those are fractions, or elements of the field that `one` belongs to.
    """

    def __init__(self, one: Any = Fraction(1)) -> None:
        self._one = one
        # By its largest equation: a reduced column, and the mix of unknowns that gives it.
        self._pivots: dict[Any, tuple[dict[Any, Fraction], dict[Unknown, Fraction]]] = {}

    def add(self, unknown: Unknown, column: Mapping[Any, Fraction]) -> dict[Unknown, Fraction] | None:
        """Add a column. If it depends on the earlier ones, return the null vector that says how."""
        rest, mix = self._reduce(column)
        mix[unknown] = self._one
        if not rest:
            return mix
        self._pivots[max(rest)] = rest, mix
        return None

    def solve(self, target: Mapping[Any, Fraction]) -> dict[Unknown, Fraction] | None:
        """The mix of the earliest possible columns that equals `target`, if there is one."""
        rest, mix = self._reduce(target)
        return None if rest else {unknown: -value for unknown, value in mix.items()}

    def _reduce(self, column: Mapping[Any, Fraction]) -> tuple[dict[Any, Fraction], dict[Unknown, Fraction]]:
        rest = {equation: value for equation, value in column.items() if value}
        mix: dict[Unknown, Fraction] = {}
        while rest and (equation := max(rest)) in self._pivots:
            pivot, pivot_mix = self._pivots[equation]
            factor = rest[equation] / pivot[equation]
            self._subtract(rest, factor, pivot)
            self._subtract(mix, factor, pivot_mix)
        return rest, mix

    def _subtract(self, target: dict[Any, Fraction], factor: Fraction, other: dict[Any, Fraction]) -> None:
        for key, value in other.items():
            target[key] = target.get(key, 0) - factor * value
            if not target[key]:
                del target[key]
