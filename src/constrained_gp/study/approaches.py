"""The paper's three approaches and the relaxed one, as settings of one model."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.roles import arranged, assign_roles
from constrained_gp.gp.data.symbols import at_values, held_symbols, symbols_of
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parts import SOLUTIONS, VIOLATION
from constrained_gp.gp.prior.settings import WITH_POTENTIAL
from constrained_gp.gp.solvers.limits import refuse_too_large
from constrained_gp.gp.solvers.nested import nested_means
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.metrics import rmse
from constrained_gp.study.splits import Split


def model_for(approach: str, derivation: Mapping[str, Any], settings: Mapping[str, Any]) -> ConstrainedGP:
    """An approach's model, with the stored G. A study's approaches share `settings`; each takes what applies to it."""
    own = dict(settings)
    foreign = {"relaxed": (), "constrained": (VIOLATION,)}.get(approach, (VIOLATION, SOLUTIONS))
    for key in own.keys() & {"fixed", "initial", "bounds"}:
        own[key] = {name: value for name, value in own[key].items() if not name.startswith(foreign)}
    if approach in WITH_POTENTIAL:
        G = None if "solutions" in derivation else derivation["G"] or None  # a given G would stand alone
        return TrialGP(derivation["F"], approach=approach, G=G, **own)
    own.pop("mean", None)  # the mean of the potential means nothing where G = I
    return TrialGP(derivation["F"], approach="diagonal", **own)


def fit_row(model: ConstrainedGP, split: Split) -> dict[str, Any]:
    """Fit the hyperparameters on the training points, and score on the test points."""
    start = time.perf_counter()
    model.fit(split.train.position, split.train.field, noise_sd=split.train.noise_sd)
    predicted = model.predict(split.test.position)
    scored = {"rmse": rmse(split.test.field, predicted), "seconds": time.perf_counter() - start}
    return {"n_artificial": 0, **scored, **fitted_values(model)}


def fitted_values(model: ConstrainedGP) -> dict[str, Any]:
    """The law's symbols stand apart, since users name them. Each has its value and sd, which is 0 if it was fixed."""
    found = dict(model.hyperparameters_)
    symbols = {name: [found.pop(name), model.symbol_sds_.get(name, 0.0)] for name in symbols_of(model) if name in found}
    values = {
        "nll": model.nll_,
        "jitter": model.jitter_,
        "hyperparameters": {name: np.atleast_1d(value).tolist() for name, value in found.items()},
    }
    if symbols:
        values["symbols"] = symbols
    if model.approach == "relaxed":
        values["violation"] = model.violation_
    return values


def as_fitted(settings: Mapping[str, Any], row: Mapping[str, Any]) -> dict[str, Any]:
    """A study's `settings`, with everything fixed that a row has fitted."""
    symbols = {name: value for name, (value, _) in row.get("symbols", {}).items()}
    return {**settings, "fixed": settings.get("fixed", {}) | row["hyperparameters"] | symbols}


def artificial_rows(
    diagonal: ConstrainedGP, diagonal_row: Mapping[str, Any], split: Split, counts: Sequence[int]
) -> Iterator[dict[str, Any]]:
    """A row for each count. As in the authors' code, the hyperparameters are the diagonal model's."""
    start = time.perf_counter()
    means = artificial_means(diagonal, diagonal_row["hyperparameters"], split, counts)
    for count, (mean, jitter) in zip(counts, means, strict=True):
        scored = {"rmse": rmse(split.test.field, mean), "jitter": jitter, "seconds": time.perf_counter() - start}
        yield {**diagonal_row, "n_artificial": count, **scored}


def artificial_means(
    diagonal: ConstrainedGP, hyperparameters: Mapping[str, Any], split: Split, counts: Sequence[int]
) -> Iterator[tuple[Floats, float]]:
    data = Data(split.train.position, split.train.field, noise_sd=split.train.noise_sd)
    # The config has seen to it that every symbol is fixed.
    design, posed = pose_problem(*at_values(diagonal, data, held_symbols(diagonal)))
    problem = arranged(posed, assign_roles(data, posed, {})[0])
    covariance = Covariance(design.prior, {name: np.array(value) for name, value in hyperparameters.items()})
    artificial = design.artificial(split.artificial[: counts[-1]])
    covariance.check(artificial.probe)
    refuse_too_large(problem.size + artificial.probe.size, "The largest n_artificial", "Lower it.")
    return nested_means(problem, covariance, artificial, counts, design.field(design.law.identity, split.test.position))
