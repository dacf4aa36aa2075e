import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.sensors.calibration import calibrate

HARD = np.array([60.0, -40.0, 400.0])
SOFT = np.array([[1.1, 0.04, -0.02], [0.04, 0.93, 0.05], [-0.02, 0.05, 1.0]])
SOFT /= np.cbrt(np.linalg.det(SOFT))
N = 3000


def readings(orientation, position, soft=SOFT, slope=4):
    world = [0, 16, -48] + slope * position * [1, 1, -2]
    return orientation.inv().apply(world) @ soft + HARD + np.random.default_rng(1).normal(0, 0.2, (N, 3))


@pytest.fixture
def position():
    return np.random.default_rng(0).uniform(0, 2, (N, 3))


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_tumbling_reveals_hard_and_soft_iron(position, unit):
    orientation = Rotation.random(N, rng=2)
    found = calibrate(unit * readings(orientation, position), orientation, position, soft=True)
    np.testing.assert_allclose(found.hard_iron / unit, HARD, atol=0.1)
    np.testing.assert_allclose(found.soft_iron, SOFT, atol=0.002)
    assert not found.warnings


def test_a_field_that_varies_with_the_place_is_not_taken_for_hard_iron(position):
    """The sensor mostly faces one way at one end of the room, and the other way at the other."""
    orientation = Rotation.from_rotvec(
        np.outer(position[:, 0], [0, 0, 1.5]) + np.random.default_rng(2).normal(0, 0.4, (N, 3))
    )
    found = calibrate(readings(orientation, position, np.eye(3), slope=10), orientation, position, soft=False)
    np.testing.assert_allclose(found.hard_iron, HARD, atol=1)
    np.testing.assert_array_equal(found.soft_iron, np.eye(3))


def test_level_motion_leaves_the_vertical_alone_and_says_so(position):
    orientation = Rotation.from_rotvec(np.outer(np.random.default_rng(2).uniform(0, 7, N), [0, 0, 1]))
    found = calibrate(readings(orientation, position, np.eye(3)), orientation, position, soft=True)
    np.testing.assert_allclose(found.hard_iron, [*HARD[:2], 0], atol=0.2)
    np.testing.assert_allclose(found.soft_iron, np.eye(3), atol=0.002)
    assert "(0.00, 0.00, 1.00)" in found.warnings[0]
    assert "soft-iron" in found.warnings[1]


def test_without_turning_nothing_is_changed(position):
    orientation = Rotation.identity(N)
    measured = readings(orientation, position)
    found = calibrate(measured, orientation, position, soft=True)
    np.testing.assert_allclose(found.apply(measured), measured)
    assert len(found.warnings) == 4
