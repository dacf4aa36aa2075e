"""The jobs that read a map's takes, that finish it, and that score it."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset, write_dataset
from constrained_gp.workflow.stages import finish_map, load, load_take, predict_take

ROWS = np.random.default_rng(0).normal(size=(20, 4))


@pytest.fixture
def written(tmp_path):
    def write(name, values, header=""):
        np.savetxt(tmp_path / name, values, delimiter=",", header=header, comments="")
        return tmp_path / name

    return write


def loaded(paths, stage=load, **settings):
    output = paths[0].with_suffix(".out.nc")
    stage.run({"constraint": "divergence-free", **settings}, paths, [output])
    return xr.load_dataset(output)


def test_files_stand_side_by_side(written):
    paths = [written("uv.csv", ROWS[:, 2:]), written("t.csv", np.arange(20)), written("xy.csv", ROWS[:, :2])]
    samples = loaded(paths, position=[4, 5], field=[1, 2], time=3, units={"position": "m", "field": "uT"})
    np.testing.assert_allclose(np.hstack([samples["position"], samples["field"]]), ROWS)
    np.testing.assert_array_equal(samples["time"], np.arange(20))
    assert [samples[name].attrs["units"] for name in ("position", "field")] == ["m", "uT"]


def test_headings_labels_and_gaps_keep_their_rows(written, tmp_path):
    lines = ["label;x (mm);y (mm)", *(f"p{k};{x};{y}" for k, (x, y) in enumerate(ROWS[:, :2]))]
    lines[4] = "p3;;"
    (tmp_path / "xy.csv").write_text("\n".join(lines) + "\n")
    with pytest.warns(UserWarning, match="1 rows lack a position"):
        samples = loaded([tmp_path / "xy.csv", written("uv.csv", ROWS[:, 2:], "u,v")])
    np.testing.assert_allclose(np.hstack([samples["position"], samples["field"]]), np.delete(ROWS, 3, axis=0))
    assert samples["position"].attrs["units"] == "mm"


def test_unequal_files_are_refused(written):
    with pytest.raises(InputError, match=r"xy\.csv has 20, .*uv\.csv has 19"):
        loaded([written("xy.csv", ROWS[:, :2]), written("uv.csv", ROWS[1:, 2:])])


def test_units_do_not_override_the_files_own(written):
    with pytest.raises(InputError, match="is in mm, but `units` says m"):
        loaded([written("flow.csv", ROWS, "x (mm),y (mm),u,v")], units={"position": "m"})


def test_a_prepared_recording_passes_with_its_settings(written, tmp_path):
    samples = loaded([written("flow.csv", ROWS, "x,y,u,v")])
    write_dataset(samples, tmp_path / "walk.nc", "prepared recording", config={"lever_arm": [1, 0, 0]})
    found = loaded([tmp_path / "walk.nc"], load_take).attrs
    assert (found["kind"], found["config"]) == ("prepared recording", '{"lever_arm": [1, 0, 0]}')


@pytest.mark.parametrize("rows", [ROWS, ROWS[::3], ROWS + np.array([1, 0, 0, 0])], ids=["copy", "excerpt", "moved"])
def test_a_test_that_the_map_has_seen_in_another_file_is_refused(written, tmp_path, rows):
    for name, values in {"new.csv": rows, "old.csv": ROWS}.items():
        loaded([written(name, values, "x,y,u,v")])
    inputs = [tmp_path / name for name in ("map.nc", "new.out.nc", "old.out.nc")]
    with pytest.raises(InputError, match="The test new holds readings of the input old"):
        predict_take.run({"name": "new", "mapped": ["old"]}, inputs, [tmp_path / "prediction.nc"])


def test_tiles_of_another_draft_are_refused(root, tmp_path):
    draft, tiles = (root / "tests" / "fixtures" / name for name in ("map_draft_v1.nc", "tiles_v1.nc"))
    write_dataset(read_dataset(tiles, "tiles"), tmp_path / "0-3.nc", "tiles", inputs={"draft.nc": "0" * 64})
    with pytest.raises(InputError, match=r"0-3\.nc belongs to another draft"):
        finish_map.run({}, [draft, tmp_path / "0-3.nc"], [tmp_path / "map.nc"])
