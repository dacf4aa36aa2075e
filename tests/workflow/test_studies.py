"""Every shipped study, from its raw data to its figures."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp.workflow.config import load_config

pytestmark = pytest.mark.slow

STUDIES = load_config()["studies"]
COMPARISONS = [name for name, study in STUDIES.items() if "models" in study]


def assert_constrained_is_best(errors):
    rmse = errors["rmse"].mean("seed")
    assert rmse.sel(approach="constrained", n_artificial=0) < rmse.sel(approach="diagonal", n_artificial=0)


def test_the_paper(project_at, tmp_path, shared):
    project, results = project_at(tmp_path / "project"), tmp_path / "results"
    settings = "--config", "seeds=2", f"data_dir={shared / 'data'}", f"results_dir={results}"
    assert f"Figures 1, 2, 3a, 3b are in {results / 'figures'}" in project.run(*settings, "paper")
    expected = {f"figure_{number}.{suffix}" for number in ("1", "2", "3a", "3b") for suffix in ("pdf", "png")}
    assert {path.name for path in (results / "figures").iterdir()} == expected
    for name in ("divergence_free", "vicon_lab"):
        assert_constrained_is_best(xr.load_dataset(results / name / "errors.nc"))
    assert project.started_jobs("verify", *settings) == {"verify": 1}


@pytest.mark.long
def test_the_other_studies(project, shared):
    names = sorted(STUDIES.keys() - {"divergence_free", "vicon_lab", "heat", "learning_curve", *COMPARISONS})
    project.run(*names, "--config", "seeds=2", f"data_dir={shared / 'data'}")
    for name in names:
        errors = project.numbers(name)
        assert errors["rmse"].count() == 2 * (2 + len(STUDIES[name]["n_artificial"]))
        assert (errors["rmse"] < errors["field_sd"]).sel(approach="constrained", n_artificial=0).all(), name
    assert_constrained_is_best(project.numbers("demo"))
    recording = xr.load_dataset(project.results / "phone_walk" / "recording.nc")
    assert float(recording["clock_offset"]) == pytest.approx(-3.371, abs=0.01)


@pytest.mark.parametrize("name", COMPARISONS)
@pytest.mark.long
def test_a_comparison_of_models(project, shared, name):
    models = STUDIES[name]["models"]
    small = {model: {"n_inducing": 40} for model, settings in models.items() if "n_inducing" in settings}
    study = {"seeds": 1, "n_train": 80, "n_test": 100, "models": small}
    project.configure({name: study}, data_dir=str(shared / "data")).run(name)
    scores = project.numbers(name)
    assert list(scores["model"].values) == list(models)
    assert np.isfinite(scores[["rmse", "nlpd", "coverage"]].to_array()).all()
    assert (project.results / name / "models.pdf").is_file()
