"""The coarse search for the clock: where might two logs line up?

A straight correlation of whole logs smears when the clocks drift: 1 % over an hour is 36 s. So short
windows of one log are correlated with all of the other, and straight lines through their peaks are scored.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, oaconvolve

from constrained_gp.arrays import Floats
from constrained_gp.sensors.sync.limits import MAX_DRIFT
from constrained_gp.sensors.sync.rates import Rates

_WINDOW_SAMPLES = 250  # 15 s at the lightest filter, over which 1 % drift stays below a filter width
_MAX_WINDOWS = 24  # keeps the cost linear in the length
_PEAKS_PER_WINDOW = 4
_MAX_CLOCKS = 5


@dataclass(frozen=True)
class Clock:
    """pose time = shift + (1 + drift) · IMU time, each counted from its own log's first stamp."""

    shift: float
    drift: float

    def pose_time(self, imu_time: Floats) -> Floats:
        return self.shift + (1 + self.drift) * imu_time

    def imu_time(self, pose_time: Floats) -> Floats:
        return (pose_time - self.shift) / (1 + self.drift)

    def inverse(self) -> "Clock":
        return Clock(-self.shift / (1 + self.drift), -self.drift / (1 + self.drift))


def correlate(moving: Rates, fixed: Rates, least_samples: float) -> tuple[Floats, Floats]:
    """For each shift of `moving` along `fixed`, their correlation under the best rotation or reflection.

    With C the 3 × 3 cross-covariance of the rates a and b, this is the sum of C's singular values over
    √(var a · var b). It depends on neither mount, bias nor scale. It is 0 where too few samples overlap.
    """

    def moments(rates: Rates) -> Floats:
        return np.vstack([rates.values.T, np.ones(len(rates.values)), (rates.values**2).sum(axis=1)]) * rates.valid

    a, b = moments(moving)[:, ::-1], moments(fixed)
    sums = oaconvolve(a[:, None], b[None], axes=-1)
    count = np.maximum(sums[3, 3], 1)
    sum_a, sum_b = sums[:3, 3], sums[3, :3]
    square_a = sums[4, 3] - (sum_a**2).sum(axis=0) / count
    square_b = sums[3, 4] - (sum_b**2).sum(axis=0) / count
    # Where a log is perfectly still, its variance is the rounding error of the transform.
    usable = (count >= least_samples) & (square_a > 1e-9 * a[4].sum()) & (square_b > 1e-9 * b[4].sum())
    usable &= a[4].any() & b[4].any()
    matched = _singular_value_sum(sums[:3, :3] - sum_a[:, None] * sum_b[None] / count)
    shift = fixed.step * (np.arange(len(count)) - (len(moving.values) - 1))
    return shift, np.where(usable, matched / np.sqrt(np.where(usable, square_a * square_b, 1)), 0)


def peaks(correlation: Floats, most: int) -> list[int]:
    """The places of the highest local maxima, best first."""
    found, _ = find_peaks(correlation)
    return found[np.argsort(-correlation[found])[:most]].tolist()


def candidate_clocks(imu: Rates, pose: Rates, shift: float | None, drift: float | None) -> list[Clock]:
    """The clocks that best line up the logs, best first, keeping to a given shift or drift."""
    if imu.span <= pose.span or shift is not None:
        return _lines(imu, pose, shift, drift)
    # Windows come from the shorter log, because more of them then lie in the overlap.
    backwards = None if drift is None else Clock(0, drift).inverse().drift
    return [clock.inverse() for clock in _lines(pose, imu, None, backwards)]


def _lines(moving: Rates, fixed: Rates, shift: float | None, drift: float | None) -> list[Clock]:
    length = min(_WINDOW_SAMPLES, max(len(moving.values) // 2, 2))
    windows = []
    anchors = [] if shift is None else [(0.0, shift)]
    for first in _windows_with_motion(moving, length):
        window = Rates(moving.step, moving.values[first : first + length], moving.valid[first : first + length])
        shifts, correlation = correlate(window, fixed, 0.6 * window.valid.sum())
        if not correlation.any():
            continue
        shifts -= first * moving.step
        middle = (first + length / 2) * moving.step
        # Fisher's z, above what this window scores by chance.
        score = np.arctanh(np.minimum(correlation, 0.995))
        windows.append((middle, shifts, np.maximum(score - np.median(score[correlation > 0]), 0)))
        if shift is None:
            anchors += [(middle, shifts[peak]) for peak in peaks(correlation, _PEAKS_PER_WINDOW)]
    if not windows or not anchors:
        return []

    count = 2 * int(np.ceil(MAX_DRIFT * moving.span / moving.step)) + 1
    drifts = np.linspace(-MAX_DRIFT, MAX_DRIFT, count) if drift is None else np.array([drift])
    drifts = drifts[np.argsort(np.abs(drifts))]  # so that a tie goes to the least drift
    times, offsets = np.array(anchors).T
    starts = offsets[:, None] - drifts * times[:, None]
    votes = np.sum(
        [np.interp(starts + drifts * middle, shifts, score, 0, 0) for middle, shifts, score in windows], axis=0
    )

    clocks: list[Clock] = []
    ends = np.array([0, moving.span])
    for anchor in np.argsort(-votes.max(axis=1)):
        best = votes[anchor].argmax()
        clock = Clock(float(starts[anchor, best]), float(drifts[best]))
        if all(np.abs(clock.pose_time(ends) - other.pose_time(ends)).max() > 3 * moving.step for other in clocks):
            clocks.append(clock)
    return clocks[:_MAX_CLOCKS]


def _windows_with_motion(rates: Rates, length: int) -> list[int]:
    """The first samples of windows that hold motion, spread over the whole log."""
    firsts = np.arange(0, len(rates.values) - length + 1, max(length // 2, 1))
    energy = np.zeros(len(firsts))
    for index, first in enumerate(firsts):
        values = rates.values[first : first + length][rates.valid[first : first + length]]
        if len(values) > length / 10:
            energy[index] = np.sum((values - values.mean(axis=0)) ** 2)
    # The window with the fourth most motion sets the scale, so that one violent knock does not hide the rest.
    lively = firsts[energy > 0.03 * np.sort(energy)[-min(4, len(energy))]]
    chosen = np.linspace(0, len(lively) - 1, min(len(lively), _MAX_WINDOWS)).round().astype(int)
    return lively[chosen].tolist()


def _singular_value_sum(matrices: Floats) -> Floats:
    """s = σ1 + σ2 + σ3 of each (3, 3, n) matrix, from s² = |C|² + 2 √(|cof C|² + 2 s |det C|).

    The iteration gains a digit a step, and costs a small part of n decompositions.
    """
    cofactors = np.cross(matrices[[1, 2, 0]], matrices[[2, 0, 1]], axis=1)
    squares, cofactor_squares = (matrices**2).sum(axis=(0, 1)), (cofactors**2).sum(axis=(0, 1))
    volume = np.abs((matrices[0] * cofactors[0]).sum(axis=0))
    total = np.sqrt(squares)
    for _ in range(6):
        total = np.sqrt(squares + 2 * np.sqrt(cofactor_squares + 2 * total * volume))
    return total
