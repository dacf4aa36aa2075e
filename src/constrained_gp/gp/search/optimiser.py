"""The search for the maximum of the marginal likelihood.

The likelihood can have several maxima, so small problems are searched from several starts. A large one
starts from the answer on a subset, in coordinates that make the subset's curvature round, and with the
overall amplitude solved for at each step. It then needs only a handful of evaluations at full size.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.linalg import LinAlgError
from scipy.optimize import minimize

from constrained_gp.arrays import Floats, Mask
from constrained_gp.errors import InputError
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.search.likelihood import nll_and_gradient, profiled
from constrained_gp.gp.search.scales import variation
from constrained_gp.gp.search.space import Space

_SUBSET = 300
"""Scalars in the first subset."""

_SAME_MAXIMUM = 0.4
"""The distance in every log hyperparameter within which two rough searches count as headed for one maximum."""

_NEAR = 1.2
"""How far a log hyperparameter may move before linearised equations are linearised again."""

_SETTLED = 3e-3
"""The gain in log likelihood below which a large problem stops. One standard error is a gain of 0.5."""


class _Objective:
    """The nll over t, less its first value so that units leave no trace. It remembers the best point."""

    def __init__(self, problem: Problem, space: Space, groups: Sequence[Problem] = ()) -> None:
        self.problem, self.space = problem, space
        self._groups = groups or [problem]
        self.amplitudes = space.amplitudes if problem.scales_freely else None
        self.best: tuple[float, Floats, Floats] | None = None
        self._origin: float | None = None
        self._latest = space.starts[0]

    def __call__(self, t: Floats, amplitudes: Mask | None = None) -> tuple[float, Floats]:
        """With `amplitudes`, those entries of t first move together to their best level."""
        t = np.clip(t, self.space.lower, self.space.upper)
        moving = np.zeros(len(t), bool) if amplitudes is None else amplitudes
        down, up = np.where(moving, self.space.lower - t, -np.inf), np.where(moving, self.space.upper - t, np.inf)
        limits = (down.max(), up.min()) if moving.any() else (0.0, 0.0)
        with suppress(LinAlgError):
            nll, slopes, shift = profiled(self._groups, self.space.values(t), limits)
            gradient = self.space.pack(slopes)
            if np.isfinite([nll, *gradient]).all():
                self._latest = t + shift * moving
                self._origin = nll if self._origin is None else self._origin
                if self.best is None or nll - self._origin < self.best[0]:
                    self.best = nll - self._origin, self._latest, gradient.copy()
                if shift in limits:  # the entry that met its bound sets the level of the others
                    gradient[down.argmax() if shift == limits[0] else up.argmin()] -= gradient @ moving
                return nll - self._origin, gradient
        return 1e3 * self.problem.size, np.zeros_like(t)  # high but finite, so that a line search backs off

    def descend(self, start: Floats, roughly: bool = False) -> None:
        """Search from `start`. A rough search stops early, and also when it nears what an earlier one found."""
        earlier, amplitudes = (self.best, self.amplitudes) if roughly else (None, None)
        telling = ~self.space.among(self.problem.coefficient_sds)

        def stop_if_known(_: Floats) -> None:
            if earlier and self.best is earlier and (np.abs(self._latest - earlier[1]) < _SAME_MAXIMUM)[telling].all():
                raise StopIteration

        bounds = np.column_stack([self.space.lower, self.space.upper])
        # L-BFGS-B's first step is as long as the gradient. Dividing by the size keeps it near the start.
        size = self.problem.size
        minimize(
            lambda t: tuple(part / size for part in self(t, amplitudes)),
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            callback=stop_if_known,
            options={"ftol": 1e-9, "gtol": (0.3 if roughly else 1e-3) / size, "maxfun": 300, "maxls": 10},
        )

    def result(self) -> Floats:
        if self.best is None:
            raise InputError(
                "The covariance matrix is not positive definite at any starting point. Check that the kernel "
                "is a covariance, or give starting values with `initial`."
            )
        return self.best[1]


def maximise_likelihood(problem: Problem, space: Space) -> Floats:
    """The best t found."""
    if not len(space.lower):
        return space.lower
    size = _SUBSET
    while True:
        objective = _Objective(problem.subset(size) if problem.size > 1.5 * size else problem, space)
        for start in space.starts:
            objective.descend(start, roughly=objective.problem is not problem)  # a subset only gives a start
        t = objective.result()
        if objective.problem is problem:
            return t
        if _explains_subset(objective, t):
            return _refine(_Objective(problem, space), t, _curvature(objective, t, problem.size))
        size *= 2


def improve(groups: Sequence[Problem], space: Space) -> tuple[Values, float]:
    """A few steps from the first start, for a problem that holds only near it. Also the gain in log likelihood."""
    objective, start, size = _Objective(groups[0], space, groups), space.starts[0], sum(each.size for each in groups)
    history: list[float] = []

    def stop_if_stalled(_: Floats) -> None:
        history.append(objective.best[0] if objective.best else 0.0)
        if len(history) > 2 and history[-3] - history[-1] < 0.5:
            raise StopIteration

    if not len(start):
        return space.first_values(), 0.0
    minimize(
        lambda t: tuple(part / size for part in objective(t)),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([np.maximum(space.lower, start - _NEAR), np.minimum(space.upper, start + _NEAR)]),
        callback=stop_if_stalled,
        options={"ftol": 1e-9, "gtol": 0.3 / size, "maxfun": 12, "maxls": 5},
    )
    return (space.values(objective.best[1]), -objective.best[0]) if objective.best else (space.first_values(), 0.0)


def _explains_subset(objective: _Objective, t: Floats) -> bool:
    """Whether the field clearly beats chance. If not, the subset may be too sparse to see it."""
    values = objective.space.values(t)
    nll, _ = nll_and_gradient(objective.problem, values)
    residuals = [variation(each) for each in objective.problem.data]
    with np.errstate(divide="ignore"):
        white_noise = sum(r.size * np.log(2 * np.pi * np.e * np.mean(r**2)) / 2 for r in residuals)
    return bool(nll < white_noise - 20) or not np.isfinite(white_noise)


def _curvature(objective: _Objective, t: Floats, size: int) -> Floats:
    """The subset's Hessian by differences of the gradient, scaled up to `size` scalars."""
    steps = np.where(t + 0.02 < objective.space.upper, 0.02, -0.02)
    here = objective(t)[1]
    rows = np.array([objective(t + step)[1] - here for step in np.diag(steps)]) / steps[:, None]
    # More data say no more about the sd of a few coefficients.
    few = objective.space.among(objective.problem.coefficient_sds)
    growth = np.where(few, 1, np.sqrt(size / objective.problem.size))
    return (rows + rows.T) / 2 * np.outer(growth, growth)


