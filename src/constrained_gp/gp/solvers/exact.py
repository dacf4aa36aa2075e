"""Exact inference, by one Cholesky factor of all the data."""

from contextlib import suppress

from scipy.linalg import LinAlgError

from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import JITTERS
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import factorise, solve
from constrained_gp.gp.solvers.posterior import Posterior

MAX_SCALARS = 15_000
"""The largest side of a dense matrix: 1.7 GiB."""

UNFACTORISABLE = (
    f"The covariance matrix cannot be factorised, even with a jitter of {JITTERS[-1]:g}. "
    "Check that the kernel is a covariance, or allow for more noise."
)


def refuse_too_large(size: int, what: str, remedy: str) -> None:
    if size > MAX_SCALARS:
        raise InputError(
            f"{what} needs a matrix of {size:,} rows ({8 * size**2 / 2**30:,.1f} GiB), and the limit is "
            f"{MAX_SCALARS:,}. {remedy}"
        )


def condition_exactly(problem: Problem, covariance: Covariance) -> Posterior:
    for jitter in sorted({problem.jitter, *JITTERS}):
        with suppress(LinAlgError):
            factor, fit = factorise(problem, covariance, jitter)
            return Posterior(
                covariance,
                support=problem.probes,
                factor=factor,
                alpha=solve(factor, fit.residual[:, 0], transposed=True),
                coefficient_sd=problem.coefficient_sd(covariance.values),
                beta=fit.coefficients[:, 0],
                regression_factor=fit.factor,
                design=fit.design,
                nll=fit.nll(factor),
                jitter=jitter,
            )
    raise InputError(UNFACTORISABLE)
