"""A model at its hyperparameters, and what it predicts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError, warn
from constrained_gp.gp.data.collocation import box_of
from constrained_gp.gp.data.gauge import seen_potentials
from constrained_gp.gp.data.linearised import PREFIX, Linearisation
from constrained_gp.gp.data.noise import AVERAGED_NOISE, PEAK_NOISE, STATED_FACTOR, total_variance
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.data.targets import Design, Target
from constrained_gp.gp.prior.kernels.bumps import Bumps
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.probe import Probe, chunks
from constrained_gp.gp.search.interface import Posterior, Solver, State
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.solvers.limits import refuse_too_large
from constrained_gp.operators.matrix import Operator

SD_OF = "sd_of_"
"""What the stored sd of a symbol starts with."""


@dataclass(frozen=True, eq=False)
class Imposed:
    """Equations as a fit holds them."""

    linearisation: Linearisation
    residuals: Floats
    """Of each equation between the collocation points, as a share of the size of its terms."""
    floating: Sequence[int]
    """The components that are known only up to a constant."""
    bumps: Bumps | None = None
    """If they stand in for the kernel."""
    is_settled: bool = True
    """Whether the steps converged. It is not stored, nor is the next."""
    contradicted: Sequence[str] = ()
    """The symbols whose given values the data reject."""

    def state(self) -> dict[str, Floats]:
        own = {"residuals": self.residuals}
        own |= {"centres": self.bumps.centres, "shares": self.bumps.shares} if self.bumps else {}
        return self.linearisation.state() | {PREFIX + name: each for name, each in own.items()}


def stored_bumps(state: State) -> Bumps | None:
    return Bumps(state[f"{PREFIX}centres"], state[f"{PREFIX}shares"]) if f"{PREFIX}centres" in state else None


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    problem: Problem
    solver: Solver
    posterior: Posterior
    roles: Indices
    """The `Role` of each measured row."""
    symbols: Mapping[str, float] = field(default_factory=dict)
    symbol_sds: Mapping[str, float] = field(default_factory=dict)
    imposed: Imposed | None = None

    @property
    def values(self) -> Values:
        """All the hyperparameters."""
        return self.posterior.covariance.values | {name: np.array([value]) for name, value in self.symbols.items()}

    def predict(self, count: int, target_of: Callable[[slice], Target], spread: str | None) -> tuple[Floats, Floats]:
        """The mean (n, width) of `count` items, and their "variance" (n, width) or "covariance" (n·width)²."""
        width = target_of(slice(0)).probe.width
        if spread == "covariance":
            refuse_too_large(count * width, "A joint covariance", "Ask for fewer points, or for return_std.")
        mean = np.empty((count, width))
        second: Floats = np.empty((count if spread == "variance" else 0, width))
        for items in chunks(count, count if spread == "covariance" else self.posterior.chunk_size(width)):
            target = target_of(items)
            self.posterior.covariance.check(target.probe)
            regressors = target.regressors.reshape(target.probe.size, target.regressors.shape[2])
            with threads_for(max(self.posterior.side, target.probe.size * (spread == "covariance"))):
                first, rest = self.posterior.moments(target.probe, regressors, spread)
            mean[items] = target.known + first.reshape(-1, width)
            if spread == "variance":
                second[items] = rest.reshape(-1, width)
            else:
                second = rest
        if spread is None or self.imposed is None or self.imposed.bumps is None:
            return mean, second
        doubt = self.imposed.residuals.max() * mean * self._is_unseen(target_of(slice(0)).probe)
        return mean, second + (doubt**2 if spread == "variance" else np.outer(doubt, doubt))

    def _is_unseen(self, probe: Probe) -> Mask:
        """The rows that only the equations determine. Bumps leave their scale as uncertain as the residual is large."""
        seen = seen_potentials(replace(self.problem, conditions=[]))
        rows = np.array([not any(row[column] for column in seen) for row in probe.operator.rows])
        return rows if probe.weights is None else np.array([rows.all()])

    def sample(self, count: int, target_of: Callable[[slice], Target], n_samples: int, random_state: Any) -> Floats:
        """(n, width, n_samples)"""
        target, rng = target_of(slice(None)), np.random.default_rng(random_state)
        regressors = target.regressors.reshape(target.probe.size, target.regressors.shape[2])
        if (root := self.posterior.root(target.probe, regressors)) is not None:
            mean, deviations = (
                self.predict(count, target_of, None)[0],
                root @ rng.standard_normal((n_samples, root.shape[1])).T,
            )
        else:
            mean, covariance = self.predict(count, target_of, "covariance")
            # The symmetric root needs no jitter, which would break the law, and does not depend on the
            # signs of the eigenvectors.
            variances, axes = np.linalg.eigh(covariance)
            variances[variances < 2 * max(-variances[0], 0.0)] = 0.0  # as large as rounding error shows itself to be
            deviations = (axes * np.sqrt(variances)) @ (axes.T @ rng.standard_normal((n_samples, mean.size)).T)
        return mean[:, :, None] + deviations.reshape(*mean.shape, n_samples)

    def noise_variance(self, operator: Operator) -> Floats:
        """That of a new measurement of A f, by component: the mean over the first set of data that measures A f."""
        wanted = self.design.on_potentials(operator)
        sets = [each for each in self.problem.data if each.probe.operator == wanted and each.probe.points.shape[1] == 1]
        if not sets:
            what = "f" if operator == self.design.law.identity else "this operator"
            raise InputError(
                f"include_noise: the data hold no measurement of {what} at a point, so its noise is unknown. "
                "Leave include_noise out, and add your sensor's variance to sd²."
            )
        each, values = min(sets, key=lambda each: each.probe.weights is not None), self.posterior.covariance.values
        if each.probe.weights is not None:  # a component is a direction of unit length
            return total_variance(each, values).sum(keepdims=True) / (each.probe.weights**2).sum()
        if each.known_sd is None and each.pattern_factor != STATED_FACTOR:
            return values[str(each.noise)] ** 2 + (0.0 if each.time is None else values["slow_noise_sd"] ** 2)
        variance, components = total_variance(each, values), each.scalars()[1]
        by_component = [variance[components == k] for k in range(each.probe.width)]
        return np.array([(own if len(own) else variance).mean() for own in by_component])

    def growing_noise_variance(self, points: Floats) -> Floats:
        """(n, 1): what the kernel `sources` adds to that, most of all where the field is steep."""
        kernel, peak = self.design.prior.parts[0].kernel, self.posterior.covariance.values.get(PEAK_NOISE)
        if peak is None or not isinstance(kernel, Sources):
            return np.zeros((len(points), 1))
        averaged = self.posterior.covariance.values.get(AVERAGED_NOISE, 0.0)
        return averaged**2 + peak**2 * kernel.steepness(points)[:, None]

    def warn_of_growth(self, points: Floats) -> None:
        if len(grown := np.flatnonzero(self.posterior.covariance.overgrown(points))):
            warn(
                f"{len(grown):,} of the {len(points):,} points, such as {points[grown[0]].tolist()}, lie where the "
                "law's solutions grow far beyond their size at the data, as heat does back in time. The prediction "
                "means little there."
            )

    def warn_beyond_imposed(self, points: Floats) -> None:
        """A law that is imposed at points holds only near them. The artificial ones are the last of the conditions."""
        if self.design.law.at_points:
            self._warn_far_from(self.problem.conditions[-1].probe.nodes, "artificial", points)
        if self.imposed is not None:
            self._warn_far_from(self.imposed.linearisation.points, "collocation", points)

    def _warn_far_from(self, imposed: Floats, kind: str, points: Floats) -> None:
        if not len(imposed) or not len(points):
            return
        sides = box_of(self.problem)[1]
        sides = np.where(sides > 0, sides, sides.max() or 1.0)
        tree = KDTree(imposed / sides)
        spacing = np.median(tree.query(tree.data, 2)[0][:, 1]) if len(imposed) > 1 else 0.5
        far = np.flatnonzero(tree.query(points / sides)[0] > max(0.25, 3 * spacing))
        if len(far):
            warn(
                f"{len(far):,} of the {len(points):,} points, such as {points[far[0]].tolist()}, lie far from the "
                f"{kind} points, so the law does not hold there. Give {kind}_points that cover them."
            )
