import numpy as np
import pandas as pd
import pytest
import xarray as xr

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError
from constrained_gp.maps.takes.inputs import read_inputs

PASSES = np.tile([10, 2, -1], 10)


@pytest.fixture
def survey(tmp_path):
    def survey(name="a.csv", east=4.0, **more):
        x, y = np.random.default_rng(0).uniform(0, 1, (2, 30))
        columns = {"pass": PASSES, "lon": east + x, "lat": 60 + y, "anomaly": np.sin(3 * x) + y} | more
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return survey


def takes_of(*inputs, column="pass", progress=lambda _: None):
    return read_inputs(inputs, None, {"takes": column}, progress)[0]


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (PASSES, ["pass -1", "pass 2", "pass 10"]),
        (PASSES + 0.0, ["pass -1", "pass 2", "pass 10"]),
        (np.tile(["L10", "L2", "A"], 10), ["pass A", "pass L2", "pass L10"]),
    ],
)
def test_each_value_is_a_take(values, names, survey):
    path, said = survey(**{"pass": values}), []
    takes = takes_of(path, progress=said.append)
    assert list(takes) == names
    assert {take.attrs["take_column"] for take in takes.values()} == {"pass"}
    np.testing.assert_allclose(takes[names[1]]["field"][:, 0], pd.read_csv(path)["anomaly"][1::3])
    assert sum(line.startswith("rows") for line in said) == 1


def test_the_takes_of_several_files_share_a_projection(survey):
    takes = takes_of(survey(), survey("b.csv", east=6.0))
    assert list(takes)[2:4] == ["a.csv, pass 10", "b.csv, pass -1"]
    assert len({take.attrs["projection"] for take in takes.values()}) == 1
    assert takes["b.csv, pass 2"]["position"][:, 0].min() > 70


def test_a_dataset_may_hold_the_column(survey):
    samples = read_field(survey(), field=["anomaly"]).assign(day=("row", PASSES))
    assert [len(take["field"]) for take in takes_of(samples, column="day").values()] == [10, 10, 10]
    with pytest.raises(InputError, match=r"no variable 'days'.*Did you mean 'day'"):
        takes_of(samples, column="days")


def test_rows_without_a_value_are_left_out(survey):
    with pytest.warns(UserWarning, match="10 rows have no value in pass"):
        assert list(takes_of(survey(**{"pass": np.where(PASSES < 0, np.nan, PASSES)}))) == ["pass 2", "pass 10"]


@pytest.mark.parametrize(
    ("values", "options", "said"),
    [
        (PASSES, {"takes": "line"}, "no column 'line'"),
        (0 * PASSES, {"takes": "pass"}, "All the rows of a.csv belong to pass 0"),
        (np.arange(30), {"takes": "pass"}, "30 different values in 30 rows"),
        (PASSES, {"takes": "pass", "interval": 1}, "cannot be combined with `interval`"),
    ],
)
def test_a_column_that_gives_no_takes_is_refused(values, options, said, survey):
    with pytest.raises(InputError, match=said):
        FieldMap(approach="diagonal", **options).fit(survey(**{"pass": values}))


def test_the_command_maps_the_takes(survey, cli, tmp_path):
    options = "--approach", "diagonal", "--kernel", "matern52", "--grid", 5, "--takes", "pass"
    result = cli("map", survey(), "-o", tmp_path / "map.nc", *options)
    assert result.exit_code == 0, result.output
    assert list(xr.load_dataset(tmp_path / "map.nc")["component_name"]) == ["anomaly"]
