"""What a fitted field predicts of readings, with the sensor's errors and noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Mask
from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.calibration import Calibration, key_of
from constrained_gp.maps.metrics import rmse, scores
from constrained_gp.maps.samples import Samples
from constrained_gp.maps.takes import Take


@dataclass(frozen=True, eq=False)
class Readings:
    """(n, K) each, in the world frame."""

    measured: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def joined(cls, parts: Sequence[Readings]) -> Readings:
        return cls(*(np.vstack([vars(part)[name] for part in parts]) for name in ("measured", "mean", "sd")))

    def part(self, rows: Mask) -> Readings:
        return Readings(self.measured[rows], self.mean[rows], self.sd[rows])

    def scores(self) -> dict[str, float]:
        return scores(np.where(np.isnan(self.mean), np.nan, self.measured), self.mean, self.sd)

    def typical_miss(self) -> float:
        """The median error in sds, scaled to 1 for a model that is right."""
        return float(np.nanmedian(np.abs(self.measured - self.mean) / self.sd) / 0.6745)


@dataclass(frozen=True, eq=False)
class FittedField:
    gp: TrialGP
    calibration: Calibration
    noise_law: Floats | None = None
    """(a, b), where the noise variance is a + b · `disturbance`."""
    is_corrected: bool = False
    """Whether `gp` was fitted to readings that were rid of the sensors' errors."""

    def readings(self, take: Take) -> Readings:
        """A take that the fit has not seen gets a bias of its own: its mean error in the sensor's frame."""
        moved = self.calibration.moved(take)
        is_new = key_of("bias", take) not in self.calibration.values
        if is_new or self.is_corrected:
            mean, variance = self.field(moved.position)
            mean = moved.as_measured(mean) + self.calibration.offset(take, moved)
        else:
            mean, variance = self.field(moved.position, self.calibration.basis(take, moved))
        if moved.direction is not None:
            variance = self._variance_along(moved.position, moved.direction, variance)
        sd = np.sqrt(variance + self._noise_variance(moved, mean))
        given = take.samples.take(take.rows)
        if moved.orientation is None or given.orientation is None:
            return Readings(given.field, mean, sd)
        sensor, stated = (Rotation.from_quat(each.orientation, scalar_first=True) for each in (moved, given))
        error = sensor.apply(moved.field - mean, inverse=True)
        if is_new:
            error -= np.nanmean(error, axis=0)
        return Readings(given.field, given.field - stated.apply(error), sd)

    def field(self, points: Floats, basis: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and variance, which are NaN where the kernel does not hold."""
        mean, sd = self.gp.predict(self.within_domain(points), True, basis=basis)
        outside = self.outside(points)
        mean[outside] = sd[outside] = np.nan
        return mean, sd**2

    def disturbance(self, mean: Floats) -> Floats:
        return ((mean - self.calibration.typical_field) ** 2).mean(axis=1)

    def outside(self, points: Floats) -> Mask:
        """At or beyond a harmonic kernel's plane of sources."""
        if self.gp.kernel != Harmonic.name:
            return np.zeros(len(points), bool)
        axis, sign = vertical(self.gp.up)
        return sign * points[:, axis] + self.gp.hyperparameters_["depth"] <= 0

    def within_domain(self, points: Floats) -> Floats:
        """With any point that is `outside` raised to where the kernel holds."""
        result = points.copy()
        if (outside := self.outside(points)).any():
            axis, sign = vertical(self.gp.up)
            result[outside, axis] = sign * (1 + np.ptp(points[:, axis]) - self.gp.hyperparameters_["depth"])
        return result

    def _noise_variance(self, samples: Samples, mean: Floats) -> Floats:
        if self.noise_law is not None:
            return (self.noise_law[0] + self.noise_law[1] * self.disturbance(mean))[:, None]
        if samples.noise_sd is not None and self.gp.has_stated_noise:
            return samples.noise_sd**2
        return self.gp.noise_variance()[: mean.shape[1]]

    def _variance_along(self, position: Floats, direction: Floats, variance: Floats) -> Floats:
        """In a plane, where var(f₁ + f₂) gives the covariance of the two components."""
        of_sum = self.gp.predict(position, True, operator="[[1, 1]]")[1][:, 0] ** 2
        twice_covariance = of_sum - variance.sum(axis=1)
        along = (direction**2 * variance).sum(axis=1) + direction.prod(axis=1) * twice_covariance
        return along.clip(0)[:, None]


def rmse_of_constant(level: Floats, takes: Sequence[Take], with_bias: bool) -> float:
    """That of a field which is `level` everywhere. `with_bias`, each recording has its own, as a map gives it."""
    errors = []
    for take in takes:
        samples = take.samples.take(take.rows)
        error = samples.field - samples.as_measured(np.broadcast_to(level, (len(samples), len(level))))
        if with_bias and samples.orientation is not None:
            error = Rotation.from_quat(samples.orientation, scalar_first=True).apply(error, inverse=True)
            error -= error.mean(axis=0)
        errors.append(error)
    return rmse(np.vstack(errors), np.zeros(1))
