"""The fine fit of ω_pose(t_pose) = scale · mount · ω_imu(t_imu) + constant, near a given clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import stdtrit

from constrained_gp.arrays import Floats
from constrained_gp.sensors.sync.coarse_search import Clock
from constrained_gp.sensors.sync.rates import Rates

_MIN_SAMPLES = 25
_MAX_SAMPLES = 20_000
_BLOCKS = 16


@dataclass(frozen=True)
class Match:
    """Both logs' rates about their means, at the same instants under `clock`, and how well they agree."""

    clock: Clock
    time: Floats  # s, from the IMU's first stamp
    seconds: float  # the time that the samples stand for
    imu: Floats
    imu_slope: Floats
    pose: Floats
    weights: Floats

    @cached_property
    def _decomposition(self) -> tuple[Floats, Floats, Floats]:
        return np.linalg.svd((self.weights * self.pose.T) @ self.imu)

    @cached_property
    def orthogonal(self) -> Floats:
        """The best rotation or reflection from the IMU's axes to the body's (orthogonal Procrustes)."""
        left, _, right = self._decomposition
        return left @ right

    @cached_property
    def mount(self) -> Rotation:
        """The best rotation. If the motion leaves the angle about one axis undetermined, the smallest that fits."""
        left, _, right = self._decomposition
        if self.only_axis is not None:
            return Rotation.align_vectors(left[:, 0], right[0])[0]
        return Rotation.from_matrix(left * [1, 1, np.linalg.det(self.orthogonal)] @ right)

    @cached_property
    def only_axis(self) -> Floats | None:
        """The body's axis of rotation, if the logs agree on no turning about any other."""
        left, shared, right = self._decomposition
        pose, imu = (self.weights @ rates**2 for rates in (self.pose @ left[:, 1:], self.imu @ right[1:].T))
        across = shared[1:].sum()
        if across > 1e-3 * shared[0] and across > 0.4 * np.sqrt(pose.sum() * imu.sum()):
            return None
        return left[:, 0]

    @cached_property
    def scale(self) -> float:
        """The size of the pose's rates over the IMU's."""
        return float(self._decomposition[1].sum() / (self.weights @ self.imu**2).sum())

    @cached_property
    def residual(self) -> Floats:
        return self.pose - self.scale * self.imu @ self.orthogonal.T

    @cached_property
    def sensitivity(self) -> Floats:
        """How the residual grows with the clock's shift."""
        return self.scale * self.imu_slope @ self.orthogonal.T / (1 + self.clock.drift)

    def correlation_under(self, matrix: Floats) -> float:
        shared = np.sum(self.pose * (self.imu @ matrix.T))
        return float(np.clip(shared / np.linalg.norm(self.pose) / np.linalg.norm(self.imu), -1, 1))

    @cached_property
    def correlation(self) -> float:
        return self.correlation_under(self.orthogonal)

    @property
    def unexplained(self) -> float:
        """1 − correlation², with a floor below which differences are not meaningful."""
        return 1 - self.correlation**2 + 1e-4

    @property
    def mirrored(self) -> bool:
        """Whether a reflection fits clearly better than any rotation."""
        proper = self.correlation_under(self.mount.as_matrix())
        return self.only_axis is None and 1 - proper**2 > 2 * self.unexplained + 1e-3

    @cached_property
    def swings(self) -> float:
        """About how often the rate reversed (Rice's formula): the number of independent samples."""
        power = (self.imu**2).sum(axis=1)
        lively_s = self.seconds * min(1, 2 * power.mean() ** 2 / (power**2).mean())
        return float(lively_s * np.linalg.norm(self.imu_slope) / np.linalg.norm(self.imu) / np.pi)

    @property
    def evidence(self) -> float:
        """Roughly the log odds against so good a match arising by chance, less a penalty for the fitted parameters."""
        return -max(self.swings - 2, 0) * float(np.log(min(self.unexplained, 1)))

    def lags(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Time, remaining lag and weight of `count` parts that each hold about as much of the motion."""
        information = self.weights * (self.sensitivity**2).sum(axis=1)
        pull = self.weights * (self.sensitivity * self.residual).sum(axis=1)
        part = (count * (np.cumsum(information) - information) / information.sum()).astype(int).clip(0, count - 1)
        weight, moment, total = (np.bincount(part, x) for x in (information, information * self.time, pull))
        used = weight > 0
        return moment[used] / weight[used], -total[used] / weight[used], weight[used].astype(float)

    def lag_profile(self) -> tuple[Floats, Floats, Floats]:
        """The remaining lag in parts of the recording, each long enough to give a reliable estimate."""
        return self.lags(int(np.clip(self.swings / 6, 1, _BLOCKS)))

    @property
    def drift_margin(self) -> float:
        """Half the width of a 99 % interval for the drift, from the scatter of the lags."""
        time, lag, weight = self.lags(int(np.clip(self.swings / 2, 4, _BLOCKS)))
        if len(time) < 3:
            return np.inf
        lever = weight @ (time - np.average(time, weights=weight)) ** 2
        return float(stdtrit(len(time) - 2, 0.995) * np.sqrt(weight @ lag**2 / (len(time) - 2) / lever))

    @property
    def mount_error(self) -> float:
        """The standard error (rad) of the mount about the axis on which it is least certain."""
        left, shared, _ = self._decomposition
        torque = self.weights * (np.cross(self.pose - self.residual, self.residual) @ left[:, 0])
        parts = np.array([part.sum() for part in np.array_split(torque, _BLOCKS)])
        return float(np.linalg.norm(parts) / (self.scale * shared[1:].sum()))


def match_at(imu: Rates, pose: Rates, clock: Clock) -> Match | None:
    """Pair the rates under `clock`, or None if they share no change of rate."""
    time = clock.imu_time(pose.time)
    rows = np.flatnonzero(pose.valid & imu.covers(time))
    if len(rows) < _MIN_SAMPLES:
        return None
    seconds = len(rows) * pose.step
    if len(rows) > _MAX_SAMPLES:
        rows = rows[np.linspace(0, len(rows) - 1, _MAX_SAMPLES).astype(int)]
    time = time[rows]
    a, slope, b = imu.curve(time), imu.curve(time, 1), pose.values[rows]
    if min(np.ptp(a, axis=0).max(), np.ptp(b, axis=0).max()) < 1e-7:
        return None

    def weighted(weights: Floats) -> Match:
        mean_a, mean_b = (weights @ rates / weights.sum() for rates in (a, b))
        return Match(clock, time, seconds, a - mean_a, slope, b - mean_b, weights)

    # Cauchy weights reduce the effect of knocks, saturation and glitches too small to have been removed. Their width
    # is the error that is usual while the platform moves, however long it also lay still.
    match = weighted(np.ones(len(rows)))
    power = np.minimum((match.imu**2).sum(axis=1) * match.scale**2, (match.pose**2).sum(axis=1))
    moving = power >= 0.25 * power.mean()
    for _ in range(2):
        error = (match.residual**2).sum(axis=1)
        match = weighted(1 / (1 + error / (9 * np.median(error[moving]) + 1e-12 * power.mean())))
    return match


def refine(imu: Rates, pose: Rates, clock: Clock, *, fit_drift: bool) -> Match | None:
    """Gauss–Newton on the clock, with mount, scale and bias solved for at every step."""
    match = match_at(imu, pose, clock)
    for _ in range(20):
        if match is None:
            break
        time, lag, weight = match.lags(200)
        middle = np.average(time, weights=weight)
        shift = np.average(lag, weights=weight)
        lever = weight @ (time - middle) ** 2
        drift = weight @ ((time - middle) * lag) / lever if fit_drift and lever > 0 else 0.0
        largest = np.abs(shift + drift * (time - middle)).max()
        if largest < 1e-6 or (largest < 2e-3 and match.correlation < 0.7):
            break
        damping = min(1, 5 * imu.step / largest)
        clock = Clock(
            float(clock.shift + damping * (shift - drift * middle)),
            float(np.clip(clock.drift + damping * drift, -0.05, 0.05)),
        )
        match = match_at(imu, pose, clock)
    return match
