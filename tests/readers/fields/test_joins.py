"""a.csv+b.csv pairs the right rows, or is refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from constrained_gp import read_field
from constrained_gp.errors import InputError

X = np.random.default_rng(0).uniform(0, 3, (24, 2))
A, B = pd.DataFrame(X, columns=["x", "y"]), pd.DataFrame(10 * X, columns=["u", "v"])


@pytest.fixture
def joined(tmp_path):
    def joined(first, second, header=True, **options):
        for name, table in (("a.csv", first), ("b.csv", second)):
            (tmp_path / name).write_text(table if isinstance(table, str) else table.to_csv(index=False, header=header))
        samples = read_field(f"{tmp_path}/a.csv+{tmp_path}/b.csv", constraint="divergence-free", **options)
        assert_allclose(samples["field"], 10 * samples["position"].values, atol=0.01)
        return samples.sizes["row"]

    return joined


def emptied(table, rows):
    return table.drop(rows).reindex(table.index)


def with_blank_line(table, line):
    lines = table.to_csv(index=False).splitlines()
    return "\n".join([*lines[:line], "", *lines[line:], ""])


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(("first", "second"), [([3], [20]), ([], [20]), ([0], [23])])
def test_empty_rows_keep_their_place(first, second, header, joined):
    with pytest.warns(UserWarning, match=r"a\.csv \+ .*b\.csv: \d rows lack"):
        assert joined(emptied(A, first), emptied(B, second), header) == 24 - len(first + second)


def test_blank_lines(joined):
    assert joined(with_blank_line(A, 4), B) == joined(with_blank_line(A, 4), with_blank_line(B, 4)) == 24
    with pytest.raises(InputError, match="unclear which rows correspond"):
        joined(with_blank_line(A, 4), with_blank_line(B, 20))


@pytest.mark.parametrize("key", [{"id": range(24)}, {"site": list("abcdefgh" * 3)}, {"": range(24)}, dict(A.round(4))])
def test_a_column_that_both_hold_must_agree(key, joined):
    first, second = (pd.DataFrame(key | dict(table)) for table in (A, B))
    assert joined(first, second) == 24
    with pytest.raises(InputError, match=r"both hold \w+, but differ in it from data row 1"):
        joined(first, second[::-1])


def test_other_quantities_of_one_name_are_given_by_number(joined):
    assert joined(A, B.set_axis(["x", "y"], axis=1), position="1,2", field="3,4") == 24


def test_grids(shared, tmp_path):
    u, v = (shared / "cases" / "debf203" / f"wind_{name}.nc" for name in "uv")
    samples, grid = read_field(f"{v}+{u}"), xr.merge([xr.load_dataset(u), xr.load_dataset(v)])
    table = grid.to_dataframe().reset_index()
    assert_allclose(np.c_[samples["longitude"], samples["latitude"], samples["field"]], table[["lon", "lat", "u", "v"]])
    grid[["v"]].assign_coords(lon=grid["lon"] + 0.5).to_netcdf(tmp_path / "moved.nc")
    with pytest.raises(InputError, match="differs in lon"):
        read_field(f"{u}+{tmp_path}/moved.nc")


def test_packed_grids_with_a_step_and_flags(grid, flow, holds, tmp_path):
    grid = xr.concat([grid, grid.assign_coords(time=grid["time"] + 1)], "time")
    grid[["A", "EA"]].to_netcdf(tmp_path / "u.nc")
    grid[["B", "EB", "Q"]].to_netcdf(tmp_path / "v.nc", format="NETCDF3_CLASSIC")
    holds(read_field(f"{tmp_path}/u.nc+{tmp_path}/v.nc", member="time=2"), ~flow.bad)
