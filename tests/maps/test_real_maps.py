"""The protocols of shared/data/README.md. `robot_floor` is tested as a target of the workflow."""

import pytest

from constrained_gp import FieldMap
from constrained_gp.maps.choosing.verdict import describe_map
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import recording_from

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


def test_the_phone_campaign(shared, unchecked_map):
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
    mapped = unchecked_map(takes, grid=3)
    assert float(mapped.grid()["delay"]) == pytest.approx(0.027, abs=0.004)
    found = mapped.predict(unseen)
    assert found.rmse <= 4.6 and found.coverage > 0.9


def test_the_papers_recording(shared, unchecked_map):
    grid = unchecked_map(shared / "data" / "vicon_lab" / "dataSet14.mat", grid=3).grid()
    assert grid.kernel == "harmonic"
    assert grid.held_out_rmse < 0.02 and grid.held_out_coverage > 0.9


@pytest.mark.long
def test_radar_totals_get_no_tiles_and_the_law_is_said_to_lose(shared):
    grid = FieldMap("divergence-free", grid=3).fit(shared / "fields" / "radar_totals.tuv").grid()
    assert "n_tiles" not in grid.attrs
    assert "The data break the law" in " ".join(describe_map(grid))
