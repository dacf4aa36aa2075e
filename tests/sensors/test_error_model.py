import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp import ConstrainedGP, sensor_basis
from constrained_gp.errors import InputError
from constrained_gp.sensors.error_model import turning_rate

TIME = np.arange(0, 20, 0.02)
EARTH = np.array([5.0, 15.0, -45.0])


def attitude(time):
    return Rotation.from_euler("zyx", np.sin(np.outer(time, [0.9, 1.3, 2.1])) * [2, 0.8, 0.8])


QUATERNIONS = attitude(TIME).as_quat(scalar_first=True)


def test_bias_soft_iron_and_delay_are_recovered():
    bias, delay = np.array([1.0, -2.0, 0.5]), 0.004
    A = np.array([[0.02, 0.01, 0], [-0.015, -0.03, 0.005], [0.01, 0, 0.01]])
    readings = attitude(TIME).apply(attitude(TIME - delay).inv().apply(EARTH) @ (np.eye(3) + A).T + bias)
    basis = sensor_basis(QUATERNIONS, ["bias", "soft_iron", "delay"], typical_field=EARTH, time=TIME)
    X = np.sin(np.outer(TIME, [0.31, 0.43, 0.57]))[::7]
    gp = ConstrainedGP("curl-free", constant=True, fixed={"length_scale": 1, "field_sd": 0.01})
    gp.fit(X, readings[::7], basis=basis[::7])
    np.testing.assert_allclose(gp.coef_[:3], bias, atol=0.01)
    np.testing.assert_allclose(gp.coef_[3:11], A.ravel()[:8], atol=3e-4)
    assert gp.coef_[11] == pytest.approx(delay, rel=0.03)
    np.testing.assert_allclose(gp.predict(X[:1])[0], EARTH, atol=0.02)


def test_a_step_across_an_unmarked_gap_leaves_the_rate_alone():
    turned = Rotation.from_rotvec(np.outer(np.r_[TIME[:20], TIME[100:120]], [0, 0.3, 0.4]))
    np.testing.assert_allclose(turning_rate(TIME[:40], turned.as_quat(scalar_first=True)) - [0, 0.3, 0.4], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"orientation": QUATERNIONS[:, :3]}, "w, x, y, z"),
        ({"orientation": 2 * QUATERNIONS}, "unit quaternion"),
        ({"errors": "soft-iron"}, "Did you mean 'soft_iron'"),
        ({"errors": ["soft_iron"]}, "typical_field must"),
        ({"errors": ["delay"], "typical_field": EARTH, "time": TIME[::-1]}, "time must not decrease"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        sensor_basis(**{"orientation": QUATERNIONS} | arguments)
