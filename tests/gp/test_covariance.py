"""Covariances against closed forms, and against SymPy's own differentiation."""

import numpy as np
import pytest
import sympy

from constrained_gp import ConstrainedGP
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.choose import choose_kernel
from constrained_gp.gp.prior.parts import Part, Prior
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.operators.derive import derive
from constrained_gp.operators.text import as_operator

RHO = "sqrt(((x1-y1)/0.7)^2 + ((x2-y2)/1.3)^2)"
FORMULAS = {
    "squared_exponential": "exp(-R^2/2)",
    "matern32": "(1 + sqrt(3)*R) * exp(-sqrt(3)*R)",
    "matern52": "(1 + sqrt(5)*R + 5*R^2/3) * exp(-sqrt(5)*R)",
    "matern72": "(1 + sqrt(7)*R + 14*R^2/5 + 7*sqrt(7)*R^3/15) * exp(-sqrt(7)*R)",
    "rational_quadratic": "(1 + R^2/3)^(-1.5)",
}


def matrix(kernel, G, points, up="z", **values):
    per_axis = np.size(values.get("length_scale", 1)) > 1 and kernel in FORMULAS
    prior = Prior([Part(choose_kernel(kernel, points, per_axis, up), G)], points)
    covariance = Covariance(prior, {name: np.atleast_1d(v) for name, v in {"field_sd": 1.0, **values}.items()})
    probe = Probe.at(G, points)
    result = covariance.between([probe], [probe])
    np.testing.assert_allclose(np.tril(covariance.gram([probe])), np.tril(result), atol=1e-12)
    np.testing.assert_allclose(covariance.variance(probe), np.diag(result), atol=1e-12)
    return result.reshape((len(points), G.shape[0]) * 2).transpose(0, 2, 1, 3)


@pytest.mark.parametrize("method", ["ansatz", "syzygy"])
def test_the_derived_g_gives_the_papers_k_curl(method):
    points = np.random.default_rng(0).normal(size=(150, 3))  # more than one tile
    u = (points[:, None] - points) / 0.8
    k_curl = 1.7**2 * np.exp(-(u**2).sum(-1) / 2)[..., None, None] * (np.eye(3) - u[..., None] * u[..., None, :])
    G = derive(as_operator("curl-free", 3), method).G
    np.testing.assert_allclose(
        matrix("squared_exponential", G, points, field_sd=1.7, length_scale=0.8), k_curl, atol=1e-13
    )


@pytest.mark.parametrize("dims", [2, 3])
def test_divergence_free_closed_form(dims):
    points = np.random.default_rng(1).normal(size=(6, dims))
    u = (points[:, None] - points) / 0.6
    square = (u**2).sum(-1)[..., None, None]
    expected = np.exp(-square / 2) * (u[..., None] * u[..., None, :] + (dims - 1 - square) * np.eye(dims)) / (dims - 1)
    G = derive(as_operator("divergence-free", dims)).G
    np.testing.assert_allclose(matrix("squared_exponential", G, points, length_scale=0.6), expected, atol=1e-13)


@pytest.mark.parametrize("kernel", FORMULAS)
def test_kernels_match_symbolic_derivatives_at_and_near_zero(kernel):
    G = as_operator("[[-d2], [d1]]" if kernel == "matern32" else "[[d1^2 + d2], [-d1*d2]]")
    points = np.array([[0.0, 0.0], [1e-40, 0], [1e-12, -2e-12], [3e-6, 1e-6], [2e-3, 1e-3], [0.4, -0.9], [2.0, 1.0]])
    named = matrix(kernel, G, points, length_scale=[0.7, 1.3], alpha=1.5)
    np.testing.assert_allclose(named, matrix(FORMULAS[kernel].replace("R", RHO), G, points), atol=1e-8)


@pytest.mark.parametrize(("up", "axis", "sign"), [("z", 2, 1), ("-y", 1, -1)])
def test_harmonic_kernel_matches_its_formula(up, axis, sign):
    points = np.random.default_rng(2).uniform(0, 1, (5, 3)) * sign
    parts = [f"({sign}*(x{i + 1}+y{i + 1})+0.6)^2" if i == axis else f"(x{i + 1}-y{i + 1})^2" for i in range(3)]
    G = as_operator("[[d1], [d2], [d3]]")
    expected = matrix(f"1/sqrt({'+'.join(parts)})", G, points)
    np.testing.assert_allclose(matrix("harmonic", G, points, up, depth=0.3), expected, atol=1e-11)


def test_input_warping_is_the_kernel_at_the_warped_points():
    x1, y1, length = sympy.symbols("x1 y1 ell")
    warped = sympy.exp(-((sympy.sinh(x1) - sympy.sinh(y1)) ** 2) / (2 * length**2))
    points, G = np.linspace(0, 2, 5)[:, None], as_operator("[[1]]")
    expected = matrix("squared_exponential", G, np.sinh(points), length_scale=0.9)
    np.testing.assert_allclose(matrix(warped, G, points, ell=0.9), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("law", "kernel", "message"),
    [
        ("divergence-free", "matern12", "matern32 or smoother"),
        ("stress-equilibrium", "matern32", "matern52 or smoother"),
        ("divergence-free", f"exp(-{RHO})", "2 times differentiable"),
        ("divergence-free", "exp(-abs(x1-y1)-abs(x2-y2))", "2 times differentiable"),
        ("stress-equilibrium", f"(1+{RHO})*exp(-{RHO})", "4 times differentiable"),
        ("divergence-free", "exp(-(x1-2*y1)^2-(x2-y2)^2)", "swapped"),
    ],
)
def test_unfit_kernels_are_refused(law, kernel, message):
    with pytest.raises(ValueError, match=message):
        ConstrainedGP(law, kernel=kernel).sample_y([[0.0, 0.0], [1.0, 0.5]])
