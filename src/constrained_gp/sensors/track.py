"""The reliable stretches of a tracked pose or a logged attitude."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Indices, Mask
from constrained_gp.errors import InputError
from constrained_gp.readers.logs.log import Log

# The smallest step that counts as a jump, and the speed and acceleration that real motion stays below.
_TURN_LIMITS = (np.radians(3), 15.0, 50.0)  # rad, rad/s, rad/s²
_MOVE_LIMITS = (0.02, 8.0, 20.0)  # m, m/s, m/s²
_LONGEST_HOLD_S = 0.25
_SHORTEST_STRETCH_S = 0.5  # beside a jump
_LONGEST_EXCURSION_S = 5.0


@dataclass(frozen=True)
class Track:
    """Good samples only. `joined[i]` says that no gap or jump lies between samples i and i + 1."""

    time: Floats
    orientation: Rotation
    position: Floats | None
    joined: Mask
    jumped: Mask  # like `joined`: true where tracking jumped and did not come back

    def covers(self, time: Floats) -> Mask:
        """Which times can be interpolated without crossing a gap."""
        before, fraction = self._locate(time)
        return (fraction == 0) | (fraction == 1) | ((fraction > 0) & (fraction < 1) & self.joined[before])

    def at(self, time: Floats) -> tuple[Floats, Rotation]:
        """The position, interpolated linearly, and the orientation, along the shortest arc."""
        assert self.position is not None
        before, fraction = self._locate(time)
        share = fraction[:, None]
        start = self.orientation[before]
        turn = (start.inv() * self.orientation[before + 1]).as_rotvec()
        position = (1 - share) * self.position[before] + share * self.position[before + 1]
        return position, start * Rotation.from_rotvec(share * turn)

    def gaps(self) -> Floats:
        """(start, end) of each gap, on the log's clock."""
        return np.column_stack([self.time[:-1], self.time[1:]])[~self.joined]

    def _locate(self, time: Floats) -> tuple[Indices, Floats]:
        before = np.clip(np.searchsorted(self.time, time, side="right") - 1, 0, len(self.time) - 2)
        return before, (time - self.time[before]) / (self.time[before + 1] - self.time[before])


def turns(orientation: Rotation) -> Floats:
    """The rotation vector from each orientation to the next, in the moving frame."""
    return (orientation[:-1].inv() * orientation[1:]).as_rotvec()


def clean_track(log: Log) -> Track:
    """The samples of a pose or attitude log that are neither lost nor part of a tracking glitch."""
    assert log.orientation is not None
    seen = log.valid
    rows = np.flatnonzero(seen & ~_held(log))
    require_samples(log, len(rows))
    time = log.time[rows]
    orientation = Rotation.from_quat(log.orientation[rows], scalar_first=True)
    position = None if log.position is None else log.position[rows]

    interval = np.diff(time)
    joined = (np.diff(np.cumsum(~seen)[rows]) == 0) & (interval <= _longest_regular(interval))
    steps = turns(orientation)
    jumps = _jumps(steps, interval, *_TURN_LIMITS)
    if position is not None:
        moves = np.diff(position, axis=0)
        jumps = np.hstack([jumps, _jumps(moves, interval, *_MOVE_LIMITS)])
        steps = np.hstack([steps, moves])
    size = np.linalg.norm(jumps, axis=1)
    joined &= size == 0
    glitch, lasting = _glitches(time, size, joined, frozen=np.abs(steps).max(axis=1) < 1e-12)

    kept = np.flatnonzero(~glitch)
    require_samples(log, len(kept))
    return Track(
        time[kept],
        orientation[kept],
        None if position is None else position[kept],
        joined=(np.diff(kept) == 1) & joined[kept[:-1]],
        jumped=np.diff(np.r_[0, np.cumsum(lasting)][kept]) > 0,
    )


def require_samples(log: Log, count: int) -> None:
    if count < 10:
        raise InputError(f"{log.path} holds only {count} usable samples. Export the whole recording.")


def _held(log: Log) -> Mask:
    """Rows that briefly repeat the one before, as when a logger polls faster than its sensor updates."""
    values = np.hstack([part for part in (log.orientation, log.position) if part is not None])
    repeats = np.r_[False, (values[1:] == values[:-1]).all(axis=1)]
    edges = np.r_[np.flatnonzero(~repeats), len(repeats)]
    brief = log.time[edges[1:] - 1] - log.time[edges[:-1]] < _LONGEST_HOLD_S
    return repeats & np.repeat(brief, np.diff(edges))


def _longest_regular(interval: Floats) -> float:
    """The longest interval that hides no missing frame, allowing for jitter in the stamps."""
    usual = np.median(interval)
    return float(usual + max(usual / 2, 6 * np.median(np.abs(interval - usual))))


def _jumps(steps: Floats, interval: Floats, smallest: float, fastest: float, acceleration: float) -> Floats:
    """The part of each step that neither noise nor the motion around it explains, in units of `smallest`."""
    speed = np.column_stack([median_filter(axis / interval, 7, mode="mirror") for axis in steps.T])
    speed *= fastest / np.maximum(np.linalg.norm(speed, axis=1, keepdims=True), fastest)
    excess = steps - speed * interval[:, None]
    size = np.linalg.norm(excess, axis=1)
    # Stamps taken on arrival can be a frame off, which lengthens a step without any jump.
    slack = np.linalg.norm(speed, axis=1) * np.maximum(interval, np.median(interval))
    limit = max(smallest, 5 * np.quantile(size, 0.8)) + slack + acceleration * interval**2
    return np.where((size > limit)[:, None], excess / smallest, 0)


def _glitches(time: Floats, jump: Floats, joined: Mask, frozen: Mask) -> tuple[Mask, Mask]:
    """Which samples belong to a glitch, and which steps are jumps that no later one undoes."""
    glitch = np.zeros(len(time), bool)
    lasting = jump > 0

    # A tracker that repeats its last pose while the body is lost catches up with a jump.
    last_moved = np.maximum.accumulate(np.where(frozen, -1, np.arange(len(frozen))))
    for step in np.flatnonzero(lasting[1:] & frozen[:-1]) + 1:
        glitch[last_moved[step - 1] + 2 : step + 1] = True
        lasting[step] = False

    # Swapped markers make the pose jump, and a little later jump back by the same amount.
    for out, back in pairwise(np.flatnonzero(lasting)):
        alike = abs(jump[out] - jump[back]) < 0.3 * jump[out]
        if lasting[out] and alike and time[back] - time[out] < _LONGEST_EXCURSION_S:
            glitch[out + 1 : back + 1] = True
            lasting[[out, back]] = False

    # A half-hidden body is misplaced in the moments before it is lost and after it is found.
    edges = np.r_[0, np.flatnonzero(~joined) + 1, len(time)]

    def beside(steps: Mask) -> Mask:
        marked = np.r_[False, steps, False]
        return marked[edges[:-1]] | marked[edges[1:]]

    brief = time[edges[1:] - 1] - time[edges[:-1]] < _SHORTEST_STRETCH_S
    glitch |= np.repeat((brief & beside(lasting)) | ((np.diff(edges) < 5) & beside(jump > 0)), np.diff(edges))
    return glitch, lasting
