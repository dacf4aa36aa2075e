"""Files that the user still has open, and maps that are passed between processes."""

import pickle
import subprocess
import sys

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from constrained_gp import FieldMap, read_field

# In a process of its own, because the failure is a crash of the interpreter.
SCRIPT = """
import shutil, sys
import netCDF4, numpy as np, xarray as xr
from constrained_gp import ConstrainedGP, FieldMap, read_field

shutil.copy(sys.argv[1], "map.nc")
expected = FieldMap.load(sys.argv[1]).predict([[1.0, 1.0]])["mean"].values
x, u = np.arange(5.0), np.arange(25.0).reshape(5, 5)
xr.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), -u), "note": ("k", ["a", "bc"])}, {"x": x, "y": x, "k": ["p", "q"]}
    ).to_netcdf("grid.nc")
read_field("grid.nc").assign_coords(note=("k", ["a", "bc"])).to_netcdf("samples.nc")
held = [opened(name) for name in ("map.nc", "grid.nc", "samples.nc") for opened in (xr.open_dataset, netCDF4.Dataset)]
for _ in range(3):
    loaded = FieldMap.load("map.nc")
    assert np.allclose(ConstrainedGP.load("map.nc").predict([[1.0, 1.0]]), expected)
    for name in ("grid.nc", "samples.nc"):
        assert sorted(read_field(name)["field"].values[:, 0]) == list(range(25))
loaded.save("map.nc")
assert np.allclose(FieldMap.load("map.nc").predict([[1.0, 1.0]])["mean"], expected)
assert np.array_equal(held[0]["mean"], loaded.grid()["mean"]) and list(held[3]["note"][:]) == ["a", "bc"]
"""


def test_netcdf_files_that_are_open_can_be_read_and_written_over(root, tmp_path):
    subprocess.run([sys.executable, "-c", SCRIPT, root / "tests/fixtures/map_v3.nc"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_an_hdf5_file_that_is_open_can_be_read(tmp_path, mode):
    columns = np.random.default_rng(0).uniform(size=(4, 9))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(dict(zip("xyuv", columns, strict=True)))
    with h5py.File(tmp_path / "a.h5", mode, locking=True):
        assert_allclose(read_field(tmp_path / "a.h5")["field"], columns[2:].T)


def test_a_map_pickles_before_and_after_a_fit(tmp_path, capsys):
    X = np.random.default_rng(0).uniform(0, 3, (20, 2))
    np.savetxt(tmp_path / "a.csv", np.c_[X, np.sin(X[:, ::-1])], delimiter=",", header="x,y,u,v", comments="")
    unfitted = FieldMap("divergence-free", kernel="squared_exponential", grid=5, progress=print)
    fitted = pickle.loads(pickle.dumps(unfitted)).fit(tmp_path / "a.csv")
    assert capsys.readouterr().out
    fitted.save(tmp_path / "a.nc")
    loaded = FieldMap.load(tmp_path / "a.nc")
    loaded.lookup()
    for each in (fitted, loaded):
        assert_allclose(pickle.loads(pickle.dumps(each)).predict(X)["mean"], np.sin(X[:, ::-1]), atol=0.01)
    assert repr(pickle.loads(pickle.dumps(FieldMap("heat", progress=lambda _: None)))) == "FieldMap(constraint='heat')"
