"""The marginal likelihood and its gradient.

The data have covariance C = K + B Bᵀ, where K is that of the probes and their noise and B holds the
scaled regressors. B is kept out of the Cholesky factor L of K, so a large offset costs no precision.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, blas, lapack

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.noise import add_noise, noise_gradient
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance, Prior
from constrained_gp.gp.search.hyperparameters import Values
from constrained_gp.operators.matrix import Operator


def cholesky(lower: Floats) -> Floats:
    """Factorise in place a Fortran-ordered matrix of which the lower triangle is given."""
    factor, info = lapack.dpotrf(lower, lower=True, overwrite_a=True, clean=True)
    if info or not np.isfinite(factor.diagonal()).all():
        raise LinAlgError("the covariance matrix is not positive definite")
    return factor


def solve(factor: Floats, right: Floats, transposed: bool = False) -> Floats:
    """L⁻¹ right, or L⁻ᵀ right."""
    return lapack.dtrtrs(factor, right, lower=True, trans=int(transposed))[0] if right.size else right.copy()


@dataclass(frozen=True)
class Regression:
    """The posterior of β in y = Z β + e, with β and e standard normal."""

    design: Floats
    factor: Floats
    """R, lower triangular, with R Rᵀ = I + Zᵀ Z."""
    coefficients: Floats
    residual: Floats

    @classmethod
    def of(cls, columns: Floats, n_regressors: int) -> "Regression":
        """From Z and y side by side."""
        design, values = columns[:, :n_regressors], columns[:, n_regressors:]
        # QR, because Zᵀ Z would square the condition of regressors that nearly coincide.
        basis, upper = np.linalg.qr(np.vstack([design, np.eye(n_regressors)]))
        coefficients = solve(upper.T, basis[: len(design)].T @ values, transposed=True)
        return cls(design, upper.T, coefficients, values - design @ coefficients)

    @property
    def misfit(self) -> float:
        """yᵀ (I + Z Zᵀ)⁻¹ y"""
        return float((self.residual**2).sum() + (self.coefficients**2).sum())

    def nll(self, whitening: Floats) -> float:
        """−log p(L y), 2π term included, given the factor L that whitened the data."""
        log_root = np.log(whitening.diagonal()).sum() + np.log(np.abs(self.factor.diagonal())).sum()
        return float(self.residual.shape[1] * log_root + (self.misfit + self.residual.size * np.log(2 * np.pi)) / 2)


def factorise(problem: Problem, covariance: Covariance, jitter: float) -> tuple[Floats, Regression]:
    """L, and the regression of the data once whitened by it."""
    gram = covariance.gram(problem.probes)
    add_noise(gram, problem.data, covariance.values, jitter)
    factor = cholesky(gram)
    columns = np.vstack([problem.columns(each, covariance.values) for each in problem.data])
    return factor, Regression.of(solve(factor, columns), len(problem.coefficient_sds))


def nll_and_gradient(problem: Problem, values: Values) -> tuple[float, Values]:
    """−log p(y) and its gradient, ½ Σ (C⁻¹ − α αᵀ) · dC with α = C⁻¹ y."""
    return profiled(problem, values, (0.0, 0.0))[:2]


def profiled(problem: Problem, values: Values, limits: tuple[float, float]) -> tuple[float, Values, float]:
    """The same once every sd is multiplied by the best common factor; and that factor's log, kept in `limits`.

    The factor only scales C, so it comes from the one factorisation.
    """
    covariance = Covariance(problem.prior, values)
    factor, fit = factorise(problem, covariance, problem.jitter)
    log_scale = float(np.clip(np.log(max(fit.misfit, 1e-300) / problem.size) / 2, *limits))
    fit = replace(fit, coefficients=fit.coefficients / np.exp(log_scale), residual=fit.residual / np.exp(log_scale))
    nll, copies = fit.nll(factor) + problem.size * log_scale, fit.residual.shape[1]

    # By Woodbury's identity C⁻¹ = K⁻¹ − U Uᵀ with U = L⁻ᵀ Z R⁻ᵀ; α joins U in one update.
    update = solve(factor, np.hstack([solve(fit.factor, fit.design.T).T, fit.residual / copies**0.5]), True)
    weights, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    weights = blas.dsyrk(-copies, update, copies, weights, lower=True, overwrite_c=True)
    # One triangle stands for both, which supplies the ½ everywhere but on the diagonal.
    np.fill_diagonal(weights, weights.diagonal() / 2)
    gradient = noise_gradient(weights, problem.data, values)
    np.fill_diagonal(weights, weights.diagonal() * (1 + problem.jitter))
    gradient |= covariance.gradient(problem.probes, weights)

    variance = (solve(fit.factor, np.eye(len(fit.factor))) ** 2).sum(axis=0)
    for name, slope in zip(
        problem.coefficient_sds, copies * (1 - variance) - (fit.coefficients**2).sum(axis=1), strict=True
    ):
        gradient[name] = gradient.get(name, np.zeros(1)) + slope
    return nll, gradient, log_scale


def decoupled(problem: Problem, noise_levels: int) -> Problem:
    """The same likelihood from one n × n matrix, if the K components are independent and alike."""
    prior, (data, *others) = problem.prior, problem.data
    n, width, _ = data.values.shape
    scalar = Operator.identity(1, prior.G.dims)
    constant = set(problem.coefficient_sds) == {"constant_sd"} and np.array_equal(
        data.regressors, np.broadcast_to(np.eye(width), (n, width, width))
    )
    if (
        not others
        and noise_levels == 1
        and data.probe.mask is None
        and data.probe.weights is None
        and prior.G == data.probe.operator == Operator.identity(width, prior.G.dims)
        and (constant or not problem.coefficient_sds)
    ):
        copies = replace(
            data,
            probe=replace(data.probe, operator=scalar),
            values=data.values.reshape(n, 1, width),
            regressors=np.ones((n, 1, int(constant))),
        )
        return Problem(
            Prior(prior.kernel, scalar, data.probe.nodes), [copies], problem.coefficient_sds[:1], problem.jitter
        )
    return problem
