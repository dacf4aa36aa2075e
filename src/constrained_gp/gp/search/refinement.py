"""A fit under equations in a plane, with bumps and collocation points that are halved in size where the equations fail.

A stationary kernel would need the resolution of a body's boundary layer everywhere.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.collocation import behind_walls, box_of, even_points
from constrained_gp.gp.data.linearised import RESIDUAL_SD
from constrained_gp.gp.data.noise import total_variance
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.blocks import parts_under_equations
from constrained_gp.gp.prior.kernels.bumps import Bumps
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Part, Prior
from constrained_gp.gp.search.equations import GaussNewton, Step
from constrained_gp.gp.search.interface import Solver
from constrained_gp.gp.search.scales import scaled_parameters
from constrained_gp.gp.search.unknowns import Unknown
from constrained_gp.parallel import with_progress

_CELLS, _WIDTH = 80, 1.2
"""Those of the widest bumps in the box around the data, and a bump's width in sides of its cell."""

_POINTS_IN_CELL = 6

_ADDED, _STEPS, _LAST_STEPS = 170, 2, 5
"""The bumps that a round adds, and its steps of Gauss–Newton."""

_RESIDUAL_SDS = (0.5, 0.2, 0.1, 0.03, 0.02)
"""One for each round. Wide bumps cannot obey the equations closely, and would bend the field to do so."""

_FREE_ROUNDS = 2
"""The last, in which symbols are fitted. Earlier, a viscosity would stand in for the missing resolution."""

_SEEN_SD, _UNSEEN_SD = 6.0, 15.0
"""The prior sds, in those that just explain the data or the equations. They are wide, as nothing searches for them."""

_WALL_SD = 2.0
"""In sds of the noise. Bumps that had to meet a wall exactly, as at a corner, would ring far from it."""

_SAMPLE = 6000
"""The measured numbers of all rounds but the last."""

Cell = tuple[int, ...]
"""Its level, and its index along each axis. Each level halves the sides."""


@dataclass(frozen=True, eq=False)
class Mesh:
    corner: Floats
    side: Floats
    cells: tuple[Cell, ...]

    @classmethod
    def over(cls, problem: Problem, lengths: Floats) -> Mesh:
        """`lengths` give the shape of the cells. Two rows of them lie outside the box."""
        corner, sides = box_of(problem)
        side = lengths * (np.prod(sides / lengths) / _CELLS) ** (1 / len(sides))
        counts = np.ceil(sides / side).astype(int)
        indices = itertools.product(*(range(-1, count + 1) for count in counts))
        return cls(corner, sides / counts, tuple((0, *index) for index in indices))

    @cached_property
    def bumps(self) -> Bumps:
        return Bumps(self._places(np.array(self.cells), 0.5), 0.5 ** np.array(self.cells)[:, 0])

    def refined(self, points: Floats) -> Mesh:
        """One level finer around the first of the points, for as long as the round's bumps last."""
        present, new = set(self.cells), dict[Cell, None]()
        levels = range(max(cell[0] for cell in self.cells) + 1)
        for point in points:
            level = 1 + max((k for k in levels if self._cell(point, k) in present), default=0)
            _, *index = self._cell(point, level)
            around = ((level, *each) for each in itertools.product(*((k - 1, k, k + 1) for k in index)))
            new |= dict.fromkeys(cell for cell in around if cell not in present)
            if len(new) >= _ADDED:
                break
        return replace(self, cells=(*self.cells, *new))

    def points(self, problem: Problem) -> tuple[Floats, Floats]:
        """The collocation points, and the level of each. Those that are spread evenly come first."""
        even, (corner, sides) = even_points(problem, _POINTS_IN_CELL * _CELLS), box_of(problem)
        finer = np.array([cell for cell in self.cells if cell[0]]).reshape(-1, 1 + len(corner))
        quarters = list(itertools.product((0.25, 0.75), repeat=len(corner)))
        points = np.vstack([self._places(finer, np.array(each)) for each in quarters])
        is_used = ((corner <= points) & (points <= corner + sides)).all(axis=1) & ~behind_walls(problem, points)
        levels = np.tile(finer[:, 0], len(quarters))[is_used]
        return np.vstack([even, points[is_used]]), np.r_[np.zeros(len(even)), levels]

    def _cell(self, point: Floats, level: int) -> Cell:
        return level, *np.floor((point - self.corner) / self.side * 2**level).astype(int).tolist()

    def _places(self, cells: Indices, within: Floats | float) -> Floats:
        return self.corner + (cells[:, 1:] + within) * self.side * 0.5 ** cells[:, :1]


