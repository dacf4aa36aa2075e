import numpy as np
import pytest
import xarray as xr

from constrained_gp.maps.choosing.folds import choose_folds
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.maps.takes.take import Take
from constrained_gp.sensors.generate import generate_logs, true_field


def flow(x, y):
    return np.array([np.sin(x) * np.sin(y), np.cos(x) * np.cos(y)])


@pytest.fixture
def table(tmp_path):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 3, (2, 90))
    rows = np.vstack([X, flow(*X) + 0.02 * rng.standard_normal(X.shape)]).T
    np.savetxt(tmp_path / "flow.csv", rows, delimiter=",", header="x (m),y (m),u (m/s),v (m/s)", comments="")
    return tmp_path / "flow.csv"


def test_a_table_gives_a_map_with_honest_error_bars(cli, table, tmp_path):
    result = cli("map", table, "-o", tmp_path / "map.nc", "--constraint", "divergence-free", "--grid", 30)
    assert result.exit_code == 0, result.output
    assert "Held-out RMSE" in result.stdout and "coverage" in result.stdout
    grid = xr.load_dataset(tmp_path / "map.nc")
    assert grid["mean"].dims == ("component", "y", "x")
    assert (grid["mean"].units, grid["x"].units, grid["x"].axis) == ("m/s", "m", "X")
    error = grid["mean"] - flow(*np.meshgrid(grid["x"], grid["y"]))
    assert np.sqrt((error**2).mean()) < 0.02
    assert (abs(error) < 1.96 * grid["sd"]).mean() > 0.85
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_component_that_was_never_measured_is_mapped_and_named(cli, tmp_path):
    X = np.random.default_rng(0).uniform(0, 3, (2, 60))
    u = flow(*X)[0] + np.arange(60) % 2 * 1e-3
    np.savetxt(tmp_path / "u.csv", np.c_[X.T, u, np.nan * u], delimiter=",", header="x,z,u,w", comments="")
    result = cli("map", tmp_path / "u.csv", "-o", tmp_path / "map.nc", "--constraint", "divergence-free", "--grid", 9)
    assert result.exit_code == 0, result.output
    assert "hardly measure w" in result.stderr
    grid = xr.load_dataset(tmp_path / "map.nc")
    assert (grid["y"].long_name, list(grid["component_name"].values)) == ("z", ["u", "w"])
    assert float(grid["measured_sd"]) == pytest.approx(u.std())
    takes = [Take("", Samples(X.T, u[:, None]), np.arange(60))]
    folds = choose_folds(takes, np.ones(2)).of(takes)
    misses = [value - u[folds != fold].mean() for value, fold in zip(u, folds, strict=True)]
    assert grid.held_out_rmse_of_constant == pytest.approx(np.mean(np.square(misses)) ** 0.5)


def test_raw_logs_give_the_true_field_and_the_sensors_bias(cli, tmp_path):
    settings = {"duration": 60, "hard_iron": [1.5, -1.0, 0.5]}
    generate_logs(tmp_path, settings)
    recording = tmp_path / "recording.yaml"
    recording.write_text(recording.read_text().replace("hard-iron", "none"))
    result = cli("map", recording, "-o", tmp_path / "map.nc", "--grid", 9)
    assert result.exit_code == 0, result.output
    grid = xr.load_dataset(tmp_path / "map.nc")
    assert grid.kernel == "harmonic"
    np.testing.assert_allclose([grid[f"bias_{axis}"] for axis in "xyz"], settings["hard_iron"], atol=0.2)
    assert abs(grid["delay"]) < 1e-3
    points = grid.stack(point=["x", "y", "z"])
    error = points["mean"].T - true_field(np.column_stack([points[axis] for axis in "xyz"]), settings)
    assert np.median(abs(error)) < 0.3
    assert (abs(error) < 1.96 * points["sd"]).mean() > 0.85


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "map.nc"], "--constraint divergence-free"),
        (["-o", "flow.csv", "--constraint", "divergence-free"], "would overwrite the input"),
        (["-o", "map.txt", "--constraint", "divergence-free"], "cannot be written as .txt"),
        (["-o", "flow.csv/map.nc", "--constraint", "divergence-free"], "Cannot write"),
        (["flow.csv", "-o", "map.nc", "--constraint", "divergence-free"], "given twice"),
        (["-o", "map.png", "--constraint", "divergence-free"], "picture goes beside it"),
        (["-o", "map.nc", "--constraint", "divergence-free", "--grid", 9000], "Lower --grid"),
        (["-o", "map.nc", "--constraint", "divergence-free", "--kernel", "matern"], "Did you mean"),
        (["-o", "map.nc", "--constraint", "divergence-free", "--field", "u,w"], "'w'"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(options, message, cli, table, monkeypatch):
    monkeypatch.chdir(table.parent)
    before = table.read_bytes()
    result = cli("map", table, *options)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert [path.read_bytes() for path in table.parent.iterdir()] == [before]
