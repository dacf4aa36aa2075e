import numpy as np
import pytest

from constrained_gp.files.netcdf import read_dataset
from constrained_gp.readers.logs.read import LOG_OPTIONS


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "a walk.csv"
    path.write_text("n,a,b,c,qw,qx,qy,qz\n10,1,2,3,1,0,0,0\n20,4,5,6,0,1,0,0\n30,,,,,,,\n40,7,8,9,0,0,1,0\n")
    return path


@pytest.mark.parametrize(
    ("kind", "unit", "variable", "units", "scale"),
    [
        ("pose", "mm", "position", "m", 1e-3),
        ("gyroscope", "deg/s", "angular_velocity", "rad/s", np.pi / 180),
        ("magnetometer", "G", "field", "uT", 100),
        ("magnetometer", "a.u.", "field", "1", 1),
    ],
)
def test_shows_and_writes_a_log(cli, log, tmp_path, kind, unit, variable, units, scale):
    columns = "n,a,b,c" + ",qw,qx,qy,qz" * (kind == "pose")
    output = tmp_path / "log.nc"
    result = cli("read", log, "--as", kind, "--columns", columns, "--unit", unit, "--time-unit", "ms", "-o", output)
    assert (result.exit_code, result.stderr) == (0, "")
    for fact in ("format    table", "a, b, c, in", "0.010000 to 0.040000 s", "4, of which 1 without a reading"):
        assert fact in result.stdout
    written = read_dataset(output, "log")
    np.testing.assert_allclose(written["time"], [0.01, 0.02, 0.03, 0.04])
    np.testing.assert_allclose(written[variable], scale * np.array([[1, 2, 3], [4, 5, 6], [np.nan] * 3, [7, 8, 9]]))
    assert written[variable].attrs["units"] == units
    assert set(written.data_vars) == {variable} | ({"orientation"} if kind == "pose" else set())


def test_every_option_of_a_log_is_a_flag(cli):
    text = cli("read", "--help").stdout
    assert all(f"--{name.replace('_', '-')} " in text for name in LOG_OPTIONS)


def test_mistakes_end_with_status_2(cli, log, tmp_path):
    before = log.read_bytes()
    for arguments, message in [
        ([tmp_path / "absent.csv"], "Check the path"),
        ([tmp_path], "Cannot read"),
        ([log], "`columns`"),
        ([log, "--rate", "fast"], "rate"),
        ([log, "-o", log], "would overwrite"),
    ]:
        result = cli("read", *arguments, "--as", "pose")
        assert result.exit_code == 2
        assert message in result.stderr
    assert log.read_bytes() == before
