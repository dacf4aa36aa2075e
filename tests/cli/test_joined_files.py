"""Tables whose rows correspond, joined with + on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from constrained_gp import read_field
from constrained_gp.files.joined import joined_files
from constrained_gp.maps.takes.inputs import read_inputs

X = np.random.default_rng(0).uniform(0, 3, (2, 30, 2))
Y = np.sin(X[..., ::-1])


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day+1").mkdir()
    for k in range(2):
        np.savetxt(f"day+1/loc{k}.csv", X[k], delimiter=",", header="x,y", comments="")
        np.savetxt(f"day+1/flow{k}.csv", Y[k], delimiter=",", header="u,v", comments="")
    np.savetxt("clock.csv", np.arange(30) / 10)
    np.savetxt("short.csv", Y[0, :20], delimiter=",")


def take(k):
    return f"day+1/loc{k}.csv+day+1/flow{k}.csv"


def test_joined_files_are_one_table(cli):
    assert cli("read", f"{take(0)}+clock.csv", "--as", "field", "--time", 5, "-o", "samples.nc").exit_code == 0
    samples = xr.load_dataset("samples.nc")
    np.testing.assert_allclose(np.c_[samples["position"], samples["field"]], np.c_[X[0], Y[0]])
    np.testing.assert_allclose(samples["time"], np.arange(30) / 10)
    assert list(json.loads(samples.input_sha256)) == ["loc0.csv", "flow0.csv", "clock.csv"]
    xr.testing.assert_equal(read_field(f"{take(0)}+clock.csv", time=5), samples)


def test_a_file_with_a_plus_in_its_name_stays_one_file():
    Path("clock.csv+short.csv").write_text("1,2")
    assert joined_files(Path("clock.csv+short.csv")) == [Path("clock.csv+short.csv")]


def test_each_of_several_takes_gets_one_line():
    said = []
    read_inputs([take(0), take(1)], "divergence-free", {}, said.append)
    assert said == [f"loc{k}.csv+flow{k}.csv: rows 30; position x, y; field u, v" for k in range(2)]


@pytest.mark.parametrize(
    ("given", "output", "message"),
    [
        ("day+1/loc0.csv+flow0.csv", "map.nc", "there is no file 'flow0.csv'"),
        ("loc0.csv+clock.csv", "map.nc", "Neither loc0.csv+clock.csv nor loc0.csv exists"),
        ("day+1/loc0.csv+short.csv", "map.nc", "short.csv has 20"),
        (take(0), "day+1/flow0.csv", "would overwrite the input"),
    ],
)
def test_mistakes_are_named(cli, given, output, message):
    result = cli("map", given, "-o", output, "--constraint", "divergence-free")
    assert (result.exit_code, message in result.stderr) == (2, True), result.output
