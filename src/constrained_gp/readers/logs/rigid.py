"""The pose of a rigid body from its markers, by least squares. Lengths are in m, and a hidden marker is NaN.

The body's shape s is learnt from the whole take. In each frame, R and t minimise Σ |R sᵢ + t − pᵢ|² over the
markers in view (Kabsch). The shape is the same whichever those are, so the pose does not jump when one is hidden.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation

from constrained_gp.arrays import Floats, Indices, Mask

_SAMPLED_FRAMES = 1500
_BLOCK_FRAMES = 20_000
_THINNEST = 0.05  # width over length; markers that are closer to a line do not determine the rotation about it
_MIN_TOLERANCE_M, _TOLERANCE_OF_SIZE, _TOLERANCE_OF_USUAL = 0.003, 0.02, 5
_FLIP_RAD, _FLIP_FRAMES = np.radians(80), 3


class NoShapeError(Exception):
    """The markers do not define a rigid body. The message says why, and is meant to follow a list of their names."""


@dataclass(frozen=True)
class Fit:
    """Frames that are not `kept` hold NaN."""

    shape: Floats  # (markers, 3), in the body frame
    axes: tuple[int, int]  # from the first marker, x points to one of these and y to the side of the other
    position: Floats  # (frames, 3)
    orientation: Floats  # (frames, 4) w, x, y, z; body to world
    residual: Floats  # (frames,) the root mean square over the markers
    tolerance: float  # how far from its place a marker may lie
    kept: Mask
    not_rigid: Mask  # enough markers were in view, but out of place or swapped
    flips: int  # how often the body flipped between two frames and still fitted


def stretch(points: Floats) -> Floats:
    """(markers, markers): the upper quartile, over frames, of each distance's departure from its median."""
    distances = _distances(_sample(points))
    return _quantile(np.abs(distances - _quantile(distances, 0.5)), 0.75)


def size(points: Floats) -> float:
    """The usual distance between the two markers that lie farthest apart."""
    return float(np.nan_to_num(_quantile(_distances(_sample(points)), 0.5)).max())


