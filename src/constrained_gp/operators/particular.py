"""Operators applied to formulas, and particular solutions of F f = h."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from operator import sub
from typing import Any

import numpy as np
import sympy

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError, suggest
from constrained_gp.operators.coefficient import as_rational, exact, linear_terms
from constrained_gp.operators.expression import formulas_from
from constrained_gp.operators.limits import check_unknowns, time_limited
from constrained_gp.operators.linear import Columns
from constrained_gp.operators.matrix import Operator, Term
from constrained_gp.operators.polynomial import monomials
from constrained_gp.operators.result import written_out
from constrained_gp.operators.syzygy import syzygies
from constrained_gp.operators.tidy import tidy

MAX_RHS_DEGREE = 12
_DEGREES_TRIED = 7
"""For a particular solution under variable coefficients, where none need exist."""
# A residual below this share of the terms that cancel in it is rounding.
TOLERANCE = 1e-9

_REMEDY = "Find one f with F f = rhs, and pass it as particular=."


class _RealAbs(sympy.Function):
    """abs of a real argument. SymPy's own allows for a complex one when it differentiates."""

    def fdiff(self, argindex: int = 1) -> Any:
        return _RealSign(self.args[0])


class _RealSign(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        raise InputError(f"abs({self.args[0]}) has no second derivative. Use a smooth formula.")


@time_limited()
def apply(operator: Operator, functions: Sequence[Any]) -> list[Any]:
    """The operator applied to a vector of SymPy expressions in x1…xD. Other symbols are constants."""
    if len(functions) != operator.width:
        raise InputError(f"{operator} acts on {operator.width} components, not {len(functions)}.")
    x = _inputs(operator.dims)
    real = [_plain(function).replace(sympy.Abs, _RealAbs) for function in functions]
    results = []
    for row in operator.rows:
        terms = (
            _plain(exact(value)) * function.diff(*zip(x, exponents, strict=True), simplify=False)
            for entry, function in zip(row, real, strict=True)
            for exponents, value in entry.terms.items()
        )
        results.append(sympy.Add(*terms).replace(_RealAbs, sympy.Abs).replace(_RealSign, sympy.sign))
    return results


@time_limited("Solving F f = rhs", _REMEDY)
def particular_solution(F: Operator, rhs: Sequence[Any]) -> list[Any]:
    """A polynomial f of the lowest degree with F f = rhs, for a polynomial `rhs`."""
    x = _inputs(F.dims)
    if F.varies:
        return _trial_solution(F, _vector(rhs, len(F.rows), x, "rhs", "row"))
    h = [_polynomial(entry, x) for entry in _vector(rhs, len(F.rows), x, "rhs", "row")]
    # If these conditions hold, a polynomial solution exists, so the search below ends.
    for condition in tidy(syzygies(F.T)):
        value = sympy.expand(*apply(Operator.from_rows([condition], F.dims), [p.as_expr() for p in h]))
        if value != 0:
            raise InputError(
                f"F f = h has no solution for this rhs. It needs {written_out(condition, 'h')} = 0, "
                f"but that comes to {value}."
            )

    # The algebra is rational, so the multiples of 1, pi, sqrt(2), … are each solved for on their own.
    targets: dict[Any, dict[Term, Fraction]] = defaultdict(dict)
    for i, polynomial in enumerate(h):
        for exponents, coefficient in polynomial.as_dict().items():
            for factor, value in sympy.expand(coefficient).as_coefficients_dict().items():
                targets[factor][i, exponents] = Fraction(value.p, value.q)
    f = [sympy.S.Zero] * F.width
    for factor, target in targets.items():
        for (j, exponents), value in _solve(F, target).items():
            f[j] += factor * sympy.Rational(value) * math.prod(map(pow, x, exponents))
    return f


@time_limited("Checking particular")
def check_particular(F: Operator, particular: Sequence[Any], rhs: Sequence[Any]) -> None:
    """Refuse a `particular` that does not solve F f = rhs."""
    x = _inputs(F.dims)
    left = apply(F, _vector(particular, F.width, x, "particular", "column"))
    for i, (made, wanted) in enumerate(zip(left, _vector(rhs, len(F.rows), x, "rhs", "row"), strict=True), 1):
        if not _agree(made, wanted, x):
            raise InputError(
                f"particular does not solve F f = rhs. Row {i} of F gives {made} where rhs is {wanted}: "
                f"the residual is {made - wanted}."
            )


@time_limited("Checking that F G = 0")
def annihilates(F: Operator, G: Operator) -> bool:
    """Whether F G = 0. For rational coefficients the algebra decides.

    It knows no identities between functions, so terms that hold those are compared at many points, to 80 digits.
    """
    left = [exact(c) for row in (F @ G).rows for entry in row for c in entry.terms.values()]
    sums = (_plain(sympy.expand_mul(sympy.numer(each))) for each in left)
    return all(as_rational([each])[1] and _agree(each, sympy.S.Zero, _inputs(F.dims)) for each in sums)


@time_limited()
def conditions_on_constants(F: Operator) -> Floats:
    """A matrix whose null space is the constant fields that obey F f = 0 everywhere."""
    rows = [[0.0] * F.width]
    for row in F.rows:
        terms = linear_terms([exact(entry.terms.get((0,) * F.dims, 0)) for entry in row])
        rows += [[float(own.get(function, 0)) for own in terms] for function in sorted(set().union(*terms))]
    return np.array(rows)


def _trial_solution(F: Operator, rhs: list[Any]) -> list[Any]:
    """Polynomials of rising degree, for coefficients that vary."""
    x, fields, images = _inputs(F.dims), [], []
    for degree in range(_DEGREES_TRIED):
        for j, power in itertools.product(range(F.width), monomials(range(F.dims), degree, F.dims)):
            fields.append([math.prod(map(pow, x, power)) * int(k == j) for k in range(F.width)])
            images.append(apply(F, fields[-1]))
        by_row = [linear_terms(row) for row in zip(*images, rhs, strict=True)]
        *columns, target = (
            {(i, term): c for i, terms in enumerate(own) for term, c in terms.items()}
            for own in zip(*by_row, strict=True)
        )
        system: Columns[int] = Columns()
        for k, column in enumerate(columns):
            system.add(k, column)
        if (solution := system.solve(target)) is not None:
            return [sympy.Add(*(exact(c) * fields[k][j] for k, c in solution.items())) for j in range(F.width)]
    raise InputError(f"No polynomial of degree {_DEGREES_TRIED - 1} or less solves F f = rhs. {_REMEDY}")


def _inputs(dims: int) -> list[Any]:
    return [sympy.Symbol(f"x{k + 1}") for k in range(dims)]


def _plain(expression: Any) -> Any:
    """With symbols known by their names alone, and decimals as the fractions that they spell."""
    expression = sympy.S.Zero + expression
    symbols = {symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols}
    return expression.xreplace(symbols | {n: sympy.Rational(str(n)) for n in expression.atoms(sympy.Float)})


def _vector(entries: Sequence[Any], length: int, x: list[Any], what: str, part: str) -> list[Any]:
    if len(entries) != length:
        raise InputError(f"{what} needs one formula for each {part} of F: {length}, not {len(entries)}.")
    plain = [_plain(entry) for entry in entries]
    if unknown := sorted(symbol.name for entry in plain for symbol in entry.free_symbols - set(x)):
        raise InputError(f"{what}: {unknown[0]!r} is unknown. {suggest(unknown[0], map(str, x))}")
    return plain


def _polynomial(expression: Any, x: list[Any]) -> Any:
    def degree(part: Any) -> int:  # an upper bound, found without multiplying out
        if part.is_Symbol or not part.free_symbols:
            return int(part.is_Symbol)
        if part.is_Add or part.is_Mul:
            return max(map(degree, part.args)) if part.is_Add else sum(map(degree, part.args))
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return degree(part.base) * int(part.exp)
        raise InputError(f"rhs: {expression} is not a polynomial. {_REMEDY}")

    if degree(expression) > MAX_RHS_DEGREE:
        raise InputError(f"rhs: the degree of {expression} is above the limit of {MAX_RHS_DEGREE}. {_REMEDY}")
    count = math.comb(degree(expression) + len(expression.free_symbols), degree(expression))
    check_unknowns(count)
    return sympy.Poly(expression, *x)


def _solve(F: Operator, target: dict[Term, Fraction]) -> dict[Term, Fraction]:
    """Let f take monomials of ever higher degree until F f can equal the target."""
    axes = sorted({*F.axes, *(axis for _, exponents in target for axis, n in enumerate(exponents) if n)})
    system: Columns[Term] = Columns()
    degree = 0
    while (solution := system.solve(target)) is None:
        check_unknowns(F.width * math.comb(degree + len(axes), degree))
        for j, power in itertools.product(range(F.width), monomials(axes, degree, F.dims)):
            derivatives = {
                (i, tuple(map(sub, power, exponents))): value * math.prod(map(math.perm, power, exponents))
                for i, row in enumerate(F.rows)
                for exponents, value in row[j].terms.items()
            }
            system.add((j, power), derivatives)
        degree += 1
    return solution


def _agree(left: Any, right: Any, x: list[Any]) -> bool:
    """Whether two formulas are equal wherever both are defined, judged at points of many scales.

    Simplifying their difference could take for ever, and still miss that it is zero.
    """
    if left == right:
        return True
    terms = [*sympy.Add.make_args(left), *sympy.Add.make_args(-right)]
    formulas = formulas_from(terms, "F applied to particular")
    generator, compared = np.random.default_rng(0), False
    for scale in (1.0, 1e-2, 1e2, 1e4):
        points = scale * generator.uniform(-1, 1, (len(x), 200))
        points[:, ::2] = abs(points[:, ::2])  # logarithms and roots need every input positive at once
        values = np.array([f.evaluate(dict(zip(map(str, x), points, strict=True))) for f in formulas])
        defined = (abs(values) < 1e300).all(axis=0)
        if not defined.any():
            continue
        compared, points, values = True, points[:, defined], values[:, defined]
        share = abs(values.sum(axis=0)) / (abs(values).sum(axis=0) + 1e-300)
        suspects = [k for k in np.argsort(-share)[:3] if share[k] > TOLERANCE]
        if any(_is_residual(terms, dict(zip(x, points[:, k], strict=True))) for k in suspects):
            return False
    if not compared:
        raise InputError(f"particular cannot be checked: no point was found where {left - right} is real.")
    return True


def _is_residual(terms: list[Any], point: dict[Any, float]) -> bool:
    """Cancellation inside a term can fake a residual, but not one that stays as the digits double."""
    coarse, fine = (
        [term.xreplace({x: sympy.Float(v, digits) for x, v in point.items()}).evalf(digits) for term in terms]
        for digits in (40, 80)
    )
    return bool(abs(sum(fine)) > TOLERANCE * sum(map(abs, fine)) + abs(sum(fine) - sum(coarse)) * 1000)
