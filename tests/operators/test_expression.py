import pickle

import numpy as np
import pytest
import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.expression import formulas_from, parse_formulas

x1, x2 = sympy.symbols("x1 x2")


@pytest.mark.parametrize(
    "text",
    [
        "-x1^2 + 2^-x2 - x1/x2/3",
        "(x1 - 1)*(x2 + 0.25e1)",
        "exp(-x1)*sin(pi*x2) + log(x1)*E",
        "sqrt(x1)^x2^2 + abs(1 - x2)*sign(x1 - 1)",
        "cos(x1) + tan(x2) - sinh(x1)/cosh(x2) + tanh(x1)*atan(x2)",
        "exp(-1e6*(x1 - x2)^2) + x1",
    ],
)
def test_values_agree_with_sympy_and_text_reads_back(text):
    a, b = np.random.default_rng(0).uniform(0.1, 2, (2, 7))
    expected = sympy.lambdify([x1, x2], sympy.sympify(text))(a, b)
    (formula,) = parse_formulas(f"[{text}]", "rhs")
    assert formula.names == {"x1", "x2"}
    for form in (formula, str(formula), formula.to_sympy(), pickle.loads(pickle.dumps(formula))):
        (again,) = formulas_from(form, "rhs")
        np.testing.assert_allclose(again.evaluate({"x1": a, "x2": b}), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "value",
    ["[x1/10, 3]", "[[0.1*x1], [3]]", ["0.1*x1", 3], (x1 / 10, 3.0), sympy.Matrix([0.1 * x1, 3])],
)
def test_spellings_of_one_vector(value):
    assert [formula.to_sympy() for formula in formulas_from(value, "rhs")] == [x1 / 10, 3]


def test_values_have_the_shape_of_the_inputs_and_share_no_memory():
    x = np.arange(3)
    constant, same, inverse = (f.evaluate({"x1": x}) for f in parse_formulas("[2, x1, x1^-1]", "mean"))
    np.testing.assert_array_equal([constant, same, inverse], [[2, 2, 2], [0, 1, 2], [np.inf, 1, 0.5]])
    assert not np.shares_memory(same, x)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("sine(x1)", "Did you mean 'sin'"),
        ("sin + 1", "needs an argument"),
        ("x1 + 1/0", "character 7: this has no finite"),
        ("sqrt(-1)", "no finite real"),
        ("9^9^9", "no finite"),
        ("x1.real", "no meaning"),
        ("__import__('os')", "no meaning"),
        ("[]", "empty"),
        ([], "empty"),
        ("[[x1, x2], [1, 2]]", "flat list"),
        (sympy.eye(2), "not a matrix"),
        (sympy.Symbol("E") * x1, "'E' .* is not supported"),
        (sympy.oo, "'oo' .* is not supported"),
        (sympy.erf(x1), "not a known function"),
        (np.sin, "not ufunc"),
    ],
    ids=str,
)
def test_mistakes_name_the_argument(value, message):
    with pytest.raises(InputError, match=f"^rhs.*{message}"):
        formulas_from(value, "rhs")


@pytest.mark.parametrize(
    "text", ["9^-9^9", "9^(x1 - x1 + 9^9)", "exp(x1 + 9^9*log(9))", "(((9*x1)^99)^99)^99", "E^(x1+9^9*log(9))"]
)
def test_exact_powers_cannot_blow_up(text):
    with pytest.raises(InputError, match="too large"):
        parse_formulas(text, "rhs")[0].to_sympy()


def test_an_unknown_name_is_pointed_at():
    with pytest.raises(InputError, match="mean, at character 9: 'x3' is unknown"):
        parse_formulas("[x1, 2* x3]", "mean")[1].evaluate({"x1": 0.0, "x2": 0.0})
