"""A user's methods along a sweep, from the config to an archive."""

import hashlib
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

pytestmark = pytest.mark.slow

SOURCE = """
import numpy as np

class Level:
    def __init__(self, shift=0.0, random_state=None):
        self.shift = shift * random_state

    def fit(self, X, Y):
        self.level = Y.mean(axis=0) + self.shift

    def predict(self, X):
        return np.tile(self.level, (len(X), 1))
"""
METHODS = {"level": {"estimator": "my methods.py:Level", "params": {"shift": 0.5}, "label": "A level & no more"}}
STUDY = {"constraint": "[[d1, d2]]", "table": "flow.csv", "seeds": 2, "n_test": 20, "approaches": ["constrained"]}
STUDY |= {"methods": METHODS, "sweep": {"n_train": [10, 25], "constraint": ["[[d1, d2]]", "[[d1, -d2]]"]}}
ERRORS = "results/flow/errors.nc"


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("methods")).configure({"flow": STUDY}, figure_style="my.mplstyle")
    x, y = np.random.default_rng(0).uniform(0, 3, (2, 60))
    rows = np.c_[x, y, np.sin(y) + x, np.cos(x) - y]
    np.savetxt(project.folder / "flow.csv", rows, delimiter=",", header="x,y,u,v", comments="")
    (project.folder / "my methods.py").write_text(SOURCE)
    (project.folder / "my.mplstyle").write_text("font.family: serif\n")
    project.run("archive", "results/flow/splits.nc")
    return project


@pytest.fixture
def again(finished, project_at, tmp_path):
    return project_at(shutil.copytree(finished.folder, tmp_path / "moved"))


def test_a_method_gets_the_seed_and_the_splits_that_are_written_out(finished):
    errors, splits = finished.numbers().sel(n_artificial=0), xr.load_dataset(finished.results / "flow" / "splits.nc")
    misses = splits["test_field"] - splits["train_field"].mean("train") - 0.5 * splits["seed"]
    np.testing.assert_allclose(errors["rmse"].sel(approach="level"), np.sqrt((misses**2).mean(["test", "component"])))
    right, wrong = errors["rmse"].sel(approach="constrained", n_train=25).mean("seed")
    assert right < wrong / 10
    assert len(pd.read_csv(finished.results / "flow" / "comparisons.csv").query("n_train == 10")) == 2
    assert "A level \\& no more" in (finished.results / "flow" / "summary.tex").read_text()
    assert b"Serif" in (finished.results / "flow" / "sweep.pdf").read_bytes()


def test_only_what_an_edit_or_a_new_value_concerns_reruns(again):
    larger = STUDY | {"sweep": STUDY["sweep"] | {"n_train": [5, 10, 25]}}
    assert again.configure({"flow": larger}).planned(ERRORS) == {"fit": 2, "fit_model": 2, "aggregate": 1}
    (again.folder / "my methods.py").write_text(SOURCE.replace("np.tile(self.level,", "np.tile(self.level + np.nan,"))
    before = again.configure({"flow": STUDY}).times("fits/constrained/**/*.json")
    said = again.run(ERRORS, status=1)
    assert "Running 5 jobs" in said and "method level" in said and "seed 0" in said and "NaN" in said
    assert len(before) == 4 and again.times("fits/constrained/**/*.json") == before


def test_a_missing_class_shows_at_a_dry_run(again):
    (again.folder / "my methods.py").write_text(SOURCE.replace("Level", "Levels"))
    assert "methods.level: my methods.py has no class Level. Did you mean 'Levels'?" in again.run("-n", status=2)


def test_the_archive_has_checksums_and_provenance_but_no_measurements(finished):
    with zipfile.ZipFile(finished.results / "archive.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    sums = dict(line.split("  ", 1)[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert {"my methods.py", "my.mplstyle", "config/config.yaml", "requirements/run.txt"} < files.keys()
    assert [name for name in files if name.endswith(".nc")] == [ERRORS] and "flow.csv" not in files
    record = json.loads(files["results/provenance.json"])
    assert record["packages"]["scipy"] == scipy.__version__ and "archive" in record["command"]
    assert record["made"] == ["flow"] and record["config"]["studies"]["flow"]["methods"] == METHODS


def test_verify_compares_with_an_archive_and_says_what_was_not_run(again, finished):
    before = (again.results / "provenance.json").read_bytes()
    recorded = f"recorded={finished.results / 'archive.zip'}"
    assert "within 1% of the recorded one." in again.run("verify", "--config", recorded)
    assert (again.results / "provenance.json").read_bytes() == before
    changed = {"methods": {"level": METHODS["level"] | {"params": {}}}, "sweep": STUDY["sweep"] | {"n_train": [10]}}
    said = again.configure({"flow": STUDY | changed}).run(
        "verify", "--config", f"recorded={finished.results}", status=1
    )
    assert (said.count("MISMATCH"), said.count("not run")) == (2, 4)
    assert len(json.loads((again.results / "provenance.json").read_text())["earlier_runs"]) == 1
