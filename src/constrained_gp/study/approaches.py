"""The paper's three approaches and the relaxed one, as settings of one model."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.data.linearised import RESIDUAL_SD
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.roles import arranged, assign_roles
from constrained_gp.gp.data.symbols import at_values, held_symbols
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parts import SOLUTIONS, VIOLATION
from constrained_gp.gp.prior.settings import WITH_POTENTIAL, Settings, arguments, without_hyperparameters
from constrained_gp.gp.solvers.limits import refuse_too_large
from constrained_gp.gp.solvers.nested import nested_means
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.metrics import rmse, scores
from constrained_gp.operators.equations import as_equations
from constrained_gp.study.splits import Split


def model_for(approach: str, derivation: Mapping[str, Any], settings: Mapping[str, Any]) -> TrialGP:
    """An approach's model, with the stored G. A study's approaches share `settings`; each takes what applies to it."""
    own = dict(settings)
    foreign = {"relaxed": (), "constrained": (VIOLATION,)}.get(approach, (VIOLATION, SOLUTIONS))
    for key in own.keys() & {"fixed", "initial", "bounds"}:
        own[key] = {name: value for name, value in own[key].items() if not name.startswith(foreign)}
    if approach in WITH_POTENTIAL:
        G = None if "solutions" in derivation else derivation["G"] or None  # a given G would stand alone
        return TrialGP(derivation["F"], approach=approach, G=G, **own)
    own.pop("mean", None)  # the mean of the potential means nothing where G = I
    if "equations" in own:
        dims, components = int(derivation["dims"]), len(derivation["F"][0])
        ignored = [RESIDUAL_SD, *as_equations(own.pop("equations"), dims, components).symbols]
        own.pop("collocation_points", None)
        plain = without_hyperparameters(Settings(derivation["F"], approach="diagonal", **own), ignored)
        return TrialGP(**arguments(plain))
    return TrialGP(derivation["F"], approach="diagonal", **own)


def fit_row(model: TrialGP, split: Split) -> dict[str, Any]:
    """Fit the hyperparameters on the training points, and score on the test points."""
    start = time.perf_counter()
    model.fit(split.train.position, split.train.field, noise_sd=split.train.noise_sd)
    is_measured = np.isfinite(split.train.field).sum(axis=0) > 0
    scored = {"rmse": rmse(split.test.field[:, is_measured], model.predict(split.test.position)[:, is_measured])}
    if model.equations is not None or not is_measured.all():
        scored |= _relative_scores(model, split, is_measured)
    return {"n_artificial": 0, **scored, "seconds": time.perf_counter() - start, **fitted_values(model)}


def _relative_scores(model: TrialGP, split: Split, is_measured: Mask) -> dict[str, float]:
    """Of the measured components, and of the others. Any unknown constant is taken out first."""
    truth, (mean, sd) = split.test.field.copy(), model.predict(split.test.position, return_std=True)
    for each in (truth, mean):
        each[:, model.floating_components] -= each[:, model.floating_components].mean(axis=0)
    result = {} if model.equations is None else {"equation_residual": float(model.equation_residuals_.max())}
    for prefix, own in {"": is_measured, "unmeasured_": ~is_measured & (model.equations is not None)}.items():
        if own.any():
            result[f"{prefix}relative_error"] = rmse(truth[:, own], mean[:, own]) / rmse(truth[:, own], np.zeros(1))
            result[f"{prefix}coverage"] = scores(truth[:, own], mean[:, own], sd[:, own])["coverage"]
    return result


def fitted_values(model: TrialGP) -> dict[str, Any]:
    """The law's symbols stand apart, since users name them. Each has its value and sd, which is 0 if it was fixed."""
    found = dict(model.hyperparameters_)
    symbols = {name: [found.pop(name), model.symbol_sds_.get(name, 0.0)] for name in model.symbols}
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
