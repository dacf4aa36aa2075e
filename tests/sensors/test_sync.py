"""Clock and mount against known truth. Limits are (ms, ppm, degrees)."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.errors import InputError
from constrained_gp.sensors.sync.synchronise import synchronise_logs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GOOD = (1, 20, 0.3)


def sync(take, **given):
    return synchronise_logs(take.imu, take.pose, **given)


def assert_within(take, limits, **given):
    np.testing.assert_array_less(take.errors(sync(take, **given)), limits)


def only_during(angles, *intervals):
    def gated(time):
        gate = sum((1 + np.tanh(3 * (time - a))) * (1 + np.tanh(3 * (b - time))) / 4 for a, b in intervals)
        return angles(time) * gate[:, None]

    return gated


def periodic(time):
    return np.column_stack([0.8 * np.sin(2 * time), 0.4 * np.sin(4 * time + 1), 0.3 * np.sin(2 * time + 2)])


def coning(time):
    return np.column_stack([1.5 * time, np.full(len(time), 0.4), -1.5 * time])


def still(time):
    return np.zeros((len(time), 3))


@pytest.mark.parametrize(("seed", "drift"), [(0, 0), (1, 0.01), (2, -0.01)])
def test_two_minutes_give_the_truth(make_take, seed, drift):
    assert_within(make_take(seed=seed, seconds=120, drift=drift), (0.2, 3, 0.05))


@pytest.mark.parametrize(
    "conditions",
    [
        {"starts": (1.7e9, 0)},
        {"starts": (-3.0, 1.7e9)},
        {"rates": (10, 30)},
        {"rates": (400, 5)},
        {"dropped": 0.2},
        {"attitude": True},
        {"noise": (0, 0)},
    ],
    ids=str,
)
def test_logs_of_every_kind_give_the_truth(make_take, conditions):
    assert_within(make_take(**conditions), GOOD)


def test_noisy_orientation_at_a_high_rate(make_take):
    assert_within(make_take(rates=(100, 500), noise=(0.05, 1.5)), (2, 60, 0.3))


@pytest.mark.parametrize(
    "conditions", [{"delay": 40}, {"delay": -40}, {"seconds": 20, "imu_seconds": 200, "delay": -90}], ids=str
)
def test_logs_that_overlap_in_part(make_take, conditions):
    assert_within(make_take(**conditions), (3, 40, 0.3))


def test_drift_is_followed_across_a_long_rest(make_take, wandering):
    angles = only_during(wandering(), (5, 20), (580, 595))
    assert_within(make_take(angles, seconds=600, drift=0.009, rates=(25, 25)), (1, 2, 0.3))


def test_a_short_take_gets_no_invented_drift(make_take):
    take = make_take(seconds=5, delay=0.3, drift=0, noise=(0.02, 0.3))
    with pytest.warns(UserWarning, match="drift .* taken as 0"):
        assert_within(take, (2, 1e-9, 0.5))


def test_a_short_take_keeps_a_large_drift(make_take):
    assert_within(make_take(seconds=8, delay=0.3, drift=0.01), (1, 300, 0.3))


def test_knocks_and_tracking_glitches_do_no_harm(make_take):
    take = make_take()
    take.imu.angular_velocity[::997] += 35
    for start, end, degrees in [(10, 10.02, [0, 0, 180]), (20, 22, [90, 0, 0]), (50, 50.01, [10, 0, 0])]:
        take.turn_pose(start, end, degrees)
    assert_within(take, GOOD)


def test_an_attitude_that_is_polled_faster_than_it_updates(make_take):
    take = make_take(attitude=True, rates=(100, 100))
    take.imu.orientation[:] = take.imu.orientation[np.arange(len(take.imu.time)) // 5 * 5]
    assert_within(take, GOOD)


def test_a_pose_that_is_lost_twice_a_second(make_take):
    take = make_take()
    for start in np.arange(0, 60, 0.5):
        take.lose_pose(start, start + 0.25)
    assert_within(take, (5, 100, 0.3))


def test_markers_swapped_between_two_gaps_are_found_by_the_imu(make_take):
    take = make_take(starts=(0, 100))
    take.lose_pose(19.5, 20)
    take.turn_pose(20, 35, [0, 0, 180])
    take.lose_pose(35, 36)
    with pytest.warns(UserWarning, match="markers are swapped"):
        found = sync(take)
    np.testing.assert_allclose(found["swapped"], [[120, 135]], atol=0.02)
    np.testing.assert_array_less(take.errors(found), GOOD)


def test_a_lasting_jump_in_position_warns(make_take):
    take = make_take(seconds=30)
    take.pose.position[2000:] += 0.3
    with pytest.warns(UserWarning, match="jumps without coming straight back, first at 20.00 s"):
        assert_within(take, GOOD)


@pytest.mark.parametrize(
    ("factor", "message"),
    [(180 / np.pi, "57 times .* degrees per second"), (np.pi / 180, "57 times .* taken for degrees"), (2, "2 times")],
)
def test_a_wrong_unit_is_named_and_changes_nothing(make_take, factor, message):
    take = make_take(seconds=30)
    take.scale_gyroscope(factor)
    with pytest.warns(UserWarning, match=message):
        found = sync(take)
    np.testing.assert_array_less(take.errors(found), GOOD)
    assert "times" in found.attrs["warnings"]


def test_a_clock_that_jumps_warns(make_take):
    take = make_take()
    take.imu.time[6000:] += 0.1
    with pytest.warns(UserWarning, match="clock may have jumped"):
        sync(take)


def test_one_axis_gives_the_clock_and_warns_about_the_mount(make_take, wandering):
    take = make_take(wandering(rates=(1, 0, 0)))
    with pytest.warns(UserWarning, match="one axis only"):
        assert_within(take, (1, 20, 180))
    assert_within(take, (1, 20, 1e-6), mount=take.mount.as_quat(scalar_first=True).tolist())


def test_an_attitude_log_settles_the_mount_by_the_vertical(make_take, wandering):
    with pytest.warns(UserWarning, match="verticals"):
        assert_within(make_take(wandering(rates=(0, 0, 1)), attitude=True), GOOD)


@pytest.mark.parametrize("angles", [periodic, coning])
def test_repetitive_motion_is_refused_until_the_offset_is_given(make_take, angles):
    take = make_take(angles, seconds=40)
    with pytest.raises(InputError, match=r"repetitive.*clock_offset"):
        sync(take)
    assert_within(take, (1e-9, 20, 0.3), clock_offset=take.offset)


def test_repetitive_motion_with_a_start_and_an_end_is_resolved(make_take):
    assert_within(make_take(only_during(periodic, (5, 55)), drift=0.004), GOOD)


def test_motion_that_repeats_only_as_its_mirror_image_is_resolved(make_take):
    """After 10 s all three rates have changed sign, which no mount can undo."""
    take = make_take(
        lambda time: np.sin(np.pi * np.outer(time, [0.7, 0.9, 1.1]) + [0, 1, 2]) / 50, seconds=25, noise=(0, 0)
    )
    assert_within(take, GOOD)


@pytest.mark.parametrize("noise", [(0, 0), (0.005, 0.1), (0.01, 1)], ids=str)
def test_a_still_platform_is_refused(make_take, noise):
    with pytest.raises(InputError, match="hardly turned"):
        sync(make_take(still, seconds=20, noise=noise))


def test_a_dead_gyroscope_is_named(make_take):
    take = make_take(seconds=20)
    take.scale_gyroscope(0)
    with pytest.raises(InputError, match=r"hardly turned.* imu\.csv"):
        sync(take)


def test_a_still_platform_passes_with_offset_and_mount(make_take):
    take = make_take(still, seconds=20, drift=0)
    with pytest.warns(UserWarning, match="unchecked"):
        assert_within(take, (1e-9, 1e-9, 1e-6), clock_offset=take.offset, mount=take.mount.as_quat(scalar_first=True))


@pytest.mark.parametrize("motion", [{}, {"band": (0.02, 0.2)}, {"band": (0.05, 0.5), "rates": (1, 0, 0)}], ids=str)
def test_logs_that_do_not_overlap_are_refused(make_take, wandering, motion):
    with pytest.raises(InputError, match="do not overlap in time or do not belong together"):
        sync(make_take(wandering(**motion), seconds=40, delay=1000))


def test_a_mirrored_axis_is_named(make_take):
    take = make_take(seconds=30)
    take.scale_gyroscope([1, 1, -1])
    with pytest.raises(InputError, match="mirror image"):
        sync(take)


@pytest.mark.parametrize("misread", [lambda q: np.roll(q, -1, axis=1), lambda q: q * [-1, 1, 1, 1]])
@pytest.mark.parametrize("rates", [(0.8, 0.5, 0.5), (1, 0.1, 0.1)], ids=["tumbling", "level"])
def test_a_wrong_quaternion_convention_is_named(make_take, wandering, misread, rates):
    take = make_take(wandering(rates=rates), seconds=30)
    take.pose.orientation[:] = misread(take.pose.orientation)
    with pytest.raises(InputError, match="quaternion_order"):
        sync(take)


@pytest.mark.parametrize(("factor", "message"), [(1000, "every 5 s.*time_unit"), (0.001, "too short.*time_unit")])
def test_a_wrong_time_unit_is_named(make_take, factor, message):
    take = make_take(seconds=10)
    with pytest.raises(InputError, match=message):
        synchronise_logs(replace(take.imu, time=take.imu.time * factor), take.pose)


def test_a_clock_that_was_set_while_logging_is_refused_before_it_fills_the_memory(make_take):
    take = make_take(seconds=10)
    take.imu.time[3:] += 1.7e9
    with pytest.raises(InputError, match="clock was set"):
        sync(take)


def test_a_given_drift_is_kept(make_take):
    take = make_take(seconds=30, imu_seconds=40, drift=0.003)
    assert_within(take, (0.3, 1e-6, 0.3), clock_drift=0.003)


@pytest.mark.parametrize("error_s", [0.1, 7])
def test_a_given_offset_is_kept_but_questioned(make_take, error_s):
    take = make_take(seconds=30)
    with pytest.warns(UserWarning, match=r"fit best at -501\.23"):
        found = sync(take, clock_offset=take.offset + error_s)
    np.testing.assert_allclose(take.errors(found), [1e3 * error_s, 0, 0], atol=10)


def test_a_given_mount_is_kept_but_questioned(make_take):
    take = make_take(seconds=30)
    wrong = Rotation.from_euler("x", 40, degrees=True) * take.mount
    with pytest.warns(UserWarning, match="given mount is 40°"):
        found = sync(take, mount=wrong.as_quat(scalar_first=True))
    assert take.errors(found)[2] == pytest.approx(40)


def test_a_given_offset_must_leave_an_overlap(make_take):
    take = make_take(seconds=10)
    with pytest.raises(InputError, match=r"do not overlap.*sign"):
        sync(take, clock_offset=-take.offset)
