"""Frames as one map over space and time."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

from constrained_gp import ConstrainedGP, FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.files.sequences import frames_in, warn_of_uneven_numbers
from constrained_gp.maps.takes.frames import warn_of_pooled_frames
from constrained_gp.workflow.config import load_config

LAW, INTERVAL, NUMBERS = "divergence-free", 0.5, range(8, 12)
PLACES = np.random.default_rng(0).uniform(0, 3, (30, 2))


def flow(x, y, t):
    return np.c_[np.sin(y - 0.4 * t), np.cos(x + 0.3 * t)]


def write(path, *columns, header="x,y,u,v"):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("frames"), np.random.default_rng(1)
    for k, number in enumerate(NUMBERS):
        write(folder / f"f{number}.csv", PLACES, flow(*PLACES.T, k * INTERVAL) + rng.normal(0, 0.01, (30, 2)))
    return folder


def test_a_folder_becomes_a_map_in_time_and_a_series_for_paraview(folder, cli, tmp_path):
    path = tmp_path / "map.nc"
    result = cli("map", folder, "--interval", INTERVAL, "--constraint", LAW, "--grid", 6, "-o", path)
    assert result.exit_code == 0 and "Warning" not in result.output, result.output
    mapped, points = FieldMap.load(path), np.array([[1.0, 2.0, 0.25], [2.0, 1.0, 1.5]])
    np.testing.assert_allclose(mapped.predict(points)["mean"], flow(*points.T), atol=0.03)
    np.testing.assert_allclose(mapped.model_.predict(points, operator="[[d1, d2]]"), 0, atol=1e-12)
    assert mapped.grid()["z"].values.tolist() == [0, 0.5, 1, 1.5] and mapped.grid().vector

    assert cli("export", path, "-o", tmp_path / "flow.pvd").exit_code == 0
    steps = list(ElementTree.parse(tmp_path / "flow.pvd").iter("DataSet"))
    assert [float(step.get("timestep")) for step in steps] == [0, 0.5, 1, 1.5]
    assert ElementTree.parse(tmp_path / steps[-1].get("file")).find("ImageData").get("WholeExtent").endswith("0 0")

    frames = sorted(folder.iterdir())
    for _ in range(2):
        assert cli("export", path, "-o", folder.with_suffix(".pvd")).exit_code == 0
    assert sorted(folder.iterdir()) == frames
    assert (
        next(ElementTree.parse(folder.with_suffix(".pvd")).iter("DataSet"))
        .get("file")
        .startswith(f"{folder.name}_vti/")
    )


def test_a_named_law_leaves_out_time(tmp_path):
    x, y, t = np.random.default_rng(0).uniform(0, 2, (3, 60))
    gp = ConstrainedGP(LAW, per_axis=True).fit(np.c_[x, y, t], flow(x, y, t))
    gp.save(tmp_path / "model.nc")
    found = ConstrainedGP.load(tmp_path / "model.nc").predict([[1, 1, 1]])
    np.testing.assert_allclose(found, flow(1, 1, 1), atol=0.01)

    table = write(tmp_path / "flow.csv", t, x, y, flow(x, y, t), header="t,x,y,u,v")
    mapped = FieldMap(LAW, kernel="squared_exponential", position="t,x,y", grid=3).fit(table)
    assert mapped.grid().constraint == "[[d2, d3]]"


def test_pooled_frames_draw_a_hint(folder, tmp_path):
    with pytest.warns(UserWarning, match="pooled as one steady field.*--interval"):
        warn_of_pooled_frames({path.name: read_field(path) for path in frames_in(folder)})
    places, t = np.tile(PLACES, (2, 1)), np.repeat([0, 1], 30)
    table = write(tmp_path / "flow.csv", places, t, flow(*places.T, t), header="x,y,time,u,v")
    with pytest.warns(UserWarning, match="2 times.*--position x,y,time"):
        warn_of_pooled_frames({"flow.csv": read_field(table)})


@pytest.mark.parametrize("numbers", [(1, 10, 11, 2, 3), (1, 2, 4, 5)])
def test_frames_out_of_step_draw_a_warning(numbers):
    with pytest.warns(UserWarning, match="uneven"):
        warn_of_uneven_numbers([f"run3_{k}.vec" for k in numbers])


def test_other_files_in_a_folder_are_named(tmp_path):
    for name in ("a10.txt", "a9.txt", "a11.txt", "notes.txt", ".hidden"):
        (tmp_path / name).touch()
    with pytest.warns(UserWarning, match="Left out: notes.txt"):
        assert [path.stem for path in frames_in(tmp_path)] == ["a9", "a10", "a11"]
    for name in ("b1.txt", "b2.txt", "b3.txt"):
        (tmp_path / name).touch()
    with pytest.raises(ValueError, match="more than one series"):
        frames_in(tmp_path)


@pytest.mark.parametrize(
    ("interval", "name", "message"), [(None, "", "--interval"), (0, "", "above 0"), (1, "f8.csv", "two frames")]
)
def test_mistakes_are_named(folder, interval, name, message):
    with pytest.raises(ValueError, match=message):
        FieldMap(LAW, interval=interval).fit(folder / name)


@pytest.mark.slow
@pytest.mark.long
def test_the_config_takes_a_folder(folder, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(f"maps: {{wake: {{inputs: '{folder}', interval: {INTERVAL}, constraint: {LAW}, grid: 4}}}}")
    assert load_config([config])["maps"]["wake"]["inputs"] == ["f8", "f9", "f10", "f11"]
    command = [sys.executable, "-m", "constrained_gp", "run", "wake", "--configfile", config, "--quiet"]
    subprocess.run(command, cwd=tmp_path, check=True)
    expected = FieldMap(LAW, interval=INTERVAL, grid=4).fit(folder).grid()
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "results" / "wake" / "map.nc"), expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "numbers",
    [
        "0.05 0.1 0.15 0.2",
        "0.5 1 1.5 2",
        "-0.2 -0.1 0 0.1",
        "5e-05 0.0001 0.00015",
        "0.033 0.067 0.100",
        "1.9 1.10 1.11",
    ],
)
def test_frames_are_in_the_order_of_their_numbers(numbers, tmp_path):
    names = [f"t_{number}.csv" for number in numbers.split()]
    for name in names:
        (tmp_path / name).touch()
    assert [path.name for path in frames_in(tmp_path)] == names
    warn_of_uneven_numbers(names)


@pytest.mark.parametrize("interval", [1e308, 1e-308])
def test_an_extreme_interval_is_refused(interval, folder):
    with pytest.raises(InputError, match="too extreme"):
        FieldMap(LAW, interval=interval).fit(folder)
