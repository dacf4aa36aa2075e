"""From the model's settings to a solver."""

from collections.abc import Mapping
from typing import Any

from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.interface import Solver, State
from constrained_gp.gp.solvers.exact import Exact
from constrained_gp.gp.solvers.inducing import Inducing
from constrained_gp.gp.solvers.tiles.solver import Tiles


def choose_solver(settings: Settings, design: Design, fixed: Mapping[str, Any], state: State) -> Solver:
    if settings.tiles is not None:
        return Tiles(settings, fixed, state, design=design)
    if settings.n_inducing is not None:
        return Inducing(settings, fixed, state, count=settings.n_inducing)
    return Exact(settings, fixed, state)
