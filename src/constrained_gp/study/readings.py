"""A model of a sensor's readings: the field, the sensor's own errors, and noise that may be slow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.errors import InputError
from constrained_gp.gp.model import ConstrainedGP
from constrained_gp.gp.prior.kernels.harmonic import Harmonic, vertical
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.sensors.error_model import COEFFICIENTS, error_basis, turning_rate


def with_turning_rate(samples: Samples) -> Samples:
    """Add what a sensor's delay is estimated from. It comes from the poses alone, and needs all rows in order."""
    if samples.time is None or samples.orientation is None:
        return samples
    return replace(samples, rate_world=turning_rate(samples.time, samples.orientation))


@dataclass
class ReadingModel:
    gp: ConstrainedGP
    sensor_errors: Sequence[str] = ()
    slow_noise: bool = False

    def fit(self, train: Samples, wanted: Floats) -> Self:
        """`wanted` are the places to be predicted. The sensor was there, so no source plane may hide them."""
        if self.sensor_errors and train.orientation is None:
            raise InputError("sensor_errors needs the sensor's orientation, which these data lack. Use a recording.")
        if (self.slow_noise or "delay" in self.sensor_errors) and train.time is None:
            raise InputError("slow_noise and delay need the time of each row, which these data lack. Name its column.")
        if self.gp.kernel == Harmonic.name and train.position.shape[1] == 3:
            axis, sign = vertical(self.gp.up)
            heights = sign * np.concatenate([train.position[:, axis], wanted[:, axis]])
            clearance = 1e-3 * np.ptp(train.position, axis=0).max()
            self.gp.bounds = {"depth": (clearance - heights.min(), None), **(self.gp.bounds or {})}
        self._typical_field = train.mean_field
        time = train.time if self.slow_noise else None
        self.gp.fit(train.position, train.field, noise_sd=train.noise_sd, basis=self._basis(train), time=time)
        return self

    def mean(self, test: Samples) -> Floats:
        """That of readings: the field, plus the sensor's errors."""
        return self.gp.predict(test.position, basis=self._basis(test))

    def sd(self, test: Samples, with_noise: bool) -> Floats:
        is_fitted = with_noise and test.noise_sd is None
        _, sd = self.gp.predict(test.position, True, basis=self._basis(test), include_noise=is_fitted)
        return sd if test.noise_sd is None else np.hypot(sd, test.noise_sd)

    def calibration(self) -> dict[str, Any]:
        """The estimate and sd of each of the sensor's errors."""
        names = [name for error in self.sensor_errors for name in COEFFICIENTS[error]]
        return dict(zip(names, np.column_stack([self.gp.coef_, self.gp.coef_sd_]).tolist(), strict=True))

    def _basis(self, samples: Samples) -> Floats | None:
        if not self.sensor_errors or samples.orientation is None:
            return None
        return error_basis(self.sensor_errors, samples.orientation, self._typical_field, samples.rate_world)
