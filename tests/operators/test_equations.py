"""Equations are parsed, differentiated and linearised exactly."""

import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.operators.equations import as_equations
from constrained_gp.operators.laws import NONLINEAR_LAWS

POINT = {"x1": 0.7, "x2": 1.3}


def jet(equations, functions, step=1e-2):
    """Every partial of these functions at POINT, by central differences."""

    def partial(function, orders, at):
        if not any(orders):
            return function(*at)
        axis = next(k for k, n in enumerate(orders) if n)
        lower, move = tuple(n - (k == axis) for k, n in enumerate(orders)), step * np.eye(2)[axis]
        return (partial(function, lower, at + move) - partial(function, lower, at - move)) / (2 * step)

    at = np.array(list(POINT.values()))
    return POINT | {each.name: partial(functions[each.component], each.orders, at) for each in equations.partials}


def value(equation, variables):
    return sum(term.evaluate(variables) for term in equation.terms)


def test_derivatives_follow_the_chain_rule():
    equations = as_equations("d1(x1*f1^2*d2(f2)) - abs(f1)", 2, 2)
    variables = jet(equations, [lambda x, y: np.sin(x), lambda x, y: x * y**2])
    x, y = POINT.values()
    expected = 4 * x * y * np.sin(x) ** 2 + 2 * x**2 * y * np.sin(2 * x) - np.sin(x)
    assert value(equations.each[0], variables) == pytest.approx(expected, rel=1e-3)


def test_slopes_agree_with_differences():
    equations = as_equations(["d1(exp(a*f1)*d1(f2)) + abs(d2(f1))*d2(f1)/b - sqrt(f2)*x2"], 2, 2)
    (equation,), rng = equations.each, np.random.default_rng(0)
    variables = POINT | {name: rng.uniform(0.5, 1.5) for name in ["a", "b", *(p.name for p in equations.partials)]}
    slopes = {each.name: slope for each, slope in equation.slopes.items()} | equation.symbol_slopes
    assert equations.symbols == ["a", "b"] and len(slopes) == 8
    for name, slope in slopes.items():
        up, down = (value(equation, variables | {name: variables[name] + step}) for step in (1e-6, -1e-6))
        assert slope.evaluate(variables) == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_kovasznays_flow_solves_navier_stokes():
    rate = 20 - np.sqrt(400 + 4 * np.pi**2)
    flow = [
        lambda x, y: 1 - np.exp(rate * x) * np.cos(2 * np.pi * y),
        lambda x, y: rate / (2 * np.pi) * np.exp(rate * x) * np.sin(2 * np.pi * y),
        lambda x, y: -np.exp(2 * rate * x) / 2,
    ]
    F, texts = NONLINEAR_LAWS["navier-stokes"](2, 3)
    equations = as_equations(texts, 2, 3)
    variables = jet(equations, flow, step=1e-4) | {"viscosity": 1 / 40}
    assert F == "[[d1, d2, 0]]" and equations.axes_of(2) == [0, 1] and equations.axes_of(0) == []
    assert [value(each, variables) for each in equations.each] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d2(f1) = f1", "formula that equals 0"),
        ("d2(u) + u*d1(u)", "derivative of a constant"),
        ("d3(f1)", "no x3"),
        ("f1*d1(f2)", "'f2' is unknown"),
        ("f1_1_0 + f1", "'f1_1_0' is unknown"),
        ("d1(f1) + t", "'t' is unknown"),
        ("dx(f1)", "not a known function"),
        ("d1*f1", r"d1\(f1\)"),
        ("x1 + a", "does not depend on the field"),
        ("__import__('os')", "no meaning"),
        ("d1(" * 9 + "f1" + ")" * 9, "order above 8"),
        ([], "empty"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        as_equations(text, 2, 1)
