import pickle
from fractions import Fraction

import numpy as np
import pytest

from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial
from constrained_gp.operators.text import as_operator


def test_polynomials_are_exact_values():
    d1, d2 = Polynomial.derivative(0, 2), Polynomial.derivative(1, 2)
    product = (d1 + d2) * (d1 - d2) * Fraction(1, 3)
    assert product.terms == {(2, 0): Fraction(1, 3), (0, 2): Fraction(-1, 3)}
    assert (product.degree, (d1 - d1).degree, (d1 - d1).terms) == (2, 0, {})
    assert len({d1 + d2, d2 + d1}) == 1
    with pytest.raises(TypeError):
        product.terms[0, 0] = 1
    with pytest.raises(ValueError, match="do not combine"):
        d1 + Polynomial.derivative(0, 3)


@pytest.mark.parametrize("seed", range(20))
def test_products_agree_with_sympy_and_text_reads_back(seed, random_operator, as_matrix):
    F = random_operator(seed)
    product = F.T @ F
    assert as_matrix(product) == (as_matrix(F).T * as_matrix(F)).expand()
    assert as_operator(str(product), F.dims) == product
    assert pickle.loads(pickle.dumps(product)) == product


def test_parts_of_an_operator():
    F = as_operator("[[d1*d3 + 2, 0, -0.5], [d3, 1, 0]]")
    assert (F.shape, F.dims, F.order, F.axes, F.is_zero) == ((2, 3), 3, 2, [0, 2], False)
    np.testing.assert_array_equal(F.at_zero(), [[2, 0, -0.5], [0, 1, 0]])
    assert str(F.columns([2, 0])) == "[[-1/2, d1*d3 + 2], [0, d3]]"
    assert F @ Operator.identity(3, 3) == F
    with pytest.raises(ValueError, match="cannot multiply"):
        F @ F


def test_an_operator_without_columns_keeps_its_shape():
    G = Operator.identity(2, 1).columns([])
    assert (G.shape, G.T.shape, G.at_zero().shape, G.order) == ((2, 0), (0, 2), (2, 0), 0)
    assert as_operator("[[0, 0], [0, 0]]") == G @ G.T
    assert as_operator(str(G)) == G
