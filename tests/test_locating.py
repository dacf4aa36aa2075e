"""The gallery's particle filter."""

import re
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr


def test_the_filter_follows_a_robot_through_a_known_field(root):
    script = SimpleNamespace(**runpy.run_path(str(root / "gallery" / "locate.py")))

    def lookup(X):
        mean = 10 * np.c_[2 + np.sin(2 * X[:, 0]), np.cos(3 * X[:, 1]), np.sin(X.sum(axis=1))]
        return SimpleNamespace(mean=mean, sd=0 * mean)

    rng, time = np.random.default_rng(0), np.arange(0, 60, 0.02)
    position = np.c_[2 * np.cos(time / 8), np.sin(time / 5)]
    field = lookup(position).mean + rng.normal(size=(len(time), 3))
    take = xr.Dataset({"time": ("row", time), "position": (("row", "x"), position), "field": (("row", "f"), field)})
    path, *sensed = script.drive(take, rng)
    estimate, radius = np.transpose(list(script.locate(lookup, 1.0, 0.02, path[0], *sensed, rng)))
    error = np.abs(estimate - path[1:])
    assert np.median(error) < 0.03 and np.mean(error < radius.real) > 0.85


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_robot_is_found_on_its_floor(root, shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(root / "gallery" / "locate.py"))["main"](shared / "data" / "robot_floor")
    printed = capsys.readouterr().out
    error_cm, covered = re.search(r"With the law: median error (\S+) cm, (\S+)%", printed).groups()
    assert float(error_cm) < 10 and float(covered) > 90
    assert float(re.search(r"Odometry alone: median error (\S+) cm", printed)[1]) > 50
    assert (tmp_path / "gallery_locate.png").stat().st_size
