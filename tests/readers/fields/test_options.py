"""What the user types is parsed in full, or refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constrained_gp import FieldMap, read_field
from constrained_gp.errors import InputError


@pytest.fixture
def table(flow):
    line = np.resize(["1.1", "1.10", "1.2"], 30)
    return {"x": flow.x, "y": flow.y, "u": flow.u, "v": flow.v, "n": np.arange(30), "line": line}


@pytest.mark.parametrize(
    ("valid", "rows"),
    [
        ("n>=5", range(5, 30)),
        (" N > 5 ", range(6, 30)),
        ("5≤9", range(10)),
        (["n<9", "n>6.5"], [7, 8]),
        ({"n": [">=28"]}, [28, 29]),
        ({"n": [1, 2]}, [1, 2]),
        ("x<2", range(0, 30, 6)),
        ("line=1.10", range(1, 30, 3)),
    ],
    ids=str,
)
def test_conditions(valid, rows, table, read, holds):
    holds(read(table, valid=valid), list(rows))


@pytest.mark.parametrize(
    "valid",
    [
        "n=>5",
        "n<>5",
        "n~=5",
        "|u|<1",
        "2<n<9",
        "n>5,6",
        "n>5mm",
        "n>2 and n<9",
        "n=1,x=2",
        "n=1,2x",
        "n!=o",
        ">5",
        "n>99",
    ],
)
def test_nothing_is_left_over(valid, table, read):
    with pytest.raises(InputError):
        read(table, valid=valid)


def test_a_threshold_is_met_as_a_32_bit_float_holds_it(table, read):
    q = np.resize([0.9, 0.8], 30).astype("f4").astype(float)
    assert [read(table | {"q": q}, valid=valid).sizes["row"] for valid in ("q>=0.9", "q<=0.8", "q>0.8")] == [15] * 3


def test_a_depth_is_tested_as_the_file_has_it(shared):
    path = shared / "cases" / "cf_xy_depth_down.nc"
    assert read_field(path, field="u,v,w", valid="depth>5")["position"][:, 2].max() == -6


def test_a_word_may_stand_for_a_truth_value_or_be_absent(table, tmp_path):
    np.savez(tmp_path / "a.npz", **table, kept=table["n"] < 9, note=[""] * 30)
    assert read_field(tmp_path / "a.npz", valid=["kept=true", "note!=bad"]).sizes["row"] == 9


def test_a_tested_column_is_no_component(flow, read):
    samples = read({"x": flow.x, "y": flow.y, "p": flow.u, "q": flow.v}, valid="q>-9")
    assert samples["field"].columns == "p"


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ({"sd": "a,b"}, [1, 2]),
        ({"sd": "b"}, [2, 2]),
        ({"sd": "a,b", "field": "north,east"}, [2, 1]),
        ({"sd": "sig_n,sig_e"}, [3, 4]),
    ],
    ids=str,
)
def test_each_sd_stays_with_its_component(options, right, flow, read):
    table = {"lon": flow.x, "lat": flow.y, "north": flow.v, "east": flow.u, "a": 1, "b": 2, "sig_e": 3, "sig_n": 4}
    samples = read(table, **options)
    assert_allclose([samples["field"][0], samples["noise_sd"][0]], [flow.field[0], right])


@pytest.mark.parametrize(("sd", "said"), [("a,b,c", "a column for each"), ("u,v", "beside"), ("c", "is in cm/s")])
def test_sds_that_cannot_be_used_are_refused(sd, said, flow, read):
    table = {"x": flow.x, "y": flow.y, "u (m/s)": flow.u, "v (m/s)": flow.v, "a": 1, "b": 2, "c (cm/s)": 3}
    with pytest.raises(InputError, match=said):
        read(table, field="u,v", sd=sd)


def test_a_map_takes_the_options(table, read, tmp_path):
    read(table)
    (samples,) = FieldMap("divergence-free", sd=["n"], valid="n>=10")._read([tmp_path / "field"])[0].values()
    assert_allclose(samples["noise_sd"][:, 1], range(10, 30))
