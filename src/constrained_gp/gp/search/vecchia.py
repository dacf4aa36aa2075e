"""A likelihood whose cost hardly grows with the data, and its maximum by Fisher scoring (Guinness, 2021).

It is a product of the densities of small blocks of rows, each given its nearest earlier rows. A few blocks from each
level of density stand for that level, so the search sees every scale. For few rows it is exact.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from scipy.linalg import LinAlgError

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.neighbours import blocks, untied
from constrained_gp.gp.data.noise import add_noise
from constrained_gp.gp.data.problem import JITTER, Measurements, Problem
from constrained_gp.gp.data.table import Table
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Values
from constrained_gp.gp.prior.parts import Part
from constrained_gp.gp.prior.probe import chunks
from constrained_gp.gp.search.lengths import lengths_of
from constrained_gp.gp.search.likelihood import UNFACTORISABLE, Regression, cholesky, solve
from constrained_gp.gp.search.space import Space

_OWN, _GIVEN = 64, 96
"""The scalars of a block, and those that it is conditioned on."""

_BLOCKS_IN_LEVEL = 16
"""In the densest level, which then shows its sd to about 3 %."""

_BLOCKS_IN_PASS = 4
"""Their work arrays stay in the processor's cache."""

_FREEDOM, _T_SCALE = 4, 0.831
"""Each conditional is a Student t, so that a wake or a stray row does not set the whole field's texture.

The scale is that which this t finds in standard normal values, so Gaussian data still give their true sds.
"""

_MOST_STEPS, _LONGEST_STEP, _DIFFERENCE = 30, 1.5, 1e-4
"""The last two are in the logs of the hyperparameters."""

_SETTLED = 1.0
"""The gain in log likelihood at which the search stops. One standard error is a gain of 0.5."""

_RESTRETCH = 2.0
"""If the search changes the ratios of the axes' lengths by more, the neighbours are found again."""


@dataclass(frozen=True, eq=False)
class Terms:
    """For each scalar of the blocks, and each coefficient: its standardised miss and the log of its sd."""

    misses: Floats
    log_sds: Floats
    regression: Regression

    @property
    def nll(self) -> float:
        return float(np.sum(self.log_sds + (_FREEDOM + 1) / 2 * np.log1p((self.misses / _T_SCALE) ** 2 / _FREEDOM)))


@dataclass(frozen=True, eq=False)
class _Block:
    sets: Sequence[Measurements]
    given: int
    """The number of leading scalars that the others are conditioned on."""

    def whitened(self, parts: Sequence[Floats], values: Values) -> Floats:
        """The regressors and values of its own scalars, and then their log sds. It uses up the `parts`."""
        gram = np.asfortranarray(reduce(iadd, parts) if parts else np.zeros((len(self._columns),) * 2))
        add_noise(gram, self.sets, values, JITTER)
        factor = cholesky(gram)
        return np.concatenate([solve(factor, self._columns), np.log(factor.diagonal())[:, None]], axis=1)[self.given :]

    @cached_property
    def _columns(self) -> Floats:
        return np.vstack([np.hstack([each.flat(each.regressors), each.flat(each.values)]) for each in self.sets])


