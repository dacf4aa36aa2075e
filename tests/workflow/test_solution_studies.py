"""The shipped study of heat, and a study that fits a diffusivity."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

pytestmark = pytest.mark.slow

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
    project = project_at(tmp_path_factory.mktemp("solutions")).configure({"rod": ROD}, seeds=1)
    assert "has warnings" not in project.run("heat", "rod")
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


@pytest.mark.parametrize("study", ["heat", "rod"])
def test_the_picture_shows_the_models_that_were_scored(finished, study):
    example = xr.load_dataset(finished.results / study / "example.nc")
    drawn = ((example["predicted"] - example["field"]) ** 2).mean(["test", "component"]) ** 0.5
    scored = finished.numbers(study)["rmse"].sel(seed=0)
    for approach in example["approach"].values:
        np.testing.assert_allclose(
            drawn.sel(approach=approach), scored.sel(approach=approach).dropna("n_artificial")[-1], 1e-5
        )
