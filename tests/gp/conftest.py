import itertools
import math

import numpy as np
import pytest

from constrained_gp.operators.text import as_operator


@pytest.fixture
def swirl():
    """A divergence-free field in the plane, and 40 noisy measurements of it."""

    def field(x):
        return np.column_stack([np.sin(x[:, 0]) * np.sin(x[:, 1]), np.cos(x[:, 0]) * np.cos(x[:, 1])])

    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (40, 2))
    return field, X, field(X) + 0.01 * rng.standard_normal(X.shape)


@pytest.fixture
def differences():
    """Apply an operator to a function by central differences: the result, and the size of its summands."""

    def apply(operator, function, point, step):
        operator = as_operator(operator, len(point))
        stencil = []
        for (i, row), j in itertools.product(enumerate(operator.rows), range(operator.shape[1])):
            for orders, c in row[j].terms.items():
                for ks in itertools.product(*(range(n + 1) for n in orders)):
                    weight = math.prod((-1) ** k * math.comb(n, k) / step**n for n, k in zip(orders, ks, strict=True))
                    shift = tuple(n / 2 - k for n, k in zip(orders, ks, strict=True))
                    stencil.append(((i, j, orders), shift, float(c) * weight))
        shifts = sorted({shift for _, shift, _ in stencil})
        values = function(point + step * np.array(shifts))
        summands = {}
        for key, shift, weight in stencil:
            summands[key] = summands.get(key, 0) + weight * values[shifts.index(shift), key[1]]
        rows = [sum(value for key, value in summands.items() if key[0] == i) for i in range(operator.shape[0])]
        return np.array(rows), max(np.abs(value).max() for value in summands.values())

    return apply
