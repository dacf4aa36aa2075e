"""The mean of fitted models. If each obeys a linear law, so does their mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.targets import Design, Target
from constrained_gp.gp.fit.fitted import Fit
from constrained_gp.gp.prior.settings import Settings

TargetOf = Callable[[Design, slice], Target]
"""Some items of a quantity, in the terms of one model."""


@dataclass(frozen=True, eq=False)
class Member:
    settings: Settings
    data: Data
    fit: Fit


def predict(members: Sequence[Member], count: int, target_of: TargetOf, spread: str | None) -> tuple[Floats, Floats]:
    """As `Fit.predict`. The spread is the first member's: the others' are alike, and cost as much again."""
    first = members[0].fit
    mean, second = first.predict(count, partial(target_of, first.design), spread)
    return _averaged(members, mean, target_of), second


def sample(members: Sequence[Member], count: int, target_of: TargetOf, n_samples: int, random_state: Any) -> Floats:
    """The first member's draws, moved to the average."""
    first = members[0].fit
    draws = first.sample(count, partial(target_of, first.design), n_samples, random_state)
    if len(members) == 1:
        return draws
    mean = first.predict(count, partial(target_of, first.design), None)[0]
    return draws + (_averaged(members, mean, target_of) - mean)[:, :, None]


def _averaged(members: Sequence[Member], first_mean: Floats, target_of: TargetOf) -> Floats:
    others = (each.fit.predict(len(first_mean), partial(target_of, each.fit.design), None)[0] for each in members[1:])
    return first_mean if len(members) == 1 else sum(others, first_mean) / len(members)
