from contextlib import contextmanager

import numpy as np
import pytest

from constrained_gp.figures import sync_check
from constrained_gp.figures.style import drawing
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.sensors.generate import generate_logs
from constrained_gp.sensors.recording import load_recording, recording_from


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """Draw the sync of generated logs by way of its file, and return the figure."""
    figures = []

    @contextmanager
    def watched(*arguments):
        with drawing(*arguments) as figure:
            figures.append(figure)
            yield figure

    def draw(settings, **given):
        generate_logs(tmp_path, {"duration": 20, **settings})
        recording = recording_from(load_recording(tmp_path / "recording.yaml").settings | given, tmp_path, "test")
        write_dataset(recording.synchronise(), tmp_path / "sync.nc", "sync")
        sync_check.draw(read_dataset(tmp_path / "sync.nc", "sync"), [tmp_path / "check.pdf"], "A $5 take")
        assert (tmp_path / "check.pdf").read_bytes().startswith(b"%PDF")
        return figures[0]

    monkeypatch.setattr(sync_check, "drawing", watched)
    return draw


def test_the_page_shows_the_result_and_its_evidence(drawn):
    figure = drawn({"dropouts": 1})
    panels = {axes.get_label(): axes for axes in figure.axes}
    assert "A $5 take\noffset −1002.34" in figure.get_suptitle()
    offset, correlation = panels["peak"].lines[-1].get_data()
    assert abs(offset[np.argmax(correlation)]) < 0.06
    assert "1 gap, 0.6 s" in panels["speed"].get_legend_handles_labels()[1]
    for axis in "xyz":
        tracked, imu = (line.get_ydata() for line in panels[axis].lines)
        assert np.nanmax(np.abs(tracked - imu)) < 0.05 * np.nanmax(np.abs(tracked))


def test_a_sync_that_could_not_be_checked_is_drawn_with_its_warning(drawn):
    still = {"turn_angles": [0, 0, 0], "orientation_noise": 0, "dropouts": 0}
    with pytest.warns(UserWarning, match="unchecked"):
        figure = drawn(still, clock_offset=-1000, mount=[1, 0, 0, 0])
    assert "unchecked" in figure.get_supxlabel()
