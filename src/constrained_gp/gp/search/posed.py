"""The steps between a user's arguments and a solver: pose the problem, sort its rows, and place any sources."""

from dataclasses import dataclass, replace
from typing import Any

from constrained_gp.arrays import Indices
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.roles import arranged, assign_roles
from constrained_gp.gp.data.targets import Design
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.estimate import held_values
from constrained_gp.gp.search.outliers import standing_rows
from constrained_gp.gp.search.placement import place_sources


@dataclass(frozen=True, eq=False)
class Posed:
    settings: Settings
    """With the placed sources as their kernel, if they ask for sources."""
    design: Design
    problem: Problem
    fixed: dict[str, Any]
    roles: Indices
    originals: Indices
    """For each row, the first one that it is a copy of."""

    @classmethod
    def of(cls, settings: Settings, data: Data) -> "Posed":
        design, whole = pose_problem(settings, data)
        roles, originals = assign_roles(data, whole, held_values(settings, data))
        kernel = design.prior.parts[0].kernel
        if isinstance(kernel, Sources) and kernel is not settings.kernel:
            problem = arranged(whole, roles)
            if settings.outliers:  # a narrow source could fit an outlier, which would then never be found
                problem = problem.without(standing_rows(problem))
            settings = replace(settings, kernel=place_sources(problem))
            design, whole = pose_problem(settings, data)
        return cls(settings, design, arranged(whole, roles), held_values(settings, data), roles, originals)
