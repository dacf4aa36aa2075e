"""The hyperparameters of a problem, given what the user has fixed, started or bounded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.data.noise import AVERAGED_NOISE, INFLATION, PEAK_NOISE
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.problem import Problem
from constrained_gp.gp.prior.blocks import fine_parts
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parameters import Parameter, Values
from constrained_gp.gp.prior.parts import VIOLATION, Prior
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.gp.search.likelihood import decoupled, nll_of
from constrained_gp.gp.search.optimiser import maximise_likelihood
from constrained_gp.gp.search.scales import scaled_parameters
from constrained_gp.gp.search.space import Space
from constrained_gp.gp.search.threads import threads_for
from constrained_gp.gp.search.vecchia import BlockLikelihood, maximise_in_blocks

EVIDENCE = 3.0
"""A gain in log likelihood that chance seldom gives."""

_MORE_BLOCKS = 128
"""In the densest level: eight times as many as a search has."""


@dataclass(frozen=True, eq=False)
class Estimate:
    problem: Problem
    space: Space
    t: Floats
    values: Values
    nll_at: Callable[[Values], float]
    """The likelihood that was maximised. An approximate one compares only with others on the same rows."""
    is_exact: bool = False

    @property
    def nll(self) -> float:
        return self.nll_at(self.values)

    def information_criterion(self) -> float:
        """Schwarz's. A part that the data do not call for would still fit some of their noise, and add to the error."""
        return self.nll + len(self.t) * np.log(self.problem.size) / 2

    def nll_in_more_blocks(self) -> float:
        """Mostly of rows that the search has not seen, so a needless part gains nothing. The axes count alike."""
        with threads_for(0):
            return BlockLikelihood(self.problem, np.ones(1), _MORE_BLOCKS).nll(self.space.values(self.t))

    def warn_at_bounds(self) -> None:
        """A part that may be absent leaves its kernel's hyperparameters open, and that is no fault."""
        sds = {part: np.linalg.norm(self.values[part.amplitude]) for part in self.problem.prior.parts}
        minor = [part for part in sds if part.prefix or sds[part] < 0.03 * max(sds.values())]
        ignored = [p.name for part in minor for p in self.problem.prior.parameters[part]]
        if self.problem.conditions:  # they can fix a constant by themselves
            ignored += self.problem.coefficient_sds
        self.space.warn_at_bounds(self.t, ignored)


def held_values(settings: Settings, data: Data) -> dict[str, Any]:
    """The hyperparameters that the user holds: through `fixed`, or as the noise sd of a set of data."""
    fixed = dict(settings.fixed or {})
    if data.noise_sd is not None and fixed.get("noise_sd") is not None:
        raise InputError("noise_sd is given both to fit and in `fixed`. Drop one of them.")
    stated = {each.noise: each.content.noise_sd for each in data.sets() if each.noise is not None}
    fixed = stated | fixed
    if isinstance(settings.kernel, Sources) and fixed.get("noise_sd") is not None:  # known noise does not grow
        fixed.setdefault(PEAK_NOISE, 0.0)
    return fixed


def estimate(settings: Settings, fixed: Mapping[str, Any], problem: Problem, exactly: bool) -> Estimate:
    """The maximum of p(y | conditions), or else of its approximation in blocks."""
    fixed = {name: each for name, each in fixed.items() if name not in (INFLATION, AVERAGED_NOISE)}  # a solver's own
    bounds = settings.bounds or {}
    parameters = scaled_parameters(problem, settings.noise_per_component)
    in_use = {each.noise for each in problem.data}
    for name in problem.noises:
        if name not in in_use:  # its rows all turned out to be conditions or copies
            parameters.append(Parameter(name, np.ones(1), may_vanish=True, amplitude=True))
            if fixed.get(name) is None:
                fixed[name] = bounds.get(name, [0])[0] or 0.0

    for part in fine_parts(problem.prior.parts):
        off = {p.name: p.offset + p.scale * p.starts[0] for p in problem.prior.parameters[part]} | {part.amplitude: 0.0}
        fixed = off | fixed

    space = Space(parameters, fixed, settings.initial or {}, bounds)
    start = Covariance(problem.prior, space.first_values())
    for probe in problem.probes:
        start.check(probe)
    problem = decoupled(problem, len(start.values.get("noise_sd", ())))

    def search(space: Space) -> Estimate:
        if exactly:
            t, nll_at = maximise_likelihood(problem, space), partial(nll_of, problem)
            return Estimate(problem, space, t, space.values(t), nll_at, is_exact=True)
        t, likelihood = maximise_in_blocks(problem, space, settings.initial or {})
        return Estimate(problem, space, t, space.values(t), likelihood.nll)

    with threads_for(problem.side if exactly else 0):
        best = search(space)
        if lawful := _without_violation(problem.prior, start.values, fixed, bounds):
            simpler = Space(parameters, fixed | lawful, settings.initial or {}, bounds)
            t = best.t[~space.among(lawful)]
            rival = search(simpler) if exactly else Estimate(problem, simpler, t, simpler.values(t), best.nll_at)
            best = min(rival, best, key=Estimate.information_criterion)
    return best


def _without_violation(prior: Prior, start: Values, fixed: Mapping[str, Any], bounds: Mapping[str, Any]) -> Values:
    """What to fix to switch off a relaxed model's second part; nothing if the user has a say in its size."""
    if len(prior.parts) < 2 or prior.parts[-1].prefix != VIOLATION:
        return {}
    part = prior.parts[-1]
    if fixed.get(part.amplitude) is not None or np.any(bounds.get(part.amplitude, [0])[0]):
        return {}
    return {p.name: start[p.name] for p in prior.parameters[part]} | {part.amplitude: np.zeros(1)}
