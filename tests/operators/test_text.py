import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.text import as_operator

d1, d2 = sympy.symbols("d1 d2")


@pytest.mark.parametrize(
    "value",
    [
        "[[-d1^2, 0.1*d2]]",
        "[[−d1**2, d2/10],]",
        " [ [ -(d1 * d1),\n 1e-1*d2 ] ] ",
        "[d1 - d1*(1 + d1), 10^-1*d2]",
        [["-d1^2", ".1*d2"]],
        ("-d1^2", d2 / 10),
        sympy.Matrix([[-(d1**2), 0.1 * d2]]),
    ],
)
def test_spellings_of_one_operator(value):
    assert as_operator(value).to_strings() == [["-d1^2", "1/10*d2"]]


def test_numbers_are_read_as_they_are_written():
    assert str(as_operator([[0.1, Fraction(1, 3), np.int64(2), 1e-7]])) == "[[1/10, 1/3, 2, 1/10000000]]"
    assert str(as_operator(np.array([[1, 1, -2.0]]))) == "[[1, 1, -2]]"
    assert str(as_operator("[[2^3^2, 1/2/4, 1-2-3, -2^2]]")) == "[[512, 1/8, -4, -4]]"


def test_dims():
    assert [as_operator(text).dims for text in ("[[1]]", "d3", "curl-free", "maxwell")] == [1, 3, 3, 4]
    assert as_operator(as_operator("[[d1]]", 3), 2) == as_operator("[[d1]]", 2)
    with pytest.raises(InputError, match="inputs end at x2"):
        as_operator(as_operator("[[d3]]"), 2)
    with pytest.raises(InputError, match="1 to 99 inputs, not 0"):
        as_operator("[[1]]", 0)


@pytest.mark.parametrize(
    ("name", "dims", "text"),
    [
        ("Divergence Free", 2, "[[d1, d2]]"),
        ("curl_free", 2, "[[-d2, d1]]"),
        ("curl-free", None, "[[0, d3, -d2], [-d3, 0, d1], [d2, -d1, 0]]"),
        ("stress equilibrium", 2, "[[d1, 0, d2], [0, d2, d1]]"),
        ("stress-equilibrium", 3, "[[d1, 0, 0, 0, d3, d2], [0, d2, 0, d3, 0, d1], [0, 0, d3, d2, d1, 0]]"),
    ],
)
def test_named_laws(name, dims, text):
    assert str(as_operator(name, dims)) == text


@pytest.mark.parametrize(
    ("text", "rest", "message"),
    [
        ("[[d1, d2]", "", "the text ends"),
        ("[[d1 d2]]", "d2]]", "product needs its"),
        ("[[2d1]]", "d1]]", "product needs its"),
        ("[[d1,, d2]]", ", d2]]", "expected a number"),
        ("[[d1, y2]]", "y2]]", "'y2' is unknown"),
        ("[[d0]]", "d0]]", "'d0' is unknown"),
        ("[[d1], [d1, d2]]", "[d1, d2]]", "length 2, the first 1"),
        ("[[d1], d2]", "d2]", "brackets of its own"),
        ("[[[d1]]]", "[d1]]]", "cannot be a list"),
        ("[d1, 0; 0, d2]", "; 0, d2]", "list of rows"),
        ("[[d1^0.5]]", "0.5]]", "whole number"),
        ("[[d1^d2]]", "d2]]", "whole number"),
        ("[[1/d1]]", "/d1]]", "divided only by a number"),
        ("[[d1^-1]]", "d1^-1]]", "divided only by a number"),
        ("[[d1/(1 - 1)]]", "/(1 - 1)]]", "other than 0"),
        ("[[sin(d1)]]", "sin(d1)]]", "no functions"),
        ("[[d1²]]", "²]]", "no meaning"),
        ("[[d1]] = 0", "= 0", "no meaning"),
        ("[]", "[]", "empty"),
        ("", "", "the text ends"),
    ],
)
def test_the_caret_points_at_the_mistake(text, rest, message):
    with pytest.raises(InputError, match=message) as caught:
        as_operator(text)
    _, line, caret = str(caught.value).split("\n")
    assert line[caret.index("^") :] == rest


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("divergance-free", "Did you mean 'divergence-free'"),
        ("elasticity", "Choose from"),
        ([["d1", "d2"], ["d1"]], "row 2 must be a list of length 2"),
        ([["d1", None]], "row 1, column 2 must be text"),
        ([[True]], "not bool"),
        ([[float("nan")]], "finite"),
        ({"d1": 1}, "not dict"),
        (sympy.Matrix([[sympy.I * d1]]), "'I' .* is not supported"),
        ("[[9^9^9]]", "at most 300"),
        ("[[((9^99)^99)^99]]", "digits"),
        ("[[1e999999999]]", "digits"),
        ("[[1e-" + "9" * 5000 + "]]", "digits"),
        ("[[d1^33]]", "degree"),
        ("[[(d1 + d2 + d3 + d4 + d5 + d6)^30]]", "too many terms"),
        ("(" * 5000, "nested"),
        ("[" * 5000, "nested"),
        ("-" * 5000 + "d1", "nested"),
        ("1^" * 5000 + "1", "nested"),
        ("d1+" * 50_000, "characters"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals_are_short(value, message):
    with pytest.raises(InputError, match=message) as caught:
        as_operator(value)
    assert len(str(caught.value)) < 400


def test_a_law_in_the_wrong_number_of_dimensions():
    with pytest.raises(InputError, match=r"needs 4 inputs .* not 3"):
        as_operator("Maxwell", 3)


def test_code_is_never_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(InputError):
        as_operator(f"[[open({str(target)!r}, 'w')]]")
    assert not target.exists()


def test_a_long_sum_is_not_deep():
    assert str(as_operator("+".join(["d1"] * 3000))) == "[[3000*d1]]"


def test_reading_text_needs_no_sympy():
    code = (
        "import sys; from constrained_gp.operators import expression, text;"
        "text.as_operator([['d1', 0.5]]); text.as_operator('curl-free');"
        "expression.formulas_from(['x1', 2], 'rhs')[0].evaluate({'x1': 1}); print('sympy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
