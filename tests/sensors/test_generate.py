import numpy as np
import pytest

from constrained_gp.errors import InputError
from constrained_gp.sensors.generate import generate_logs, true_field, true_pose


def test_a_dipole_has_the_textbook_field_on_its_axis_and_equator():
    settings = {"earth_field": [0, 0, 0], "dipoles": [{"position": [0, 0, 0], "moment": [0, 0, 80]}]}
    np.testing.assert_allclose(true_field(np.array([[0, 0, 2], [2, 0, 0]]), settings), [[0, 0, 2], [0, 0, -1]])


def test_the_field_has_no_curl_and_no_divergence():
    point, steps = np.array([0.3, -0.7, 0.5]), 1e-5 * np.eye(3)
    jacobian = (true_field(point + steps, {}) - true_field(point - steps, {})) / 2e-5
    assert np.abs(jacobian).max() > 1
    np.testing.assert_allclose(jacobian, jacobian.T, atol=1e-6)
    assert abs(np.trace(jacobian)) < 1e-6


def test_the_platform_fills_its_volume():
    position, _ = true_pose(np.arange(0, 120, 0.05), {})
    counts, _ = np.histogramdd(position, bins=(3, 3, 2), range=[(-2, 2), (-2, 2), (0.3, 1.8)])
    assert counts.sum() == len(position)
    assert counts.min() > 0


def test_the_seed_decides_every_byte(tmp_path):
    def files(name, seed):
        generate_logs(tmp_path / name, {"duration": 3, "seed": seed})
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    first = files("a", 0)
    assert set(first) == {"gyroscope.csv", "magnetometer.csv", "pose.csv", "recording.yaml", "truth.json"}
    assert first == files("b", 0) != files("c", 1)


def test_a_mistyped_setting_is_named(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'duration'"):
        generate_logs(tmp_path, {"durration": 3})
