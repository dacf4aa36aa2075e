"""Several takes of generated logs, by a sensor whose errors are known to the test and not to the map."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

from constrained_gp import ConstrainedGP, FieldMap
from constrained_gp.errors import InputError
from constrained_gp.maps.takes.calibration import Calibration
from constrained_gp.maps.takes.take import Take
from constrained_gp.sensors.generate import generate_logs, true_field
from constrained_gp.sensors.prepare import prepare
from constrained_gp.sensors.recording import load_recording

LEVER_ARM, DELAY = [0.06, -0.04, 0.035], 0.025
BIASES = [[1.5, -1.0, 0.5], [-2.0, 0.5, 1.0], [0.5, 2.0, -1.5], [1.0, 1.0, 3.0]]
OPTIONS = {"kernel": "harmonic", "grid": 9, "n_inducing": 400}


def take(folder, seed, known=False, lever_arm=LEVER_ARM, delay=DELAY, more=""):
    """Prepared logs. Unless the errors are `known`, and so absent, the recording file says nothing of them."""
    bias = [0, 0, 0] if known else BIASES[seed]
    generate_logs(folder, {"seed": seed, "duration": 40, "lever_arm": lever_arm, "hard_iron": bias})
    if not known:
        log = np.loadtxt(folder / "magnetometer.csv", delimiter=",", skiprows=1)
        log[:, 0] += delay
        np.savetxt(folder / "magnetometer.csv", log, delimiter=",", header="time,x,y,z", comments="")
        path = folder / "recording.yaml"
        path.write_text(path.read_text().split("lever_arm")[0] + more)
    recording = load_recording(folder / "recording.yaml")
    return prepare(recording, recording.synchronise())


@pytest.fixture
def make(unchecked_map):
    return lambda takes: unchecked_map(named(takes), **OPTIONS)


def named(takes):
    return {f"take {k}": each for k, each in enumerate(takes)}


def error_of(mapped):
    points = np.random.default_rng(0).uniform([-1.5, -1.5, 0.5], [1.5, 1.5, 1.6], (500, 3))
    return np.sqrt(np.mean((mapped.model_.predict(points) - true_field(points, {})) ** 2))


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    return [take(tmp_path_factory.mktemp("take"), seed) for seed in range(4)]


def test_the_errors_are_found_and_the_map_predicts_a_new_take(takes, make, tmp_path):
    mapped = make(takes[:3])
    grid = mapped.grid()
    for name, truth in {"bias": BIASES[:3], "lever_arm": LEVER_ARM, "delay": DELAY}.items():
        assert (abs(grid[f"take_{name}"] - np.array(truth)) < 3 * grid[f"take_{name}_sd"]).all(), name
    assert 1e-4 < grid["delay"].sd < 1e-3 and grid["lever_arm_x"].sd < 0.003
    assert grid.held_out.startswith("the take")
    told = make([take(tmp_path / str(seed), seed, known=True) for seed in range(3)])
    assert error_of(mapped) < 1.2 * error_of(told)

    mapped.save(tmp_path / "map.nc")
    found = FieldMap.load(tmp_path / "map.nc").predict(takes[3])
    xr.testing.assert_allclose(found, mapped.predict(takes[3]))  # so it has kept its calibration and its noise
    assert found.rmse == pytest.approx(np.sqrt(np.mean((found["reading"].values - takes[3]["field"].values) ** 2)))
    assert 0.3 < found.rmse < 0.4 and 0.92 < found.coverage < 0.98  # the noise sd is 0.3
    loaded = ConstrainedGP.load(tmp_path / "map.nc")
    np.testing.assert_allclose(loaded.predict(takes[3]["position"]), found["mean"])
    corner = grid.isel(x=2, y=3, z=1)
    mean, sd = loaded.predict([[corner.x, corner.y, corner.z]], return_std=True)
    np.testing.assert_allclose([mean[0], sd[0]], [corner["mean"], corner["sd"]], rtol=1e-5)


@pytest.mark.slow
def test_sensors_are_told_apart_and_a_given_lever_arm_stands(takes, make, tmp_path):
    other = take(tmp_path, 2, lever_arm=[0, 0.05, 0], delay=0.01, more="sensor: b\nlever_arm: [0, 0.05, 0]\n")
    grid = make([*takes[:2], other]).grid()
    np.testing.assert_allclose(grid["take_delay"], [DELAY, DELAY, 0.01], atol=1e-3)
    assert grid["take_lever_arm"][2].values.tolist() == [0, 0.05, 0]
    assert not grid["take_lever_arm_sd"][2].any()


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.long
def test_a_take_in_a_shifted_frame_is_named(takes, count):
    shifted = takes[3].assign(position=takes[3]["position"] + np.array([0.5, 0, 0]))
    shifted["position"].attrs = takes[3]["position"].attrs
    with pytest.warns(UserWarning) as caught:
        FieldMap(**OPTIONS).fit(named([*takes[: count - 1], shifted]))
    (message,) = [str(each.message) for each in caught if "disagrees" in str(each.message)]
    assert f"take {count - 1} " in message.replace(":", " ")


def test_takes_that_cannot_belong_together_are_refused(takes, make):
    in_nanotesla = takes[1].copy(deep=True)
    in_nanotesla["field"].attrs["units"] = "nT"
    with pytest.raises(InputError, match="field of take 1 is in nT"):
        make([takes[0], in_nanotesla])
    with pytest.raises(InputError, match="the axis that points up: z and y"):
        make([takes[0].assign_attrs(up="z"), takes[1].assign_attrs(up="y")])


def test_the_linearisation_is_the_derivative_of_the_exact_correction(takes):
    """For a linear field, whose Jacobian is known."""
    own, jacobian = Take.of("a", takes[0]), np.array([[3.0, 1, -2], [1, -5, 4], [-2, 4, 2]])

    def misfit(calibration):
        moved = calibration.moved(own)
        return moved.field - moved.position @ jacobian

    zero = Calibration(np.zeros(3)).extended([own])
    moved = zero.moved(own)
    _, basis = zero.linearised(own, moved, moved.field, np.broadcast_to(jacobian, (len(own), 3, 3)))
    for column in range(11, 15):
        step = 1e-7 * np.eye(15)[column]
        slope = (misfit(zero) - misfit(zero.updated(step, step))) / 1e-7
        np.testing.assert_allclose(basis[:, :, column], slope, atol=0.02)


def test_a_lever_arm_counts_as_given_in_files_without_the_variable(takes):
    assert Take.of("a", takes[0].assign_attrs(config='{"lever_arm": [0, 0, 0]}')).lever_arm is None
    assert Take.of("a", takes[0].assign_attrs(config='{"lever_arm": [0, 0.1, 0]}')).lever_arm[1] == 0.1


@pytest.mark.slow
@pytest.mark.long
def test_a_magnet_beside_the_path_is_resolved(unchecked_map, tmp_path):
    rng = np.random.default_rng(0)
    time = np.arange(4000) / 50
    position = np.c_[1.5 * np.sin(1.1 * time), 1.5 * np.sin(0.37 * time + 1), 1 + 0.15 * np.sin(0.83 * time)]
    dipoles = [{"position": [0.3, 0.2, z], "moment": [0.5, 1, 2]} for z in (0.65, 1.35)]
    field = true_field(position, {"dipoles": dipoles}) + rng.normal(0, 0.3, position.shape)
    attrs = {"units": "1", "long_name": "field"}
    walk = xr.Dataset(
        {
            "position": (("row", "axis"), position, attrs),
            "field": (("row", "axis"), field, attrs),
            "orientation": (("row", "part"), Rotation.from_euler("z", time[:, None]).as_quat(scalar_first=True)),
            "time": ("row", time),
        }
    )
    errors, points = {}, rng.uniform([-1.2, -1.2, 0.9], [1.2, 1.2, 1.1], (500, 3))
    for kernel in ("matern52", "sources"):
        mapped = unchecked_map(walk, kernel=kernel, grid=5)
        errors[kernel] = (mapped.model_.predict(points) - true_field(points, {"dipoles": dipoles})).std(axis=0).mean()
    assert errors["sources"] < 0.7 * errors["matern52"]
    grid = mapped.grid()
    assert grid["lever_arm_z"].sd > 0.05 > 10 * grid["lever_arm_x"].sd  # the sensor only turns about z
    mapped.save(tmp_path / "map.nc")
    loaded, step = ConstrainedGP.load(tmp_path / "map.nc"), 1e-5
    near, far = loaded.predict([[0.3, 0.2, 1.25], [-1.2, -1.2, 1.25]], return_std=True)[1][:, :2].mean(axis=1)
    assert near > 3 * far
    slopes = [(loaded.predict(points + e) - loaded.predict(points - e)) / (2 * step) for e in step * np.eye(3)]
    np.testing.assert_allclose(slopes, np.transpose(slopes, (2, 1, 0)), atol=1e-3)
