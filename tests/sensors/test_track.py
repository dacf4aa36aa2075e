from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError
from constrained_gp.sensors.track import clean_track

BETWEEN = np.arange(0.005, 19.99, 0.01)


@pytest.fixture
def take(make_take):
    return make_take(seconds=20)


def uncovered(pose):
    """The first and last instant between frames that cannot be interpolated."""
    lost = BETWEEN[~clean_track(pose).covers(BETWEEN)]
    assert len(lost) == round((lost[-1] - lost[0]) / 0.01) + 1
    return pytest.approx((lost[0], lost[-1]))


def test_interpolation_follows_the_motion_through_sign_flips(make_take):
    coarse, fine = (make_take(seconds=10, noise=(0, 0), rates=(10, rate)).pose for rate in (100, 400))
    position, orientation = clean_track(coarse).at(fine.time[:-4])
    np.testing.assert_allclose(position, fine.position[:-4], atol=1e-5)
    assert (orientation.inv() * Rotation.from_quat(fine.orientation[:-4], scalar_first=True)).magnitude().max() < 3e-4


def test_nothing_is_extrapolated(take):
    assert clean_track(take.pose).covers(np.array([-0.001, 0, 19.99, 19.991])).tolist() == [False, True, True, False]


@pytest.mark.parametrize("conditions", [{"noise": (0, 2)}, {"rates": (10, 5)}, {"noise": (0, 0)}], ids=str)
def test_noise_and_brisk_motion_are_no_glitch(make_take, wandering, conditions):
    pose = make_take(wandering(rates=(3, 2, 2)), seconds=20, **conditions).pose
    track = clean_track(pose)
    assert len(track.time) == len(pose.time)
    assert track.joined.all()


def test_jitter_in_the_stamps_is_no_gap(take):
    take.pose.time[:] += np.random.default_rng(0).uniform(-0.004, 0.004, 2000)
    assert clean_track(take.pose).joined.all()


def test_one_lost_frame_is_a_gap(take):
    take.pose.position[500] = np.nan
    assert uncovered(take.pose) == (4.995, 5.005)


def test_one_missing_row_is_a_gap(take):
    parts = {name: np.delete(getattr(take.pose, name), 500, axis=0) for name in ("time", "position", "orientation")}
    assert uncovered(replace(take.pose, **parts)) == (4.995, 5.005)


@pytest.mark.parametrize("frames", [1, 3, 20, 300])
def test_swapped_markers_are_a_gap(take, frames):
    take.turn_pose(4.999, 4.999 + frames / 100, [0, 0, 180])
    assert uncovered(take.pose) == (4.995, 4.995 + frames / 100)


def test_a_spike_in_position_is_a_gap(take):
    take.pose.position[500:502] += [0.05, 0, 0]
    assert uncovered(take.pose) == (4.995, 5.015)


@pytest.mark.parametrize("frames", [5, 100])
def test_a_repeated_last_pose_is_a_gap(take, frames):
    for values in (take.pose.position, take.pose.orientation):
        values[500 : 500 + frames] = values[499]
    assert uncovered(take.pose) == (4.995, 4.995 + frames / 100)


def test_a_burst_of_garbage_is_a_gap(take):
    take.pose.orientation[500:540] = Rotation.random(40, rng=0).as_quat()
    assert uncovered(take.pose) == (4.995, 5.395)


def test_wrong_frames_just_after_a_gap_widen_it(take):
    take.lose_pose(4.999, 5.999)
    take.turn_pose(5.999, 6.099, [30, 0, 0])
    assert uncovered(take.pose) == (4.995, 6.095)


def test_a_body_that_was_never_tracked_is_refused(take):
    take.lose_pose(0, 20)
    with pytest.raises(InputError, match=r"pose\.csv holds only 0 usable"):
        clean_track(take.pose)
