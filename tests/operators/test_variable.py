"""Operators whose coefficients are formulas in the coordinates."""

import json

import pytest
import sympy

from constrained_gp.errors import InputError
from constrained_gp.operators.derive import derive
from constrained_gp.operators.particular import annihilates, apply, particular_solution
from constrained_gp.operators.text import as_operator

x1, x2, x3, d1, d2 = sympy.symbols("x1 x2 x3 d1 d2")


@pytest.mark.parametrize(
    ("law", "columns"),
    [
        ("[[d1 + 1/x1, d2/x1, d3]]", 3),  # divergence in cylindrical coordinates
        ("[[d1 + 2/x1, (d2 + 1/tan(x2))/x1]]", 1),  # and in spherical ones
        ("[[-d2/x1, d1 + 1/x1]]", 1),  # curl in polar coordinates
        ("[[d1 + 1/x1, -1/x1, d2/x1], [0, d2/x1, d1 + 2/x1]]", 1),  # Airy's stress function in them
        ("[[exp(-0.1237*x2)*d1, exp(-0.1237*x2)*(d2 - 0.1237)]]", 1),
        ("[[sqrt(x1)*d1 + 1/(2*sqrt(x1)), sqrt(x1)*d2]]", 1),
        ("[[(1 + x1^2)*d1, 1, 0], [(1 + x1^2)*d2, 0, 1]]", 1),  # a temperature and its flux
        ("[[d1 + x2, d2]]", 2),  # the entries do not commute
    ],
)
def test_g_gives_solutions_whatever_the_potential(law, columns):
    found = derive(as_operator(law))
    assert found.G.width == columns and found.complete
    assert as_operator(str(found.G), found.F.dims) == found.G
    potential = [sympy.sin(k + x1 * x2 + x3) + x1**3 for k in range(columns)]
    field, point = apply(found.G, potential), {x1: 0.7, x2: 1.3, x3: 0.4}
    assert max(abs(each.subs(point)) for each in field) > 0.01
    assert max(abs(each.subs(point)) for each in apply(found.F, field)) < 1e-12


@pytest.mark.parametrize("method", ["syzygy", "ansatz"])
@pytest.mark.parametrize("law", ["[[x1*d1 + 1, x1*d2]]", "[[d1 + 1/x1, d2]]"])
def test_axisymmetric_flow_has_a_g_without_a_pole_and_no_claim_of_completeness(cli, law, method):
    found = json.loads(cli("derive", law, "--method", method, "--json").stdout)
    assert (found["G"], found["complete"]) == ([["-x1*d2"], ["x1*d1 + 2"]], None)
    text = cli("derive", law, "--method", method, "--explain").stdout
    assert "does not prove" in text and "G is complete" not in text


def test_a_factor_that_is_never_zero_stays_in_the_denominator():
    assert str(derive(as_operator("[[d1, d2 + 2*x2/(1 + x2^2)]]")).G) == "[[-d2 - 2*x2/(x2^2 + 1)], [d1]]"


def test_derive_says_what_g_lacks(cli):
    assert "also imposes d1 f1 + d2 f2 = 0" in cli("derive", "[[x1*d1^2, x1*d1*d2]]").stdout
    assert "imposes the law at points" in cli("derive", "[[d2 - x1*d1^2]]").stdout
    found = json.loads(cli("derive", "[[d1 + a/x1, d2]]", "--json").stdout)
    assert (found["G"], found["symbols"]) == ([["-x1*d2"], ["x1*d1 + (a + 1)"]], ["a"])


def test_a_search_that_takes_too_long_finds_no_g(monkeypatch):
    monkeypatch.setattr("constrained_gp.operators.limits.MAX_SECONDS", 0.02)
    found = derive(as_operator("[[d1^2 + x2*d2, d2^2 + x1*x2*d1]]"))
    assert not found.complete and "was stopped" in found.shortfall()


def test_the_order_of_a_product_matters_in_text_and_not_in_sympy():
    with pytest.warns(UserWarning, match=r"d1\*x1 is read as x1\*d1 \+ 1"):
        assert as_operator("[[d1*x1, d2*x1]]") == as_operator("[[x1*d1 + 1, x1*d2]]")
    assert as_operator("[[(d1 + 1)/x1]]") == as_operator("[[1/x1*d1 + 1/x1]]")
    assert as_operator(sympy.Matrix([[x1 * d1 + 1, sympy.exp(x2) * d2]])) == as_operator("[[x1*d1 + 1, exp(x2)*d2]]")
    assert as_operator("[[x1*d1^2]]").adjoint == as_operator("[[x1*d1^2 + 2*d1]]")
    assert not as_operator("[[(x1^2 - 1)/(x1 + 1) - x1, sqrt(4)*d1]]").varies


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[x3*d1]]", "inputs end at x2"),
        ("[[sine(x1)*d1]]", "not a known function"),
        ("[[d1(x1)]]", "no functions of derivatives"),
        ("[[d1^x1]]", "whole number"),
        ("[[log(-1)*x1]]", "no finite real value"),
        ("[[1/(x1 - x1)]]", "other than 0"),
        ("[[x1^99]]", "limit of 32"),
        ("[[((x1 + x2 + 1)^5 + 1)^9]]", "terms"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        as_operator(text, 2)


def test_a_given_g_is_checked_exactly():
    F = as_operator("[[x1*d1 + 1, x1*d2]]")
    assert annihilates(F, as_operator("[[-d2/x1], [d1/x1]]"))
    assert not annihilates(F, as_operator("[[-x1*d2], [x1*d1 + 2.000000000001]]"))
    assert annihilates(F, as_operator("[[-(sin(x2)^2 + cos(x2)^2)*d2/x1], [d1/x1]]"))
    assert not annihilates(F, as_operator("[[-(sin(x2)^2 + cos(x2))*d2/x1], [d1/x1]]"))


def test_a_particular_solution():
    F = as_operator("[[d1 + 1/x1, d2]]")
    assert sympy.simplify(apply(F, particular_solution(F, [x1 * x2 + 1 / x1]))[0] - x1 * x2 - 1 / x1) == 0
    with pytest.raises(InputError, match="particular="):
        particular_solution(F, [sympy.sin(x1)])
