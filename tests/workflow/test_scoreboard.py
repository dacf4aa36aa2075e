import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.maps.takes.samples import Samples
from constrained_gp.study.scoreboard import calm_and_lively, split_table
from constrained_gp.workflow.config import load_config
from constrained_gp.workflow.scoreboard_plan import cells

OTHERS = ("soap_film", "davis", "radar_totals", "cylinder_frame", "survey")
OTHERS += ("robot_floor", "phone_campaign", "second_campaign")


@pytest.mark.parametrize("split", ["random", "gaps"])
def test_no_test_row_is_trained_on_or_badly_measured(split):
    rng = np.random.default_rng(0)
    position, sds = rng.uniform(0, 8, (3000, 2)), rng.uniform(0, 1, (3000, 1))
    train, test = split_table(Samples(position, position, noise_sd=sds), split, 1000, seed=1)
    assert len(train) == 1000 and not set(train) & set(test) and 0.7 < sds[test].max() < 0.78
    assert len(np.unique(position[test].astype(int), axis=0)) == 64 if split == "random" else len(test) < 500


def test_the_whole_split_trains_on_all_but_holes_and_scattered_rows():
    position = np.mgrid[:64, :64].reshape(2, -1).T.astype(float)
    train, test = split_table(Samples(position, position), "whole", 1000, seed=0)
    assert sorted([*train, *test]) == list(range(4096))
    in_cells = np.isin(np.arange(4096), test).reshape(16, 4, 16, 4).mean(axis=(1, 3))
    assert (in_cells == 1).sum() == 32 and in_cells[in_cells < 1].mean() == pytest.approx(0.1, abs=0.02)


def test_the_calm_and_the_lively_fifth():
    rng = np.random.default_rng(0)
    position, points = rng.uniform(0, 1, (2, 2000, 2))
    calm, lively = calm_and_lively(Samples(position, rng.normal(0, np.exp(5 * position[:, :1]))), points)
    assert calm.mean() == pytest.approx(0.2, abs=0.01) and points[calm, 0].max() < 0.35 < 0.65 < points[lively, 0].min()


def test_each_data_set_split_seed_and_method_is_a_job():
    planned = cells(load_config())
    assert len(planned) == 3 * (6 * 3 * 2 + 3 + 3)  # second_campaign is absent
    takes = planned["scoreboard/phone_campaign/takes_2_map"]["takes"]
    assert len(set(takes)) == 6 and takes[-1].endswith("swinging")


def test_a_users_own_scoreboard_keeps_its_name_and_mistakes_are_placed():
    own = {"inputs": "flow.csv", "constraint": "divergence-free"}
    assert cells(load_config(overrides={"maps": {"scoreboard": own}})) == {}
    with pytest.raises(InputError, match=r"scoreboard.data_sets.mine: .* needs a `test`"):
        load_config(overrides={"scoreboard": {"data_sets": {"mine": own | {"inputs": ["a.csv", "b.csv"]}}}})


@pytest.mark.slow
def test_a_public_field_and_a_users_takes_are_scored(project, shared):
    for k in range(2):
        x, y, *noise = np.random.default_rng(k).uniform(0, 3, (4, 40))
        rows = np.c_[x, y, np.sin(y) + noise[0] / 100, np.cos(x) + noise[1] / 100]
        np.savetxt(project.folder / f"{k}.csv", rows, delimiter=",", header="x,y,u,v", comments="")
    mine = {"inputs": "0.csv", "test": "1.csv", "constraint": "divergence-free"}
    board = {"seeds": 1, "splits": ["gaps"], "data_sets": dict.fromkeys(OTHERS) | {"mine": mine}}
    said = project.configure(scoreboard=board, data_dir=str(shared / "data")).run("scoreboard")
    found = xr.load_dataset(project.results / "scoreboard" / "scoreboard.nc")
    assert list(found["method"].values) == ["map", "plain_gp", "spline"] and found["split"].values[1] == "takes"
    assert dict(found["rmse"].sizes) == {"data_set": 2, "split": 2, "seed": 1, "method": 3}
    table = pd.read_csv(project.results / "scoreboard" / "scoreboard.csv", index_col="data set")
    assert table.loc["wind", "map / spline"] < 1.03 and table.loc["mine", "map / spline"] < 0.6
    assert table["claimed / real"].between(0.5, 2).all() and table["coverage (%)"].min() > 85
    assert table[["calm (%)", "lively (%)"]].stack().between(60, 100).all()
    assert "map / spline" in said and "Scoreboard</h2>" in (project.results / "index.html").read_text()
    project.assert_results_are_whole()
