"""Hyperparameters, each with a scale that comes from the data."""

from dataclasses import dataclass

from constrained_gp.arrays import Floats

Values = dict[str, Floats]
"""Hyperparameters by name, each a vector. Gradients are in log(value − offset), or in a signed value itself."""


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
    may_be_small: bool = False
    may_be_large: bool = False
    """That bound needs no warning."""
    amplitude: bool = False
    """An sd. Multiplying all of these by one factor only scales the covariance of the data."""
    signed: bool = False
    """The value is scale · t instead, and may have either sign."""
