"""The table of models that compete for a map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.settings import OBLIQUE
from constrained_gp.maps.options import APPROACHES
from constrained_gp.maps.takes.fitting import Candidate
from constrained_gp.maps.takes.take import Take
from constrained_gp.operators.derive import derive
from constrained_gp.operators.limits import time_limited
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.syzygy import Span
from constrained_gp.operators.text import as_operator

TABLE = (
    # approach, the field's texture, whether the axes may be stretched
    ("constrained", "harmonic", False),
    ("constrained", "once differentiable", False),
    ("constrained", "fitted", True),
    ("constrained", "smooth", False),
    ("constrained", "sources", False),
    ("constrained", "sources with even noise", False),
    ("relaxed", "harmonic", False),
    ("relaxed", "fitted", True),
    ("relaxed", "rough", False),
    ("diagonal", "harmonic", False),
    ("diagonal", "fitted", True),
    ("diagonal", "once differentiable", False),
    ("diagonal", "smooth", False),
)
"""A rough field is continuous and no more, as turbulence is. A fitted one is rough down to a fitted scale."""

_FLAT = 0.1
"""The height of a survey, as a share of its width."""

_ROUGH_SMOOTHING = 0.001
"""In length scales. It lies below the spacing of the data, and only gives the map derivatives."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """The rows of the table that suit a law and its data."""

    law: str | None
    takes: Sequence[Take]
    up: str
    has_time: bool
    geometry: str | None = None

    def of(self, approach: str, kernel: str | None = None, is_baseline: bool = False) -> list[Candidate]:
        """With the user's `kernel`, there is only that. The diagonal baseline stands for a plain interpolator."""
        if kernel == Sources.name:
            return [Candidate(self.law, approach, kernel, even_noise=is_even) for is_even in (False, True)]
        if kernel is not None:
            return [self._with_geometry(Candidate(self.law, approach, str(kernel), self.has_time, self.up))]
        rows = [row for row in TABLE if row[0] == approach]
        found = list(dict.fromkeys(each for row in rows if (each := self._candidate(*row)) is not None))
        harmonic, others = ([c for c in found if (c.kernel == Harmonic.name) == wanted] for wanted in (True, False))
        if approach == "diagonal":
            return others if is_baseline else found
        if harmonic and self.has_own_solutions:  # the others are slow, and only a volume can have sources all round
            return harmonic + [each for each in others if not (is_baseline or each.per_axis or self._is_flat)]
        return found

    @property
    def approaches(self) -> Sequence[str]:
        """Those that differ under this law."""
        if self.law is None or as_operator(self.law).is_zero:
            return ()
        return [each for each in APPROACHES if each != "relaxed" or not self._is_held_at_points]

    @property
    def may_have_magnets(self) -> bool:
        """Whether the kernel `sources` suits the data: whole readings of a magnetic field, of unknown noise."""
        samples = [take.samples for take in self.takes]
        is_whole = all(each.noise_sd is None and not np.isnan(each.field).any() for each in samples)
        return self._is_magnetic and is_whole and self._potential("constrained").width == 1

    @cached_property
    def has_own_solutions(self) -> bool:
        """Whether the law has solutions beyond its potential's. They are slow, and have no solver for large areas."""
        return self.law is not None and not derive(as_operator(self.law, self._dims)).complete

    def _candidate(self, approach: str, texture: str, may_stretch: bool) -> Candidate | None:
        if texture == "harmonic":
            fits = self._is_harmonic_scalar(approach) or (self._is_magnetic and approach != "diagonal")
            return Candidate(self.law, approach, Harmonic.name, False, self.up) if fits else None
        if texture.startswith(Sources.name):
            is_even = texture != Sources.name
            return Candidate(self.law, approach, Sources.name, even_noise=is_even) if self.may_have_magnets else None
        if any(take.is_recording for take in self.takes):  # a magnetic field is smooth, and in metres on every axis
            texture, may_stretch = texture if texture == "smooth" else "once differentiable", False
        if approach != "diagonal" and self.has_own_solutions and texture in ("rough", "fitted"):
            texture = "once differentiable"
        order = self._potential(approach).order + (texture == "once differentiable")
        kernel = "smoothed_" * (texture in ("rough", "fitted")) + f"matern{2 * order + 1}2"
        if texture == "smooth" or order > 3:
            kernel = "squared_exponential"
        per_axis: bool | str = self.has_time or (may_stretch and self._dims > 1)
        if may_stretch and self._dims == 2 and not self.has_time and kernel.startswith("smoothed"):
            per_axis = OBLIQUE
        smoothing = _ROUGH_SMOOTHING if texture == "rough" and kernel.startswith("smoothed") else None
        return self._with_geometry(Candidate(self.law, approach, kernel, per_axis, self.up, smoothing))

    def _with_geometry(self, candidate: Candidate) -> Candidate:
        """A sphere has no axes to stretch, and no constant vector field."""
        if self.geometry is None:
            return candidate
        return replace(candidate, geometry=self.geometry, per_axis=False, constant=self._size != 2)

    @cached_property
    def _is_held_at_points(self) -> bool:
        """As a law with variable coefficients is, if no G has all its solutions."""
        F = as_operator(self.law, self._dims)
        return F.varies and not (derive(F).complete and derive(F).G.width)

    @property
    def _dims(self) -> int:
        return int(self.takes[0].position.shape[1])

    @cached_property
    def _is_flat(self) -> bool:
        sides = np.ptp(np.vstack([take.position for take in self.takes]), axis=0)
        return bool(sides[vertical(self.up)[0]] < _FLAT * sides.max())

    @cached_property
    def _size(self) -> int:
        return self.takes[0].samples.mean_field.size

    @cached_property
    def _is_magnetic(self) -> bool:
        """Whether f is a gradient in 3D, however the law is written."""
        if self.law is None or self.has_time or (self._dims, self._size) != (3, 3):
            return False
        return _implies(as_operator(self.law, 3), as_operator("curl-free", 3))

    def _is_harmonic_scalar(self, approach: str) -> bool:
        if self.has_time or (self._dims, self._size) != (3, 1):
            return False
        return approach == "diagonal" or _implies(as_operator("laplace", 3), as_operator(self.law, 3))

    def _potential(self, approach: str) -> Operator:
        """All that the approach applies to its potentials."""
        if self.law is None or approach == "diagonal":
            return Operator.identity(self._size, self._dims)
        F = as_operator(self.law, self._dims)
        if self._is_held_at_points:
            return F
        G = derive(F).G
        return G.beside(F.adjoint.without_zero_columns()) if approach == "relaxed" else G


@time_limited("Comparing laws", "Name a --kernel.")
def _implies(law: Operator, other: Operator) -> bool:
    if law.varies or other.varies:
        return False
    span = Span(law.rows)
    return all(row in span for row in other.rows if any(row))
