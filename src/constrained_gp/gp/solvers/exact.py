"""Exact inference, by one Cholesky factor of all the data."""

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.search.likelihood import factorise_somehow, solve
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.limits import refuse_too_large
from constrained_gp.gp.solvers.posterior import Posterior


class Exact:
    def search_size(self, problem: Problem) -> int:
        refuse_too_large(problem.size, "Exact inference on these data", "Use inducing points: n_inducing=1000.")
        refuse_too_large(
            problem.side, "Exact inference with these conditions or artificial points", "Use fewer of them."
        )
        return problem.size

    def condition(self, problem: Problem, covariance: Covariance) -> Posterior:
        with threads_for(problem.side):
            factor, fit, jitter = factorise_somehow(problem, covariance)
        return Posterior(
            covariance,
            support=problem.probes,
            factor=factor,
            alpha=solve(factor, fit.residual[:, 0], transposed=True),
            coefficient_sd=problem.coefficient_sd(covariance.values),
            beta=fit.coefficients[:, 0],
            regression_factor=fit.factor,
            design=fit.design,
            nll=fit.nll(factor) - fit.leading(problem.given_size).nll(factor),
            jitter=jitter,
        )

    def choices(self, posterior: Posterior) -> dict[str, Floats]:
        return {}
