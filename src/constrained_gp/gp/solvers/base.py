"""What a solver must supply."""

from typing import Protocol

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.solvers.posterior import Posterior


class Solver(Protocol):
    def search_size(self, problem: Problem) -> int:
        """The number of measured scalars to fit the hyperparameters on. A problem that is too large is refused."""

    def condition(self, problem: Problem, covariance: Covariance) -> Posterior:
        """The posterior given all the data and conditions."""

    def choices(self, posterior: Posterior) -> dict[str, Floats]:
        """What it chose on the way to `posterior`. A solver that is handed these gives that posterior again."""
