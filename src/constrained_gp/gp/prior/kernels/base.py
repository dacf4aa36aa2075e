"""What a kernel must supply."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.operators.matrix import Operator

Orders = tuple[int, ...]
"""A mixed partial, as the number of derivatives along each axis."""

Terms = tuple[tuple[Orders, float], ...]
"""A linear combination of mixed partials."""

LENGTH_STARTS = (0.5, 0.15, 1.5, 0.4)
"""Where the searches for a length begin, as multiples of `spread`."""


def spread(points: Floats) -> float:
    """The root mean square distance of the points from their centre along one axis; 1 if they coincide."""
    return float(np.sqrt((points - points[0]).var(axis=0).mean())) or 1.0


class Pairs(ABC):
    """A kernel at given pairs of points, with whatever its partials share."""

    @abstractmethod
    def value(self, terms: Terms) -> Floats:
        """Σ c ∂^γ k at each pair."""

    @abstractmethod
    def contract(self, terms: Terms, weights: Floats) -> list[float]:
        """Σ weights · value, then its derivative in each hyperparameter, as `Values` defines it."""


class Shape(ABC):
    """The distribution of a part's potentials up to its amplitude, which belongs to the prior."""

    name: str

    @abstractmethod
    def parameters(self, points: Floats) -> Sequence[Parameter]:
        """The hyperparameters, scaled to data at these points."""

    @abstractmethod
    def reach(self, points: Floats, values: Values) -> Floats:
        """Roughly how far one can go from each point, along each axis, before the potential changes."""

    def outside(self, points: Floats, values: Values) -> Mask:
        """The points where it does not hold."""
        return np.zeros(len(points), bool)

    def check_domain(self, points: Floats, values: Values) -> None:  # noqa: B027
        """Refuse those points."""

    def check_smoothness(self, order: int, point: Floats, values: Values) -> None:  # noqa: B027
        """Refuse to take derivatives of an `order` that samples do not have."""


class Kernel(Shape):
    """Independent potentials, each with the covariance k(x, x′)."""

    @abstractmethod
    def pairs(self, first: Floats, second: Floats, values: Values) -> Pairs:
        """The kernel between two arrays of points that broadcast, with coordinates on the last axis."""

    def fold(self, left: Orders, right: Orders) -> tuple[Orders, int]:
        """∂^left ∂′^right k as one partial and a sign. For a stationary kernel, ∂′ = −∂."""
        return tuple(a + b for a, b in zip(left, right, strict=True)), (-1) ** sum(right)


class Expansion(Shape):
    """Potentials that are a finite sum of known functions, with independent standard normal weights."""

    @abstractmethod
    def features(self, operator: Operator, points: Floats, values: Values) -> Floats:
        """(n, rows of the operator, m): the operator applied to each of the m functions."""

    def log_slopes(self, values: Values) -> dict[str, Floats]:
        """By hyperparameter, (its entries, m): the derivative of the log of each function's size."""
        return {}

    def overgrown(self, points: Floats, values: Values) -> Mask:
        """The points where the functions have grown so large that a prediction means nothing."""
        return np.zeros(len(points), bool)
