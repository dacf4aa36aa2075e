from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from constrained_gp.readers.logs.read import read_log


@pytest.fixture(scope="session")
def truth():
    """One motion at 100 Hz, with large turns about all axes so that any mix-up of conventions shows."""
    frame = np.arange(1, 121)
    time = (frame - 1) / 100
    wave = np.sin(np.outer(time, [2.1, 3.3, 1.7]) + np.array([0.4, 1.1, 2.3]))
    rotation = Rotation.from_rotvec(wave * [0.9, 0.6, 1.4])
    return SimpleNamespace(
        frame=frame,
        time=time,
        position=wave * [1.5, 0.7, 0.3] + [0.1, -0.2, 1.0],
        rotation=rotation,
        wxyz=rotation.as_quat(scalar_first=True),
        xyzw=rotation.as_quat(),
        by_rows=rotation.as_matrix().reshape(-1, 9),
        by_columns=rotation.inv().as_matrix().reshape(-1, 9),
        roll_pitch_yaw=rotation.as_euler("ZYX", degrees=True)[:, ::-1],
        angular_velocity=wave * [0.5, -1.2, 2.0],
        field=wave * [5, 3, 8] + [20, -4, -40],
    )


@pytest.fixture(scope="session")
def rows():
    """Arrays side by side, as lines of text. NaN becomes an empty cell."""

    def cell(value):
        return "" if value != value else f"{value:.9f}" if isinstance(value, float) else str(value)

    def rows(*parts, separator=","):
        blocks = [np.reshape(part, (len(part), -1)).tolist() for part in parts]
        return [separator.join(cell(x) for block in row for x in block) for row in zip(*blocks, strict=True)]

    return rows


@pytest.fixture
def read(tmp_path):
    """Read the given lines as a log."""

    def read(lines, kind, name="log.csv", **options):
        path = tmp_path / name
        path.write_text(lines if isinstance(lines, str) else "\n".join(lines) + "\n", encoding="utf-8")
        return read_log(path, kind, **options)

    return read


@pytest.fixture(scope="session")
def check(truth):
    """Assert that a log holds the truth from `start` on, with exactly the rows `lost` missing."""

    def check(log, format=None, start=0.0, lost=()):
        assert log.format == (format or log.format)
        np.testing.assert_allclose(log.time, truth.time + start, rtol=0, atol=1e-6)
        assert list(np.flatnonzero(~log.valid)) == list(lost)
        held = {
            "pose": {"position", "orientation"},
            "orientation": {"orientation"},
            "gyroscope": {"angular_velocity"},
            "magnetometer": {"field"},
        }[log.kind]
        for name in ("position", "orientation", "angular_velocity", "field"):
            values = getattr(log, name)
            assert (values is not None) == (name in held)
            if values is not None:
                assert np.isnan(values[~log.valid]).all()
                expected = getattr(truth, "wxyz" if name == "orientation" else name)
                if name == "orientation":
                    values = values * np.sign(np.sum(values * expected, axis=1, keepdims=True))
                np.testing.assert_allclose(values[log.valid], expected[log.valid], atol=1e-6)

    return check
