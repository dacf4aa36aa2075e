"""Fields on a sphere, from potentials in the space around it.

A point of longitude and latitude becomes a point x in space, so a kernel sees the chord between two points, and knows
of no date line and no pole. A divergence-free field is x × ∇g, and a curl-free one the tangent part of ∇g. East and
north come in only at the end, as the directions along which such a vector is read.

The radius is 180/π, so that lengths and derivatives are in degrees of arc.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Exponents, Polynomial
from constrained_gp.operators.text import as_operator

SPHERE = "sphere"
RADIUS = math.degrees(1)

# At a pole x1 and x2 are not 0 but a rounding error, which still points along the given longitude.
_EAST_AND_NORTH = """[[-x2/sqrt(x1^2 + x2^2), x1/sqrt(x1^2 + x2^2), 0],
    [-x1*x3/sqrt(x1^2 + x2^2)/a, -x2*x3/sqrt(x1^2 + x2^2)/a, sqrt(x1^2 + x2^2)/a]]"""

_IN_SPACE = {
    "[[-d2], [d1]]": "[[(x2*d3 - x3*d2)/a], [(x3*d1 - x1*d3)/a], [(x1*d2 - x2*d1)/a]]",
    "[[d1], [d2]]": "[[d1], [d2], [d3]]",
    "[[1, 0], [0, 1]]": "[[1, 0, 0], [0, 1, 0], [0, 0, 1]]",
}
"""What a stream function, a gradient and independent components are as vectors in space."""

_ALONG_SURFACE = """[[1 - x1^2/a^2, -x1*x2/a^2, -x1*x3/a^2], [-x1*x2/a^2, 1 - x2^2/a^2, -x2*x3/a^2],
    [-x1*x3/a^2, -x2*x3/a^2, 1 - x3^2/a^2]]"""


def in_space(degrees: Floats) -> Floats:
    """From longitude and latitude on the last axis to x1, x2, x3."""
    for axis, (name, limit) in enumerate({"longitude": 720, "latitude": 90}.items()):
        for value in degrees[..., axis][np.abs(degrees[..., axis]) > limit * (1 + 1e-12)][:1]:
            raise InputError(
                f'A {name} is {value:g}. With geometry="sphere", the columns of X are longitude and then latitude, '
                "in degrees."
            )
    east, north = np.radians(degrees[..., 0]), np.radians(degrees[..., 1].clip(-90, 90))
    return RADIUS * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def on_surface(points: Floats) -> Floats:
    """Points in space, each moved along its radius."""
    return np.asarray(RADIUS * points / np.linalg.norm(points, axis=-1, keepdims=True))


@dataclass(frozen=True)
class Sphere:
    """Turns operators on the components (east, north), or on scalars, into operators in space."""

    size: int
    """The number of components. Two are a vector."""

    def of_potentials(self, operator: Operator) -> Operator:
        """In place of a part's operator in the plane: one that gives scalars, or a tangent vector in space."""
        if self.size != 2:
            return Operator.identity(self.size, 3)
        return _read(_ALONG_SURFACE) @ _read(_IN_SPACE[str(operator)])

    def of_field(self, operator: Operator) -> Operator:
        """In place of an operator on f, in which d1 and d2 are the covariant derivatives to the east and the north.

        So [[d1, d2]] is the divergence and [[-d2, d1]] the vorticity, as they are in the plane.
        """
        if operator.order > 1 or operator.varies:
            raise InputError(
                f"On the sphere, an operator has constant coefficients and first derivatives at most, unlike "
                f"{operator}. There d1 and d2 are the derivatives to the east and the north, per degree of arc."
            )
        return _of_field(operator)


@cache
def _read(text: str) -> Operator:
    return as_operator(text, 3, "The sphere", {"a": Fraction(RADIUS).limit_denominator(10**9)})


@cache
def _of_field(operator: Operator) -> Operator:
    frame = _read(_EAST_AND_NORTH)
    components = frame if operator.width == 2 else Operator.identity(operator.width, 3)
    east, north = (row[0] for row in (frame @ _read("[[d1], [d2], [d3]]")).rows)
    derivatives: dict[Exponents, Polynomial] = {(0, 0): Polynomial.constant(1, 3), (1, 0): east, (0, 1): north}

    def entry(row: int, k: int) -> Polynomial:
        # The frame stands to the left of the derivatives, which thus act on the vector alone.
        terms = (
            components.rows[j][k] * derivatives[orders] * c
            for j, own in enumerate(operator.rows[row])
            for orders, c in own.terms.items()
        )
        return reduce(Polynomial.__add__, terms, Polynomial({}, 3))

    return Operator.from_rows([[entry(i, k) for k in range(components.width)] for i in range(len(operator.rows))], 3)
