"""What the results page says in words agrees with the numbers."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp.figures.summary_page import sync_verdict
from constrained_gp.files.csvfile import write_csv
from constrained_gp.files.netcdf import write_dataset
from constrained_gp.study.aggregate import errors_dataset, scores_dataset
from constrained_gp.workflow.answers import answer
from constrained_gp.workflow.findings import Finding
from constrained_gp.workflow.index_page import write_index
from constrained_gp.workflow.stamps import Stamps


@pytest.fixture
def finding_of(tmp_path):
    """A folder with one stamped result: a Dataset of the given kind, or the columns of a CSV file."""

    def make(file, content, kind=None):
        finding = Finding("mine", "mine", Stamps(tmp_path), is_checked=True)
        path = finding.folder / file
        write_dataset(content, path, kind) if kind else write_csv(path, content)
        finding.stamps.write(path, {"inputs": []})
        return finding

    return make


def errors_of(cells):
    rows = [
        {"approach": approach, "n_artificial": count, "seed": seed, "rmse": rmse, "hyperparameters": {}}
        for (approach, count), values in cells.items()
        for seed, rmse in enumerate(values)
    ]
    counts, seeds = [count for _, count in cells if count], rows[-1]["seed"] + 1
    return errors_dataset(rows, [approach for approach, _ in cells], counts, seeds, ("m", "uT"))


@pytest.mark.parametrize(
    ("constrained", "diagonal", "headline"),
    [
        ([1, 5, 9], [2, 6, 10.1], "constrained is best."),
        ([2, 6, 10.1], [1, 5, 9], "diagonal is best."),
        ([1, 5, 9], [3, 4, 10], "constrained is best, but its lead over diagonal could be chance."),
        ([1], [9], "constrained is best, but its lead over diagonal could be chance."),
    ],
)
def test_a_lead_is_judged_seed_by_seed(finding_of, constrained, diagonal, headline):
    errors = errors_of({("constrained", 0): constrained, ("diagonal", 0): diagonal})
    found, numbers = answer(finding_of("errors.nc", errors, "errors"))
    assert found == headline and ("interval" in numbers) == ("chance" in headline)


def test_the_artificial_approach_is_ranked_at_its_best(finding_of):
    errors = errors_of({("constrained", 0): [2, 2], ("artificial", 5): [1, 1], ("artificial", 9): [3, 3]})
    assert answer(finding_of("errors.nc", errors, "errors")) == (
        "artificial is best.",
        "Mean RMSE over 2 seeds: artificial 1.00 µT, constrained 2.00 µT. Artificial is at its best, with 5 points.",
    )


def test_each_split_has_its_own_best_model(finding_of):
    rmse = {("a", "random"): 1, ("b", "random"): 2, ("a", "blocked"): 4, ("b", "blocked"): 3}
    rows = [
        {"model": model, "split": split, "seed": seed, "rmse": value, "hyperparameters": {}}
        for (model, split), value in rmse.items()
        for seed in range(2)
    ]
    scores = scores_dataset(rows, ["a", "b"], {"split": ["random", "blocked"]}, 2, ("m", "uT"))
    headline, _ = answer(finding_of("errors.nc", scores, "scores"))
    assert headline == "on the random split, a is best; on the blocked split, b is best."


def test_a_map_that_loses_says_so(finding_of):
    held_out = {"held_out_rmse": 2.0, "held_out_rmse_of_spline": 1.0, "held_out_rmse_of_constant": 5.0}
    grid = xr.Dataset({"mean": 0.0, "sd": 0.0}, attrs={"approach": "constrained", **held_out})
    assert answer(finding_of("map.nc", grid, "map"))[0].startswith("a spline has a lower error")
    scores = {"test": ["a", "mean"], "rmse_of_constant": [5.0] * 2, "rmse_of_diagonal": [4.0] * 2, "rmse": [3.0] * 2}
    assert answer(finding_of("scores.csv", scores))[0] == "the constrained map is best."


def test_the_closing_table_has_the_error_of_the_delivered_map(finding_of):
    held_out = {"held_out_rmse": 9.99, "held_out_rmse_of_constrained": 8.04, "compared_on": "a few patches"}
    grid = xr.Dataset({"mean": 0.0, "sd": 0.0}, attrs={"approach": "constrained", **held_out})
    assert finding_of("map.nc", grid, "map").rows()[0]["constrained"] == 9.99


def test_the_scoreboard_names_its_losses(finding_of):
    board = {"data set": ["a", "b"], "unit": ["", ""], "map": [1, 2], "plain GP": [2, 1], "spline": [3, 3]}
    assert answer(finding_of("scoreboard.csv", board)) == (
        "the map has the lowest RMSE on 1 of 2 data sets.",
        "The plain GP is best on b.",
    )


def test_a_sync_with_a_warning_is_not_called_trustworthy():
    synced = xr.Dataset({"correlation": 0.999967, "lag": ("part", np.array([1e-4, -0.03]))}, attrs={"warnings": ""})
    assert sync_verdict(synced)[0] == "The sync can be trusted."
    verdict, reason, evidence = sync_verdict(synced.assign_attrs(warnings="A clock may have jumped."))
    assert verdict.startswith("Check") and reason == "A clock may have jumped."
    assert "0.999967" in evidence and "30 ms" in evidence


def test_a_page_without_results_says_what_was_not_run(tmp_path):
    write_index([Finding("vicon_lab", "", Stamps(tmp_path), is_checked=False)], tmp_path / "index.html")
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "no results to show" in page and "Not run, or not finished: vicon_lab." in page
