"""From the model's settings and a user's arrays to a problem for the solvers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from constrained_gp.arrays import Floats, numbers
from constrained_gp.errors import InputError
from constrained_gp.gp.data.inputs import as_basis, as_noise, as_points, as_shaped, as_values
from constrained_gp.gp.data.noise import PEAK_NOISE, STATED_FACTOR
from constrained_gp.gp.data.observations import LineIntegrals, Observations, directions, quadrature
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.data.targets import Design, Target
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.law import Law, law_of
from constrained_gp.gp.prior.settings import Settings, check_count, check_settings

_DEFAULT_ARTIFICIAL = 400


@dataclass(frozen=True, eq=False)
class DataSet:
    """X and Y, or one entry of `observations` or `conditions`."""

    content: Observations | LineIntegrals
    prefix: str
    """What messages put before the names of its arrays."""
    noise: str | None
    """The hyperparameter that holds its noise sd, if one does."""
    is_condition: bool = False

    def __len__(self) -> int:
        return len(np.asarray(self.content.Y))


@dataclass(frozen=True, eq=False)
class Data:
    """The arguments of `fit`."""

    X: ArrayLike | None
    Y: ArrayLike | None
    basis: ArrayLike | None = None
    time: ArrayLike | None = None
    observations: Sequence[Observations | LineIntegrals] = ()
    conditions: Sequence[Observations | LineIntegrals] = ()
    noise_sd: ArrayLike | None = None
    counts: Floats | None = None
    """Not an argument: how many readings a map has averaged in each row of Y."""
    stated_sd: Floats | None = None
    """Not an argument: sds of the first set that a map takes as a hint. It fits a factor on them, and a floor."""

    def sets(self) -> list[DataSet]:
        """The measurements, and then the conditions. Rows are numbered through them all, in this order."""
        for name, given in {"observations": self.observations, "conditions": self.conditions}.items():
            if not isinstance(given, Sequence) or not all(isinstance(e, Observations | LineIntegrals) for e in given):
                raise InputError(f"{name} must be a list of Observations and LineIntegrals.")
        measured = [(each, f"observations[{k}].", f"noise_sd_{k + 1}") for k, each in enumerate(self.observations)]
        if self.X is not None or self.Y is not None or not (self.observations or self.conditions):
            measured.insert(0, (Observations(self.X, self.Y, noise_sd=self.noise_sd), "", "noise_sd"))  # type: ignore[arg-type]
        elif not self.observations:
            raise InputError(
                "conditions belong to the prior, so there is nothing to fit. Give X and Y, or observations."
            )
        elif self.basis is not None or self.time is not None or self.noise_sd is not None:
            raise InputError("basis, time and noise_sd describe X and Y. Give those too.")

        sets = []
        for each, prefix, noise in measured:
            by_row = each.noise_sd is not None and numbers(each.noise_sd, prefix + "noise_sd").ndim > 0
            sets.append(DataSet(each, prefix, None if by_row else noise))
        return sets + [DataSet(each, f"conditions[{k}].", None, True) for k, each in enumerate(self.conditions)]

    def dims(self) -> int:
        first = self.sets()[0]
        if isinstance(first.content, Observations):
            return as_points(first.content.X, first.prefix + "X").shape[1]
        return as_points(first.content.start, "start").shape[1]

    def components(self) -> int | None:
        """Those of f, if a set shows them."""
        for each in (each.content for each in self.sets()):
            if isinstance(each, Observations) and each.operator is None:
                shape = numbers(each.Y if each.weights is None else each.weights, "Y").shape
                return shape[-1] if len(shape) > 1 else None
        return None

    def count_rows(self) -> int:
        """The measured ones."""
        return sum(len(each) for each in self.sets() if not each.is_condition)


def pose_problem(settings: Settings, data: Data) -> tuple[Design, Problem]:
    """Check everything that `fit` was given, and put it in the solvers' terms."""
    check_settings(settings)
    sets = data.sets()
    first = sets[0].content
    X = as_points(first.X, sets[0].prefix + "X") if isinstance(first, Observations) else as_points(first.start, "start")
    law = law_of(
        settings, X.shape[1], data.components() if sets[0].prefix else as_values(data.Y, "Y", len(X), None).shape[1]
    )
    places = [_place(each, law) for each in sets]
    everywhere = np.vstack([nodes.reshape(-1, X.shape[1]) for nodes, _ in places])
    if not len(everywhere):
        raise InputError("X has no rows. Give at least one point.")

    basis = None if data.basis is None else as_basis(data.basis, len(X), law.G.shape[0], None)
    time = None if data.time is None else as_shaped(data.time, "time", (len(X),), "one for each point")
    basis_scale = np.zeros(0) if basis is None else np.sqrt((basis**2).mean(axis=(0, 1)))
    design = Design.of(settings, law, everywhere, np.where(basis_scale > 0, basis_scale, 1.0))

    measurements: list[Measurements] = []
    conditions: list[Measurements] = []
    first_row = 0
    for each, (nodes, weights) in zip(sets, places, strict=True):
        target = _target(design, each, nodes, weights, None if each.prefix else basis)
        values = as_values(each.content.Y, each.prefix + "Y", len(nodes), target.probe.width)
        if np.isnan(values).all():
            raise InputError(f"{each.prefix}Y holds no measured value. Give at least one.")
        known_sd = None
        if each.noise is None and each.content.noise_sd is not None:
            known_sd = as_noise(each.content.noise_sd, each.prefix + "noise_sd", values)
        measured = target.measured(values, each.noise, known_sd, None if each.prefix else time, first_row)
        if data.counts is not None and not each.prefix:
            measured = replace(measured, counts=data.counts[measured.rows])
        if data.stated_sd is not None and each is sets[0]:
            stated = np.nan_to_num(as_noise(data.stated_sd, "noise_sd", values))
            measured = replace(measured, noise_pattern=stated[measured.rows], pattern_factor=STATED_FACTOR)
        elif each.noise == "noise_sd" and isinstance(settings.kernel, Sources):
            pattern = np.sqrt(settings.kernel.steepness(measured.probe.nodes))[:, None]
            measured = replace(measured, noise_pattern=pattern, pattern_factor=PEAK_NOISE)
        (conditions if each.is_condition else measurements).append(measured)
        first_row += len(values)
    if law.at_points:
        conditions.append(design.artificial(_artificial_points(settings, everywhere)))

    # The jitter is a floor under the noise, so it gives way to a floor that the user has set.
    bounds = settings.bounds or {}
    floored = all(np.all(bounds.get(str(each.noise), [0])[0]) for each in measurements)
    jitter = 0.0 if floored and not conditions else JITTER
    noises = [each.noise for each in sets if each.noise is not None]
    return design, Problem(design.prior, measurements, design.coefficient_sds, jitter, conditions, noises)