class BlockLikelihood:
    """The regressors' coefficients are shared by all blocks. Conditions are earlier than every row."""

    def __init__(self, problem: Problem, lengths: Floats, most: int | None = _BLOCKS_IN_LEVEL) -> None:
        table, known = Table(problem.everything), sum(len(each.rows) for each in problem.conditions)
        self._problem, width = problem, problem.data[0].values.shape[2] * max(int(table.widths.max()), 1)
        size, near = (max(count // max(width, 2), 1) for count in (_OWN, _GIVEN))  # a scalar field's kernel costs more
        self._blocks = [
            _Block(table.take(np.r_[np.sort(given), np.sort(own)]), int(table.widths[given].sum()))
            for own, given in blocks(untied(table.points / lengths), size, near, known, most)
        ]

    def terms(self, settings: Sequence[Values]) -> list[Terms]:
        """At several values of the hyperparameters. Those that share a part's shape share its covariance."""
        problem, shapes = self._problem, _Shapes(self._problem, settings)
        # The coefficients' sds act only after the whitening.
        keys = [b"".join(v.tobytes() for k, v in each.items() if k not in problem.coefficient_sds) for each in settings]
        found: dict[int, list[Floats]] = {keys.index(key): [] for key in keys}
        for some in (self._blocks[items] for items in chunks(len(self._blocks), _BLOCKS_IN_PASS)):
            probes = [[each.probe for each in block.sets] for block in some]
            for block, *grams in zip(some, *(each.grams(probes) for each in shapes.covariances), strict=True):
                for k, own in found.items():
                    own.append(block.whitened([share * grams[j] for j, share in shapes.shares[k]], settings[k]))
        pairs = zip(keys, settings, strict=True)
        return [_terms(np.vstack(found[keys.index(key)]), problem.coefficient_sd(values)) for key, values in pairs]

    def nll(self, values: Values) -> float:
        """Up to a constant. It is infinite where a block cannot be factorised."""
        with suppress(LinAlgError):
            return float(np.nan_to_num(self.terms([values])[0].nll, nan=np.inf))
        return np.inf


class _Shapes:
    """The distinct covariances of single parts, and each setting of the hyperparameters as a sum of them."""

    def __init__(self, problem: Problem, settings: Sequence[Values]) -> None:
        self._prior, self._known = problem.prior, dict[tuple[Part, bytes], int]()
        self.covariances: list[Covariance] = []
        self.shares = [[self._share(part, each) for part in Covariance(self._prior, each).parts] for each in settings]

    def _share(self, part: Part, values: Values) -> tuple[int, float]:
        sds = values[part.amplitude]
        shape = np.concatenate([sds / sds.max(), *(values[each.name] for each in self._prior.parameters[part])])
        k = self._known.setdefault((part, shape.tobytes()), len(self._known))
        if k == len(self.covariances):
            self.covariances.append(Covariance(self._prior, values, [part]))
        return k, float(sds.max() / self.covariances[k].values[part.amplitude].max()) ** 2


def _terms(whitened: Floats, coefficient_sd: Floats) -> Terms:
    """`whitened` has the regressors, the values, and then the log sds."""
    count = len(coefficient_sd)
    fit = Regression.of(np.hstack([whitened[:, :count] * coefficient_sd, whitened[:, count:-1]]), count)
    log_sds = np.r_[whitened[:, -1], np.log(np.abs(fit.factor.diagonal()))]
    return Terms(np.vstack([fit.residual, fit.coefficients]).ravel(), np.repeat(log_sds, fit.residual.shape[1]), fit)


def maximise_in_blocks(problem: Problem, space: Space, given: Collection[str]) -> tuple[Floats, BlockLikelihood]:
    """The best t found, and its likelihood. The hyperparameters in `given` start where the user says."""
    sides = np.ptp(Table(problem.data).points, axis=0)
    lengths = np.where((sides > 0) & problem.prior.has_axis_scales, sides, sides.max() or 1.0)
    likelihood = BlockLikelihood(problem, lengths)
    t = _best_start(likelihood, space, given)
    for _ in range(2 * bool(len(t))):
        t = _fisher_scoring(likelihood, space, t)
        before, lengths = lengths, lengths_of(problem, Covariance(problem.prior, space.values(t)))
        if not problem.prior.has_axis_scales or np.ptp(np.log(lengths / before)) < np.log(_RESTRETCH):
            break
        likelihood = BlockLikelihood(problem, lengths)
    return t, likelihood


def _best_start(likelihood: BlockLikelihood, space: Space, given: Collection[str]) -> Floats:
    """Detail far below the first length scale looks like noise from there, so shorter ones are tried."""
    is_length = space.among([name for name in space.first_values() if name.endswith(("length_scale", "depth"))])
    shorter = np.log(3) * (is_length & ~space.among(given))
    t, cost = space.starts[0], likelihood.nll(space.first_values())
    starts = [np.maximum(t - k * shorter, space.lower) for k in range(1, 5 if shorter.any() else 1)]
    for start in starts:
        if (own := likelihood.nll(space.values(start))) < cost:
            t, cost = start, own
    if not np.isfinite(cost):
        raise InputError(UNFACTORISABLE)
    return t


def _fisher_scoring(likelihood: BlockLikelihood, space: Space, t: Floats) -> Floats:
    """Damped as by Levenberg and Marquardt. The derivatives of the terms are finite differences."""
    damping = 1.0
    for _ in range(_MOST_STEPS):
        try:
            here, *moved = likelihood.terms([space.values(each) for each in (t, *(t + _DIFFERENCE * np.eye(len(t))))])
        except LinAlgError:
            break
        slope, information = _score(here, moved)
        free = ~((t <= space.lower) & (slope > 0) | (t >= space.upper) & (slope < 0))
        for _ in range(8):
            step = np.zeros(len(t))
            step[free] = -np.linalg.solve(information[np.ix_(free, free)] + damping * np.eye(free.sum()), slope[free])
            tried = np.clip(t + step / max(np.abs(step).max() / _LONGEST_STEP, 1.0), space.lower, space.upper)
            if (gain := here.nll - likelihood.nll(space.values(tried))) > 0:
                t, damping = tried, max(damping / 3, 0.3)
                break
            damping *= 5
        if gain < _SETTLED:
            break
    return t


def _score(here: Terms, moved: Sequence[Terms]) -> tuple[Floats, Floats]:
    """The gradient of the nll, and Fisher's information."""
    z = here.misses[:, None] / _T_SCALE
    z_slopes = (np.column_stack([each.misses for each in moved]) / _T_SCALE - z) / _DIFFERENCE
    log_slopes = (np.column_stack([each.log_sds for each in moved]) - here.log_sds[:, None]) / _DIFFERENCE
    weights, mean_slopes = (_FREEDOM + 1) / (_FREEDOM + z**2), z_slopes + z * log_slopes
    information = mean_slopes.T @ (weights * mean_slopes) + 2 * _FREEDOM / (_FREEDOM + 3) * log_slopes.T @ log_slopes
    return (log_slopes + weights * z * z_slopes).sum(axis=0), information
