"""Hyperparameters, each with a scale that comes from the data."""

from dataclasses import dataclass

from constrained_gp.arrays import Floats

Values = dict[str, Floats]
"""Hyperparameters by name, each a vector. Gradients are taken with respect to log(value − offset)."""


@dataclass(frozen=True)
class Parameter:
    """value = offset + scale · exp(t). `starts` and `bounds` are values of exp(t), so free of units."""

    name: str
    scale: Floats
    starts: tuple[float, ...] = (1.0,)
    bounds: tuple[float, float] = (1e-4, 1e4)
    offset: float = 0.0
    may_vanish: bool = False
    """Zero is a sound value: it may be fixed there, and the lower bound needs no warning."""
    may_be_large: bool = False
    """The upper bound needs no warning."""
    amplitude: bool = False
    """An sd. Multiplying all of these by one factor only scales the covariance of the data."""