def with_soft_conditions(problem: Problem, values: Values) -> Problem:
    sd = _WALL_SD * np.sqrt(total_variance(problem.data[0], values).mean())
    soft = [
        each if each.known_sd is not None else replace(each, known_sd=np.full(each.values.shape[:2], sd))
        for each in problem.conditions
    ]
    return replace(problem, conditions=soft)


def refined(stationary: GaussNewton, data: Data, solver: Solver) -> tuple[GaussNewton, Step]:
    """The search with bumps in place of its kernel, and its last step. The `solver` is one for weights."""
    plain = stationary.plain_posterior.covariance
    seen = next(part for part in plain.parts if part not in stationary.values.unseen)
    mesh = Mesh.over(stationary.plain_problem, plain.reach(seen, plain.prior.typical[:1])[0])
    design, whole = pose_problem(replace(stationary.solver.settings, kernel=mesh.bumps), data)
    values = _first_values(whole, plain.values, _WIDTH * mesh.side, stationary.settings.noise_per_component)
    whole = with_soft_conditions(whole, values)
    sample = whole if whole.size <= _SAMPLE else whole.in_order().subset(_SAMPLE)
    search = _on(mesh, replace(stationary, plain_design=design, solver=solver), sample)
    search = replace(search, plain_posterior=search.solver.condition(search.plain_problem, values))

    points, levels = mesh.points(whole)
    here = search.start(points)
    values = search.values.first(here, search.plain_posterior.covariance)
    values |= {part.amplitude: _UNSEEN_SD * values[part.amplitude] for part in search.values.unseen}
    step, rounds = None, len(_RESIDUAL_SDS)
    for done, residual_sd in enumerate(with_progress(_RESIDUAL_SDS, "Refining where the equations fail", rounds), 1):
        if step is not None:
            last = search.at_mean(step, here.points)
            misses = np.linalg.norm(last.residuals() / last.sizes, axis=1) / here.slack
            mesh = mesh.refined(here.points[np.argsort(-misses)])
            points, levels = mesh.points(whole)
            here = search.at_mean(step, points)
        # The terms are larger where the points have gathered.
        here = replace(here, slack=2.0**levels * np.mean(here.resized().sizes / here.sizes))
        held = {name: Unknown(value, value, value) for name, value in here.symbols.items()}
        search = _on(mesh, search, whole if done == rounds else sample)
        search = replace(search, unknowns=stationary.unknowns if done > rounds - _FREE_ROUNDS else held)
        eased = values | {RESIDUAL_SD: np.array([residual_sd])}
        step = search.steps(here, eased, _LAST_STEPS if done == rounds else _STEPS, is_final=True)
    assert step is not None
    return search, step


def _on(mesh: Mesh, search: GaussNewton, problem: Problem) -> GaussNewton:
    prior = Prior(parts_under_equations(Part(mesh.bumps, search.design.law.G)), mesh.bumps.centres)
    solver = replace(search.solver, settings=replace(search.solver.settings, kernel=mesh.bumps))
    design, problem = replace(search.plain_design, prior=prior), replace(problem, prior=prior)
    return replace(search, plain_design=design, plain_problem=problem, solver=solver, exact=solver)


def _first_values(problem: Problem, plain: Values, widths: Floats, noise_per_component: bool) -> Values:
    """The noise is that of the `plain` fit."""
    scales = {each.name: each.scale for each in scaled_parameters(problem, noise_per_component)}
    values = {name: plain.get(name, scale) for name, scale in scales.items()}
    for part in problem.prior.parts:
        values |= {f"{part.prefix}length_scale": widths, part.amplitude: _SEEN_SD * scales[part.amplitude]}
    return values
