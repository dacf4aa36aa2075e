"""Studies of the relaxed model, on a flow whose share of divergent variance is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

pytestmark = [pytest.mark.slow, pytest.mark.long]

# Over whole periods, the divergent term has the variance 0.3² / 2, and the rest 1. A fit finds that share only
# roughly, because a potential flow may go to either of its parts.
SHARE = 0.045 / 1.045
LEAKY = {
    "constraint": "[[d1, d2]]",
    "simulated": {
        "field": ["sin(x2) + 0.3*sin(x1)", "cos(x1)"],
        "domain": [[0, 2 * np.pi]] * 2,
        "grid": 8,
        "noise_sd": 0.01,
    },
    "n_train": 50,
    "n_artificial": [10],
    "approaches": ["constrained", "diagonal", "artificial", "relaxed"],
    "model": {"fixed": {"violation_length_scale": 2.5}, "bounds": {"violation_sd": [None, 10]}},
}
HEAT = {
    "constraint": "[[d2 - d1^2]]",
    "simulated": {"field": ["exp(-x2)*sin(x1)"], "domain": [[0, 3], [0, 1]], "grid": 5, "noise_sd": 0.01},
    "n_train": 30,
    "approaches": ["relaxed"],
}
SPIKY = {
    "constraint": "[[d1, d2]]",
    "table": "spiky.csv",
    "n_train": 70,
    "n_test": 20,
    "splits": ["random"],
    "model": {"initial": {"violation_sd": 0.2}},
    "models": {"plain": {}, "robust": {"approach": "relaxed", "outliers": True}},
}


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    project = project_at(tmp_path_factory.mktemp("relaxed"))
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 2 * np.pi, (2, 90))
    field = np.c_[np.sin(y) + 0.3 * np.sin(x), np.cos(x)] + random.normal(0, 0.01, (90, 2))
    field[::18] += 5
    np.savetxt(project.folder / "spiky.csv", np.c_[x, y, field], delimiter=",", header="x,y,u,v", comments="")
    project.configure({"leaky": LEAKY, "heat": HEAT, "spiky": SPIKY}, seeds=1).run()
    return project


def test_the_relaxed_approach_finds_the_leak(finished):
    errors = finished.numbers("leaky").sel(n_artificial=0, seed=0)
    relaxed = errors.sel(approach="relaxed")
    assert relaxed["rmse"] < 0.2 * errors["rmse"].sel(approach="constrained")
    assert float(relaxed["violation"]) == pytest.approx(SHARE, rel=0.3)
    assert relaxed["violation_length_scale"] == 2.5
    summary = pd.read_csv(finished.results / "leaky" / "summary.csv", index_col="approach")
    assert summary["violation_mean"].dropna().to_dict() == {"relaxed": pytest.approx(SHARE, rel=0.3)}


@pytest.mark.parametrize("study", ["leaky", "heat"])
def test_the_picture_shows_the_model_that_was_scored(finished, study):
    example = xr.load_dataset(finished.results / study / "example.nc").sel(approach="relaxed")
    scored = finished.numbers(study)["rmse"].sel(approach="relaxed", n_artificial=0, seed=0)
    assert float(((example["predicted"] - example["field"]) ** 2).mean() ** 0.5) == pytest.approx(float(scored))


def test_it_stands_alone_and_needs_no_potential(finished):
    errors = finished.numbers("heat")
    assert errors["rmse"].count() == errors["violation_sd"].count() == 1
    assert errors["rmse"].max() < 0.05
    assert errors["violation"].max() < 0.01


def test_a_model_of_a_comparison_may_be_relaxed_and_leave_outliers_out(finished):
    scores = finished.numbers("spiky").squeeze()
    plain, robust = scores.sel(model="plain"), scores.sel(model="robust")
    assert plain["noise_sd"] > 0.5 and plain["violation"].isnull()
    assert float(robust["noise_sd"]) == pytest.approx(0.01, rel=0.3)
    assert SHARE / 2 < robust["violation"] < 2 * SHARE


def test_the_report_has_its_captions(finished):
    finished.run("--report", "report.html")
    assert "RMSE as a horizontal line," in (finished.folder / "report.html").read_text()
