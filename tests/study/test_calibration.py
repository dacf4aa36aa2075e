import numpy as np
import pytest
import xarray as xr

from constrained_gp.sensors.generate import generate_logs, true_field
from constrained_gp.study.calibration import calibrated


@pytest.mark.slow
def test_a_bias_and_a_lever_arm_are_taken_out_of_the_rows_that_were_not_fitted(cli, tmp_path):
    generate_logs(tmp_path, {"duration": 40, "magnetometer_rate": 10, "hard_iron": [3, -2, 1]})
    path = tmp_path / "recording.yaml"
    path.write_text(
        "".join(line for line in path.read_text().splitlines(True) if not line.startswith(("lever", "calib")))
    )
    assert cli("prepare", path, "-o", tmp_path / "raw.nc").exit_code == 0
    raw = xr.load_dataset(tmp_path / "raw.nc")
    corrected = calibrated(raw, "curl-free")
    before, after = (
        np.std(each["field"].values - true_field(each["position"].values, {})) for each in (raw, corrected)
    )
    assert after < 0.4 < before / 4  # the noise has an sd of 0.3
    np.testing.assert_array_equal(corrected["time"], raw["time"][1::2])
