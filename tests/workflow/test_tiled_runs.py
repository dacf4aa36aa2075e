"""A map whose tiles are fitted in several jobs."""

import numpy as np
import pytest
import xarray as xr

pytestmark = pytest.mark.slow

MAP = "results/wide/map.nc"


@pytest.mark.long
def test_jobs_and_cores_change_nothing_and_no_old_tile_is_used(project, wide_map):
    project.configure(maps={"wide": wide_map.entry}, tiles_per_job=5).run(MAP, "--cores=2")
    wide_map.assert_is(project.folder / MAP)
    assert sorted(path.stem for path in project.times("*-*.nc")) == ["0-4", "5-8"]
    assert project.planned(MAP, "--cores=1") == {}

    draft = project.times("draft.nc")
    project.run(MAP, "--cores=1", "--config", "tiles_per_job=100")
    wide_map.assert_is(project.folder / MAP)
    assert project.times("draft.nc") == draft
    assert project.times("0-8.nc")

    project.configure(maps={"wide": wide_map.entry | {"grid": 9000}}).run(MAP, status=1)
    assert "wide are out of date" in (project.results / "index.html").read_text()
    project.configure(maps={"wide": wide_map.entry | {"tiles": 5}}, tiles_per_job=5).run(MAP)
    assert xr.load_dataset(project.folder / MAP).attrs["n_tiles"] == 4
    assert np.isfinite(xr.load_dataset(project.folder / MAP)["mean"]).all()
