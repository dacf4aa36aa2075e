"""The protocols of shared/data/README.md. `robot_floor` is tested as a target of the workflow."""

import numpy as np
import pytest

from constrained_gp.maps.inputs import samples_from
from constrained_gp.maps.mapping import Options, make_map
from constrained_gp.maps.prediction import predict
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import recording_from

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
OPTIONS = Options("curl-free", grid=3, check=False)


def test_the_phone_campaign(shared):
    logs = {
        "gyroscope": "gyroscope-calibrated.txt",
        "magnetometer": "magnetometer-calibrated.txt",
        "pose": "qualisys.mat",
    }
    takes, errors = {}, []
    for folder in [*sorted((shared / "data" / "phone_campaign").glob("*/")), shared / "data" / "phone_walk"]:
        recording = recording_from(logs, folder, folder.name)
        takes[folder.name] = prepare(recording, recording.synchronise())
    for name in ("phone_walk", "front_pocket", "swinging"):
        grid, fitted = make_map({key: take for key, take in takes.items() if key != name}, OPTIONS, print)
        errors.append(predict(grid, fitted, takes[name], name).rmse)
        assert float(grid["delay"]) == pytest.approx(0.027, abs=0.004)
    assert np.mean(errors) <= 4.6


def test_the_papers_recording(shared):
    samples, _ = samples_from(shared / "data" / "vicon_lab" / "dataSet14.mat")
    grid, _ = make_map({"paper": samples}, OPTIONS, print)
    assert grid.kernel == "harmonic"
    assert grid.held_out_rmse < 0.02 and grid.held_out_coverage > 0.9
