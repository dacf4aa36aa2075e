"""What a fitted field predicts of readings, with the sensor's errors and noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.gp.trial import TrialGP
from constrained_gp.maps.takes.calibration import Calibration, key_of
from constrained_gp.maps.takes.metrics import rmse, scores
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take


@dataclass(frozen=True, eq=False)
class Readings:
    """(n, K) each, in the world frame."""

    measured: Floats
    mean: Floats
    sd: Floats
    weights: Floats | None = None
    """Of each squared error."""

    @classmethod
    def joined(cls, parts: Sequence[Readings]) -> Readings:
        return cls(*(np.vstack([vars(part)[name] for part in parts]) for name in ("measured", "mean", "sd")))

    def part(self, rows: Mask | Indices) -> Readings:
        return Readings(
            self.measured[rows], self.mean[rows], self.sd[rows], None if self.weights is None else self.weights[rows]
        )

    def moved(self, shift: Floats) -> Readings:
        return replace(self, mean=self.mean + shift)

    def scores(self) -> dict[str, float]:
        return scores(np.where(np.isnan(self.mean), np.nan, self.measured), self.mean, self.sd, self.weights)

    def squared_errors(self) -> Floats:
        """(n,), with the weights."""
        return np.nansum((self.measured - self.mean) ** 2 * (1.0 if self.weights is None else self.weights), axis=1)

    def typical_miss(self) -> float:
        """The median error in sds, scaled to 1 for a model that is right."""
        return float(np.nanmedian(np.abs(self.measured - self.mean) / self.sd) / 0.6745)


@dataclass(frozen=True, eq=False)
class FittedField:
    gp: TrialGP
    calibration: Calibration
    noise_law: Floats | None = None
    """Of a map up to format_version 3: (a, b), where the noise variance is a + b · `disturbance`."""

    def readings(self, take: Take) -> Readings:
        """A take that the fit has not seen gets a bias of its own: its mean error in the sensor's frame."""
        moved = self.calibration.moved(take)
        is_new = key_of("bias", take) not in self.calibration.values
        if is_new:
            mean, sd = self.mean_and_sd(moved.position)
            mean = moved.as_measured(mean) + self.calibration.offset(take, moved)
        else:
            mean, sd = self.mean_and_sd(moved.position, self.calibration.basis(take, moved))
        variance = sd**2 if moved.direction is None else self._variance_along(moved.position, moved.direction, sd**2)
        noise = self._noise_variance(moved.position, mean, moved.noise_sd)
        sd = np.sqrt(variance + noise + self.calibration.offset_variance(take))
        given = take.samples.take(take.rows)
        if moved.orientation is None or given.orientation is None:
            return Readings(given.field, mean, sd)
        sensor, stated = (Rotation.from_quat(each.orientation, scalar_first=True) for each in (moved, given))
        error = less_bias(moved.field - mean, moved) if is_new else moved.field - mean
        return Readings(given.field, given.field - stated.apply(sensor.apply(error, inverse=True)), sd)

    def mean_and_sd(self, points: Floats, basis: Floats | None = None) -> tuple[Floats, Floats]:
        """Of the field. They are NaN where the model does not hold."""
        inside = ~self.gp.outside(points)
        mean, sd = np.full((2, len(points), len(self.gp.G_)), np.nan)
        if inside.any():
            mean[inside], sd[inside] = self.gp.predict(
                points[inside], True, basis=None if basis is None else basis[inside]
            )
        return mean, sd

    def mean_and_jacobian(self, points: Floats) -> tuple[Floats, Floats]:
        """Where the model does not hold, those of the typical field."""
        inside = ~self.gp.outside(points)
        mean = np.tile(self.calibration.typical_field, (len(points), 1))
        jacobian = np.zeros((*mean.shape, points.shape[1]))
        mean[inside], jacobian[inside] = self.gp.mean_and_jacobian(points[inside])
        return mean, jacobian

    def disturbance(self, mean: Floats) -> Floats:
        return ((mean - self.calibration.typical_field) ** 2).mean(axis=1)

    def reading_sd(self, points: Floats, mean: Floats, sd: Floats, stated_sd: Floats | None) -> Floats:
        """That of a new take's readings, where the field has this mean and sd. A pressure has no readings."""
        result, size = np.full_like(sd, np.nan), len(self.gp.G_) - len(self.gp.floating_components)
        noise = self._noise_variance(points, mean, stated_sd)[:, :size]
        result[:, :size] = np.sqrt(sd[:, :size] ** 2 + noise + self.calibration.offset_sd**2)
        return result

    def _noise_variance(self, points: Floats, mean: Floats, stated_sd: Floats | None) -> Floats:
        if self.noise_law is not None:
            return (self.noise_law[0] + self.noise_law[1] * self.disturbance(mean))[:, None]
        return self.gp.noise_variance(points, stated_sd)[..., : mean.shape[1]]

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
        errors.append(less_bias(error, samples) if with_bias else error)
    return rmse(np.vstack(errors), np.zeros(1))


def less_bias(error_world: Floats, samples: Samples) -> Floats:
    if samples.orientation is None:
        return error_world
    sensor = Rotation.from_quat(samples.orientation, scalar_first=True)
    return error_world - sensor.apply(
        np.ma.masked_invalid(sensor.apply(error_world, inverse=True)).mean(axis=0).filled(0)
    )
