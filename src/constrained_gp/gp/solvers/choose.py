"""From the model's settings to a solver."""

from collections.abc import Mapping
from typing import Any

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.solvers.base import Solver
from constrained_gp.gp.solvers.exact import Exact
from constrained_gp.gp.solvers.inducing import Inducing


def choose_solver(settings: Settings, fixed: Mapping[str, Any], choices: Mapping[str, Floats]) -> Solver:
    """`fixed` are the hyperparameters that the user holds, and `choices` those of a saved model's solver."""
    return Exact() if settings.n_inducing is None else Inducing(settings.n_inducing, fixed, choices)