def _place(data_set: DataSet, law: Law) -> tuple[Floats, Floats | None]:
    """The nodes (n, Q, D) of each row, and their weights if the row is a weighted sum."""
    each, dims = data_set.content, law.G.dims
    if isinstance(each, LineIntegrals):
        return quadrature(each.start, each.end, each.weights, each.n_nodes, dims, law.G.shape[0])
    nodes = as_points(each.X, data_set.prefix + "X", dims)[:, None]
    if each.weights is None:
        return nodes, None
    width = law.operator(each.operator).shape[0]
    return nodes, directions(each.weights, data_set.prefix + "weights", len(nodes), width)[:, None]


def _target(design: Design, data_set: DataSet, nodes: Floats, weights: Floats | None, basis: Floats | None) -> Target:
    each = data_set.content
    operator = design.law.operator(each.operator if isinstance(each, Observations) else None)
    return design.field(operator, nodes[:, 0], basis) if weights is None else design.weighted(operator, nodes, weights)


def _artificial_points(settings: Settings, nodes: Floats) -> Floats:
    """The points that the user gave, or so many spread evenly over the box around the data."""
    given = _DEFAULT_ARTIFICIAL if settings.artificial_points is None else settings.artificial_points
    if not isinstance(given, Integral) and numbers(given, "artificial_points").ndim:
        return as_points(given, "artificial_points", nodes.shape[1])
    check_count(given, "artificial_points")
    from scipy.stats.qmc import Halton  # slow to import

    return nodes.min(axis=0) + np.ptp(nodes, axis=0) * Halton(nodes.shape[1], scramble=False).random(given)