def _refine(objective: _Objective, start: Floats, curvature: Floats) -> Floats:
    space = objective.space
    # What the subset left undetermined may lie on a plateau, where the full problem would stay too.
    flat = curvature.diagonal() < 0.5
    start = np.where(flat, space.starts[0], start)
    eigenvalues, axes = np.linalg.eigh(curvature + np.diag(flat * 20.0))
    stretch = (axes / np.sqrt(np.maximum(eigenvalues, 2.0))) @ axes.T

    def promise() -> float:
        """What a Newton step from the best point would gain."""
        t = objective.result()
        assert objective.best is not None
        gradient = objective.best[2]
        held = np.where(gradient > 0, t < space.lower + 1e-6, t > space.upper - 1e-6)
        return float(np.sum((stretch @ np.where(held, 0, gradient)) ** 2) / 2)

    def stretched(z: Floats) -> tuple[float, Floats]:
        nll, gradient = objective(start + stretch @ z, objective.amplitudes)
        if objective.best and nll == objective.best[0] and promise() < _SETTLED:
            raise StopIteration  # SLSQP would spend two more evaluations on finding that out
        return nll, stretch @ gradient

    # Stretching turns the bounds into linear constraints, which SLSQP takes and L-BFGS-B does not.
    sides, room = np.vstack([stretch, -stretch]), np.concatenate([start - space.lower, space.upper - start])
    inside = {"type": "ineq", "fun": lambda z: room + sides @ z, "jac": lambda z: sides}
    options = {"ftol": _SETTLED / 3, "maxiter": 60}
    with suppress(StopIteration):
        minimize(stretched, np.zeros_like(start), jac=True, method="SLSQP", constraints=inside, options=options)
    if promise() > 20 * _SETTLED:
        objective.descend(objective.result())
    return objective.result()
