"""The mean of fitted models. If each obeys a linear law, so does their mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.targets import Design, Target
from constrained_gp.gp.fit.fitted import Fit
from constrained_gp.gp.fit.scale import LocalScale
from constrained_gp.gp.prior.settings import Settings

TargetOf = Callable[[Design, slice], Target]
"""Some items of a quantity, in the terms of one model."""


@dataclass(frozen=True, eq=False)
class Member:
    settings: Settings
    data: Data
    fit: Fit
    scale: LocalScale | None = None
    """A map's factor on the sds."""


def predict(members: Sequence[Member], count: int, target_of: TargetOf, spread: str | None) -> tuple[Floats, Floats]:
    """As `Fit.predict`. The spread is the first member's: the others' are alike, and cost as much again."""
    first = members[0].fit
    mean, second = first.predict(count, partial(target_of, first.design), spread)
    if spread is not None and members[0].scale is not None:
        factors = sd_factors(members[0], target_of(first.design, slice(None)))
        by_scalar = np.repeat(factors, mean.shape[1])
        second *= factors[:, None] ** 2 if spread == "variance" else np.outer(by_scalar, by_scalar)
    return _averaged(members, mean, target_of), second


def sd_factors(member: Member, target: Target) -> Floats:
    """For each item."""
    points = target.probe.points
    return np.ones(len(points)) if member.scale is None else member.scale.at(points.mean(axis=1))


def sample(members: Sequence[Member], count: int, target_of: TargetOf, n_samples: int, random_state: Any) -> Floats:
    """The first member's draws, moved to the average.

    A factor that varied from point to point would break the law, so they get the root mean square of the factors.
    """
    first = members[0].fit
    draws = first.sample(count, partial(target_of, first.design), n_samples, random_state)
    if len(members) == 1 and members[0].scale is None:
        return draws
    mean = first.predict(count, partial(target_of, first.design), None)[0]
    factor = np.sqrt(np.mean(sd_factors(members[0], target_of(first.design, slice(None))) ** 2))
    return _averaged(members, mean, target_of)[:, :, None] + factor * (draws - mean[:, :, None])


def _averaged(members: Sequence[Member], first_mean: Floats, target_of: TargetOf) -> Floats:
    others = (each.fit.predict(len(first_mean), partial(target_of, each.fit.design), None)[0] for each in members[1:])
    return first_mean if len(members) == 1 else sum(others, first_mean) / len(members)
