import random

import pytest
import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.expression import formulas_from
from constrained_gp.operators.particular import apply, check_particular, particular_solution
from constrained_gp.operators.text import as_operator

x1, x2, x3 = sympy.symbols("x1:4")
DIV = as_operator("[[d1, d2]]")


def vector(text):
    return [formula.to_sympy() for formula in formulas_from(text, "test")]


def test_apply():
    operator = as_operator("[[d1*d2 + 2, -0.5*d2^2], [0, 0]]")
    real = sympy.Symbol("x1", real=True)
    assert apply(operator, [real**2 * x2, sympy.sin(x2)]) == [2 * x1 + 2 * x1**2 * x2 + sympy.sin(x2) / 2, 0]
    with pytest.raises(InputError, match="2 components, not 1"):
        apply(operator, [x1])


def test_abs_has_one_real_derivative():
    (slope,) = formulas_from(apply(as_operator("d1"), vector("abs(log(x1))")), "mean")
    assert slope.evaluate({"x1": 0.5}) == -2
    with pytest.raises(InputError, match="no second derivative"):
        apply(as_operator("d1^2"), vector("abs(x1)"))


@pytest.mark.parametrize(
    ("F", "rhs", "expected"),
    [
        ("[[d1, d2]]", "2*x1", "[x1^2, 0]"),
        ("[[d1, d2]]", "0", "[0, 0]"),
        ("[[d1, d2]]", "pi*x2 + 0.1 + sqrt(2)/3", "[pi*x1*x2 + x1/10 + sqrt(2)*x1/3, 0]"),
        ("[[d1], [d2]]", "[x2, x1]", "x1*x2"),
        ("[[d1 + 1]]", "x1^2", "x1^2 - 2*x1 + 2"),
        ("[[d2 - d1^2, -1]]", "x1", "[0, -x1]"),
    ],
)
def test_solutions_of_lowest_degree(F, rhs, expected):
    assert particular_solution(as_operator(F), vector(rhs)) == vector(expected)


@pytest.mark.parametrize("seed", range(30))
def test_a_solution_is_found_whenever_there_is_one(seed, random_operator):
    F, generator = random_operator(seed), random.Random(seed)
    x = [x1, x2, x3][: F.dims]
    truth = [sum(generator.randint(-3, 3) * generator.choice(x) ** n for n in range(4)) for _ in range(F.width)]
    rhs = apply(F, truth)
    f = particular_solution(F, rhs)
    assert (sympy.Matrix(apply(F, f)) - sympy.Matrix(rhs)).expand().is_zero_matrix
    assert max(sympy.total_degree(entry, *x) for entry in f) <= 3


@pytest.mark.parametrize(
    ("F", "rhs", "message"),
    [
        ("curl-free", "[x1, 0, 0]", r"needs d1 h1 \+ d2 h2 \+ d3 h3 = 0, but that comes to 1"),
        ("[[d1], [0]]", "[1, 2]", "needs h2 = 0"),
        ("[[d1, d2]]", "sin(x1)", "not a polynomial.*particular="),
        ("[[d1, d2]]", "1/x1", "not a polynomial"),
        ("[[d1, d2]]", "(x1 + x2 + 1)^500", "limit of 12"),
        ("[[d1, d2]]", "x3", "'x3' is unknown"),
        ("[[d1, d2]]", "[1, 2]", "each row of F: 1, not 2"),
    ],
)
def test_no_solution(F, rhs, message):
    with pytest.raises(InputError, match=message):
        particular_solution(as_operator(F), vector(rhs))


@pytest.mark.parametrize(
    ("particular", "rhs"),
    [
        ("[sin(x1)^2, 0]", "sin(2*x1)"),
        ("[0.333333333333333*x1^3, 0]", "x1^2"),
        ("[x1/(x1^2 + x2^2), x2/(x1^2 + x2^2)]", "0"),
        ("[x1*log(x1*x2), 0]", "log(x1) + log(x2) + 1"),
        ("[sqrt(x1 - 500), 0]", "0.5*(x1 - 500)/(x1 - 500)^1.5"),
        ("[x1*exp(x2^2), 0]", "cosh(x2^2) + sinh(x2^2)"),
        ("[(1 - cos(x1))/x1^2, 0]", "sin(x1)/x1^2 - 4*sin(x1/2)^2/x1^3"),
        ("[1e-20*tan(x1), 0]", "1e-20/cos(x1)^2"),
        ("[x1*(sin(x2)^2 + cos(x2)^2 - 1)*exp(x1), 0]", "0"),
    ],
)
def test_a_right_particular_solution_passes_and_a_slightly_wrong_one_does_not(particular, rhs):
    f, h = vector(particular), vector(rhs)
    check_particular(DIV, f, h)
    with pytest.raises(InputError, match="the residual is"):
        check_particular(DIV, f, [h[0] * sympy.Rational(1001, 1000) if h[0] != 0 else x1 / 1000])


def test_a_particular_solution_that_is_right_on_one_side_only():
    with pytest.raises(InputError, match="the residual is"):
        check_particular(DIV, vector("[abs(x1), 0]"), vector("1"))
