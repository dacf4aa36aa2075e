"""Scale, sign and order for the columns of G.

F G = 0 leaves them open, but the scales weigh the components of the potential in the prior, and the
signs and the order say what a predicted potential means.
"""

from collections.abc import Iterable
from functools import cache

from constrained_gp.operators.matrix import Operator, Vector, term_order
from constrained_gp.operators.text import as_operator

# One row for each component of the potential. Only a G with these very columns takes their signs and
# their order, which are convention and follow from no rule.
_CONVENTIONS = (
    # The vector potential: f = curl g.
    "[[0, d3, -d2], [-d3, 0, d1], [d2, -d1, 0]]",
    # Beltrami's stress functions, in Voigt order: s = curl curl g.
    """[[0, d3^2, d2^2, -d2*d3, 0, 0], [d3^2, 0, d1^2, 0, -d1*d3, 0], [d2^2, d1^2, 0, 0, 0, -d1*d2],
        [-2*d2*d3, 0, 0, -d1^2, d1*d2, d1*d3], [0, -2*d1*d3, 0, d1*d2, -d2^2, d2*d3],
        [0, 0, -2*d1*d2, d1*d3, d2*d3, -d3^2]]""",
    # g = (A1, A2, A3, phi): E = -grad phi - d4 A and B = curl A.
    """[[-d4, 0, 0, 0, d3, -d2], [0, -d4, 0, -d3, 0, d1], [0, 0, -d4, d2, -d1, 0],
        [-d1, -d2, -d3, 0, 0, 0]]""",
)


def tidy(vectors: Iterable[Vector]) -> list[Vector]:
    """The vectors scaled and signed; lowest order first, and then the shortest."""
    return sorted(map(_scaled, vectors), key=_simplicity)


def conventional(columns: list[Vector]) -> list[Vector]:
    """Tidy columns, signed and ordered as textbooks have them if they are a textbook's potential."""
    for text in _CONVENTIONS:
        known = _convention(text)
        if columns and known.shape == (len(columns), len(columns[0])) and known.dims <= columns[0][0].dims:
            candidate = as_operator(known, columns[0][0].dims).rows
            if tidy(candidate) == columns:
                return list(candidate)
    return columns


@cache
def _convention(text: str) -> Operator:
    return as_operator(text)


def _scaled(vector: Vector) -> Vector:
    # The leading terms of the simplest entries set the scale, so that (1, d2 - d1^2/100) and
    # (d3 - 1/100, -d1) both stay as they are.
    lowest = min(entry.degree for entry in vector if entry)
    simplest = [entry for entry in vector if entry.degree == lowest]
    values = [value for entry in simplest for e, value in entry.terms.items() if sum(e) == lowest]
    homogeneous = len(values) == sum(len(entry.terms) for entry in vector)
    unit = max(map(abs, values))
    if homogeneous and {abs(value) for value in values} == {unit, unit / 2}:
        unit /= 2  # whole numbers, where they are as small as 1 and 2
    majority = sum(1 if value > 0 else -1 for value in values)
    sign = 1 if (majority or values[-1]) > 0 else -1
    return tuple(entry * (sign / unit) for entry in vector)


def _simplicity(vector: Vector) -> tuple[object, ...]:
    terms = [(component, exponents) for component, entry in enumerate(vector) for exponents in entry.terms]
    order = max(entry.degree for entry in vector)
    return order, len(terms), [term[0] for term in terms], max(term_order(*term) for term in terms)
