"""The protocols of shared/data/README.md. `robot_floor` is tested as a target of the workflow."""

import numpy as np
import pandas as pd
import pytest

from constrained_gp import FieldMap, read_field
from constrained_gp.maps.choosing.verdict import describe_map
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import recording_from

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.long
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
    assert float(mapped.grid()["delay"]) == pytest.approx(0.027, abs=2 * mapped.grid()["delay"].sd)
    assert mapped.grid()["delay"].sd < 0.003
    found = mapped.predict(unseen)
    assert found.rmse <= 1.05 * 2.99 and found.coverage > 0.9  # within 5 % of release bef7cc2


def test_the_papers_recording(shared, unchecked_map):
    grid = unchecked_map(shared / "data" / "vicon_lab" / "dataSet14.mat", grid=3).grid()
    assert grid.kernel == "harmonic"
    assert grid.held_out_rmse < 0.02 and grid.held_out_coverage > 0.9


@pytest.mark.long
def test_a_second_campaign(shared, unchecked_map):
    paths = sorted((shared / "data" / "second_campaign").glob("*.nc"))
    (unseen,) = [path for path in paths if path.stem == "front_pocket"]
    assert unchecked_map([path for path in paths if path != unseen], grid=3).predict(unseen).rmse < 28.5


@pytest.mark.long
def test_an_airborne_survey_is_right_between_its_lines_and_aloft(shared):
    path = shared / "fields" / "aeromagnetic.csv.xz"
    samples, table = read_field(path, constraint="laplace"), pd.read_csv(path)
    is_line = table["line_type"] == "LINE"
    held = (is_line & table["line_number"].isin(np.unique(table["line_number"][is_line])[2::5])).to_numpy()
    mapped = FieldMap("laplace", grid=20).fit(samples.isel(row=~held))
    assert mapped.predict(samples.isel(row=held)).rmse < 42

    axis = np.arange(-26, 26.01, 0.4)
    plane = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    low, high = (mapped.model_.predict(np.c_[plane, np.full(len(plane), z)]).reshape(131, 131) for z in (0.3, 2.0))
    padded = np.pad(low, 65, mode="symmetric")
    k = 2 * np.pi * np.fft.fftfreq(len(padded), 0.4)
    continued = np.fft.ifft2(np.fft.fft2(padded) * np.exp(-1.7 * np.hypot(k, k[:, None]))).real[65:-65, 65:-65]
    assert np.sqrt(np.mean((high - continued)[20:-20, 20:-20] ** 2)) < 3


@pytest.mark.long
def test_a_dense_frame_has_no_seam(shared):
    samples = read_field(shared / "fields" / "cylinder_frame.txt.xz")
    X, Y = (samples[name].values[samples["position"].values[:, 0] < 600] for name in ("position", "field"))
    misses = FieldMap("divergence-free", grid=3).fit(samples).model_.predict(X) - Y
    assert pd.DataFrame(misses).groupby([X[:, 0] // 90, X[:, 1] // 15]).mean().abs().max().max() < 0.4


@pytest.mark.long
def test_the_other_frames_fill_a_hole(shared):
    frames = [read_field(path) for path in sorted((shared / "fields" / "cylinder_frames").glob("*.txt"))]
    inside = np.hypot(*(frames[5]["position"].values - [140, 210]).T) < 50
    hole, frames[5] = frames[5].isel(row=inside), frames[5].isel(row=~inside)
    mapped = FieldMap("divergence-free", approach="best", interval=1, grid=3).fit(frames)
    found = mapped.model_.predict(np.c_[hole["position"].values, np.full(inside.sum(), 5)])
    assert np.sqrt(np.mean((found - hole["field"].values) ** 2)) < 0.13


@pytest.mark.long
def test_radar_totals_get_no_tiles_and_the_law_is_said_to_lose(shared):
    grid = FieldMap("divergence-free", grid=3).fit(shared / "fields" / "radar_totals.tuv").grid()
    assert "n_tiles" not in grid.attrs
    assert grid.held_out_rmse < 0.8 * grid.held_out_rmse_of_constant
    said = " ".join(describe_map(grid))
    assert "The data break the law" in said and "no better than a plain interpolator" in said
