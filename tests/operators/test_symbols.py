"""Laws with unknown coefficients."""

import json

import pytest

from constrained_gp.errors import InputError
from constrained_gp.operators.symbolic import derive_family
from constrained_gp.operators.text import as_operator, symbols_in

STRAIN = "[[d1, nu*d1, (1 - nu)/2*d2], [nu*d2, d2, (1 - nu)/2*d1]]"


@pytest.mark.parametrize("name", ["dx", "D2", "x0", "dt", "dxx", "d0", "d_1", "d1d2", "t", "nabla", "I"])
def test_a_mistyped_derivative_or_a_coordinate_is_no_symbol(name):
    with pytest.raises(InputError, match=f"'{name}' is unknown"):
        as_operator(f"[[d1 + {name}]]")


def test_symbols_take_values_and_pi_is_a_number():
    assert symbols_in("[[D*d1^2 - delta/E + pi]]") == ["D", "E", "delta"]
    assert as_operator("[[d1/(1 - a)]]", symbols={"a": 0.5}) == as_operator("[[2*d1]]")
    assert as_operator("[[pi]]").at_zero()[0, 0] == pytest.approx(3.14159265358979)
    with pytest.raises(InputError, match="whole number"):
        as_operator("[[d1^a]]")


@pytest.mark.parametrize(
    ("law", "exceptions"),
    [
        (STRAIN, ["nu - 1"]),
        ("[[d1/E, a*d2]]", []),
        ("[[d1 - 1, d1 - a]]", ["a - 1"]),
        ("[[d1 - b, d1 - a]]", ["a - b"]),
    ],
)
def test_g_holds_for_all_values_and_its_exceptions_are_named(law, exceptions):
    family = derive_family(law, None)
    assert family.exceptions == exceptions
    for value in (0.3, 7):
        values = {name: value + k for k, name in enumerate(family.symbols)}
        F = as_operator(law, symbols=values)
        assert (F @ as_operator(family.G, F.dims, "G", values)).is_zero


def test_derive_keeps_its_keys_and_describes_the_solutions(cli):
    found = json.loads(cli("derive", "[[d2 - a*d1^2]]", "--json").stdout)
    assert (found["G"], found["complete"], found["dims"], found["symbols"]) == ([], False, 2, ["a"])
    assert as_operator(found["F"], symbols={"a": 2}) == as_operator("[[d2 - 2*d1^2]]")
    assert "x2 acts as time" in found["solutions"] and {"extra_equations", "method"} < found.keys()
    assert "multiplicity 2" in cli("derive", "biharmonic").stdout
