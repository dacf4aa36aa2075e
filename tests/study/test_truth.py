import pytest

from constrained_gp.errors import InputError
from constrained_gp.operators.text import as_operator
from constrained_gp.study.truth import warn_if_lawless

SQUARE = {"domain": [[0, 3], [0, 1]]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("law", "field", "rhs", "broken"),
    [
        ("[[d1, d2]]", ["1e-9*sin(x2)", 0], None, ["1e-9*sin(x1)", 0]),
        ("[[d1, d2]]", ["x1^2", "x1"], "[2*x1]", ["x1", "-x2"]),
        ("[[d1^2 + d2^2]]", ["log((x1 + 1)^2 + x2^2)"], None, ["log((x1 + 1)^2 + 1.01*x2^2)"]),
    ],
)
def test_only_a_field_that_breaks_the_law_draws_a_warning(law, field, rhs, broken):
    warn_if_lawless(as_operator(law), SQUARE | {"field": field}, rhs)
    with pytest.warns(UserWarning, match="does not obey"):
        warn_if_lawless(as_operator(law), SQUARE | {"field": broken}, rhs)


def test_a_missing_formula_is_named():
    with pytest.raises(InputError, match="each of its 2 columns"):
        warn_if_lawless(as_operator("[[d1, d2]]"), SQUARE | {"field": ["x1"]}, None)
