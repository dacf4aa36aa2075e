"""The protocols of shared/data/README.md. `robot_floor` is tested as a target of the workflow."""

import pytest

from constrained_gp.maps.choosing.verdict import describe_map
from constrained_gp.maps.mapping import make_map
from constrained_gp.maps.options import Options
from constrained_gp.maps.output.prediction import predict
from constrained_gp.maps.takes.inputs import samples_from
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
    takes = {}
    for folder in [*sorted((shared / "data" / "phone_campaign").glob("*/")), shared / "data" / "phone_walk"]:
        recording = recording_from(logs, folder, folder.name)
        takes[folder.name] = prepare(recording, recording.synchronise())
    unseen = takes.pop("swinging")  # the hardest of the three folds; `./run phone_campaign` makes them all
    grid, fitted = make_map(takes, OPTIONS, print)
    assert float(grid["delay"]) == pytest.approx(0.027, abs=0.004)
    found = predict(grid, fitted, unseen, "swinging")
    assert found.rmse <= 4.6 and found.coverage > 0.9


def test_the_papers_recording(shared):
    samples, _ = samples_from(shared / "data" / "vicon_lab" / "dataSet14.mat")
    grid, _ = make_map({"paper": samples}, OPTIONS, print)
    assert grid.kernel == "harmonic"
    assert grid.held_out_rmse < 0.02 and grid.held_out_coverage > 0.9


@pytest.mark.long
def test_radar_totals_get_no_tiles_and_the_law_is_said_to_lose(shared):
    samples, _ = samples_from(shared / "fields" / "radar_totals.tuv", "divergence-free")
    grid, _ = make_map({"radar": samples}, Options("divergence-free", grid=3), print)
    assert "n_tiles" not in grid.attrs
    assert "The data break the law" in " ".join(describe_map(grid))