def fit(points: Floats) -> Fit:
    """`points` are (frames, markers, 3), in order of time."""
    shape, axes = _in_body_frame(_shape(_sample(points)))
    position, orientation = np.empty((len(points), 3)), np.empty((len(points), 4))
    residual, worst = np.empty(len(points)), np.empty(len(points))
    for start in range(0, len(points), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        rotation, position[block], errors = _poses(shape, points[block])
        orientation[block] = Rotation.from_matrix(rotation, assume_valid=True).as_quat(scalar_first=True)
        in_view = np.maximum(np.isfinite(errors).sum(axis=1), 1)
        residual[block] = np.sqrt(np.nansum(errors**2, axis=1) / in_view)
        worst[block] = np.fmax.reduce(errors, axis=1)

    posed = np.isfinite(worst)
    tolerance = _tolerance(shape, worst)
    kept = worst <= tolerance
    kept[_better_swapped(shape, points, orientation, np.flatnonzero(kept), tolerance)] = False
    flipped, flips = _flipped(orientation, np.flatnonzero(kept))
    kept[flipped] = False
    for values in (position, orientation, residual):
        values[~kept] = np.nan
    return Fit(shape, axes, position, orientation, residual, tolerance, kept, posed & ~kept, flips)


def _poses(shape: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """R, t, and each marker's distance from its place. Those are NaN where the markers in view fix no pose."""
    seen = np.isfinite(points[..., :1]) & np.isfinite(shape[:, :1])
    count = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    body, world = np.where(seen, shape, 0), np.where(seen, points, 0)
    body_centre, world_centre = body.sum(axis=1, keepdims=True) / count, world.sum(axis=1, keepdims=True) / count
    body, world = (body - body_centre) * seen, (world - world_centre) * seen

    left, spread, right = np.linalg.svd(world.swapaxes(1, 2) @ body)
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]  # a rotation, and no reflection
    rotation = left @ right
    position = (world_centre - body_centre @ rotation.swapaxes(1, 2))[:, 0]
    errors = np.linalg.norm(body @ rotation.swapaxes(1, 2) - world, axis=2)
    is_fixed = spread[:, 1] > _THINNEST**2 * spread[:, 0]
    return rotation, position, np.where(seen[..., 0] & is_fixed[:, None], errors, np.nan)


def _shape(points: Floats) -> Floats:
    """Start from a typical frame, then move each marker to the median of where the fitted frames see it."""
    count = np.isfinite(points[..., 0]).sum(axis=1)
    if count.max(initial=0) < 3:
        raise NoShapeError("are never three in view at once")
    distances = _distances(points)
    oddness = np.nan_to_num(np.abs(distances - _quantile(distances, 0.5))).max(axis=(1, 2))
    typical = (count >= 3) & (oddness <= max(_MIN_TOLERANCE_M, np.median(oddness[count >= 3])))
    candidates = np.flatnonzero(typical & (count == count[typical].max()))
    shape = points[candidates[oddness[candidates].argmin()]]
    for _ in range(5):
        rotation, position, errors = _poses(shape, points)
        worst = np.fmax.reduce(errors, axis=1)
        if np.isnan(worst).all():
            raise NoShapeError("lie on one line, so the rotation about it is unknown")
        sound = worst <= _tolerance(shape, worst)
        shape = _quantile((points[sound] - position[sound, None]) @ rotation[sound], 0.5)
    if np.isnan(shape).any():
        raise NoShapeError("include one that is never in view together with three of the others")
    if np.isnan(_poses(shape, points)[2]).all():
        raise NoShapeError("lie on one line, so the rotation about it is unknown")
    return shape


def _in_body_frame(shape: Floats) -> tuple[Floats, tuple[int, int]]:
    """Markers that lie too near the origin or the x axis to define a direction are passed over."""
    shape = shape - shape[0]
    reach = np.linalg.norm(shape, axis=1)
    along = int(np.argmax(reach > _THINNEST * reach.max()))
    x = shape[along] / reach[along]
    across = shape - np.outer(shape @ x, x)
    width = np.linalg.norm(across, axis=1)
    beside = int(np.argmax(width >= min(_THINNEST * reach.max(), width.max())))
    y = across[beside] / width[beside]
    return shape @ np.column_stack([x, y, np.cross(x, y)]), (along, beside)


def _tolerance(shape: Floats, worst: Floats) -> float:
    extent = float(np.nanmax(_distances(shape)))
    return max(_MIN_TOLERANCE_M, _TOLERANCE_OF_SIZE * extent, _TOLERANCE_OF_USUAL * float(np.nanmedian(worst)))


def _steps(orientation: Floats, frames: Indices) -> tuple[Mask, Mask]:
    """For each of `frames`, whether a gap precedes it, and whether the body has turned over since the last."""
    after_gap = np.diff(frames, prepend=-_FLIP_FRAMES - 1) > _FLIP_FRAMES
    cosine = np.abs(np.sum(orientation[frames] * orientation[np.roll(frames, 1)], axis=1))
    return after_gap, (cosine < np.cos(_FLIP_RAD / 2)) & ~after_gap


def _better_swapped(shape: Floats, points: Floats, orientation: Floats, frames: Indices, tolerance: float) -> Indices:
    """A nearly symmetric body also fits with two labels swapped. Its distances over a run of frames reveal the swap."""
    after_gap, turned = _steps(orientation, frames)
    run = np.cumsum(after_gap | turned) - 1
    lengths = _distances(shape)
    swapped = np.zeros(len(frames), bool)
    for pair in map(list, combinations(range(len(shape)), 2)):
        others = np.delete(np.arange(len(shape)), pair)
        expected = lengths[pair][:, others]
        if np.abs(expected[0] - expected[1]).max() > 4 * tolerance:
            continue
        as_labelled, exchanged = np.zeros(len(frames)), np.zeros(len(frames))
        for other, wanted in zip(others, expected.T, strict=True):
            found = np.linalg.norm(points[:, pair] - points[:, [other]], axis=2)[frames]
            as_labelled += np.nansum((found - wanted) ** 2, axis=1)
            exchanged += np.nansum((found - wanted[::-1]) ** 2, axis=1)
        clearly = np.bincount(run, as_labelled) > 4 * np.bincount(run, exchanged + 1e-8)
        swapped |= clearly[run]
    return frames[swapped]


def _flipped(orientation: Floats, frames: Indices) -> tuple[Indices, int]:
    """A symmetric body reveals a swap only by flipping between two frames.

    Between gaps, the rarer orientation is wrong.
    """
    after_gap, turned = _steps(orientation, frames)
    run, side = np.cumsum(after_gap) - 1, np.cumsum(turned) % 2
    usual_side = 2 * np.bincount(run, side) > np.bincount(run)
    return frames[side != usual_side[run]], int(turned.sum())


def _sample(points: Floats) -> Floats:
    """Frames from all over the take, with some for each marker however seldom it is in view."""
    seen = np.isfinite(points[..., 0])
    useful = seen.sum(axis=1) >= 3
    groups = [(useful, _SAMPLED_FRAMES), *((useful & column, 10) for column in seen.T)]
    chosen = [np.flatnonzero(group)[:: group.sum() // most + 1] for group, most in groups]
    return points[np.unique(np.concatenate([[0], *chosen]))]


def _distances(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[..., None, :] - points[..., None, :, :], axis=-1))


def _quantile(values: Floats, share: float) -> Floats:
    """Over the first axis, of what is not NaN. Unlike NumPy's, it gives NaN for nothing without a warning."""
    rank = np.maximum(np.isfinite(values).sum(axis=0) - 1, 0) * share
    return np.take_along_axis(np.sort(values, axis=0), rank.astype(int)[None], axis=0)[0]
