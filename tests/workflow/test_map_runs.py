"""Maps as targets, from raw files to scores."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp.sensors.generate import generate_logs

pytestmark = pytest.mark.slow

SMALL = {"duration": 30, "magnetometer_rate": 5}
NAME = "Bob's room"
ROOM = {
    "inputs": ["logs/recording.yaml", {"name": "second walk", "generated": SMALL | {"seed": 1}}],
    "test": ["second walk", {"name": "new", "generated": SMALL | {"seed": 2}}],
    "kernel": "squared_exponential",
    "grid": 8,
}


@pytest.mark.long
def test_a_map_is_scored_on_unseen_takes_and_reruns_only_what_changed(project):
    generate_logs(project.folder / "logs", SMALL)
    folder = project.configure(maps={NAME: ROOM}).results / NAME
    output = project.run(NAME)

    def takes_in(path):
        return list(xr.load_dataset(folder / path / "map.nc")["take_name"].values)

    assert takes_in(".") == takes_in("diagonal") == ["recording", "second walk"]
    assert takes_in("without/second walk") == takes_in("diagonal/without/second walk") == ["recording"]
    scores = pd.read_csv(folder / "scores.csv", index_col="test")
    assert list(scores.index) == ["second walk", "new", "mean"]
    assert scores.loc["mean"].tolist() == pytest.approx(scores[:2].mean().tolist())
    assert re.search(rf"{NAME} +2 tests +{scores.loc['mean', 'rmse']:#.3g} ", output)
    assert "second walk" in (project.results / "index.html").read_text()
    assert (scores["rmse"] < scores["rmse_of_constant"] / 2).all()
    for column, path in {"rmse": "predictions", "rmse_of_diagonal": "diagonal/predictions"}.items():
        new = xr.load_dataset(folder / path / "new.nc")
        assert scores.loc["new", column] == pytest.approx(((new["reading"] - new["measured"]) ** 2).mean() ** 0.5)
    assert json.loads(xr.load_dataset(folder / "diagonal" / "map.nc").attrs["config"])["approach"] == "diagonal"
    assert "Held-out RMSE" in (folder / "map.txt").read_text()

    project.configure(maps={NAME: ROOM | {"title": "New"}})
    assert project.planned(NAME) == {"show_map": 1}
    path = project.folder / "logs" / "recording.yaml"
    path.write_text(path.read_text().replace("0.08", "0.09"))
    maps = dict.fromkeys(("begin_map", "finish_map", "predict_take"), 4)
    assert project.planned(NAME) == {"rotate": 1, **maps, "score_map": 1, "show_map": 1}


def test_a_map_takes_walls_and_a_region_and_follows_the_file_of_walls(project):
    x, y = np.random.default_rng(0).uniform(0.1, 1, (2, 40))
    pd.DataFrame({"x": x, "y": y, "u": y + 0.01 * np.sin(99 * x), "v": 0 * y}).to_csv(
        project.folder / "flow.csv", index=False
    )
    (walls := project.folder / "floor's edge.csv").write_text("x,y\n0,0\n1,0\n")
    flow = {"inputs": "flow.csv", "constraint": "divergence-free", "kernel": "matern52", "walls": walls.name}
    project.configure(maps={"shear": flow | {"region": [0.2, 0.8, 0, 1], "spacing": 0.2}}).run("shear")
    mean = xr.load_dataset(project.results / "shear" / "map.nc")["mean"]
    assert mean.shape == (2, 6, 4) and np.abs(mean.sel(y=0)).max() < 1e-3

    walls.write_text("x,y\n0,0.01\n1,0.01\n")
    assert project.planned("shear")["begin_map"] == 1


@pytest.mark.long
def test_the_robots_floor(project, shared):
    project.run("robot_floor", "--config", f"data_dir={shared / 'data'}")
    mean = pd.read_csv(project.results / "robot_floor" / "scores.csv", index_col="test").loc["mean"]
    assert mean["rmse"] <= 2.7
    assert 0.92 <= mean["coverage"] <= 0.98
    assert mean["rmse"] < mean["rmse_of_diagonal"] < mean["rmse_of_constant"]
