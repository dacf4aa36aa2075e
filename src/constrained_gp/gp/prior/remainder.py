"""A smooth part beside the harmonic kernel, for a field that obeys its law but is not quite harmonic.

Harmonic fields are rigid: one component on a plane fixes the others. Over a large area, 1 % of other field bends the
whole mean, and makes the solve several times as slow. The prior has the part where the settings name it.
"""

from dataclasses import replace

from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.law import Law
from constrained_gp.gp.prior.parts import REMAINDER
from constrained_gp.gp.prior.settings import Settings


def may_have_remainder(settings: Settings, law: Law) -> bool:
    """Not if the law itself rests on the kernel, as Laplace's equation does."""
    is_plain = settings.approach == "constrained" and settings.equations is None and law.solutions is None
    is_harmonic = str(settings.kernel).strip().lower() == Harmonic.name
    return is_plain and is_harmonic and law.F is not None and (law.F @ law.G).is_zero


def names_remainder(settings: Settings) -> bool:
    given = (settings.fixed, settings.initial, settings.bounds)
    return any(str(name).startswith(REMAINDER) for each in given for name in each or {})


def with_remainder(settings: Settings) -> Settings:
    return replace(settings, bounds={f"{REMAINDER}sd": (None, None), **(settings.bounds or {})})
