"""The check of the law: other approaches on the same held-out rows, once those are rid of the sensors' errors."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.choosing.contest import SCREENED, Contest, Trial
from constrained_gp.maps.takes.fitting import Candidate, as_data, conditioned, fit_field, linearised
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.take import Take, thinned

_NEGLIGIBLE = 0.005
"""The share of the variance below which the relaxed model's second part is switched off."""

_POINTS_OF_A_COMPONENT = 500


@dataclass(frozen=True)
class Rival:
    rmse: float
    violation: float | None = None


def rival(contest: Contest, approach: str, best: Trial) -> Rival:
    calibration = best.fitted.calibration
    train = [calibration.corrected(take) for take in contest.check.train]
    everything = [calibration.corrected(take) for take in contest.takes]
    kernel = best.candidate.kernel
    if "diagonal" in (approach, best.candidate.approach) or kernel == Sources.name:
        kernel = contest.matern(approach)
    candidate = contest.solved(Candidate(contest.law, approach, kernel, best.candidate.per_axis, contest.up))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        if not candidate.is_sparse:
            gp = searched = fit_field(candidate, train, everything).gp
        else:
            sample = thinned(train, 2 * SCREENED if approach == "diagonal" else SCREENED)
            searched = fit_field(replace(candidate, is_sparse=False), sample, everything).gp
            is_alike = kernel == best.candidate.kernel and best.candidate.approach == "constrained"
            if approach == "relaxed" and is_alike and searched.violation_ < _NEGLIGIBLE:
                return Rival(best.rmse, searched.violation_)
            gp = _on_all_rows(candidate, searched, train, best.fitted)
    fitted = FittedField(gp, calibration)
    return Rival(fitted.rmse_of_corrected(contest.scored), getattr(searched, "violation_", None))


def _on_all_rows(candidate: Candidate, searched: TrialGP, train: Sequence[Take], best: FittedField) -> Any:
    samples, runs = linearised(candidate, train, best.calibration.extended(train), best)
    is_plain = samples.direction is None and samples.noise_sd is None and not np.isnan(samples.field).any()
    if candidate.approach != "diagonal" or not is_plain:
        return conditioned(candidate, as_data(samples, runs, candidate), searched, searched.hyperparameters_)
    scalar = replace(candidate, law=None, n_inducing=candidate.n_inducing or _POINTS_OF_A_COMPONENT)
    first, *rest = (as_data(replace(samples, field=column[:, None]), runs, scalar) for column in samples.field.T)
    leader = conditioned(scalar, first, searched, searched.hyperparameters_)
    values = leader.hyperparameters_  # with its noise inflation
    return _Components([leader, *(scalar.gp(n_inducing=leader.n_inducing).condition(d, values, leader) for d in rest)])


@dataclass(frozen=True)
class _Components:
    """The diagonal model's components are independent, and far quicker to fit apart."""

    models: Sequence[TrialGP]

    def outside(self, points: Floats) -> np.ndarray:
        return self.models[0].outside(points)

    def predict(self, points: Floats) -> Floats:
        return np.hstack([model.predict(points) for model in self.models])
