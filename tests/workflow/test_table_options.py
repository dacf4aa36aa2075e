"""`takes`, `valid`, `sd` and `degrees`, from the config to the takes of a map."""

import numpy as np
import pandas as pd
import pytest

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import read_dataset
from constrained_gp.maps.takes.splitting import split_into_takes
from constrained_gp.workflow.config import load_config
from constrained_gp.workflow.stages import load_take


def table_of(folder, keys):
    (folder / "my.yaml").write_text(f"maps: {{survey: {{constraint: laplace, inputs: a.csv, {keys}}}}}")
    return load_config([folder / "my.yaml"])["maps"]["survey"]["takes"]["a"]["table"]


@pytest.mark.parametrize("valid", ["check=1", "[check=1]", "{check: [1]}", "check>0.5", "{check: '>=1'}"])
def test_the_keys_reach_the_reader(valid, tmp_path):
    x, y, f = np.random.default_rng(0).uniform(0, 1, (3, 24))
    rows = {"x": x, "y": y, "f": f, "s": f / 9, "day": np.repeat(["mon", "tue"], 12), "check": np.tile([0, 1], 12)}
    pd.DataFrame(rows).to_csv(tmp_path / "a.csv", index=False)
    table = table_of(tmp_path, f"takes: day, degrees: true, sd: [s], valid: {valid}")
    load_take.run(table, [tmp_path / "a.csv"], [tmp_path / "samples.nc"])
    takes = split_into_takes({"a": read_dataset(tmp_path / "samples.nc", "samples")})
    assert list(takes) == ["day mon", "day tue"]
    np.testing.assert_allclose(takes["day tue"]["longitude"], x[13::2])
    np.testing.assert_allclose(takes["day tue"]["noise_sd"][:, 0], f[13::2] / 9)


def test_frames_have_no_takes(tmp_path):
    with pytest.raises(InputError, match="Drop `takes` or `interval`"):
        table_of(tmp_path, "takes: day, interval: 1")
