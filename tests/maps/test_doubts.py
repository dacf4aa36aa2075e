"""Inputs that would spoil a map without a sign."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp import FieldMap

PLAIN = {"approach": "diagonal", "kernel": "matern32", "grid": 3}


def table(path, seed=0, header="x,y,u,v", change=lambda rows: rows):
    rng = np.random.default_rng(seed)
    rows = np.c_[rng.uniform(0, 100, (60, 2)) + np.array([5e5, 6e6]), rng.normal(size=(60, 2))]
    np.savetxt(path, change(rows), delimiter=",", header=header, comments="")
    return path


@pytest.mark.filterwarnings("ignore:.*bound")
@pytest.mark.parametrize("change", [lambda rows: rows, lambda rows: rows[:10:-1]], ids=["copy", "excerpt"])
def test_a_copy_does_not_test_its_original(tmp_path, change):
    with pytest.warns(UserWarning, match="b.csv repeats most of the rows of a.csv"):
        mapped = FieldMap(**PLAIN).fit(table(tmp_path / "a.csv"), table(tmp_path / "b.csv", change=change))
    assert mapped.grid().held_out_rmse > 0.5  # the field is pure noise


def test_other_components_are_refused(tmp_path):
    with pytest.raises(ValueError, match=r"a.csv has the components u, v, and b.csv has u, w"):
        FieldMap(**PLAIN, field="3,4").fit(table(tmp_path / "a.csv"), table(tmp_path / "b.csv", 1, "x,y,u,w"))


@pytest.mark.filterwarnings("ignore:.*bound")
@pytest.mark.parametrize("code", [0, -9999])
def test_a_stray_position_is_named(tmp_path, code):
    path = table(tmp_path / "a.csv", change=lambda rows: np.vstack([rows, [code, code, 0.1, 0.2]]))
    with pytest.warns(UserWarning, match="1 of its positions.*far from all the others"):
        FieldMap(**PLAIN).fit(path)


def test_a_map_without_its_sd_is_refused(root, tmp_path, cli):
    xr.load_dataset(root / "tests" / "fixtures" / "map_v2.nc").drop_vars("sd").to_netcdf(tmp_path / "map.nc")
    result = cli("export", tmp_path / "map.nc", "-o", tmp_path / "map.csv")
    assert result.exit_code == 2 and "lacks sd" in result.output


@pytest.mark.parametrize(
    ("output", "more", "message"),
    [
        ("new/../a.csv", [], "would overwrite"),
        ("m" * 300 + ".nc", [], "Cannot write"),
        ("m.nc", ["--grid", 10**9], "--grid"),
    ],
    ids=["detour", "long name", "huge grid"],
)
def test_outputs_that_cannot_be_are_refused(tmp_path, cli, output, more, message):
    path = table(tmp_path / "a.csv")
    before = path.read_bytes()
    result = cli("map", path, "-o", tmp_path / output, "--approach", "diagonal", *more)
    assert result.exit_code == 2 and message in result.output and path.read_bytes() == before
