"""One model of the takes: a field, and the errors of the sensors that read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from constrained_gp.arrays import Floats, Indices
from constrained_gp.gp.data.averaging import group_means
from constrained_gp.gp.data.noise import PEAK_NOISE
from constrained_gp.gp.data.observations import Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.parts import VIOLATION
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.averaging import Averages, means_of
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.readings import FittedField
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take, joined_rows

_SETTLED = 0.03
"""A move of the readings, as a share of the field's length scale, that a linear step describes well."""


@dataclass(frozen=True)
class Candidate:
    """A model, up to its hyperparameters."""

    law: str | None
    approach: str
    kernel: str
    per_axis: bool | str = False
    up: str = "z"
    smoothing: float | None = None
    """That of a smoothed kernel, if it is not fitted."""
    even_noise: bool = False
    """Whether the noise of `sources` is the same everywhere. Else it grows where the field is steep."""
    geometry: str | None = None
    constant: bool = True
    n_inducing: int | None = None
    symbols: tuple[tuple[str, float], ...] = ()
    """Those whose values the user has given."""

    def __str__(self) -> str:
        notes = {"rough": self.smoothing, "stretched": self.per_axis, "even noise": self.even_noise}
        shown = ", ".join(note for note, applies in notes.items() if applies)
        return f"{self.approach} {self.kernel}" + f" ({shown})" * bool(shown)

    def quick(self) -> Candidate:
        """For a fit that is only a step on the way. Sources are slow to place."""
        return replace(self, kernel="matern52", even_noise=False) if self.kernel == Sources.name else self

    def gp(self, **more: Any) -> TrialGP:
        names = ["smoothing", *[f"{VIOLATION}smoothing"] * (self.approach == "relaxed")]
        fixed = dict.fromkeys(names if self.smoothing else [], self.smoothing)
        fixed |= {PEAK_NOISE: 0.0} if self.even_noise else {}
        fixed |= dict(self.symbols)
        own = {name: getattr(self, name) for name in ("kernel", "approach", "per_axis", "up", "geometry", "constant")}
        own |= {"n_inducing": self.n_inducing, "tiles": None if self.n_inducing else "auto"}
        return TrialGP(self.law, fixed=fixed or None).set_params(**own | more)


@dataclass(frozen=True, eq=False)
class Linearised:
    """The averaged readings, as linear in the sensors' errors around an estimate of those."""

    averages: Averages
    calibration: Calibration
    samples: Samples

    @classmethod
    def of(cls, averages: Averages, earlier: FittedField | None = None, offsets: bool = False) -> Linearised:
        """The lever arm and the delay act through the field's Jacobian, which only an `earlier` fit gives."""
        takes = averages.takes
        calibration = earlier.calibration if earlier else Calibration(joined_rows(takes).mean_field)
        calibration = calibration.extended(takes, offsets)
        parts = [_linearised(*each, calibration, earlier) for each in zip(takes, averages.labels, strict=True)]
        return cls(averages, calibration, Samples.joined(parts))

    @property
    def origins(self) -> Indices:
        """For each row of the model's data, its cell."""
        return origins_of(self.samples)

    def screened(self, gp: TrialGP, folds: Indices, conditions: Sequence[Observations] = ()) -> FittedField:
        """`folds` has that of each cell. Errors that successive rows share are a slow part of the noise."""
        data, cells = replace(as_data(self.samples), conditions=conditions), self.averages.cells
        if gp.kernel == Sources.name or isinstance(gp.kernel, Sources):  # they inflate their noise instead
            data = replace(data, counts=None if data.observations else np.ones(len(self.samples)))
        elif not data.observations:
            data = replace(data, time=self.samples.time, counts=cells.counts)
        if gp.kernel == Harmonic.name and self.samples.position.shape[1] == 3:
            gp.set_params(bounds={"depth": (self._least_depth(gp.up), None)})
        return self.with_model(gp.screened(data, cells, folds[self.origins]))

    def with_model(self, gp: TrialGP) -> FittedField:
        calibration = self.calibration.updated(gp.coef_, gp.coefficient_errors())
        return FittedField(gp, calibration.with_unseen_lever_arms(self.averages.takes))

    def describes(self, fitted: FittedField) -> bool:
        """Whether the fitted errors of the sensors lie so near these that one linear step reaches them."""
        for take in [take for take in self.averages.scored if take.is_recording]:
            old, new = (each.calibration.moved(take).position for each in (self, fitted))
            if np.mean(np.sum(((new - old) / fitted.gp.reach(old)) ** 2, axis=1)) > _SETTLED**2:
                return False
        return True

    def _least_depth(self, up: str) -> float:
        """The plane of the sources must lie below every row, and not only below their means."""
        places, (axis, sign) = (
            np.vstack([self.calibration.moved(t).position for t in self.averages.takes]),
            vertical(up),
        )
        return float(1e-3 * np.ptp(places, axis=0).max() - (sign * places[:, axis]).min())


def as_data(samples: Samples) -> Data:
    """Stated sds are taken as a hint."""
    samples = samples.as_directions()
    data = Data(samples.position, samples.field, samples.basis, stated_sd=samples.noise_sd)
    if samples.direction is None:
        return data
    radials = Observations(samples.position, samples.field, weights=samples.direction)
    return replace(data, X=None, Y=None, observations=[radials])


def origins_of(samples: Samples) -> Indices:
    """For each row of `as_data`, its row of the samples."""
    return np.arange(len(samples)) if samples.as_directions() is samples else np.nonzero(np.isfinite(samples.field))[0]


def _linearised(take: Take, labels: Indices, calibration: Calibration, earlier: FittedField | None) -> Samples:
    moved = calibration.moved(take)
    if calibration.values:
        mean = calibration.typical_field
        jacobian: Floats = np.zeros((len(moved), 3, 3))
        if earlier is not None and take.is_recording:
            mean, jacobian = (each[labels] for each in earlier.mean_and_jacobian(group_means(moved.position, labels)))
        readings, basis = calibration.linearised(take, moved, mean, jacobian)
        moved = replace(moved, field=readings, basis=basis)
    return means_of(moved, labels)
