"""A given clock_offset may speak of the messages' stamps or of their arrival."""

import json
from contextlib import nullcontext

import numpy as np
import pytest

from constrained_gp.sensors.generate import generate_logs
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import load_recording, recording_from

pytestmark = pytest.mark.filterwarnings("error", "ignore:The motion is too short")


@pytest.mark.parametrize("late", [0.03, 1.7e9])
@pytest.mark.parametrize("by_arrival", [True, False])
def test_either_clock_gives_the_same_samples(tmp_path, late, by_arrival):
    generate_logs(tmp_path, {"duration": 20, "clock_drift": 0, "dropouts": 0})
    plain = load_recording(tmp_path / "recording.yaml")
    offset = json.loads((tmp_path / "truth.json").read_text())["clock_offset"]
    settings = plain.settings | {"clock_offset": offset, "clock_drift": 0}
    given = recording_from(settings, tmp_path, "plain")
    expected = prepare(given, given.synchronise())

    for kind, name in (("gyroscope", "angular_velocity"), ("magnetometer", "magnetic_field")):
        table = np.loadtxt(tmp_path / f"{kind}.csv", delimiter=",", skiprows=1)
        lines = [f"{round((t + late) * 1e9)},{round(t * 1e9)},{x},{y},{z}" for t, x, y, z in table]
        header = ",".join(["%time", "field.header.stamp", *(f"field.{name}.{axis}" for axis in "xyz")])
        (tmp_path / f"{kind}.csv").write_text("\n".join([header, *lines, ""]))
    recording = recording_from(settings | {"clock_offset": offset - late * by_arrival}, tmp_path, "ros")
    with pytest.warns(UserWarning, match="suits the given clock_offset") if by_arrival else nullcontext():
        sync = recording.synchronise()
        found = prepare(recording, sync)
    assert float(sync["clock_offset"]) == recording.settings["clock_offset"]
    for name in ("time", "position", "field"):
        np.testing.assert_allclose(found[name][5:500], expected[name][5:500], atol=1e-3)
