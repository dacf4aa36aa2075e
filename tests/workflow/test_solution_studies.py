"""The shipped studies of heat and of Kovasznay's flow, and a study that fits a diffusivity."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

pytestmark = [pytest.mark.slow, pytest.mark.long]

ROD = {
    "constraint": "[[d2 - a*d1^2]]",
    "simulated": {
        "field": ["exp(-0.3*x2)*sin(x1) + exp(-1.2*x2)*cos(2*x1)"],
        "domain": [[0, 3], [0, 1]],
        "grid": 6,
        "noise_sd": 0.01,
    },
    "n_train": 30,
    "approaches": ["constrained"],
}


@pytest.fixture(scope="module")
def finished(project_at, tmp_path_factory):
    studies = {"rod": ROD, "kovasznay": {"model": {"collocation_points": 120}}}
    project = project_at(tmp_path_factory.mktemp("solutions")).configure(studies, seeds=1)
    assert "has warnings" not in project.run("heat", "rod", "kovasznay")
    return project


def test_the_law_carries_heat_beyond_its_measurements(finished):
    rmse = finished.numbers("heat")["rmse"].min(["n_artificial", "seed"]).to_series()
    assert 4 * rmse["constrained"] < 2 * rmse["artificial"] < rmse["diagonal"]
    example = xr.load_dataset(finished.results / "heat" / "example.nc")
    assert example["train_position"][:, 1].max() < 0.2 and example["position"][:, 1].max() == 1
    assert list(example["axis_unit"].values) == ["m", "s"]
    assert (finished.results / "heat" / "figure_2.png").is_file()


def test_a_symbol_is_found_with_its_sd(finished):
    summary = pd.read_csv(finished.results / "rod" / "summary.csv").iloc[0]
    assert abs(summary["a_mean"] - 0.3) < 4 * summary["a_sd_median"] < 0.1


def test_velocities_give_a_pressure_and_a_viscosity(finished):
    found = finished.numbers("kovasznay").sel(approach="constrained", n_artificial=0, seed=0)
    assert found["relative_error"] < 0.009 and found["unmeasured_relative_error"] < 0.03
    assert found["viscosity"] == pytest.approx(0.025, rel=0.04) and found["coverage"] > 0.8
    example = xr.load_dataset(finished.results / "kovasznay" / "example.nc")
    assert example["train_field"][:, 2].isnull().all()
    assert abs(example["predicted"].sel(approach="constrained") - example["field"]).max() < 0.1


@pytest.mark.parametrize("study", ["heat", "rod"])
def test_the_picture_shows_the_models_that_were_scored(finished, study):
    example = xr.load_dataset(finished.results / study / "example.nc")
    drawn = ((example["predicted"] - example["field"]) ** 2).mean(["test", "component"]) ** 0.5
    scored = finished.numbers(study)["rmse"].sel(seed=0)
    for approach in example["approach"].values:
        np.testing.assert_allclose(
            drawn.sel(approach=approach), scored.sel(approach=approach).dropna("n_artificial")[-1], 1e-5
        )
