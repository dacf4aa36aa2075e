import random

import pytest
import sympy

from constrained_gp.operators.text import as_operator


@pytest.fixture(scope="session")
def random_operator():
    """A small F from a seed. Zero rows, zero columns, constants and mixed degrees all occur."""

    def make(seed, rows=None):
        generator = random.Random(seed)
        dims, height, width = generator.randint(1, 3), generator.randint(1, 2), generator.randint(1, 4)

        def term():
            factors = [f"d{generator.randint(1, dims)}" for _ in range(generator.choice([0, 1, 1, 1, 2]))]
            return "*".join([generator.choice(["1", "-1", "2", "-0.5"]), *factors])

        def entry():
            return "+".join(term() for _ in range(generator.choice([0, 1, 1, 2]))) or "0"

        return as_operator([[entry() for _ in range(width)] for _ in range(rows or height)], dims)

    return make


@pytest.fixture(scope="session")
def as_matrix():
    """An operator as a SymPy matrix, read from its text by SymPy's own parser."""
    return lambda op: sympy.Matrix(*op.shape, [sympy.sympify(p) for row in op.to_strings() for p in row])
