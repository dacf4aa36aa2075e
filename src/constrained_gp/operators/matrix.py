"""Operator matrices, such as the paper's F and G."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.polynomial import Exponents, Polynomial

Vector = tuple[Polynomial, ...]
Term = tuple[int, Exponents]  # one monomial in one component of a vector


def term_order(component: int, exponents: Exponents) -> tuple[int, Exponents, int]:
    """A sort key for terms: by degree, then reverse lexicographic, then by component."""
    return sum(exponents), tuple(-n for n in reversed(exponents)), component


@dataclass(frozen=True, repr=False)
class Operator:
    """An immutable matrix of polynomials in d1…dD, where dk differentiates with respect to xk.

    Where coefficients vary with the position, the operator is W(x) B: `mixing` times the constant `partials`.

    `width` is stored so that a matrix without rows keeps its shape.
    """

    rows: tuple[Vector, ...]
    dims: int
    width: int

    def __post_init__(self) -> None:
        if any(len(row) != self.width or any(p.dims != self.dims for p in row) for row in self.rows):
            raise ValueError(f"every row needs {self.width} polynomials in {self.dims} dimensions")

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, because every tile of a covariance matrix looks its operators up."""
        return hash((self.rows, self.dims, self.width))

    @classmethod
    def from_rows(cls, rows: Iterable[Iterable[Polynomial]], dims: int) -> "Operator":
        """The operator with these rows, of which there is at least one."""
        frozen = tuple(map(tuple, rows))
        return cls(frozen, dims, len(frozen[0]))

    @classmethod
    def identity(cls, size: int, dims: int) -> "Operator":
        rows = (tuple(Polynomial.constant(int(i == j), dims) for j in range(size)) for i in range(size))
        return cls(tuple(rows), dims, size)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    @property
    def T(self) -> "Operator":
        """The transpose. It is not the adjoint: no derivative changes its sign."""
        columns = (tuple(row[j] for row in self.rows) for j in range(self.width))
        return Operator(tuple(columns), self.dims, len(self.rows))

    @property
    @time_limited()
    def adjoint(self) -> "Operator":
        """The transpose with every derivative turned round, as integration by parts gives it."""
        rows = (tuple(entry.adjoint for entry in row) for row in self.T.rows)
        return Operator(tuple(rows), self.dims, len(self.rows))

    @property
    def order(self) -> int:
        """The highest degree of any entry; 0 for a zero matrix."""
        return max((entry.degree for row in self.rows for entry in row), default=0)

    @property
    def axes(self) -> list[int]:
        """The inputs, counted from 0, along which anything is differentiated."""
        used = {exponents for row in self.rows for entry in row for exponents in entry.terms}
        return [axis for axis in range(self.dims) if any(exponents[axis] for exponents in used)]

    @property
    def is_zero(self) -> bool:
        return not any(map(any, self.rows))

    @cached_property
    def varies(self) -> bool:
        """Whether any coefficient is a formula."""
        return any(entry.varies for row in self.rows for entry in row)

    @property
    def partials(self) -> "Operator":
        """The `derivatives`, or with constant coefficients the operator itself."""
        return self.derivatives if self.varies else self

    def mixing(self, points: Floats) -> Floats:
        """(n, rows, terms): the coefficients at each point."""
        result = self._coefficients(points)
        for n, i, k in np.argwhere(~np.isfinite(result))[:1]:
            j, orders = self.terms[k]
            raise InputError(
                f"The coefficient {self.rows[i][j].terms[orders]} is not finite at {points[n].tolist()}. Leave that "
                "point out, or write the operator or G without the pole, as x1*d1 + 1 in place of d1 + 1/x1."
            )
        return result

    def is_finite_at(self, points: Floats) -> Mask:
        return np.asarray(np.isfinite(self._coefficients(points)).all(axis=(1, 2)))

    def frozen_at(self, point: Floats) -> "Operator":
        """With the coefficients that it has at this point."""
        if not self.varies:
            return self
        rows = ([Polynomial.constant(c, self.dims) for c in row] for row in self.mixing(point[None])[0].tolist())
        return Operator.from_rows(rows, self.dims) @ self.partials

    def on_constants(self, points: Floats) -> Floats:
        """(n, rows, columns): the matrix by which the operator multiplies a constant field at each point."""
        if self.varies:
            return self.mixing(points) @ self.partials.at_zero()
        return np.broadcast_to(self.at_zero(), (len(points), *self.shape))

    @cached_property
    def terms(self) -> list[Term]:
        """Each derivative of a component that occurs."""
        return sorted({(j, orders) for row in self.rows for j, entry in enumerate(row) for orders in entry.terms})

    @cached_property
    def derivatives(self) -> "Operator":
        """A row for each of `terms`."""
        rows = ([Polynomial({e: int(k == j)}, self.dims) for k in range(self.width)] for j, e in self.terms)
        return Operator.from_rows(rows, self.dims)

    def _coefficients(self, points: Floats) -> Floats:
        result = np.zeros((len(points), len(self.rows), len(self.terms)))
        for i, k in np.ndindex(result.shape[1:]):
            j, orders = self.terms[k]
            if c := self.rows[i][j].terms.get(orders):
                result[:, i, k] = float(c) if isinstance(c, Fraction) else c.at(points)
        return result

    def columns(self, indices: Iterable[int]) -> "Operator":
        chosen = list(indices)
        return Operator(tuple(tuple(row[j] for j in chosen) for row in self.rows), self.dims, len(chosen))

    def without_zero_columns(self) -> "Operator":
        return self.columns(j for j in range(self.width) if any(row[j] for row in self.rows))

    def beside(self, other: "Operator") -> "Operator":
        """These columns, and then the other's."""
        rows = (left + right for left, right in zip(self.rows, other.rows, strict=True))
        return Operator(tuple(rows), self.dims, self.width + other.width)

    def summands(self) -> "Operator":
        """An operator with a row for each term of this one."""
        zero, rows = Polynomial({}, self.dims), []
        for row in self.rows:
            for j, entry in enumerate(row):
                for orders, c in entry.terms.items():
                    rows.append([Polynomial({orders: c}, self.dims) if k == j else zero for k in range(self.width)])
        return Operator.from_rows(rows, self.dims)

    def at_zero(self) -> Floats:
        """The matrix by which an operator with constant coefficients multiplies a constant field."""
        origin = (0,) * self.dims
        values = [[float(entry.terms.get(origin, 0)) for entry in row] for row in self.rows]
        return np.array(values, dtype=float).reshape(self.shape)

    def to_strings(self) -> list[list[str]]:
        return [[str(entry) for entry in row] for row in self.rows]

    def __matmul__(self, other: "Operator") -> "Operator":
        if self.width != len(other.rows) or self.dims != other.dims:
            raise ValueError(f"cannot multiply {self!r} by {other!r}")
        return _product(self, other)

    def __str__(self) -> str:
        return "[" + ", ".join(f"[{', '.join(row)}]" for row in self.to_strings()) + "]"

    def __repr__(self) -> str:
        return f"<Operator {self} in {self.dims}D>"


@lru_cache(maxsize=256)
@time_limited()
def _product(left: Operator, right: Operator) -> Operator:
    """Kept, because each chunk of a prediction asks for it, and formulas are slow to multiply."""
    zero, columns = Polynomial({}, left.dims), right.T.rows
    rows = (
        tuple(sum((a * b for a, b in zip(row, c, strict=True) if a and b), zero) for c in columns) for row in left.rows
    )
    return Operator(tuple(rows), left.dims, right.width)
