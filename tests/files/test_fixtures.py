"""Files that earlier releases wrote still open, and files from later ones are refused in words."""

import json
import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from constrained_gp import ConstrainedGP, FieldMap
from constrained_gp.errors import InputError
from constrained_gp.figures import field_map, scoreboard
from constrained_gp.files.jsonfile import read_json
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.files.stamp import FORMAT_VERSIONS
from constrained_gp.maps.output.drafts import Draft
from constrained_gp.maps.takes.samples import read_samples
from constrained_gp.sensors.recording import load_recording
from constrained_gp.study.aggregate import errors_dataset
from constrained_gp.study.approaches import model_for
from constrained_gp.study.scoreboard import summary
from constrained_gp.workflow.config import load_config
from constrained_gp.workflow.stages import draw, finish_map

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("*_v[0-9]*"))
POINT = np.array([[1.0, 2.0]])
FLOW_AT_POINT = pytest.approx(np.array([[np.sin(2), np.cos(1)]]), abs=0.03)


def kind_and_version(path):
    kind, _, version = path.stem.rpartition("_v")
    return kind.replace("_", " "), int(version)


def use(kind, path, scratch):
    """Put a file to the use that it is kept for."""
    picture = scratch / "picture.png"
    match kind:
        case "config":
            assert load_config([path])["studies"]["flow"]["n_artificial"] == [4, 9]
        case "recording file":
            assert [file.name for file in load_recording(path).files] == [
                "gyroscope.csv",
                "magnetometer.csv",
                "pose.csv",
            ]
        case "log":
            assert np.linalg.norm(read_dataset(path, kind)["orientation"], axis=1) == pytest.approx(1)
        case "samples" | "prepared recording":
            samples = read_samples(path)
            assert len(samples.field) == len(samples) > 10
            assert np.isfinite([samples.position, samples.field]).all()
        case "derivation":
            flow = read_samples(FIXTURES[0].with_name("samples_v1.nc"))
            model = model_for("constrained", read_json(path, kind), {}).fit(flow.position, flow.field)
            assert model.predict(POINT) == FLOW_AT_POINT
        case "fits":
            errors = errors_dataset(read_json(path, kind)["rows"], ["constrained"], [], 2, ("1", "1"))
            assert errors["rmse"].count() == errors["length_scale"].count() == 2
        case "model":
            assert ConstrainedGP.load(path).predict(POINT) == FLOW_AT_POINT
        case "map":
            field_map.draw(read_dataset(path, kind), [picture], "A map")
            assert picture.stat().st_size
            if kind_and_version(path)[1] > 1:
                assert ConstrainedGP.load(path).predict(POINT) == FLOW_AT_POINT
                node = read_dataset(path, kind).isel(x=1, y=2)
                found = FieldMap.load(path).predict([[node.x, node.y]])
                assert found["sd"].values[0] == pytest.approx(node["sd"].values, rel=1e-3)
            else:
                with pytest.raises(InputError, match="holds a grid but no model"):
                    ConstrainedGP.load(path)
        case "map draft":
            draft = Draft.read(path)
            grid = draft.finish()
            assert draft.model.predict(POINT) == FLOW_AT_POINT
            assert np.isfinite([grid["mean"], grid["sd"]]).all()
        case "tiles":
            draft = FIXTURES[0].with_name(f"map_draft_v{kind_and_version(path)[1]}.nc")
            finish_map.run({}, [draft, path], [scratch / "map.nc"])
            assert ConstrainedGP.load(scratch / "map.nc").predict(POINT) == FLOW_AT_POINT
        case "scoreboard":
            board = read_dataset(path, kind)
            scoreboard.draw(board, [picture])
            assert summary(board)["map / spline"].item() < 1 and picture.stat().st_size
        case "stamp":
            assert read_json(path, kind)["origin"]["inputs"][0]["result"] == "flow/samples.nc"
        case "provenance":
            assert read_json(path, kind)["packages"]["scipy"]
        case "splits":
            found = read_dataset(path, kind).sel(seed=1)
            assert found["test_field"].values[:, 0] == pytest.approx(
                np.sin(found["test_position"].values[:, 1]), abs=0.05
            )
        case "prediction":
            found = read_dataset(path, kind)
            x, y = found["position"].values.T
            assert found["mean"].values == pytest.approx(np.c_[np.sin(y), np.cos(x)], abs=0.03)
        case _:
            draw.run({"title": kind, "colours": load_config()["colours"]}, [path], [picture])
            assert picture.stat().st_size


def test_a_map_of_blended_tiles_is_solved_as_one_field():
    with pytest.warns(UserWarning, match="blending tiles"):
        mapped = FieldMap.load(FIXTURES[0].with_name("blended_map.nc"))
    assert mapped.predict(POINT)["mean"].values == FLOW_AT_POINT
    node = mapped.grid().isel(x=1, y=2)
    assert mapped.predict([[node.x, node.y]])["mean"].values[0] == pytest.approx(node["mean"].values, abs=0.01)


def test_every_kind_and_version_has_a_fixture():
    wanted = {(kind, version) for kind, newest in FORMAT_VERSIONS.items() for version in range(1, newest + 1)}
    assert set(map(kind_and_version, FIXTURES)) == wanted


@pytest.mark.filterwarnings("ignore:.*blending tiles")
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.name)
def test_it_opens_whole(path, tmp_path):
    kind, version = kind_and_version(path)
    use(kind, path, tmp_path)
    if path.suffix == ".nc":
        dataset = read_dataset(path, kind)
        assert dataset.attrs["format_version"] == version
        numeric = [variable for variable in dataset.variables.values() if variable.dtype.kind in "fi"]
        assert all({"units", "long_name"} <= variable.attrs.keys() for variable in numeric)


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.name)
def test_a_newer_version_is_refused(path, tmp_path):
    kind, _ = kind_and_version(path)
    newer, version = Path(shutil.copy(path, tmp_path)), FORMAT_VERSIONS[kind] + 1
    if path.suffix == ".nc":
        with netCDF4.Dataset(newer, "a") as file:
            file.format_version = version
    elif path.suffix in (".json", ".stamp"):
        newer.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": version}))
    else:
        newer.write_text(re.sub(r"format_version: \d+", f"format_version: {version}", path.read_text()))
    with pytest.raises(InputError, match=rf"{newer.name} has format_version {version}, .* Upgrade"):
        use(kind, newer, tmp_path)
