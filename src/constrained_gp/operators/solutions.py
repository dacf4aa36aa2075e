"""The exponential solutions of a law, from F alone.

By the Ehrenpreis–Palamodov principle, the solutions of F f = 0 are superpositions of p(x) exp(z · x), with p a vector
of polynomials. Fix z along some axes. What is left is a system in the other axes, and where that has finitely many
solutions, a Gröbner basis over the rational functions of the fixed z puts it in the form

    f = C s,   ∂ₖ s = Aₖ s   for each solved axis k.

Each choice of axes is a branch. An exact count of derivatives at a point shows whether the branches miss anything.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import QQ
from sympy.polys import distributedmodules as sdm
from sympy.polys.matrices import DomainMatrix

from constrained_gp.errors import InputError
from constrained_gp.operators.limits import NO_POTENTIAL_NEEDED, time_limited
from constrained_gp.operators.matrix import Operator, Term, term_order
from constrained_gp.operators.polynomial import Exponents, monomials
from constrained_gp.operators.syzygy import monic_remainder

MOST_STATES, MOST_FREE_AXES = 24, 3
_PRIME = 2_147_483_647

Ratio = tuple[dict[Exponents, Fraction], dict[Exponents, Fraction]]
"""A rational function of z along the free axes: the terms of its numerator and its denominator."""


@dataclass(frozen=True, eq=False)
class Branch:
    solved: tuple[int, ...]
    free: tuple[int, ...]
    states: tuple[Term, ...]
    """Each entry of s is this derivative, along the solved axes, of this component of f."""
    slopes: tuple[list[list[Ratio]], ...]
    """Aₖ"""
    output: list[list[Ratio]]
    """C"""
    multiplicities: tuple[int, ...]
    """Those of the distinct roots, the largest first."""

    def matrices(self, z: Any) -> tuple[Any, Any]:
        """For complex z (M, free axes): the Aₖ (M, solved axes, n, n) and C (M, K, n)."""

        def total(terms: dict[Exponents, Fraction]) -> Any:
            return sum(
                (float(c) * np.prod(z**powers, axis=1) for powers, c in terms.items()), np.zeros(len(z), complex)
            )

        def evaluated(matrix: list[list[Ratio]]) -> Any:
            return np.array([[total(above) / total(below) for above, below in row] for row in matrix]).transpose(
                2, 0, 1
            )

        return np.stack([evaluated(matrix) for matrix in self.slopes], axis=1), evaluated(self.output)


@dataclass(frozen=True, eq=False)
class Solutions:
    F: Operator
    branches: tuple[Branch, ...]
    evolves: bool
    """Whether there is one branch, along whose axis solutions stay bounded one way, as they do in time."""

    def in_words(self) -> str:
        lines = []
        for branch in self.branches:
            count, repeated = len(branch.states), branch.multiplicities[0]
            fixed = f"for each frequency along {_listed(branch.free)}, " if branch.free else ""
            line = f"  {fixed}{count} solution{'s' * (count > 1)} along {_listed(branch.solved)}"
            lines.append(
                line + f", with any polynomial factors that roots of multiplicity {repeated} need" * (repeated > 1)
            )
        if self.evolves and self.branches[0].free:
            lines.append(f"  {_listed(self.branches[0].solved)} acts as time.")
        return "\n".join(lines)


def solutions_beyond(F: Operator, G: Operator) -> Solutions:
    """Solutions that span, together with the fields G g, all those of F f = 0.

    Any solution less some G g also obeys G* f = 0, and with those equations the system is determined.
    """
    return _solutions(Operator(F.rows + G.adjoint.rows, F.dims, F.width) if G.width else F)


@lru_cache(maxsize=64)
@time_limited("Solving the law", NO_POTENTIAL_NEEDED)
def _solutions(F: Operator) -> Solutions:
    axes = range(F.dims)
    degree, wanted = _count_derivatives(F)
    branches: list[Branch] = []
    for size in range(max(F.dims - MOST_FREE_AXES, 1), F.dims + 1):
        for solved in itertools.combinations(reversed(axes), size):
            if branch := _branch(F, tuple(sorted(solved))):
                if size == 1 and _is_evolution(branch) and _rank([branch], F, degree) == wanted:
                    return Solutions(F, (branch,), evolves=True)
                branches.append(branch)
        if branches and _rank(branches, F, degree) == wanted:
            return Solutions(F, tuple(reversed(branches)), evolves=False)
    raise InputError(
        f"The solutions of this law are out of reach: frequencies along up to {MOST_FREE_AXES} axes, with up to "
        f"{MOST_STATES} solutions each, do not give them all. {NO_POTENTIAL_NEEDED}"
    )


def _order(term: tuple[int, ...]) -> Any:
    return term_order(term[0], term[1:])


def _basis(F: Operator, solved: Sequence[int], field: Any) -> list[Any]:
    """A Gröbner basis of the rows, with the derivatives along the other axes among the coefficients."""
    free, rows = [axis for axis in range(F.dims) if axis not in solved], []
    for row in F.rows:
        terms: dict[tuple[int, ...], Any] = {}
        for component, entry in enumerate(row):
            for powers, c in entry.terms.items():
                value = field.convert(QQ(c.numerator, c.denominator))
                for k, axis in enumerate(free):
                    value *= field.gens[k] ** powers[axis]
                term = (component, *(powers[axis] for axis in solved))
                terms[term] = terms.get(term, field.zero) + value
        if terms:
            rows.append(sdm.sdm_from_dict(terms, _order))
    return list(sdm.sdm_groebner(rows, monic_remainder, _order, field))


def _unreduced(basis: Sequence[Any], width: int, dims: int, degree: int) -> Iterator[Term]:
    """The derivatives of exactly this degree that no equation gives in terms of lower ones."""
    leading = [element[0][0] for element in basis]
    for component, powers in itertools.product(range(width), monomials(range(dims), degree, dims)):
        if not any(lead[0] == component and all(map(int.__le__, lead[1:], powers)) for lead in leading):
            yield component, powers


def _branch(F: Operator, solved: tuple[int, ...]) -> Branch | None:
    """None unless there are solutions, and few of them."""
    free = tuple(axis for axis in range(F.dims) if axis not in solved)
    field = QQ.frac_field(*sympy.symbols(f"z:{len(free)}")) if free else QQ
    basis = _basis(F, solved, field)
    states: list[Term] = []
    for degree in itertools.count():
        if not (more := list(_unreduced(basis, F.width, len(solved), degree))):
            break
        if len(states := states + more) > MOST_STATES:
            return None
    if not states:
        return None

    def in_states(component: int, powers: Exponents) -> list[Any]:
        reduced = dict(sdm.sdm_nf_buchberger_reduced([((component, *powers), field.one)], basis, _order, field))
        return [_ratio(reduced.get((k, *each), field.zero)) for k, each in states]

    slopes = tuple(
        [in_states(component, tuple(n + (j == axis) for j, n in enumerate(powers))) for component, powers in states]
        for axis in range(len(solved))
    )
    output = [in_states(component, (0,) * len(solved)) for component in range(F.width)]
    return Branch(solved, free, tuple(states), slopes, output, _multiplicities(slopes, len(free)))


def _ratio(value: Any) -> Ratio:
    def exact(number: Any) -> Fraction:
        return Fraction(int(number.numerator), int(number.denominator))

    if not hasattr(value, "numer"):
        return {(): exact(value)}, {(): Fraction(1)}
    above, below = ({powers: exact(c) for powers, c in each.terms()} for each in (value.numer, value.denom))
    return above, below


def _at(matrix: list[list[Ratio]], z: Sequence[int]) -> list[list[Fraction]]:
    def total(terms: dict[Exponents, Fraction]) -> Fraction:
        return sum((c * math.prod(map(pow, z, powers)) for powers, c in terms.items()), Fraction(0))

    return [[total(above) / total(below) for above, below in row] for row in matrix]


def _multiplicities(slopes: Sequence[list[list[Ratio]]], n_free: int) -> tuple[int, ...]:
    """From the characteristic polynomial of a mixture of the Aₖ, exactly, at an arbitrary z."""
    chance = random.Random(0)
    z = [chance.randrange(10**6, 10**7) for _ in range(n_free)]
    mixture = sum(chance.randrange(10**6, 10**7) * np.array(_at(matrix, z)) for matrix in slopes)
    rows = [[QQ(c.numerator, c.denominator) for c in row] for row in np.asarray(mixture)]
    characteristic = sympy.Poly(DomainMatrix(rows, (len(rows), len(rows)), QQ).charpoly(), sympy.Symbol("r"), domain=QQ)
    counts = (count for factor, count in characteristic.sqf_list()[1] for _ in range(factor.degree()))
    return tuple(sorted(counts, reverse=True))


def _is_evolution(branch: Branch) -> bool:
    """Whether growth along the axis stays bounded, forwards or backwards, as the frequency rises (Petrovsky)."""
    if not branch.free:
        return True
    directions = np.array([[1.0, 0.73, 0.41], [-0.53, 1.0, 0.67], [-1.0, -0.37, 0.83]])[:, : len(branch.free)]
    low, high = (np.linalg.eigvals(branch.matrices(1j * size * directions)[0][:, 0]) for size in (1e8, 1e10))
    rounding = 1e-4 * np.abs(high).max()
    return any((sign * high.real).max() <= 3 * max((sign * low.real).max(), 0) + rounding for sign in (1, -1))


def _count_derivatives(F: Operator) -> tuple[int, int]:
    """A degree beyond that of all the equations, and how many derivatives up to it are free at a point."""
    basis = _basis(F, range(F.dims), QQ)
    degree = 1 + max((sum(element[0][0][1:]) for element in basis), default=0)
    return degree, sum(len(list(_unreduced(basis, F.width, F.dims, each))) for each in range(degree + 1))


def _rank(branches: Sequence[Branch], F: Operator, degree: int) -> int:
    """The same count among the branches' solutions, at arbitrary z and modulo a prime."""
    orders = [powers for each in range(degree + 1) for powers in monomials(range(F.dims), each, F.dims)]
    chance, rows = random.Random(1), []
    for branch in branches:
        for _ in range(len(orders) * F.width // len(branch.states) + 2 if branch.free else 1):
            z = [chance.randrange(1, _PRIME) for _ in branch.free]
            *slopes, output = (_modulo(_at(matrix, z)) for matrix in (*branch.slopes, branch.output))
            blocks = []
            for powers in orders:
                block = output * math.prod(
                    pow(each, powers[axis], _PRIME) for each, axis in zip(z, branch.free, strict=True)
                )
                for A, axis in zip(slopes, branch.solved, strict=True):
                    for _ in range(powers[axis]):
                        block = block @ A % _PRIME
                blocks.append(block % _PRIME)
            rows += list(np.vstack(blocks).T.astype(np.int64))
    matrix, rank = np.array(rows), 0
    for column in range(matrix.shape[1]):
        if len(pivots := np.flatnonzero(matrix[:, column])):
            pivot = matrix[pivots[0]] * pow(int(matrix[pivots[0], column]), -1, _PRIME) % _PRIME
            matrix, rank = (matrix - matrix[:, [column]] * pivot) % _PRIME, rank + 1
    return rank


def _modulo(matrix: list[list[Fraction]]) -> Any:
    return np.array([[c.numerator * pow(c.denominator, -1, _PRIME) % _PRIME for c in row] for row in matrix], object)


def _listed(axes: Sequence[int]) -> str:
    names = [f"x{axis + 1}" for axis in axes]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
