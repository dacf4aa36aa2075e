"""The marginal likelihood and its gradient.

The data have covariance C = K + B Bᵀ, where K is that of the probes and their noise and B holds the
scaled regressors. B is kept out of the Cholesky factor L of K, so a large offset costs no precision.

With conditions c, the likelihood is p(y | c) = p(y, c) / p(c). They come first, so L holds their factor too.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, blas, lapack

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import JITTERS, add_noise, noise_gradient
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.base import Kernel
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Prior
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.operators.matrix import Operator

UNFACTORISABLE = (
    f"The covariance matrix cannot be factorised, even with a jitter of {JITTERS[-1]:g}. "
    "Check that the kernel is a covariance, or allow for more noise."
)


def cholesky(lower: Floats) -> Floats:
    """Factorise in place a Fortran-ordered matrix of which the lower triangle is given."""
    if not lower.size:
        return lower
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

    columns: Floats
    """Z and y side by side."""
    factor: Floats
    """R, lower triangular, with R Rᵀ = I + Zᵀ Z."""
    coefficients: Floats
    residual: Floats

    @classmethod
    def of(cls, columns: Floats, n_regressors: int) -> "Regression":
        design, values = columns[:, :n_regressors], columns[:, n_regressors:]
        # QR, because Zᵀ Z would square the condition of regressors that nearly coincide.
        basis, upper = np.linalg.qr(np.vstack([design, np.eye(n_regressors)]))
        coefficients = solve(upper.T, basis[: len(design)].T @ values, transposed=True)
        return cls(columns, upper.T, coefficients, values - design @ coefficients)

    @property
    def design(self) -> Floats:
        return self.columns[:, : len(self.factor)]

    def leading(self, count: int) -> "Regression":
        """That of the first rows alone."""
        return Regression.of(self.columns[:count], len(self.factor))

    @property
    def misfit(self) -> float:
        """yᵀ (I + Z Zᵀ)⁻¹ y"""
        return float((self.residual**2).sum() + (self.coefficients**2).sum())

    def log_root(self, whitening: Floats) -> float:
        """½ log det C, given the factor L that whitened the data."""
        own = whitening.diagonal()[: len(self.columns)]
        return float(np.log(own).sum() + np.log(np.abs(self.factor.diagonal())).sum())

    def nll(self, whitening: Floats, scale: float = 1.0) -> float:
        """−log p(L y), 2π term included, if every sd is multiplied by `scale`."""
        constant = self.residual.size * np.log(2 * np.pi * scale**2)
        return float(self.residual.shape[1] * self.log_root(whitening) + (self.misfit / scale**2 + constant) / 2)


def factorise(problem: Problem, covariance: Covariance, jitter: float) -> tuple[Floats, Regression]:
    """L, and the regression of the conditions and data once whitened by it."""
    gram = covariance.gram(problem.probes)
    add_noise(gram, problem.everything, covariance.values, jitter)
    factor = cholesky(gram)
    columns = np.vstack([problem.columns(each, covariance.values) for each in problem.everything])
    return factor, Regression.of(solve(factor, columns), len(problem.coefficient_sds))


def factorise_somehow(problem: Problem, covariance: Covariance) -> tuple[Floats, Regression, float]:
    """The same with the least jitter that works, and that jitter."""
    for jitter in sorted({problem.jitter, *JITTERS}):
        with suppress(LinAlgError):
            return *factorise(problem, covariance, jitter), jitter
    raise InputError(UNFACTORISABLE)


def nll_of(problem: Problem, values: Values) -> float:
    """−log p(y | conditions)"""
    with threads_for(problem.side):
        factor, fit, _ = factorise_somehow(problem, Covariance(problem.prior, values))
    return fit.nll(factor) - fit.leading(problem.given_size).nll(factor)


def precision(factor: Floats, fit: Regression, more: Floats | None = None) -> Floats:
    """The lower triangle of C⁻¹ − V Vᵀ with V = L⁻ᵀ more, in the memory of L.

    By Woodbury's identity C⁻¹ = K⁻¹ − U Uᵀ with U = L⁻ᵀ Z R⁻ᵀ, so V joins U in one update.
    """
    columns = solve(fit.factor, fit.design.T).T
    update = solve(factor, columns if more is None else np.hstack([columns, more]), transposed=True)
    inverse, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    return blas.dsyrk(-1.0, update, 1.0, inverse, lower=True, overwrite_c=True) if update.size else inverse


def nll_and_gradient(problem: Problem, values: Values) -> tuple[float, Values]:
    """−log p(y) and its gradient, ½ Σ (C⁻¹ − α αᵀ) · dC with α = C⁻¹ y."""
    return profiled([problem], values, (0.0, 0.0))[:2]


def profiled(groups: Sequence[Problem], values: Values, limits: tuple[float, float]) -> tuple[float, Values, float]:
    """The same once every sd is multiplied by the best common factor; and that factor's log, kept in `limits`.

    The factor only scales C, so it comes from the one factorisation.
    """
    covariance = Covariance(groups[0].prior, values)
    factorised = [factorise(group, covariance, group.jitter) for group in groups]
    pairs = list(zip(groups, factorised, strict=True))
    misfit = sum(fit.misfit - fit.leading(group.given_size).misfit for group, (_, fit) in pairs)
    log_scale = float(np.clip(np.log(max(misfit, 1e-300) / sum(group.size for group in groups)) / 2, *limits))
    parts = [_at_scale(group, covariance, factor, fit, np.exp(log_scale)) for group, (factor, fit) in pairs]
    gradient: Values = {}
    for name, slopes in (item for _, own in parts for item in own.items()):
        gradient[name] = gradient.get(name, 0.0) + slopes
    return sum(nll for nll, _ in parts), gradient, log_scale


def _at_scale(
    problem: Problem, covariance: Covariance, factor: Floats, fit: Regression, scale: float
) -> tuple[float, Values]:
    count, values = problem.given_size, covariance.values
    given = fit.leading(count)
    nll = fit.nll(factor, scale) - given.nll(factor, scale)

    given_factor = np.array(factor[:count, :count], order="F")
    weights, slopes = _sensitivities(factor, fit, scale)
    if count:
        given_weights, given_slopes = _sensitivities(given_factor, given, scale)
        weights[:count, :count] -= given_weights
        slopes -= given_slopes
    gradient = noise_gradient(weights, problem.everything, values)
    np.fill_diagonal(weights, weights.diagonal() * (1 + problem.jitter))
    gradient |= covariance.gradient(problem.probes, weights)
    for name, slope in zip(problem.coefficient_sds, slopes, strict=True):
        gradient[name] = gradient.get(name, np.zeros(1)) + slope
    return nll, gradient


def _sensitivities(factor: Floats, fit: Regression, scale: float) -> tuple[Floats, Floats]:
    """The nll's derivatives in the lower triangle of K, and in the log of each coefficient's sd. It uses up L."""
    copies = fit.residual.shape[1]
    weights = precision(factor, fit, fit.residual / (scale * copies**0.5))
    if copies > 1:
        weights *= copies
    # One triangle stands for both, which supplies the ½ everywhere but on the diagonal.
    np.fill_diagonal(weights, weights.diagonal() / 2)
    variance = (solve(fit.factor, np.eye(len(fit.factor))) ** 2).sum(axis=0)
    return weights, copies * (1 - variance) - ((fit.coefficients / scale) ** 2).sum(axis=1)


def decoupled(problem: Problem, noise_levels: int) -> Problem:
    """The same likelihood from one n × n matrix, if the K components are independent and alike."""
    prior, data = problem.prior, problem.data[0]
    n, width, _ = data.values.shape
    scalar = Operator.identity(1, prior.to_field.dims)
    constant = set(problem.coefficient_sds) == {"constant_sd"} and np.array_equal(
        data.regressors, np.broadcast_to(np.eye(width), (n, width, width))
    )
    if (
        len(problem.everything) == 1
        and data.known_sd is None
        and data.noise_pattern is None
        and noise_levels == 1
        and data.probe.mask is None
        and data.probe.weights is None
        and prior.to_field == data.probe.operator == Operator.identity(width, scalar.dims)
        and isinstance(prior.parts[0].kernel, Kernel)
        and (constant or not problem.coefficient_sds)
    ):
        copies = replace(
            data,
            probe=replace(data.probe, operator=scalar),
            values=data.values.reshape(n, 1, width),
            regressors=np.ones((n, 1, int(constant))),
        )
        one = Prior([replace(prior.parts[0], operator=scalar)], data.probe.nodes)
        return Problem(one, [copies], problem.coefficient_sds[:1], problem.jitter)
    return problem
