"""The paper's three approaches and the relaxed one, as settings of one model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.linearised import RESIDUAL_SD
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.data.roles import arranged, assign_roles
from constrained_gp.gp.data.symbols import at_values, held_symbols
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parts import REMAINDER, SOLUTIONS, VIOLATION
from constrained_gp.gp.prior.settings import WITH_POTENTIAL, Settings, arguments, without_hyperparameters
from constrained_gp.gp.solvers.limits import refuse_too_large
from constrained_gp.gp.solvers.nested import nested_moments
from constrained_gp.gp.trial import TrialGP
from constrained_gp.operators.equations import as_equations
from constrained_gp.operators.matrix import Operator
from constrained_gp.study.splits import Split


def model_for(approach: str, derivation: Mapping[str, Any], settings: Mapping[str, Any]) -> TrialGP:
    """An approach's model, with the stored G. A study's approaches share `settings`; each takes what applies to it."""
    own = dict(settings)
    foreign = {"relaxed": (REMAINDER,), "constrained": (VIOLATION,)}.get(approach, (VIOLATION, SOLUTIONS, REMAINDER))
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
    if hasattr(model, "violation_"):
        values["violation"] = model.violation_
    return values


def as_fitted(settings: Mapping[str, Any], row: Mapping[str, Any]) -> dict[str, Any]:
    """A study's `settings`, with everything fixed that a row has fitted."""
    symbols = {name: value for name, (value, _) in row.get("symbols", {}).items()}
    return {**settings, "fixed": settings.get("fixed", {}) | row["hyperparameters"] | symbols}


def artificial_moments(
    diagonal: ConstrainedGP,
    hyperparameters: Mapping[str, Any],
    split: Split,
    counts: Sequence[int],
    with_variance: Floats,
    more: Sequence[tuple[Operator, Floats]] = (),
) -> Iterator[tuple[list[Floats], Floats, float]]:
    """For each count: the means at the test points and of `more`, the variance at some points, and the jitter.

    As in the authors' code, the hyperparameters are the diagonal model's.
    """
    data = Data(split.train.position, split.train.field, noise_sd=split.train.noise_sd)
    # The config has seen to it that every symbol is fixed.
    design, posed = pose_problem(*at_values(diagonal, data, held_symbols(diagonal)))
    problem = arranged(posed, assign_roles(data, posed, {})[0])
    covariance = Covariance(design.prior, {name: np.array(value) for name, value in hyperparameters.items()})
    artificial, identity = design.artificial(split.artificial[: counts[-1]]), design.law.identity
    covariance.check(artificial.probe)
    refuse_too_large(problem.size + artificial.probe.size, "The largest n_artificial", "Lower it.")
    targets = [design.field(*each) for each in ((identity, split.test.position), *more)]
    return nested_moments(problem, covariance, artificial, counts, targets, design.field(identity, with_variance))
