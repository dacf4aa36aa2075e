"""The size of the data chooses the solver, and nothing else."""

import numpy as np
import pytest
import xarray as xr

from constrained_gp.gp.solvers.choose import MOST_EXACT_WITH_TILES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


def eddies(points):
    rng = np.random.default_rng(0)
    waves = rng.normal(size=(60, 2))
    return np.cos(points @ waves.T + rng.uniform(0, 7, 60)) @ (waves[:, ::-1] * [1, -1]) / 6


@pytest.mark.parametrize(("side", "solver"), [(6, "inducing points"), (50, "iterative")])
def test_one_more_row_changes_the_solver_but_hardly_the_map(side, solver, unchecked_map):
    rng, count = np.random.default_rng(1), MOST_EXACT_WITH_TILES // 2
    X, points = rng.uniform(0, side, (2, count + 1, 2))
    Y = eddies(X) + rng.normal(0, 0.05, X.shape)
    rows = xr.Dataset({"position": (("row", "axis"), X), "field": (("row", "component"), Y)})
    maps = [unchecked_map(rows.isel(row=slice(n)), constraint="divergence-free", grid=3) for n in (count, count + 1)]
    assert [each.grid().solver for each in maps] == ["exact", solver]
    below, above = (each.predict(points) for each in maps)
    error = np.std(below["mean"].values - eddies(points))
    assert np.std(above["mean"].values - below["mean"].values) < 0.15 * error
    assert float((above["sd"] / below["sd"]).median()) == pytest.approx(1, abs=0.15)
    assert 0.9 < np.mean(abs(above["mean"].values - eddies(points)) < 1.96 * above["sd"].values) < 0.99
